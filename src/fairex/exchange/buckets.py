"""Rows split into ranges on disk, so that a file of any size is grouped and sorted in bounded memory."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl

BUCKET_BYTES = 160 << 20
PARTS_PER_BUCKET = 32
"""Files are read, and stocks are stored, in parts of that share of a bucket."""

_FAN = 16
_VIEW_BYTES = 16


def save(frame: pl.DataFrame, path: Path) -> None:
    """Write a work file, as an Arrow stream, which Polars reads faster than an Arrow file.

    Arrow's older layout for text is the smaller one. Polars gets the open file, because it takes `[` and `*`
    in a path for a pattern.
    """
    with path.open("wb") as file:
        _slim(frame).write_ipc_stream(file, compat_level=pl.CompatLevel.oldest())


def load(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    """Read what `save` wrote."""
    with path.open("rb") as file:
        frame = pl.read_ipc_stream(file, columns=columns)
    return pl.DataFrame([each.cast(pl.String) if each.dtype == pl.Null else each for each in frame])


def _slim(frame: pl.DataFrame) -> pl.DataFrame:
    """A column of text that is all null takes 8 to 16 bytes a row, and one of type Null takes none."""
    return pl.DataFrame(
        [
            pl.Series(each.name, dtype=pl.Null).clear(len(each))
            if each.dtype == pl.String and each.null_count() == len(each)
            else each
            for each in frame
        ]
    )


class Buckets:
    """Takes rows in any order, and gives them back in buckets that ascend in the `by` columns.

    Those columns are unsigned. A bucket is not sorted inside. Rows that are equal in all of them always share
    a bucket, and only such rows can make one larger than `limit`. What fits in memory never touches the disk.
    """

    def __init__(
        self, by: Sequence[str], scratch: Path, limit: int, span: tuple[int, int] = (0, 2**64 - 1)
    ) -> None:
        self._by, self._scratch, self._limit, self._span = by, scratch, limit, span
        self._held: list[pl.DataFrame] = []
        self._held_bytes = 0
        self._ranges: dict[int, _Range] = {}

    def add(self, frame: pl.DataFrame) -> None:
        if frame.height:
            self._held.append(frame)
            self._held_bytes += _weight(frame)
            # Once on disk, little is gained by holding much.
            if self._held_bytes > (self._limit // 2 if self._ranges else self._limit):
                self._spill()

    def drain(self) -> Iterator[pl.DataFrame]:
        """Each bucket, once."""
        if not self._ranges:
            if self._held:
                yield self._take()
            return
        self._spill()
        for index in sorted(self._ranges):
            yield from self._drain_range(self._ranges.pop(index))

    def _take(self) -> pl.DataFrame:
        held, self._held, self._held_bytes = self._held, [], 0
        return pl.concat(held)

    def _spill(self) -> None:
        if not self._held:
            return
        frame = _slim(self._take()).rechunk()
        least, most = self._span
        indices = (frame[self._by[0]].to_numpy() - np.uint64(least)) // np.uint64((most - least) // _FAN + 1)
        order, counts = (
            np.argsort(indices.astype(np.uint8), kind="stable"),
            np.bincount(indices.astype(np.intp)),
        )
        for index, rows in enumerate(np.split(order.astype(np.uint32), counts.cumsum()[:-1])):
            if not len(rows):
                continue
            if index not in self._ranges:
                self._ranges[index] = _Range(self._by, self._scratch)
            self._ranges[index].add(frame[rows])

    def _drain_range(self, rows: "_Range") -> Iterator[pl.DataFrame]:
        varied = [name for name, (least, most) in rows.spans.items() if least < most]
        if rows.weight <= self._limit or not varied:
            yield pl.concat(rows.drain())
            return
        finer = Buckets(varied, self._scratch, self._limit, rows.spans[varied[0]])
        for frame in rows.drain():
            finer.add(frame)
        yield from finer.drain()


class _Range:
    """One range's rows on disk, with the least and the most of each sorting column."""

    def __init__(self, by: Sequence[str], scratch: Path) -> None:
        self.spans = dict.fromkeys(by, (2**64, -1))
        self.weight = 0
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._files = 0

    def add(self, frame: pl.DataFrame) -> None:
        save(frame, self._folder / str(self._files))
        self._files += 1
        self.weight += _weight(frame)
        for name, (least, most) in self.spans.items():
            values = frame[name].to_numpy()
            self.spans[name] = min(least, int(values.min())), max(most, int(values.max()))

    def drain(self) -> Iterator[pl.DataFrame]:
        for number in range(self._files):
            path = self._folder / str(number)
            yield load(path)
            path.unlink()
        self._folder.rmdir()


def _weight(frame: pl.DataFrame) -> int:
    """The bytes that the rows need. Polars' own estimate leaves out the fixed part of each text."""
    texts = sum(dtype in (pl.String, pl.Null) for dtype in frame.dtypes)
    return int(frame.estimated_size()) + _VIEW_BYTES * frame.height * texts
