"""Chosen columns of a table."""

from collections.abc import Collection, Iterator

import polars as pl

from fairex.tables.source import MALFORMED, Batch


class Selection:
    def __init__(
        self, rows: list[tuple[int, list[str]]], width: int, positions: list[int], missing: Collection[str]
    ) -> None:
        self.notes: list[str] = []
        rows = [(row, [cell.strip() for cell in cells]) for row, cells in rows if "".join(cells).strip()]
        good = [each for each in rows if len(each[1]) == width]
        bad = [(row, f"{len(cells)} cells, not {width}") for row, cells in rows if len(cells) != width]
        columns = {
            str(at): pl.Series(["" if c[p] in missing else c[p] for _, c in good], dtype=pl.String)
            for at, p in enumerate(positions)
        }
        numbers = pl.Series("row", [row for row, _ in good], pl.UInt32)
        self._batch = Batch(pl.DataFrame(columns), numbers, 1.0, pl.DataFrame(bad, MALFORMED, orient="row"))

    def __iter__(self) -> Iterator[Batch]:
        yield self._batch
