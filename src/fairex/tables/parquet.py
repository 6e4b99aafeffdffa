"""Parquet, with each value spelled as a CSV would spell it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import time, timedelta

import polars as pl

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.files import File, readable
from fairex.tables.source import (
    Batch,
    all_empty,
    by_position,
    check_width,
    duration_text,
    float_text,
    named_positions,
    row_numbers,
)

DAMAGED = "this Parquet file is damaged or cut short. Export or copy it again."

_SAMPLE_ROWS = 100
# Each read decodes the row groups that it touches, so small reads would repeat work.
_READ_BYTES = 32 * limits.MIB


class Parquet:
    """The first record is row 2, as it would be under a header."""

    separator: str | None = None
    guessed_encoding: str | None = None

    def __init__(self, file: File) -> None:
        self.notes: list[str] = []
        self._path = file.path
        with self._scan() as scan:
            self._types = scan.collect_schema().dtypes()
            # pandas stores an index that has no name under one like this.
            self.names = ["" if name.startswith("__index_level_") else name for name in scan.collect_schema()]
            check_width(len(self.names))
            self._height: int = scan.select(pl.len()).collect().item()
            sample = scan.head(_SAMPLE_ROWS).collect()
        self._row_bytes = len(self.names) + int(sample.estimated_size()) // max(1, sample.height)
        self.size = max(file.size, self._height * self._row_bytes)
        if self.size > limits.GIB and limits.overpacked(self.size, file.size):
            raise InputError(
                f"it unpacks to more than {limits.PACKING_RATIO} times its size, which is the limit. "
                "If it is a table of records, save it as CSV."
            )

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        days = self._whole_days(positions)
        step = max(1, batch_bytes // self._row_bytes)
        stride = max(step, _READ_BYTES // self._row_bytes)
        others = [at for at in named_positions(self) if at not in positions]
        for start in range(0, self._height, stride):
            cells = self._read(positions, start, stride, days)
            rows = row_numbers(start + 2, cells.height)
            blank = all_empty(cells)
            if others and blank.any():
                blank &= all_empty(self._read(others, start, stride, set()))
            cells, rows = cells.filter(~blank), rows.filter(~blank)
            for at in range(0, cells.height, step):
                done = start + len(blank) * min(1.0, (at + step) / cells.height)
                yield Batch(cells.slice(at, step), rows.slice(at, step), done / self._height)

    @contextmanager
    def _scan(self) -> Iterator[pl.LazyFrame]:
        try:
            with readable():
                yield pl.scan_parquet(self._path, glob=False, hive_partitioning=False)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise InputError(DAMAGED) from None

    def _whole_days(self, positions: Sequence[int]) -> set[int]:
        """The timestamp columns that hold only midnights, which is how many programs store dates."""
        with self._scan() as scan:
            return {
                at
                for at in positions
                if self._types[at] == pl.Datetime
                and scan.select((pl.nth(at).dt.time() == time()).all()).collect(engine="streaming").item()
            }

    def _read(self, positions: Sequence[int], start: int, rows: int, days: set[int]) -> pl.DataFrame:
        with self._scan() as scan:
            frame = scan.select(pl.nth(at).alias(str(at)) for at in positions).slice(start, rows).collect()
            columns = [column.dt.date() if int(column.name) in days else column for column in frame]
            return by_position([_text(column).fill_null("") for column in columns])


def _text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_float():
        text = column.fill_nan(None).cast(pl.String)
        powers = text.filter(text.str.contains("e", literal=True)).unique()
        return text.replace({each: float_text(each) for each in powers}).str.strip_suffix(".0")
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if kind.time_zone else ""))
    if kind == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if kind.is_nested() or kind in (pl.Binary, pl.Duration):
        return pl.Series(
            [_object_text(value) for value in column.to_list()], dtype=pl.String
        ).str.strip_chars()
    return column.cast(pl.String).str.strip_chars()


def _object_text(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.hex()
    if isinstance(value, timedelta):
        return duration_text(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_object_text)
    return "" if value is None else str(value)
