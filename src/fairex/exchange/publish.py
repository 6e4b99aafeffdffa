"""All or nothing: the output appears whole by one rename, and replaces only an earlier round."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fairex.errors import InputError, quoted
from fairex.exchange.folders import on_disk
from fairex.exchange.layout import MEMBER_FILES, MEMBERS, ROUND_FILES, SUMMARY
from fairex.exchange.workspace import DRAFT, EARLIER, lack_of_room, sweep, workspace

# A file browser leaves these in any folder that it shows.
_LITTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini"})


@dataclass(frozen=True)
class Draft:
    """`folder` becomes the output. `work` is for everything else, and is on the same file system."""

    folder: Path
    work: Path


@contextmanager
def publishing(out: Path, *, force: bool = False, inputs: Collection[Path] = ()) -> Iterator[Draft]:
    """A draft that becomes `out` if the block ends well. Otherwise nothing on disk has changed."""
    try:
        target = Path(os.path.realpath(out))
        # Missing parents are made last, so that a run that fails leaves none behind.
        parent = next((each for each in target.parents if each.exists()), target)
        sweep(parent)
        _check(out, target, force, inputs)
        with workspace(parent, target) as private:
            draft = Draft(private / DRAFT, private / "work")
            draft.folder.mkdir()
            draft.work.mkdir()
            yield draft
            # A long run gives others the time to put something there.
            _check(out, target, force, inputs)
            _move(draft.folder, target)
    except OSError as error:
        raise InputError(f"{out}: {_failure(error)}") from None


def _failure(error: OSError) -> str:
    if lack := lack_of_room(error):
        return (
            f"the disk has no room for this round ({lack}), so nothing was written. "
            "Free some space, or choose an output folder on another disk."
        )
    return (
        f"the round cannot be written here ({error.strerror or error}). "
        "Choose an output folder inside a folder that you may write to."
    )


def _check(out: Path, target: Path, force: bool, inputs: Collection[Path]) -> None:
    if target.exists() and (obstacle := _obstacle(target, force, inputs)):
        raise InputError(f"{out}: {obstacle}")


def _obstacle(target: Path, force: bool, inputs: Collection[Path]) -> str | None:
    if not target.is_dir():
        return "this is a file, and a round is a folder. Choose another output folder."
    if os.path.ismount(target) or target.samefile(os.curdir):
        what = "a mount point" if os.path.ismount(target) else "the current folder"
        return f"a round takes the place of its folder, and this is {what}. Name a new folder inside it."
    for path in inputs:
        if Path(os.path.realpath(path)).is_relative_to(target):
            return f"this folder holds {path}, which the round reads. Choose another output folder."
    if all(entry.name in _LITTER for entry in target.iterdir()):
        return None
    folders = _listed_folders(target)
    if folders is None:
        return (
            "this folder is not empty and is not an earlier round, so even --force would not replace it. "
            "Choose another output folder."
        )
    if stranger := next(_strangers(target, folders), None):
        return (
            f"this earlier round also holds {quoted(stranger.relative_to(target).as_posix())}, which no "
            "round wrote, so even --force would not replace it. Move that away, or choose another folder."
        )
    return (
        None if force else "this folder holds an earlier round. Use --force to replace it, or choose another."
    )


def _listed_folders(target: Path) -> set[Path] | None:
    """The members' folders that an earlier round's summary lists."""
    try:
        summary = json.loads((target / SUMMARY).read_bytes())
        return (
            {target / on_disk(member["folder"]) for member in summary["members"]}
            if summary["format"] == 1
            else None
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def _strangers(target: Path, folders: Collection[Path]) -> Iterator[Path]:
    written = {target / name for name in ROUND_FILES}
    written.update(folder / name for folder in folders for name in MEMBER_FILES)
    for path in target.rglob("*"):
        if path.is_dir():
            known = path in folders or path == target / MEMBERS
        else:
            known = path in written or path.name in _LITTER
        if not known or path.is_symlink():
            yield path


def _move(draft: Path, target: Path) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(target)
        return
    # Whoever closed the folder to others meant that for the records too.
    shutil.copymode(target, draft)
    if not _swap(draft, target):
        target.rename(draft.with_name(EARLIER))
        draft.rename(target)


def _swap(first: Path, second: Path) -> bool:
    """Exchange two folders in one step, if the system and the file system can."""
    if sys.platform == "win32":
        return False
    libc, paths = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    here, exchange = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(here, paths[0], here, paths[1], exchange) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(*paths, exchange) == 0
