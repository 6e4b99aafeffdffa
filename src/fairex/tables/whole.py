"""A table that is read whole: members, quotas, a learning curve."""

import os
from collections.abc import Collection, Sequence

import polars as pl

from fairex.errors import InputError, within
from fairex.tables import limits
from fairex.tables.reading import Reading
from fairex.tables.source import Batch
from fairex.tables.table import AS_FOUND, Table, open_table


class Whole:
    """Every cell of a table, as text."""

    def __init__(self, table: Table, numbers: Collection[str]) -> None:
        self.label, self.columns = table.label, table.columns
        self.find, self.require = table.find, table.require
        types = dict.fromkeys(table.columns, "string")
        types |= {column: "number" for name in numbers if (column := table.find(name))}
        selection = table.select(table.columns, types=types, batch_bytes=16 * limits.MIB)
        cells = [pl.DataFrame(schema={str(at): pl.String for at in range(len(table.columns))})]
        rows = [pl.Series("row", [], pl.UInt32)]
        size = 0
        for batch in selection:
            size += int(batch.cells.estimated_size())
            with within(self.label):
                check_whole_size(max(size, table.size))
                refuse_malformed(batch)
            cells.append(batch.cells)
            rows.append(batch.rows)
        self._cells = dict(zip(table.columns, pl.concat(cells, rechunk=True), strict=True))
        self.rows = pl.concat(rows, rechunk=True)
        """The row number that a spreadsheet would show for each record."""
        self.notes, self.doubts = selection.notes, selection.doubts

    def column(self, name: str) -> pl.Series:
        """The cells of a column, with "" for an empty one."""
        return self._cells[self.require(name)]


def read_table(
    path: str | os.PathLike[str],
    reading: Reading = AS_FOUND,
    *,
    expect: Sequence[str] = (),
    label: str | None = None,
    numbers: Collection[str] = (),
) -> Whole:
    """Read a table into memory. Only the columns in `numbers` are respelled, and no row may be malformed."""
    return Whole(open_table(path, reading, expect=expect, label=label), numbers)


def check_whole_size(size: int) -> None:
    """Refuse a table that is too large to hold in memory."""
    if size > limits.WHOLE_BYTES:
        raise InputError(
            f"a table of this kind may hold {limits.spoken(limits.WHOLE_BYTES)}, and this is larger. "
            "Check that it is the right file."
        )


def refuse_malformed(batch: Batch) -> None:
    """Stop at the first row of `batch` that does not fit the header."""
    if batch.malformed.height:
        row, reason = batch.malformed.row(0)
        raise InputError(
            f"row {row}: {reason}. Correct the row; a value that holds the separator needs quotes."
        )
