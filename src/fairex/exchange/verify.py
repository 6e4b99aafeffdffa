"""Check members' folders against their receipts, against each other, and against a member's own file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from fairex.consortium.load import DataFile
from fairex.consortium.terms import Terms
from fairex.errors import InputError, quoted
from fairex.exchange.folders import folder_names, on_disk
from fairex.exchange.layout import MEMBER_FILES, MEMBERS, RECEIPT, ROUND_FILES
from fairex.exchange.one_folder import Known, check_folder
from fairex.exchange.signing import fingerprint, typed_fingerprint
from fairex.exchange.tasks import Progress
from fairex.exchange.together import Together


@dataclass(frozen=True)
class Checked:
    """One folder. The figures are its receipt's, and None if that cannot be read."""

    folder: str
    member: str | None
    partners: int | None
    received: int | None
    failures: tuple[str, ...]


@dataclass(frozen=True)
class Verification:
    """What `verify` found. `signer`, `round` and `columns` are those of the first receipt that could be read."""

    signer: str | None
    signer_checked: bool
    terms_checked: bool
    data_checked: bool
    round: str | None
    columns: tuple[str, ...] | None
    pairs: int
    """How many pairs of partners had both their folders given, and agree."""
    folders: tuple[Checked, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def failures(self) -> list[str]:
        """A sentence for each thing that is wrong, behind the name of its folder."""
        return [f"{each.folder}: {failure}" for each in self.folders for failure in each.failures]

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "ok": self.ok, **asdict(self)}


def verify(
    folders: Iterable[str | os.PathLike[str]],
    *,
    signer: str | None = None,
    terms: Terms | None = None,
    data: DataFile | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check members' `folders`, where a round's folder stands for all of its members'.

    Without the fingerprint of the expected `signer`, anyone may have made them, and without the agreed
    `terms`, under any rules. `data` is the own file of the one member given. Whatever is wrong inside a
    folder is in the result; `InputError` is for arguments.
    """
    known = Known(None if signer is None else typed_fingerprint(signer), terms, data)
    places, whole = _places([Path(folder) for folder in folders])
    if data and len(places) > 1:
        raise InputError(
            f"--data is one member's file, so give only that member's folder, not {len(places):,}."
        )
    together, checked = Together(), list[Checked]()

    def report(stage: str, share: float) -> None:
        if progress:
            progress(stage, (len(checked) + share) / len(places))

    for place in places:
        receipt, failures = check_folder(place, known, report)
        if receipt is None:
            checked.append(Checked(str(place), None, None, None, tuple(failures)))
            continue
        failures += together.add(place, receipt)
        received = sum(partner.received.records for partner in receipt.partners)
        checked.append(Checked(str(place), receipt.member, len(receipt.partners), received, tuple(failures)))
    if whole:
        checked = list(_misplaced(checked))
    if whole and (absent := together.absent()) and all(each.member for each in checked):
        lacking = f"the round has no folder for {quoted(absent[0])}, which its partners' receipts name."
        checked.append(Checked(str(whole), None, None, None, (lacking,)))
    first = together.first
    return Verification(
        signer=fingerprint(first.public_key) if first else None,
        signer_checked=signer is not None,
        terms_checked=terms is not None,
        data_checked=data is not None,
        round=first.round if first else None,
        columns=first.columns if first else None,
        pairs=together.pairs,
        folders=tuple(checked),
    )


def _places(paths: Sequence[Path]) -> tuple[list[Path], Path | None]:
    """Each member's folder once, and a path that stood for a whole round."""
    if not paths:
        raise InputError("there is no folder to verify. Name a member's folder, or a round's.")
    places: dict[Path, Path] = {}
    whole = None
    for path in paths:
        if not path.is_dir():
            raise InputError(f"{path}: this is not a folder. Name the folder that holds {RECEIPT}.")
        if inner := _members_in(path):
            whole = path
        for place in inner or [path]:
            places.setdefault(place.resolve(), place)
    return list(places.values()), whole


def _members_in(path: Path) -> list[Path]:
    if _is_members_own(path):
        return []
    if (path / MEMBERS).is_dir() and not _is_members_own(path / MEMBERS):
        path = path / MEMBERS
    elif path.resolve().name != MEMBERS:
        return []
    return sorted(each for each in path.iterdir() if each.is_dir() and not each.name.startswith("."))


def _is_members_own(folder: Path) -> bool:
    return any((folder / name).exists() for name in MEMBER_FILES - ROUND_FILES)


def _misplaced(checked: Sequence[Checked]) -> Iterator[Checked]:
    """A coordinator sends each folder to the member that it is named for."""
    names = folder_names([each.member for each in checked if each.member is not None])
    owners = {on_disk(folder): name for name, folder in names.items()}
    for each in checked:
        owner = owners.get(Path(each.folder).name, each.member)
        wrong = f"it is named for {quoted(owner)}, and holds the receipt of {quoted(each.member)}."
        yield each if owner == each.member else replace(each, failures=(*each.failures, wrong))
