"""Check members' folders against their receipts, against each other, and against a member's own file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairex.consortium.load import DataFile
from fairex.errors import InputError, quoted
from fairex.exchange.deliver import file_digest
from fairex.exchange.layout import MEMBER_FILES, MEMBERS, RECEIPT, RECEIVED, ROUND_FILES, SENT
from fairex.exchange.receipts import MismatchError, Receipt, present, read_receipt
from fairex.exchange.recount import given_digests, received_lots, sent_rows
from fairex.exchange.signing import fingerprint, typed_fingerprint
from fairex.exchange.tasks import Progress, Tick
from fairex.exchange.unique import Rows

_VERIFYING = "Verifying"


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
    """What `verify` found. `signer` and `round` are those of the first receipt that could be read."""

    signer: str | None
    signer_checked: bool
    data_checked: bool
    round: str | None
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
    data: DataFile | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check members' `folders`, where a round's folder stands for all of its members'.

    Without the fingerprint of the expected `signer`, anyone may have made them. `data` is the own file of
    the one member given. Whatever is wrong inside a folder is in the result; `InputError` is for arguments.
    """
    expected = None if signer is None else typed_fingerprint(signer)
    places, whole = _places([Path(folder) for folder in folders])
    if data and len(places) > 1:
        raise InputError(
            f"--data is one member's file, so give only that member's folder, not {len(places):,}."
        )
    together, checked = _Together(), list[Checked]()

    def report(stage: str, share: float) -> None:
        if progress:
            progress(stage, (len(checked) + share) / len(places))

    for place in places:
        report(_VERIFYING, 0)
        checked.append(_check(place, expected, data, together, report))
    if whole and (absent := together.absent()) and all(each.member for each in checked):
        lacking = f"the round has no folder for {quoted(absent[0])}, which its partners' receipts name."
        checked.append(Checked(str(whole), None, None, None, (lacking,)))
    first = together.first
    return Verification(
        signer=fingerprint(first.public_key) if first else None,
        signer_checked=expected is not None,
        data_checked=data is not None,
        round=first.round if first else None,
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


def _check(
    folder: Path, signer: str | None, data: DataFile | None, together: "_Together", progress: Progress
) -> Checked:
    failures: list[str] = []
    with _noting(failures, RECEIPT):
        receipt = read_receipt(folder)
    if failures:
        return Checked(str(folder), None, None, None, tuple(failures))
    if signer and (actual := fingerprint(receipt.public_key)) != signer:
        failures.append(f"the receipt was signed by {actual}, not by the signer that you named.")
    failures += _unequal(receipt)
    failures += _file_failures(folder, receipt) or _record_failures(folder, receipt, data, progress)
    failures += together.add(folder, receipt)
    received = sum(partner.received.records for partner in receipt.partners)
    return Checked(str(folder), receipt.member, len(receipt.partners), received, tuple(failures))


def _unequal(receipt: Receipt) -> Iterator[str]:
    for partner in receipt.partners:
        if partner.given.records != partner.received.records:
            yield (
                f"it gave {partner.given.records:,} records to {quoted(partner.name)} "
                f"and received {partner.received.records:,}."
            )


def _file_failures(folder: Path, receipt: Receipt) -> list[str]:
    failures: list[str] = []
    for name, digest in receipt.files.items():
        with _noting(failures, name):
            if file_digest(present(folder, name)) != digest:
                raise MismatchError(f"{name} was changed after the receipt was signed.")
    strays = [name for name in RECEIVED.values() if name not in receipt.files and (folder / name).exists()]
    return failures + [f"the receipt does not cover {name}. Move that file away." for name in strays]


def _record_failures(folder: Path, receipt: Receipt, data: DataFile | None, progress: Progress) -> list[str]:
    failures: list[str] = []
    with _noting(failures, RECEIVED[receipt.file_format]):
        failures += _received_failures(folder, receipt, partial(progress, _VERIFYING))
    rows = None
    with _noting(failures, SENT):
        rows = _agreed_rows(folder, receipt)
    if data and rows is not None:
        failures += _data_failures(data, receipt, rows, partial(progress, "Reading your file"))
    return failures


def _received_failures(folder: Path, receipt: Receipt, tick: Tick) -> Iterator[str]:
    (lots, escaped), file = received_lots(folder, receipt, tick), RECEIVED[receipt.file_format]
    for partner in receipt.partners:
        found, stated = lots[partner.name].records if partner.name in lots else 0, partner.received.records
        if found != stated:
            yield f"{file} holds {found:,} records of {quoted(partner.name)}, and the receipt says {stated:,}."
        elif lots[partner.name].digest != partner.received.digest:
            yield f"the records of {quoted(partner.name)} in {file} are not those in the receipt."
    if escaped != receipt.escaped:
        yield f"{file} has {escaped:,} escaped cells, and the receipt says {receipt.escaped:,}."


def _agreed_rows(folder: Path, receipt: Receipt) -> Rows:
    rows, most = sent_rows(folder), max((partner.given.records for partner in receipt.partners), default=0)
    if len(rows) != most:
        raise MismatchError(f"{SENT} lists {len(rows):,} records, and the receipt says that {most:,} left.")
    if not np.diff(np.sort(rows)).all():
        raise MismatchError(f"{SENT} lists a row twice.")
    return rows


def _data_failures(data: DataFile, receipt: Receipt, rows: Rows, tick: Tick) -> list[str]:
    try:
        digests = given_digests(data, receipt, rows, tick=tick)
    except MismatchError as error:
        return [str(error)]
    return [
        f"what {quoted(partner.name)} was given is not the rows of {data.path} that {SENT} lists."
        for partner in receipt.partners
        if digests[partner.given.records] != partner.given.digest
    ]


@contextmanager
def _noting(failures: list[str], name: str) -> Iterator[None]:
    """Turn whatever is wrong with one of a folder's files into a sentence."""
    try:
        yield
    except MismatchError as error:
        failures.append(str(error))
    except OSError as error:
        failures.append(f"{name} cannot be read ({error.strerror or error}).")
    except (ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        failures.append(f"{name} is not the table that the receipt describes.")


class _Together:
    """Compares receipts as they come. A pair is remembered only until its second half arrives."""

    def __init__(self) -> None:
        self.first: Receipt | None = None
        self._first_folder = Path()
        self._signatures: dict[str, str] = {}
        self._awaited: dict[str, dict[str, str]] = {}

    def add(self, folder: Path, receipt: Receipt) -> list[str]:
        """How the receipt disagrees with those before it."""
        if self.first is None:
            self.first, self._first_folder = receipt, folder
        if receipt.public_key != self.first.public_key:
            return [f"it has another signer than {self._first_folder}."]
        if _round_of(receipt) != _round_of(self.first):
            return [f"it is from another round than {self._first_folder}."]
        if receipt.member in self._signatures:
            same = self._signatures[receipt.member] == receipt.signature
            return [] if same else [f"another folder has a different receipt for {quoted(receipt.member)}."]
        self._signatures[receipt.member] = receipt.signature
        return [
            f"the receipts of {quoted(receipt.member)} and {quoted(name)} disagree on what the two swapped."
            for name in self._disputes(receipt)
        ]

    def absent(self) -> list[str]:
        """The partners whose receipts never came."""
        return sorted(self._awaited)

    def _disputes(self, receipt: Receipt) -> Iterator[str]:
        claims = self._awaited.pop(receipt.member, {})
        for partner in receipt.partners:
            lots = [f"{lot.records} {lot.digest}" for lot in (partner.given, partner.received)]
            if partner.name not in self._signatures:
                self._awaited.setdefault(partner.name, {})[receipt.member] = " ".join(reversed(lots))
            elif claims.pop(partner.name, None) != " ".join(lots):
                yield partner.name
        yield from claims


def _round_of(receipt: Receipt) -> tuple[object, ...]:
    return receipt.round, receipt.terms, receipt.file_format, receipt.columns, receipt.records
