"""A record as one line of CSV. Order and digests are made from these lines, so they can never change.

Values are joined by commas. A value that holds a comma, a quote, CR or LF is put in quotes, with its own
quotes doubled. No other value is quoted.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from fairex.tables.writing import escape, needs_escape

_TO_QUOTE = '[,"\r\n]'
# Any value that needs quotes for more than a comma, or an escape, holds one of these.
_UNUSUAL = '"\r\n=(|!'


def line_of(values: Iterable[str]) -> str:
    """One line, without its ending.

    >>> line_of(["007", "", 'a "b", c'])
    '007,,"a ""b"", c"'
    """
    return ",".join(
        '"' + each.replace('"', '""') + '"' if re.search(_TO_QUOTE, each) else each for each in values
    )


def joined(cells: Iterable[pl.Expr]) -> pl.Expr:
    """`line_of`, for each row."""
    return pl.concat_str(map(_quoted, cells), separator=",")


def record_lines(cells: pl.DataFrame, hashed: Sequence[str], delivered: Sequence[str]) -> pl.DataFrame:
    """Each row's lines, given the same columns in two orders.

    `hashed` and `line` hold the plain values in those orders. `escapes` counts the cells that a spreadsheet
    would run, and `escaped` is `line` with those made safe, or null where there are none.
    """
    # Nearly every row needs nothing, and one search of its line is far cheaper than one of each cell.
    line = _unquoted(cells, delivered)
    lines = line.to_frame("line").with_columns(
        hashed=line if hashed == delivered else _unquoted(cells, hashed),
        escaped=pl.lit(None, pl.String),
        escapes=pl.lit(0, pl.UInt32),
    )
    unusual = _unusual(line, len(delivered) - 1)
    if not unusual.any():
        return lines
    escapes = pl.sum_horizontal(needs_escape(pl.col(name)) for name in delivered).cast(pl.UInt32)
    careful = cells.filter(unusual).select(
        line=joined(map(pl.col, delivered)),
        hashed=joined(map(pl.col, hashed)),
        escaped=pl.when(escapes > 0).then(joined(escape(pl.col(name)) for name in delivered)),
        escapes=escapes,
    )
    # Each row's place in the usual lines followed by the careful ones.
    source = pl.when(unusual).then(cells.height - 1 + unusual.cum_sum()).otherwise(pl.int_range(cells.height))
    return pl.concat([lines, careful])[pl.select(source).to_series()]


def as_bytes(lines: pl.Series, ending: str) -> memoryview:
    """The lines in UTF-8, each followed by `ending`."""
    return memoryview(_glued(lines.extend_constant("", 1), ending))


def _glued(lines: pl.Series, between: str) -> bytes:
    text: bytes = lines.str.join(between).cast(pl.Binary).item()
    return text


def _unquoted(cells: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """Faster than `concat_str`."""
    return cells.select(pl.format(",".join(["{}"] * len(columns)), *map(pl.col, columns))).to_series()


def _unusual(lines: pl.Series, separators: int) -> pl.Series:
    """Whether each line may need quotes or an escape. Only what the whole text holds is sought line by line."""
    text = _glued(lines, "")
    unusual = pl.repeat(False, len(lines), eager=True)
    if any(mark in text for mark in _UNUSUAL.encode()):
        unusual |= lines.str.contains(f"[{_UNUSUAL}]")
    if np.count_nonzero(np.frombuffer(text, np.uint8) == ord(",")) > separators * len(lines):
        unusual |= lines.str.count_matches(",", literal=True) > separators
    return unusual


def _quoted(cell: pl.Expr) -> pl.Expr:
    wrapped = '"' + cell.str.replace_all('"', '""', literal=True) + '"'
    return pl.when(cell.str.contains(_TO_QUOTE)).then(wrapped).otherwise(cell)
