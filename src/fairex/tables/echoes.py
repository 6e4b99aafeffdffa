"""Rows that repeat the header, as they do where exports were joined end to end."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from fairex.tables.header import Rows
from fairex.tables.source import Batch

_WORD = re.compile(r"[^\W\d_]{2}")
# A joined file's byte-order mark starts its first cell, and keeps that cell's quotes from being read.
_AROUND = '\ufeff"'


class Echoes:
    """Tells a repeat by every cell of its row, so it is the same whichever columns are read."""

    def __init__(self, header: Sequence[str], first_records: Rows) -> None:
        names = {at: name.strip() for at, name in enumerate(header) if name.strip()}
        alike = (
            sum(cell.strip().strip(_AROUND) == names.get(at) for at, cell in enumerate(row))
            for row in first_records
        )
        # A true record could equal a lone name, or names such as 0 and 1. And some forms' exports put a
        # column's name in each box that was ticked.
        wordy = len(names) > 1 and any(map(_WORD.search, names.values()))
        self._names = names if wordy and not any(0 < count < len(names) for count in alike) else {}

    def set_aside(
        self, batch: Batch, positions: Sequence[int], read: Callable[[list[int]], pl.DataFrame]
    ) -> Batch:
        """The batch of `positions` without repeats. `read` gives any columns of the batch's records."""
        if not self._names or not self._suspect(batch.cells, positions):
            return batch
        same = (pl.nth(at).str.strip_chars(_AROUND) == name for at, name in enumerate(self._names.values()))
        echo = read(list(self._names)).select(pl.all_horizontal(same)).to_series()
        aside = batch.rows.filter(echo).to_frame("row").with_columns(reason=pl.lit("it repeats the header"))
        malformed = pl.concat([batch.malformed, aside]).sort("row")
        return replace(
            batch, cells=batch.cells.filter(~echo), rows=batch.rows.filter(~echo), malformed=malformed
        )

    def _suspect(self, cells: pl.DataFrame, positions: Sequence[int]) -> bool:
        """One column nearly always shows that there is none."""
        last = max(positions)
        column, name = cells.to_series(positions.index(last)), self._names.get(last, "")
        return bool(((column if last else column.str.strip_chars(_AROUND)) == name).any())
