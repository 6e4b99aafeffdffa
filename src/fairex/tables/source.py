"""What every kind of file is turned into: named columns, and batches of text cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import polars as pl

MALFORMED = pl.Schema({"row": pl.UInt32(), "reason": pl.String()})


@dataclass(frozen=True)
class Batch:
    """A run of a file's records."""

    cells: pl.DataFrame
    """String columns named by position: "0", "1" and so on. An empty cell is ""."""
    rows: pl.Series
    """The row number that a spreadsheet would show for each record."""
    fraction: float
    """How much of the file has been read, from 0 to 1."""
    malformed: pl.DataFrame = field(default_factory=MALFORMED.to_frame)
    """The `row` and `reason` of each row that does not fit the header."""


class Source(Protocol):
    """One kind of file."""

    names: list[str]
    size: int
    notes: list[str]

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        """The trimmed cells of the columns at `positions`, which are distinct, without blank rows."""
