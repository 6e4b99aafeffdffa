"""CSV files in which text stays text: no spreadsheet takes a cell of ours for a formula."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import polars as pl

from fairex.tables.drafts import whole_file

_FORMULA = r"(?:=|[+\-@][^(|!]*[(|!])"
# A formula behind apostrophes gets one more, or a genuine '=x would be read back as =x.
_TO_ESCAPE = f"^'*{_FORMULA}"
_ESCAPED = f"^'+{_FORMULA}"
_MAYBE_ESCAPED = re.compile(rb"'[=+\-@]")


def needs_escape(cells: pl.Expr) -> pl.Expr:
    """Whether `escape` changes each cell."""
    return cells.str.contains(_TO_ESCAPE)


def escape(cells: pl.Expr) -> pl.Expr:
    """Put an apostrophe before each cell that a spreadsheet would run."""
    return pl.when(~needs_escape(cells)).then(cells).otherwise("'" + cells)


def unescape(cells: pl.Expr) -> pl.Expr:
    """The exact inverse of `escape`."""
    return pl.when(cells.str.contains(_ESCAPED)).then(cells.str.slice(1)).otherwise(cells)


def may_hold_escapes(text: bytes) -> bool:
    """False if `unescape` would change no cell of this CSV."""
    return b"'" in text and _MAYBE_ESCAPED.search(text) is not None


def escape_text(text: str) -> str:
    """`escape`, for one value.

    >>> escape_text("=1+1"), escape_text("-5")
    ("'=1+1", '-5')
    """
    return "'" + text if re.match(_TO_ESCAPE, text) else text


def unescape_text(text: str) -> str:
    """`unescape`, for one value."""
    return text[1:] if re.match(_ESCAPED, text) else text


def write_csv(path: str | os.PathLike[str], header: Sequence[str], frames: Iterable[pl.DataFrame]) -> int:
    """Write `frames` under `header` as UTF-8 with LF, and return the number of rows.

    Columns are taken by position. The file appears whole or not at all.
    """
    with whole_file(path) as file:
        _write(file, pl.DataFrame({str(at): [name] for at, name in enumerate(header)}))
        return sum(_write(file, frame) for frame in frames)


def _write(file: BinaryIO, frame: pl.DataFrame) -> int:
    cells = pl.DataFrame({str(at): column for at, column in enumerate(frame)})
    # A whole number is never a formula, and neither is a null.
    texts = [each.name for each in cells if not each.dtype.is_integer() and not _blank(each)]
    safe = cells.with_columns(map(_safe, texts))
    # In a lone column, a bare semicolon or tab would be taken for the separator.
    lone = safe.width == 1 and bool(texts) and safe.to_series().str.contains("[;|\t]").any()
    safe.write_csv(file, include_header=False, quote_style="always" if lone else "necessary")
    return frame.height


def _blank(column: pl.Series) -> bool:
    return column.dtype == pl.String and column.null_count() == len(column)


def _safe(name: str) -> pl.Expr:
    text = pl.col(name).cast(pl.String)
    # Polars writes an empty string as "" and a null bare.
    return pl.when(text != "").then(escape(text)).alias(name)
