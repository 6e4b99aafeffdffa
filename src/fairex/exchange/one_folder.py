"""Check one member's folder against its receipt, and against what the member itself knows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from fairex.consortium.load import DataFile
from fairex.consortium.rules import folded
from fairex.consortium.terms import Terms
from fairex.errors import quoted
from fairex.exchange.deliver import file_digest
from fairex.exchange.dry_run import dry_run
from fairex.exchange.layout import RECEIPT, RECEIVED, SENT
from fairex.exchange.receipts import MismatchError, Receipt, present, read_receipt
from fairex.exchange.recount import given_digests, received_lots, sent_rows
from fairex.exchange.settle import counted_of
from fairex.exchange.signing import fingerprint
from fairex.exchange.tasks import Progress, Tick
from fairex.exchange.unique import Rows, among

_SAME_FILE = "Give the very file that was brought to the round, with the same reading settings."


@dataclass(frozen=True)
class Known:
    """What a member has by another route than the folder."""

    signer: str | None
    terms: Terms | None
    data: DataFile | None


def check_folder(folder: Path, known: Known, progress: Progress) -> tuple[Receipt | None, list[str]]:
    """The receipt, if it can be read, and a sentence for each thing that is wrong."""
    progress("Verifying", 0)
    failures: list[str] = []
    with _noting(failures, RECEIPT):
        receipt = read_receipt(folder)
    if failures:
        return None, failures
    if known.signer and (actual := fingerprint(receipt.public_key)) != known.signer:
        failures.append(f"the receipt was signed by {actual}, not by the signer that you named.")
    if known.terms:
        failures += _terms_failures(receipt, known.terms)
    failures += _unshared(receipt)
    failures += _unequal(receipt)
    failures += _file_failures(folder, receipt) or _record_failures(folder, receipt, known.data, progress)
    return receipt, failures


def _terms_failures(receipt: Receipt, terms: Terms) -> Iterator[str]:
    """Terms that list no members, as `fairex exchange` takes them, have no digest to compare."""
    if receipt.records.model_dump() != terms.records.model_dump():
        yield "the receipt is for other terms than yours: the rules for records differ."
    elif receipt.enforcement != terms.enforcement:
        yield f"the receipt is for other terms than yours: its enforcement is {receipt.enforcement}."
    elif terms.members and (receipt.terms != terms.digest() or receipt.member not in terms.members):
        yield (
            "the receipt is for other terms than yours: the name, the members or the partners differ. "
            "If members were added or dropped since you got yours, ask for the last terms and read them."
        )
    elif terms.members:
        allowed = set(terms.partners_of(receipt.member))
        for partner in receipt.partners:
            if partner.name not in allowed:
                yield f"it gave records to {quoted(partner.name)}, which is not its partner under the terms."


def _unshared(receipt: Receipt) -> Iterator[str]:
    listed, key = (set(map(folded, names)) for names in (receipt.records.columns, receipt.records.key))
    for column in receipt.columns:
        if folded(column) not in listed if listed else folded(column) in key:
            yield f"the column {quoted(column)} left, and the round's rules do not share it."


def _unequal(receipt: Receipt) -> Iterator[str]:
    counted = counted_of(receipt.enforcement, receipt.quota, receipt.usable)
    if (most := _most_given(receipt)) > counted:
        yield f"it gave {most:,} records to a partner, and at most {counted:,} count under its quota."
    for partner in receipt.partners:
        if partner.given.records != partner.received.records:
            yield (
                f"it gave {partner.given.records:,} records to {quoted(partner.name)} "
                f"and received {partner.received.records:,}."
            )


def _most_given(receipt: Receipt) -> int:
    return max((partner.given.records for partner in receipt.partners), default=0)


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
        failures += _received_failures(folder, receipt, partial(progress, "Verifying"))
    rows = None
    with _noting(failures, SENT):
        rows = _agreed_rows(folder, receipt)
    if data and rows is not None:
        try:
            _check_own_count(data, receipt, rows, partial(progress, "Counting your records"))
            _check_given(data, receipt, rows, partial(progress, "Comparing your records"))
        except MismatchError as error:
            failures.append(str(error))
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
    rows, most = sent_rows(folder), _most_given(receipt)
    if len(rows) != most:
        raise MismatchError(f"{SENT} lists {len(rows):,} records, and the receipt says that {most:,} left.")
    if not np.diff(np.sort(rows)).all():
        raise MismatchError(f"{SENT} lists a row twice.")
    return rows


def _check_own_count(data: DataFile, receipt: Receipt, rows: Rows, tick: Tick) -> None:
    """A coordinator that left some of the records out would have cut what the member receives."""
    with dry_run(data, receipt.records, tick) as run:
        usable, wrong = run.stock.usable, among(pl.Series(rows), run.rejected_rows()).to_numpy()
    if usable != receipt.usable:
        raise MismatchError(
            f"{data.path} holds {usable:,} usable records, and the receipt says {receipt.usable:,}. {_SAME_FILE}"
        )
    if wrong.any():
        raise MismatchError(
            f"{SENT} lists row {rows[wrong].min()}, and that row of {data.path} does not count. {_SAME_FILE}"
        )


def _check_given(data: DataFile, receipt: Receipt, rows: Rows, tick: Tick) -> None:
    digests = given_digests(data, receipt, rows, tick=tick)
    if wrong := [each.name for each in receipt.partners if digests[each.given.records] != each.given.digest]:
        others = f", nor is what {len(wrong) - 1:,} more were given" if wrong[1:] else ""
        raise MismatchError(
            f"what {quoted(wrong[0])} was given is not the rows of {data.path} that {SENT} lists{others}. "
            f"{_SAME_FILE}"
        )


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
