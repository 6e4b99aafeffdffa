"""A table read whole."""

import os
from collections.abc import Collection, Sequence

import polars as pl

from fairex.tables.reading import Reading
from fairex.tables.table import Table, open_table


class Whole:
    def __init__(self, table: Table) -> None:
        self.columns, self.find, self.require = table.columns, table.find, table.require
        (batch,) = table.select(table.columns)
        self.rows, self._cells = batch.rows, batch.cells

    def column(self, name: str) -> pl.Series:
        return self._cells.to_series(self.columns.index(self.require(name)))


def read_table(
    path: str | os.PathLike[str],
    reading: Reading = Reading(),  # noqa: B008
    *,
    expect: Sequence[str] = (),
    label: str | None = None,
    numbers: Collection[str] = (),
) -> Whole:
    return Whole(open_table(path, reading, expect=expect, label=label))
