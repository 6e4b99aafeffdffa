"""Admit a member's file: read it once, set aside what does not count, and put the rest in the secret order.

Rows pass through up to three sets of buckets, each in memory until it outgrows its limit: by key, to find
conflicts; by content, to find and number equal records; and by rank, to sort. Where equal
records are merged, one set does for the last two.
"""

import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from fairex.consortium.load import DataFile
from fairex.consortium.rules import RecordRules
from fairex.errors import InputError
from fairex.exchange.buckets import BUCKET_BYTES, PARTS_PER_BUCKET, Buckets, save
from fairex.exchange.columns import open_records
from fairex.exchange.ordering import Words, ranks, sorting
from fairex.exchange.overlap import marks_of
from fairex.exchange.repeats import REPEAT, merged, numbered, one_per_key
from fairex.exchange.screening import Screen
from fairex.exchange.stock import MARKS, RECORDS, REJECTED, Stock, part_path
from fairex.exchange.tasks import Tick, unwatched

_FEW_REPEATS, _ONE_REPEAT_IN = 5, 20
_READING_SHARE = 0.7
_KEPT = ["row", "key", "line", "escaped", "escapes"]


@dataclass(frozen=True)
class Admission:
    """One member's file, and all that is needed to admit it in any process that shares the disk."""

    name: str
    file: DataFile
    rules: RecordRules
    columns: tuple[str, ...]
    """The round's `columns.shared_columns`."""
    key: bytes = field(repr=False)
    """The member's `ordering.member_key`."""
    work: Path
    label: str | None = None
    """What messages call the file, if not by its path."""
    bucket_bytes: int = BUCKET_BYTES


def admit(admission: Admission, tick: Tick = unwatched) -> Stock:
    """The member's stock, in a new private folder in `admission.work`. Safe to run twice, even at once."""
    folder = Path(tempfile.mkdtemp(dir=admission.work))
    try:
        return _Intake(admission, folder, tick).run()
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


class _Intake:
    """The state of one admission."""

    def __init__(self, admission: Admission, folder: Path, tick: Tick) -> None:
        self._admission, self._rules, self._folder, self._tick = admission, admission.rules, folder, tick
        self._rejected = Buckets(["place"], folder, admission.bucket_bytes // 4)
        self._reasons: Counter[str] = Counter()
        self._parts: Counter[str] = Counter()
        self._rows = self._usable = self._fingerprint = 0

    def run(self) -> Stock:
        table = open_records(self._admission.file, self._rules, self._admission.label)
        notes: Iterable[str] = ()
        if table.columns:
            screen = Screen(
                table, self._admission.columns, self._rules, self._folder, self._admission.bucket_bytes
            )
            merge = not self._rules.key and self._rules.repeats != "keep"
            self._store((self._merged if merge else self._kept_apart)(self._read(screen)))
            self._refuse_lookalikes(table.label)
            notes = screen.selection.notes
        return Stock(
            name=self._admission.name,
            folder=self._folder,
            parts=dict(self._parts),
            columns=self._admission.columns,
            usable=self._usable,
            repeats=self._reasons[REPEAT],
            rejected=dict(sorted(self._reasons.items())),
            notes=tuple(notes),
            fingerprint=self._fingerprint,
        )

    def _read(self, screen: Screen) -> Iterator[pl.DataFrame]:
        for batch in screen.selection:
            self._rows += batch.cells.height
            yield self._keep(*screen.split(batch))
            self._tick(_READING_SHARE * batch.fraction)

    def _merged(self, candidates: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """Buckets that ascend in rank. Only first occurrences stay, and equal rows share that one's rank."""
        ranked = (self._ranked(each, np.zeros(each.height, np.uint64)).drop("high") for each in candidates)
        for bucket in numbered(self._bucketed(ranked, "rank", "tie", "tag"), ("rank", "tie")):
            yield self._marked(self._keep(*merged(bucket)))

    def _kept_apart(self, candidates: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """Buckets that ascend in rank, where equal rows may be different people."""
        if self._rules.key:
            candidates = (self._keep(*one_per_key(bucket)) for bucket in self._bucketed(candidates, "tag"))
        ranked = (
            self._ranked(self._marked(bucket), bucket["occurrence"].to_numpy()).select(*_KEPT, "rank", "tie")
            for bucket in numbered(self._bucketed(candidates, "high", "low", "tag"), ("high", "low"))
        )
        return self._bucketed(ranked, "rank", "tie")

    def _ranked(self, records: pl.DataFrame, occurrence: Words) -> pl.DataFrame:
        high, low = records["high"].to_numpy(), records["low"].to_numpy()
        rank, tie = ranks(self._admission.key, high, low, occurrence)
        return records.with_columns(pl.Series("rank", rank), pl.Series("tie", tie))

    def _marked(self, records: pl.DataFrame) -> pl.DataFrame:
        """Note the marks of records that count, and pass them on."""
        marks = marks_of(records["low"].to_numpy(), records["occurrence"].to_numpy())
        self._next(MARKS).write_bytes(marks.data)
        self._fingerprint ^= int(np.bitwise_xor.reduce(marks))
        return records

    def _refuse_lookalikes(self, label: str) -> None:
        repeats, rules = self._reasons[REPEAT], self._rules
        rows = self._usable + repeats
        if not rules.key and not rules.repeats and repeats > _FEW_REPEATS and repeats * _ONE_REPEAT_IN > rows:
            raise InputError(
                f"{label}: {repeats:,} of its {rows:,} rows equal an earlier row on the shared columns, "
                "and may be different people who look alike. Name the column that tells records apart in "
                '`key` (--key), or set `repeats` (--repeats) to "keep" to count every row, or to "merge" to '
                "count equal rows once."
            )

    def _store(self, ranked: Iterable[pl.DataFrame]) -> None:
        for bucket in ranked:
            if bucket.height:
                self._save(RECORDS, bucket.select(_KEPT), sorting(bucket["rank"], bucket["tie"]))
                self._usable += bucket.height
            self._tick_stored()
        for bucket in self._rejected.drain():
            self._save(REJECTED, bucket.drop("place"), bucket["place"].arg_sort())

    def _save(self, kind: str, bucket: pl.DataFrame, order: pl.Series) -> None:
        """Write a bucket in parts, so that a short prefix is read without the rest."""
        parts = 1 + int(bucket.estimated_size()) * PARTS_PER_BUCKET // self._admission.bucket_bytes
        step, whole = -(-bucket.height // parts), bucket.rechunk()
        for start in range(0, bucket.height, step):
            save(whole[order.slice(start, step)], self._next(kind))

    def _keep(self, records: pl.DataFrame, rejected: pl.DataFrame) -> pl.DataFrame:
        """Note the `rejected` rows, and pass the `records` on."""
        if rejected.height:
            see = pl.col("see") if "see" in rejected.columns else pl.lit(None, pl.UInt32)
            self._rejected.add(rejected.select("row", "reason", see=see, place=pl.col("row").cast(pl.UInt64)))
            self._reasons.update(dict(rejected["reason"].value_counts().iter_rows()))
        return records

    def _bucketed(self, frames: Iterable[pl.DataFrame], *by: str) -> Iterator[pl.DataFrame]:
        buckets = Buckets(by, self._folder, self._admission.bucket_bytes)
        for frame in frames:
            buckets.add(frame)
        for bucket in buckets.drain():
            self._tick_stored()
            yield bucket

    def _tick_stored(self) -> None:
        self._tick(_READING_SHARE + (1 - _READING_SHARE) * self._usable / self._rows)

    def _next(self, kind: str) -> Path:
        self._parts[kind] += 1
        return part_path(self._folder, kind, self._parts[kind] - 1)
