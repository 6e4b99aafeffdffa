"""A member's admitted records, on disk in their secret order, and the counts that go with them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import polars as pl

from fairex.exchange.buckets import load

RECORDS, REJECTED, MARKS = "records", "rejected", "marks"


@dataclass(frozen=True)
class Stock:
    """All that a round needs of a member's file, which is not read again.

    The folder holds the shared columns and the key, and no other cell.
    """

    name: str
    folder: Path
    parts: Mapping[str, int]
    """How many files of each kind the folder holds."""
    columns: tuple[str, ...]
    usable: int
    repeats: int
    """The rows that were merged into an earlier one."""
    rejected: Mapping[str, int]
    """How many rows do not count, repeats among them, for each reason."""
    notes: tuple[str, ...]
    fingerprint: int
    """The same for two files that hold the same records, in any order."""
    format: int = 1

    @property
    def rows(self) -> int:
        return self.usable + sum(self.rejected.values())

    def first(self, count: int, columns: list[str]) -> Iterator[pl.DataFrame]:
        """The first `count` records, a few megabytes at a time.

        `columns` are among `row`, `key`, and the `line`, `escaped` and `escapes` of `lines.record_lines`.
        """
        if count > self.usable:
            raise ValueError(f"{count} records were asked of a stock of {self.usable}")
        for path in self.files(RECORDS):
            if not count:
                return
            records = load(path, columns).select(columns).head(count)
            count -= records.height
            yield records

    def rejections(self) -> Iterator[pl.DataFrame]:
        """The `row` and `reason` of every row that does not count, in the file's order."""
        for path in self.files(REJECTED):
            pointed = pl.format("{} (see row {})", "reason", "see")
            yield load(path).select("row", reason=pl.coalesce(pointed, "reason"))

    def first_rejections(self, count: int | None) -> list[tuple[int, str]]:
        """The first of `rejections`, or with no `count`, all."""
        return list(islice(chain.from_iterable(part.iter_rows() for part in self.rejections()), count))

    def discard_records(self) -> None:
        """Free most of the folder's room. All but `first` still works."""
        for path in self.files(RECORDS):
            path.unlink()

    def files(self, kind: str) -> list[Path]:
        return [part_path(self.folder, kind, number) for number in range(self.parts.get(kind, 0))]


def part_path(folder: Path, kind: str, number: int) -> Path:
    return folder / f"{kind}-{number}"
