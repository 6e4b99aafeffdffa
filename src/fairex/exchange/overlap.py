"""How many records each pair of members both hold. The theory assumes that there are none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from fairex.exchange.ordering import Words, ascending
from fairex.exchange.stock import MARKS, Stock

MOST_LISTED = 1000

_MARKS_AT_ONCE = 4_000_000
# Odd, so distinct occurrences stay distinct; large, so they spread evenly over the ranges.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Overlap:
    """Two members, and the number of records that both hold."""

    members: tuple[str, str]
    records: int


def marks_of(low: Words, occurrence: Words) -> Words:
    """A sorted 64-bit mark for each record: the same at every member that holds it that many times."""
    return ascending(low + occurrence * _SPREAD).astype("<u8", copy=False)


def overlaps(stocks: Sequence[Stock], at_once: int = _MARKS_AT_ONCE) -> tuple[tuple[Overlap, ...], int]:
    """The `MOST_LISTED` largest overlaps, and how many pairs have one."""
    both = np.zeros((len(stocks), len(stocks)), np.uint32)
    ranges = 1 + sum(stock.usable for stock in stocks) // at_once
    for at in range(ranges):
        least, most = (at << 64) // ranges, ((at + 1) << 64) // ranges - 1
        _count_pairs([np.concatenate(list(_between(stock, least, most))) for stock in stocks], both)
    first, second = np.nonzero(both)
    records = both[first, second].astype(np.int64)
    largest = np.argsort(-records, kind="stable")[:MOST_LISTED]
    listed = (Overlap((stocks[first[at]].name, stocks[second[at]].name), int(records[at])) for at in largest)
    return tuple(listed), len(records)


def _between(stock: Stock, least: int, most: int) -> Iterator[Words]:
    yield np.empty(0, np.uint64)
    for path in stock.files(MARKS):
        if path.stat().st_size:
            marks = np.memmap(path, "<u8", "r")
            yield np.array(
                marks[marks.searchsorted(np.uint64(least)) : marks.searchsorted(np.uint64(most), "right")]
            )


def _count_pairs(held: Sequence[Words], both: NDArray[np.uint32]) -> None:
    marks = np.concatenate(held)
    ordered = ascending(marks)
    at = np.flatnonzero(ordered[1:] == ordered[:-1])
    if not len(at):
        return
    owners = np.repeat(np.arange(len(held)), list(map(len, held)))[np.argsort(marks, kind="stable")]
    # Equal marks lie side by side in member order: pair each with the next, then the next but one, and so on.
    for gap in count(1):
        first, second = owners[at], owners[at + gap]
        np.add.at(both.reshape(-1), first * len(held) + second, (first != second).astype(np.uint32))
        at = at[at + gap + 1 < len(ordered)]
        at = at[ordered[at] == ordered[at + gap + 1]]
        if not len(at):
            return
