"""Rows that repeat the header, as they do where exports were joined end to end."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from fairex.tables.source import Batch, Source

_MOST_WITNESSES = 4
_WORD = re.compile(r"[^\W\d_]{2}")


def without_echoes(
    source: Source, positions: Sequence[int], selected: Sequence[int], batch_bytes: int
) -> Iterator[Batch]:
    """The source's batches of `positions`, with each repeat of the header set aside.

    A repeat is told from the first few `selected` columns, so every reading of a selection finds the same.
    """
    witnesses = sorted(selected)[:_MOST_WITNESSES]
    # A true record could equal a lone name, or names such as 0 and 1, or A and B.
    if len(witnesses) < 2 or not any(_WORD.search(source.names[at]) for at in witnesses):
        yield from source.batches(positions, batch_bytes)
        return
    read = list(dict.fromkeys([*positions, *witnesses]))
    names = {read.index(at): source.names[at].strip() for at in witnesses}
    for whole in source.batches(read, batch_bytes):
        batch = (
            whole if len(read) == len(positions) else replace(whole, cells=whole.cells[:, : len(positions)])
        )
        if (echo := _echoes(whole.cells, names)) is not None:
            aside = (
                batch.rows.filter(echo).to_frame("row").with_columns(reason=pl.lit("it repeats the header"))
            )
            malformed = pl.concat([batch.malformed, aside]).sort("row")
            batch = replace(
                batch, cells=batch.cells.filter(~echo), rows=batch.rows.filter(~echo), malformed=malformed
            )
        yield batch


def _echoes(cells: pl.DataFrame, names: dict[int, str]) -> pl.Series | None:
    """Which rows hold the `names`, if any does. One column usually settles it."""
    echo = None
    # The first cell of a joined file may start with its byte-order mark, so that column is looked at last.
    for at, name in reversed(names.items()):
        column = cells.to_series(at)
        echo = column == name if echo is None else echo & (column.str.strip_prefix("\ufeff") == name)
        if not echo.any():
            return None
    return echo
