"""A private folder for a run's work files. They hold records, so they must not outlive the run."""

import errno
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fairex.errors import InputError

_PREFIX = ".fairex-work-1-"
_LOCK = "lock"
_SECONDS_TO_LOCK = 60
_NO_ROOM = frozenset({errno.ENOSPC, errno.EDQUOT, errno.EFBIG})

DRAFT = "round"
"""The folder that will become the output."""
EARLIER = "earlier"
"""Where an earlier round waits between two renames, on a file system that cannot swap two folders."""


class _Terminated(BaseException):
    """Unwinds the run, as Ctrl-C does, when the process is told to end."""


@contextmanager
def workspace(parent: Path, target: Path) -> Iterator[Path]:
    """A new folder in `parent` that only its owner can enter, for the run that writes `target`."""
    with _unwinding_on_signals():
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
        try:
            # The system drops the lock when the process dies: that is how `sweep` tells a dead run.
            with (folder / _LOCK).open("wb", buffering=0) as lock:
                _lock(lock, wait=True)
                lock.write(os.fsencode(target))
                yield folder
        finally:
            _remove(folder, target)


@contextmanager
def scratch_space() -> Iterator[Path]:
    """A `workspace` in the system's temporary folder, for work that leaves nothing behind."""
    parent = Path(tempfile.gettempdir())
    sweep(parent)
    try:
        with workspace(parent, parent) as folder:
            yield folder
    except OSError as error:
        if not (lack := lack_of_room(error)):
            raise
        raise InputError(
            f"{parent}: there is no room for work files ({lack}). "
            "Free some space, or set TMPDIR to a folder on another disk."
        ) from None


def lack_of_room(error: OSError) -> str | None:
    """The system's words, if the error is a full disk or a quota."""
    # Polars gives the system's number only in its text.
    told = re.search(r"\(os error (\d+)\)", str(error))
    number = int(told[1]) if told else error.errno or 0
    return os.strerror(number) if number in _NO_ROOM else None


def sweep(parent: Path) -> None:
    """Remove what killed runs left in `parent`. The folders of runs that are still going stay."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            status = folder.lstat()
            if folder.is_symlink() or (sys.platform != "win32" and status.st_uid != os.getuid()):
                continue
            target = _dead_runs_target(folder)
            if target is not None or time.time() - status.st_mtime > _SECONDS_TO_LOCK:
                _remove(folder, target)


def _dead_runs_target(folder: Path) -> Path | None:
    """Raises `OSError` while the run lives, and gives None if it has not yet taken its lock."""
    try:
        with (folder / _LOCK).open("r+b") as lock:
            _lock(lock, wait=False)
            target = lock.read()
    except FileNotFoundError:
        return None
    return Path(os.fsdecode(target)) if target else None


def _remove(folder: Path, target: Path | None) -> None:
    if target and (folder / EARLIER).exists() and (folder / DRAFT).exists() and not target.exists():
        (folder / EARLIER).rename(target)
    try:
        shutil.rmtree(folder, ignore_errors=True)
    except (KeyboardInterrupt, _Terminated):
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _lock(file: BinaryIO, *, wait: bool) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError:
        # On a file system without locks the run goes on, and nobody can take it for dead.
        if not wait:
            raise


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Let the clean-up run before a signal ends the process. A program's own handlers are left alone."""
    received: list[int] = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Terminated

    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in ending if in_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
            # The first process of a container outlives a signal that it does not handle.
            raise SystemExit(128 + received[0])
