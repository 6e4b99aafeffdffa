"""One member's file judged by itself, with the very code that judges it in a round."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fairex.consortium.load import DataFile
from fairex.consortium.rules import RecordRules, folded
from fairex.exchange.admit import Admission, admit
from fairex.exchange.columns import header_of, open_records, shared_columns
from fairex.exchange.ordering import member_key
from fairex.exchange.screening import Screen
from fairex.exchange.stock import Stock
from fairex.exchange.tasks import Tick, unwatched
from fairex.exchange.unique import Rows, among
from fairex.exchange.workspace import scratch_space
from fairex.tables.writing import write_csv


@dataclass(frozen=True)
class DryRun:
    file: DataFile
    rules: RecordRules
    stock: Stock

    @property
    def names(self) -> list[str]:
        """The shared columns, and then any part of the key that is not shared."""
        shared = self.stock.columns
        return [*shared, *(name for name in self.rules.key if folded(name) not in map(folded, shared))]

    def rejected_rows(self) -> Rows:
        """The numbers of the rows that do not count, in order."""
        parts = (part["row"] for part in self.stock.rejections())
        return pl.concat([pl.Series("row", [], pl.UInt32), *parts]).to_numpy()

    def counting(self) -> Iterator[tuple[pl.Series, pl.DataFrame]]:
        """The rows that count, in the file's order: their numbers, and their cells under `names`."""
        if not self.stock.usable:
            return
        rejected = self.rejected_rows()
        screen = Screen(
            open_records(self.file, self.rules), self.stock.columns, self.rules, self.stock.folder
        )
        for batch in screen.selection:
            counts = ~among(batch.rows, rejected)
            if counts.any():
                yield batch.rows.filter(counts), screen.cells(batch).filter(counts)[:, : len(self.names)]

    def write_clean(self, out: Path) -> None:
        write_csv(out, self.names, (cells for _, cells in self.counting()))


@contextmanager
def dry_run(file: DataFile, rules: RecordRules, tick: Tick = unwatched) -> Iterator[DryRun]:
    """Admit the file into a private temporary folder, which is gone when the block ends."""
    columns = shared_columns(rules, {} if rules.columns else {"": header_of(file, rules)})
    with scratch_space() as work:
        yield DryRun(file, rules, admit(Admission("", file, rules, columns, member_key("", ""), work), tick))
