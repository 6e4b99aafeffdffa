"""One member's file judged by itself, with the very code that judges it in a round."""

import tempfile
from collections.abc import Callable, Iterator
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
from fairex.exchange.workspace import sweep, workspace
from fairex.tables.writing import write_csv

_BATCH_BYTES = 8 << 20


@dataclass(frozen=True)
class DryRun:
    file: DataFile
    rules: RecordRules
    stock: Stock

    def write_clean(self, out: Path, disguise: Callable[[pl.Series], pl.Series] | None = None) -> None:
        """The rows that count, in the file's order: the shared columns, then any part of the key that is not.

        `disguise` replaces each unshared part of the key.
        """
        shared = self.stock.columns
        private = [name for name in self.rules.key if folded(name) not in map(folded, shared)]
        write_csv(out, [*shared, *private], self._clean(len(shared), disguise) if self.stock.usable else ())

    def _clean(
        self, shared: int, disguise: Callable[[pl.Series], pl.Series] | None
    ) -> Iterator[pl.DataFrame]:
        rejected = pl.concat([pl.Series("row", [], pl.UInt32), *(f["row"] for f in self.stock.rejections())])
        screen = Screen(open_records(self.file, self.rules), self.stock.columns, self.rules, _BATCH_BYTES)
        for batch in screen.selection:
            cells = screen.cells(batch).filter(~batch.rows.is_in(rejected.implode()))[:, : screen.kept]
            yield cells.with_columns(map(disguise, cells.get_columns()[shared:])) if disguise else cells


@contextmanager
def dry_run(file: DataFile, rules: RecordRules, tick: Tick = unwatched) -> Iterator[DryRun]:
    """Admit the file into a private temporary folder, which is gone when the block ends."""
    columns = shared_columns(rules, {} if rules.columns else {"": header_of(file, rules)})
    scratch = Path(tempfile.gettempdir())
    sweep(scratch)
    with workspace(scratch, scratch) as work:
        yield DryRun(file, rules, admit(Admission("", file, rules, columns, member_key("", ""), work), tick))
