"""Which rows count, as far as each can be judged by itself. A reason never quotes a cell."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from fairex.consortium.rules import RecordRules
from fairex.consortium.schema import Column
from fairex.exchange import typed
from fairex.exchange.buckets import BUCKET_BYTES, PARTS_PER_BUCKET
from fairex.exchange.columns import own_names
from fairex.exchange.lines import joined, record_lines
from fairex.exchange.ordering import content_hashes, hashed_order, key_hashes
from fairex.exchange.unique import Rows, among, clashing
from fairex.tables import Batch, Table
from fairex.tables.source import all_empty

# How a spreadsheet shows a long number, in either decimal spelling. The digits that it drops are gone.
# R writes round ids as 1e+05 and loses nothing, so in other spellings only a long number counts.
_ROUNDED = r"^-?\d(([.,]\d+)?E\+\d{2,3}|[.,]\d+[eE]\+?(1[1-9]|[2-9]\d|\d{3}))$"


class Screen:
    """Turns the batches of one file into candidate records and rejected rows."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[str],
        rules: RecordRules,
        scratch: Path,
        bucket_bytes: int = BUCKET_BYTES,
    ) -> None:
        self._scratch, self._bucket_bytes = scratch, bucket_bytes
        shared = own_names(table, columns, rules)
        key = [table.require(name) for name in rules.key]
        required = [table.require(name) for name in rules.required]
        read = list(dict.fromkeys([*shared, *key, *required]))
        cell = {name: str(at) for at, name in enumerate(read)}
        declared = {found: each for each in rules.declared() if (found := table.require(each.name)) in cell}
        types = {name: typed.reading_type(each) for name, each in declared.items()}
        # A cell that stays at home needs no clean spelling, so a doubt about it must not stop the run.
        verbatim = [name for name in read[len(shared) :] if name not in types]
        self.selection = table.select(
            read,
            missing=rules.missing,
            types=types,
            verbatim=verbatim,
            batch_bytes=bucket_bytes // PARTS_PER_BUCKET,
        )
        self._shared = [cell[name] for name in shared]
        self._hashed = [self._shared[at] for at in hashed_order(columns)]
        self._key_cells = [cell[name] for name in key]
        self._key = list(map(pl.col, self._key_cells))
        self._declared = {
            cell[name]: each.model_copy(update={"missing_values": each.missing_values + rules.missing})
            for name, each in declared.items()
            if each != Column(name=each.name)  # plain text needs no work
        }
        self._unique = [
            at for at, each in self._declared.items() if each.constraints.unique and self._key_cells != [at]
        ]
        self._faults = dict(self._list_faults({name: cell[name] for name in required}))

    def cells(self, batch: Batch) -> pl.DataFrame:
        """The batch's cells with each declared column in its one spelling, and null where a cell has none."""
        cells = batch.cells
        return cells.with_columns(
            typed.spelled(cells[at], each).alias(at) for at, each in self._declared.items()
        )

    def _list_faults(self, required: dict[str, str]) -> Iterator[tuple[str, pl.Expr]]:
        """Each reason to set a row aside, with the rows that it applies to. The first one is given."""
        if self._key:
            yield "the key is empty", pl.any_horizontal(part == "" for part in self._key)
            yield (
                "a spreadsheet rounded the key to scientific notation; export that column as text",
                pl.col("rounded"),
            )
        for name, cell in required.items():
            yield f"the required column '{name}' is empty", pl.col(cell) == ""
        for cell, column in self._declared.items():
            yield from typed.faults(pl.col(cell), column)
        yield "every shared column is empty", pl.col("empty")

    def split(self, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The batch's candidates, and the `row` and `reason` of the rest."""
        cells, rejected = self._sound(batch)
        for cell, rows in self._clashes.items():
            clash, reason = among(cells["row"], rows), f"'{self._declared[cell].name}' is not unique"
            rejected = pl.concat([rejected, cells.filter(clash).select("row", reason=pl.lit(reason))])
            cells = cells.filter(~clash)
        return self._candidates(cells), rejected

    def _sound(self, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The `row` and cells of the rows with no fault of their own, and the `row` and `reason` of the rest."""
        cells, rejected = self.cells(batch), batch.malformed
        cells = cells.hstack([batch.rows.alias("row"), all_empty(cells[self._shared]).alias("empty")])
        if self._key:
            # Judged as typed, since a declared number would be spelled out in full.
            rounded = pl.any_horizontal(part.str.contains(_ROUNDED) for part in self._key)
            cells = cells.with_columns(batch.cells.select(rounded=rounded))
        faulty = cells.select(pl.any_horizontal(self._faults.values()).fill_null(False)).to_series()
        if faulty.any():
            reason = pl.coalesce(
                pl.when(applies).then(pl.lit(text)) for text, applies in self._faults.items()
            )
            rejected = pl.concat([rejected, cells.filter(faulty).select("row", reason=reason)])
            cells = cells.filter(~faulty)
        return cells, rejected

    @cached_property
    def _clashes(self) -> dict[str, Rows]:
        """For each unique column, the rows that share a value but differ. Each costs a reading of the file."""
        return {
            cell: clashing(self._values(cell), self._scratch, self._bucket_bytes) for cell in self._unique
        }

    def _values(self, cell: str) -> Iterator[pl.DataFrame]:
        content = pl.struct(list(dict.fromkeys(self._shared + self._key_cells))).hash()
        for batch in self.selection:
            values = self._sound(batch)[0].select("row", value=cell, content=content)
            yield values.filter(pl.col("value") != "")

    def _candidates(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Lines, with `high` and `low` to tell equal records, and a `tag` to order those by."""
        lines = record_lines(cells, self._hashed, self._shared)
        high, low = content_hashes(lines["hashed"])
        records = lines.drop("hashed").with_columns(
            cells["row"], pl.Series("high", high), pl.Series("low", low)
        )
        if not self._key:
            return records.with_columns(key=pl.lit(None, pl.String), tag="row")
        keys = cells.select(key=joined(self._key) if len(self._key) > 1 else self._key[0]).to_series()
        return records.with_columns(keys, pl.Series("tag", key_hashes(keys)))
