"""CSV and its relatives. Polars parses each chunk, and only the rows that stand out are looked at singly."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fairex.tables.chunks import Chunk, cut
from fairex.tables.dialect import find_dialect
from fairex.tables.header import Hints, extent
from fairex.tables.lines import Lines
from fairex.tables.quoting import Parser, never_closes, swallows_rows
from fairex.tables.source import MALFORMED, Batch, all_empty, by_position, misfit, row_numbers, unescaped
from fairex.tables.writing import may_hold_escapes

_LINE_WITHOUT_TEXT = re.compile(rb"\n[^0-9A-Za-z\n]*+\n")
_TEXT = re.compile(rb"[0-9A-Za-z]")


class Delimited:
    """A text file with one record a row."""

    def __init__(self, lines: Lines, head: str, hints: Hints) -> None:
        self._lines = lines
        self._dialect = find_dialect(head, hints)
        self._separator = self._dialect.separator
        self._widths = self._dialect.widths
        self._parser = Parser(self._separator)
        self.names = self._dialect.names
        self.size = lines.size
        self.separator: str | None = self._separator

    @property
    def notes(self) -> list[str]:
        return self._lines.notes + self._dialect.notes

    @property
    def guessed_encoding(self) -> str | None:
        return self._lines.guessed_encoding

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        row = self._dialect.rows_above + 1
        for chunk in cut(self._lines.blocks(batch_bytes), self._separator, self._dialect.lines_above):
            self._refuse_swallowed_rows(chunk)
            batch = self._batch(chunk, positions, row)
            yield self._dialect.echoes.set_aside(batch, positions, partial(self._columns, chunk, row, batch))
            row += len(chunk.cells)

    def _batch(self, chunk: Chunk, positions: Sequence[int], first_row: int) -> Batch:
        parsed = self._parse(chunk, [*positions, *self._widths[:-1]])
        cells, trailing = parsed[:, : len(positions)], parsed[:, len(positions) :]
        rows = row_numbers(first_row, len(chunk.cells))
        quoted = chunk.quoted_separators
        commas = b"," in chunk.data if self._separator != "," else quoted is not None and bool(quoted.any())
        odd = self._misfits(chunk)
        if trailing.width:
            odd |= ~all_empty(trailing).to_numpy()
        empty = all_empty(cells).to_numpy() & ~odd
        if empty.any() and _has_line_without_text(chunk.data):
            empty[empty] = self._blank(chunk, np.flatnonzero(empty))
        else:
            empty[:] = False
        if not odd.any() and not empty.any():
            return Batch(cells, rows, chunk.fraction, commas=commas)
        malformed = self._malformed(chunk, np.flatnonzero(odd), first_row)
        keep = pl.Series(~(odd | empty))
        return Batch(cells.filter(keep), rows.filter(keep), chunk.fraction, malformed, commas)

    def _columns(self, chunk: Chunk, first_row: int, batch: Batch, positions: list[int]) -> pl.DataFrame:
        """Other columns of the records that `batch` has from `chunk`."""
        return self._parse(chunk, positions)[batch.rows - first_row]

    def _parse(self, chunk: Chunk, positions: list[int]) -> pl.DataFrame:
        names = [f"c{at}" for at in range(self._widths[-1])]
        # A header of our own fixes the width, and keeps Polars from taking first bytes for a mark or a zip.
        header = (self._separator.join(names) + "\n").encode()
        frame = pl.read_csv(
            header + chunk.data,
            separator=self._separator,
            quote_char=None if chunk.quoted_separators is None else '"',
            schema=dict.fromkeys(names, pl.String),
            columns=sorted(positions),
            truncate_ragged_lines=True,
        )
        cells = pl.all().fill_null("")
        if chunk.has_padding(self._separator):
            cells = cells.str.strip_chars()
        frame = by_position([frame.get_column(names[at]) for at in positions]).select(cells)
        if may_hold_escapes(chunk.data):
            frame = unescaped(frame)
        return frame

    def _misfits(self, chunk: Chunk) -> NDArray[np.bool_]:
        return (chunk.cells < self._widths.start) | (chunk.cells >= self._widths.stop)

    def _cells(self, record: bytes) -> list[str]:
        return self._parser.record(record.decode(), 0)[0]

    def _blank(self, chunk: Chunk, records: NDArray[np.intp]) -> list[bool]:
        bounds = chunk.bounds()
        return [
            not _TEXT.search(chunk.data, start, stop)
            and not "".join(self._cells(chunk.data[start:stop])).strip()
            for start, stop in zip(bounds[records].tolist(), bounds[records + 1].tolist(), strict=True)
        ]

    def _malformed(self, chunk: Chunk, records: NDArray[np.intp], first_row: int) -> pl.DataFrame:
        """Those of `records` that are neither blank nor comments, with the reason."""
        bounds = chunk.bounds()
        found = []
        for at in records[np.diff(bounds)[records] > 1].tolist():
            cells = [cell.strip() for cell in self._cells(chunk.data[bounds[at] : bounds[at + 1]])]
            if extent(cells) and not (len(cells) == 1 and cells[0].startswith("# ")):
                found.append((first_row + at, misfit(len(cells), self._widths.start)))
        return pl.DataFrame(found, MALFORMED, orient="row")

    def _refuse_swallowed_rows(self, chunk: Chunk) -> None:
        if chunk.last_lines is None or chunk.quoted_separators is None:
            return
        heights = np.diff(chunk.last_lines, prepend=-1)
        wide = chunk.quoted_separators >= max(1, self._widths.start - 1)
        bounds = chunk.bounds()
        for at in np.flatnonzero((heights > 1) & (wide | self._misfits(chunk))).tolist():
            cells = self._cells(chunk.data[bounds[at] : bounds[at + 1]])
            if swallows_rows(cells, self._separator, self._widths):
                raise never_closes(chunk.line + int(chunk.last_lines[at] - heights[at]) + 1)


def _has_line_without_text(data: bytes) -> bool:
    return not _TEXT.search(data, 0, data.index(b"\n")) or _LINE_WITHOUT_TEXT.search(data) is not None
