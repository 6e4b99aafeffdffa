"""What every kind of file is turned into: named columns, and batches of text cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from typing import Protocol

import polars as pl

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.writing import unescape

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
    commas: bool = True
    """False when no cell can hold a comma, which spares the search for decimal commas."""


class Source(Protocol):
    """One kind of file."""

    names: list[str]
    """A name for each position. A position named "" is not a column."""
    size: int
    separator: str | None
    """None for a kind of file that has true numbers, in which a point is always the decimal mark."""

    @property
    def notes(self) -> list[str]:
        """What was guessed about the file."""

    @property
    def guessed_encoding(self) -> str | None:
        """The encoding, if what has been read so far called for a guess."""

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        """The trimmed cells of the columns at `positions`, which are distinct, without blank rows."""


def named_positions(source: Source) -> list[int]:
    """The positions that are columns."""
    return [at for at, name in enumerate(source.names) if name]


def by_position(columns: Sequence[pl.Series]) -> pl.DataFrame:
    """A frame in the form of `Batch.cells`."""
    return pl.DataFrame([column.alias(str(at)) for at, column in enumerate(columns)])


def row_numbers(first: int, count: int) -> pl.Series:
    """`count` row numbers from `first`."""
    if first + count > limits.ROWS:
        raise InputError(f"it has more than {limits.ROWS:,} rows, which is the limit. Bring fewer.")
    return pl.int_range(first, first + count, dtype=pl.UInt32, eager=True).alias("row")


def all_empty(cells: pl.DataFrame) -> pl.Series:
    """Whether each row has only empty cells. `cells` needs a column."""
    # One column that is always filled settles it.
    if not (first := cells.to_series() == "").any():
        return first
    return cells.select(pl.all_horizontal(pl.all() == "")).to_series()


def unescaped(cells: pl.DataFrame) -> pl.DataFrame:
    """`cells` without the apostrophes that keep a spreadsheet from running them."""
    return cells.select(unescape(pl.col(name)).alias(name) for name in cells.columns)


def check_width(columns: int) -> None:
    """Refuse a table with too many columns."""
    if columns > limits.COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Keep only those needed."
        )


def misfit(cells: int, columns: int) -> str:
    """Why a row of `cells` cells is malformed."""
    return f"too {'few' if cells < columns else 'many'} cells: {cells} for {columns} columns"


def float_text(shortest: str) -> str:
    """A float's shortest decimal as a CSV would spell it.

    >>> [float_text(repr(number)) for number in (63.0, 1e-05, 1.23456789012345e17, 1e300)]
    ['63', '0.00001', '123456789012345000', '1e+300']
    """
    if "e" in shortest:
        number = Decimal(shortest)
        shortest = format(number, "f" if -10 < number.adjusted() < 21 else "e")
    return shortest.removesuffix(".0")


def duration_text(span: timedelta) -> str:
    """A length of time as a spreadsheet shows it.

    >>> duration_text(timedelta(days=1, minutes=90))
    '25:30:00'
    """
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return f"{'-' if span < timedelta() else ''}{hours:02}{str(rest)[1:]}"
