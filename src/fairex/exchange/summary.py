"""What a round did, for the coordinator: the contents of summary.json."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from fairex.errors import quoted
from fairex.exchange.overlap import Overlap, overlaps
from fairex.exchange.settle import Settlement
from fairex.exchange.stock import Stock

MOST_LOSSES = 100

_MOST_NAMED = 5


@dataclass(frozen=True)
class Outcome:
    """One member's round. docs/swap.md says what each figure means."""

    name: str
    folder: str
    status: Literal["met", "short"]
    quota: int
    rows: int
    usable: int
    repeats: int
    counted: int
    received: int
    alone: int | None
    lost: int
    rejected: Mapping[str, int]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Shortfall:
    """A short member, the `records` that it lacked, and what that cost its partners."""

    name: str
    records: int
    partners: int
    """How many partners lost records."""
    lost: int
    losses: Mapping[str, int]
    """The `MOST_LOSSES` largest losses, by partner."""


@dataclass(frozen=True)
class Summary:
    """A finished round."""

    name: str
    enforcement: str
    columns: tuple[str, ...]
    signer: str
    """The fingerprint of the key that signed the receipts."""
    members: tuple[Outcome, ...]
    shortfalls: tuple[Shortfall, ...]
    overlap: tuple[Overlap, ...]
    overlapping_pairs: int
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object in summary.json."""
        return {"format": 1, **asdict(self, dict_factory=_with_lists)}

    def __repr__(self) -> str:
        received = sum(member.received for member in self.members)
        return f"<Summary of {len(self.members):,} members, who received {received:,} records>"


def summarise(
    settlement: Settlement,
    stocks: Sequence[Stock],
    folders: Mapping[str, str],
    alone: Mapping[str, int],
    signer: str,
    warnings: Sequence[str] = (),
) -> Summary:
    """Put a round's figures together. `alone` may leave out members for which it is not known."""
    shortfalls, lost = _shortfalls(settlement)
    members = tuple(
        Outcome(
            name=stock.name,
            folder=folders[stock.name],
            status="short" if settlement.shortfall(stock.name) else "met",
            quota=settlement.quota[stock.name],
            rows=stock.rows,
            usable=stock.usable,
            repeats=stock.repeats,
            counted=settlement.counted[stock.name],
            received=sum(settlement.swaps(stock.name).values()),
            alone=alone.get(stock.name),
            lost=lost[stock.name],
            rejected=stock.rejected,
            notes=stock.notes,
        )
        for stock in stocks
    )
    overlap, pairs = overlaps(stocks)
    terms = settlement.terms
    warned = (*warnings, *_twins(stocks), *_overlapping(overlap, pairs), *_unenforced(terms.enforcement))
    return Summary(
        terms.name, terms.enforcement, stocks[0].columns, signer, members, shortfalls, overlap, pairs, warned
    )


def _shortfalls(settlement: Settlement) -> tuple[tuple[Shortfall, ...], Counter[str]]:
    shortfalls, lost = [], Counter[str]()
    for name in filter(settlement.shortfall, settlement.terms.members):
        losses = Counter(settlement.losses(name))
        largest = dict(losses.most_common(MOST_LOSSES))
        shortfalls.append(Shortfall(name, settlement.shortfall(name), len(losses), losses.total(), largest))
        lost.update(losses)
    return tuple(shortfalls), lost


def _twins(stocks: Sequence[Stock]) -> Iterator[str]:
    holders = defaultdict(list)
    for stock in stocks:
        if stock.usable:
            holders[stock.usable, stock.fingerprint].append(quoted(stock.name))
    for names in holders.values():
        if len(names) > 1:
            named = (
                names
                if len(names) <= _MOST_NAMED
                else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
            )
            yield (
                f"{', '.join(named[:-1])} and {named[-1]} brought the very same records. "
                "Check that each member was given its own file."
            )


def _overlapping(overlap: Sequence[Overlap], pairs: int) -> Iterator[str]:
    if overlap:
        first, second = map(quoted, overlap[0].members)
        others = f", the most of {pairs:,} pairs that overlap" if pairs > 1 else ""
        yield (
            f"{first} and {second} have {overlap[0].records:,} of their records in common on the shared "
            f"columns{others}. Such records are swapped like any others, but the quotas assume that "
            "a partner's records are new."
        )


def _unenforced(enforcement: str) -> Iterator[str]:
    if enforcement == "open":
        yield (
            'Enforcement is "open": members swap whatever they bring, so honest reports are no longer '
            "assured. A member may gain by understating what it needs."
        )


def _with_lists(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: list(value) if isinstance(value, tuple) else value for name, value in fields}
