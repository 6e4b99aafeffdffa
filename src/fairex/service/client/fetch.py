"""A member's folder, downloaded beside its place and moved there once it has been verified."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from fairex.errors import InputError, quoted
from fairex.exchange.layout import MEMBER_FILES
from fairex.exchange.signing import typed_fingerprint
from fairex.exchange.tasks import Progress
from fairex.exchange.verify import Verification, verify
from fairex.service.client.answers import Files, read
from fairex.service.client.member import Membership
from fairex.service.client.memory import own_secret
from fairex.service.client.transfer import download


def fetch(member: Membership, out: Path, signer: str | None, progress: Progress) -> Verification:
    """`out` appears whole if the result is ok, and otherwise not at all. `signer` overrides the pinned one."""
    target, signer = Path(os.path.realpath(out)), signer if signer is None else typed_fingerprint(signer)
    _refuse_taken(out, target)
    status = member.status()
    pin = member.checked(status)
    if status.state != "settled":
        raise InputError(f"the round is {status.state}. Fetch once the coordinator has settled it.")
    # The same name in the next command, which resumes; and one that no other user can lay a trap under.
    name = own_secret("fetch", pin.url, pin.round, str(status.name), str(target)).hex()[:16]
    private = next(each for each in target.parents if each.exists()) / f".fairex-fetch-1-{name}"
    private.mkdir(mode=0o700, exist_ok=True)
    (draft := private / "folder").mkdir(exist_ok=True)
    _download_all(member, draft, progress)
    found = verify([draft], signer=signer or pin.signer, terms=pin.terms, progress=progress)
    failures = found.folders[0].failures or tuple(_not_ours(found.folders[0].member, status.name))
    if not failures:
        _move(draft, out, target)
    shutil.rmtree(private)
    return replace(found, folders=(replace(found.folders[0], folder=str(out), failures=failures),))


def _download_all(member: Membership, draft: Path, progress: Progress) -> None:
    path = f"/{member.round}/files"
    listed = read(Files, member.service, member.service.call("GET", path)).files
    # Only names that we know become paths.
    sizes = {file.name: file.size for file in listed if file.name in MEMBER_FILES}
    whole, done = sum(sizes.values()) or 1, 0

    def tick(before: int, size: int, share: float) -> None:
        progress("Downloading", (before + share * size) / whole)

    for name, size in sizes.items():
        download(member.service, f"{path}/{name}", draft / name, size, partial(tick, done, size))
        done += size


def _not_ours(holder: str | None, name: str | None) -> Iterator[str]:
    if holder != name:
        yield f"the receipt is for {quoted(holder)}, and you are {quoted(name)}."


def _refuse_taken(out: Path, target: Path) -> None:
    if not target.exists():
        return
    if not target.is_dir() or any(target.iterdir()):
        raise InputError(f"{out}: something is already there, and is never overwritten. Name a new folder.")
    if os.path.ismount(target) or target.samefile(os.curdir):
        raise InputError(
            f"{out}: this folder is in use, and cannot be replaced. Name a new folder inside it."
        )


def _move(draft: Path, out: Path, target: Path) -> None:
    # A long download gives others the time to put something there.
    _refuse_taken(out, target)
    if target.exists():
        # Whoever closed the folder to others meant that for the records too.
        shutil.copymode(target, draft)
        target.rmdir()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.rename(target)
