"""Which rows count, as far as each can be judged by itself. A reason never quotes a cell."""

from collections.abc import Iterator, Sequence

import polars as pl

from fairex.consortium.rules import RecordRules
from fairex.exchange.columns import own_names
from fairex.exchange.lines import joined, record_lines
from fairex.exchange.ordering import content_hashes, hashed_order, key_hashes
from fairex.tables import Batch, Table

# How a spreadsheet shows a long number, in either decimal spelling. The digits that it drops are gone.
_ROUNDED = r"^-?\d([.,]\d+)?E\+\d{2,3}$"


class Screen:
    """Turns the batches of one file into candidate records and rejected rows."""

    def __init__(self, table: Table, columns: Sequence[str], rules: RecordRules, batch_bytes: int) -> None:
        shared = own_names(table, columns, rules)
        key = [table.require(name) for name in rules.key]
        required = [table.require(name) for name in rules.required]
        read = list(dict.fromkeys([*shared, *key, *required]))
        cell = {name: str(at) for at, name in enumerate(read)}
        types = {found: kind for name, kind in rules.types.items() if (found := table.find(name)) in cell}
        # A cell that stays at home needs no clean spelling, so a doubt about it must not stop the run.
        verbatim = [name for name in read[len(shared) :] if name not in types]
        self.selection = table.select(
            read, missing=rules.missing, types=types, verbatim=verbatim, batch_bytes=batch_bytes
        )
        self._shared = [cell[name] for name in shared]
        self._hashed = [self._shared[at] for at in hashed_order(columns)]
        self._key = [pl.col(cell[name]) for name in key]
        self._faults = dict(self._list_faults({name: cell[name] for name in required}))

    def _list_faults(self, required: dict[str, str]) -> Iterator[tuple[str, pl.Expr]]:
        """Each reason to set a row aside, with the rows that it applies to. The first one is given."""
        if self._key:
            yield "the key is empty", pl.any_horizontal(part == "" for part in self._key)
            yield (
                "a spreadsheet rounded the key to scientific notation; export that column as text",
                pl.any_horizontal(part.str.contains(_ROUNDED) for part in self._key),
            )
        for name, cell in required.items():
            yield f"the required column '{name}' is empty", pl.col(cell) == ""
        yield "every shared column is empty", pl.all_horizontal(pl.col(cell) == "" for cell in self._shared)

    def split(self, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The batch's candidates, and the `row` and `reason` of the rest."""
        cells, rejected = batch.cells.with_columns(row=batch.rows), batch.malformed
        faulty = cells.select(pl.any_horizontal(self._faults.values())).to_series()
        if faulty.any():
            reason = pl.coalesce(
                pl.when(applies).then(pl.lit(text)) for text, applies in self._faults.items()
            )
            rejected = pl.concat([rejected, cells.filter(faulty).select("row", reason=reason)])
            cells = cells.filter(~faulty)
        return self._candidates(cells), rejected

    def _candidates(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Lines, with `high` and `low` to tell equal records, and a `tag` to order those by."""
        lines = record_lines(cells, self._hashed, self._shared)
        high, low = content_hashes(lines["hashed"])
        records = lines.drop("hashed").with_columns(
            cells["row"], pl.Series("high", high), pl.Series("low", low)
        )
        if not self._key:
            return records.with_columns(key=pl.lit(None, pl.String), tag=pl.col("row").cast(pl.UInt64))
        keys = cells.select(key=joined(self._key) if len(self._key) > 1 else self._key[0]).to_series()
        return records.with_columns(keys, pl.Series("tag", key_hashes(keys)))
