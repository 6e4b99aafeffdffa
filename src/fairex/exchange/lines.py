"""A record as one line of CSV. Order and digests are made from these lines, so they can never change.

Values are joined by commas. A value that holds a comma, a quote, CR or LF is put in quotes, with its own
quotes doubled. No other value is quoted.
"""

import io
import re
from collections.abc import Iterable, Sequence

import polars as pl

from fairex.tables.writing import escape, needs_escape

_TO_QUOTE = '[,"\r\n]'
# Any value that needs quotes for more than a comma, or an escape, holds one of these.
_UNUSUAL = '["\r\n=(|!]'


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
    lines = cells.select(line=pl.concat_str(delivered, separator=",")).with_columns(
        hashed=pl.col("line")
        if hashed == delivered
        else cells.select(pl.concat_str(hashed, separator=","))[:, 0],
        escaped=pl.lit(None, pl.String),
        escapes=pl.lit(0, pl.UInt32),
    )
    line = lines["line"]
    unusual = line.str.contains(_UNUSUAL) | (line.str.count_matches(",", literal=True) >= len(delivered))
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
    buffer = io.BytesIO()
    lines.to_frame().write_csv(buffer, include_header=False, quote_style="never", line_terminator=ending)
    return buffer.getbuffer()


def _quoted(cell: pl.Expr) -> pl.Expr:
    wrapped = '"' + cell.str.replace_all('"', '""', literal=True) + '"'
    return pl.when(cell.str.contains(_TO_QUOTE)).then(wrapped).otherwise(cell)
