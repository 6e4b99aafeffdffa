"""Chosen columns of a table, streamed in the clean spelling.

A spelling is decided for a whole column. A column is watched until a cell turns up that might change, and
only then is the file read ahead for it. Cells before that one are the same under any decision.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from fairex.errors import InputError, quoted, within
from fairex.tables import dates, decimals, limits
from fairex.tables.encoding import guess_note
from fairex.tables.reading import Reading
from fairex.tables.source import Batch, Source, by_position, named_positions
from fairex.tables.strays import PLACEHOLDERS, Ends

_GLANCE_ROWS = 20
_GLANCE_BYTES = limits.MIB
_SHAPES = {decimals.Numbers: re.compile(decimals.NUMBER), dates.Dates: re.compile(dates.DATE)}

Evidence = decimals.Numbers | dates.Dates


@dataclass(frozen=True)
class Column:
    """A column that was asked for."""

    name: str
    position: int
    kind: str | None
    """Its declared type. A column that must stay as typed is a "string"."""


class Selection:
    """An iterable of `Batch`, which reads the file anew each time."""

    def __init__(
        self,
        source: Source,
        columns: Sequence[Column],
        *,
        label: str,
        reading: Reading,
        missing: Collection[str],
        batch_bytes: int,
        ours: bool,
    ) -> None:
        self._source, self._label, self._reading, self._batch_bytes = source, label, reading, batch_bytes
        self._asked = list(columns)
        self._columns = list(dict.fromkeys(columns))
        self._missing = sorted({each.strip() for each in missing} - {""})
        self._watched = {column: found for column in self._columns if (found := self._evidence(column))}
        self._respellings: dict[Column, decimals.Respelling | dates.Respelling] = {}
        self._finished, self._ours = False, ours
        self._stray_rows: list[str] = []
        self._left_as_typed: list[str] = []
        self._grouped: list[Column] = []

    @property
    def notes(self) -> list[str]:
        """What was guessed or respelled. Asked for before the batches, this costs a reading of the file."""
        if not self._finished:
            for _ in self:
                pass
        respelled = [column for column in self._columns if column in self._respellings]
        changes = [f"Column {quoted(column.name)} {self._respellings[column].note}." for column in respelled]
        return self._source.notes + self._stray_rows + changes + self._left_as_typed

    @property
    def doubts(self) -> list[str]:
        """What may have been misread, for a file that takes no reading settings. Ask after the batches."""
        guessed = self._source.guessed_encoding
        return ([guess_note(guessed)] if guessed else []) + self._stray_rows

    def __iter__(self) -> Iterator[Batch]:
        ends = Ends()
        with within(self._label):
            for batch in self._read(self._columns):
                cells = dict(zip(self._columns, batch.cells, strict=True))
                self._check_sizes(batch)
                self._glance(cells)
                self._settle(self._woken(batch), cells)
                for column, respell in self._respellings.items():
                    cells[column] = respell(cells[column])
                    if self._missing:
                        # The terms give a code such as -9.9 in the clean spelling.
                        cells[column] = cells[column].replace(self._missing, "")
                clean = replace(batch, cells=by_position([cells[column] for column in self._asked]))
                ends.see(clean)
                yield clean
            self._refuse_doubtful_groups()
        if not self._finished and not self._ours:
            self._stray_rows = ends.stray_rows()
            self._left_as_typed = ends.left_as_typed(
                [None if each.kind or each in self._respellings else each.name for each in self._asked]
            )
        self._watched, self._finished = {}, True

    def _evidence(self, column: Column) -> list[Evidence]:
        declared = column.kind is not None
        found: list[Evidence] = []
        if column.kind in (None, "integer", "number"):
            found.append(decimals.Numbers(self._reading.decimal, self._source.separator, declared=declared))
        if column.kind in (None, "date"):
            found.append(dates.Dates(self._reading.dates, declared=declared))
        return found

    def _read(self, columns: Sequence[Column]) -> Iterator[Batch]:
        if not columns:
            return
        for batch in self._source.batches([column.position for column in columns], self._batch_bytes):
            if self._missing:
                batch = replace(batch, cells=batch.cells.select(pl.all().replace(self._missing, "")))
            yield batch

    def _check_sizes(self, batch: Batch) -> None:
        longest = batch.cells.select(pl.all().str.len_bytes().max()).row(0)
        for column, cells, size in zip(self._columns, batch.cells, longest, strict=True):
            if size and size > limits.CELL_BYTES:
                row = batch.rows.filter(cells.str.len_bytes() > limits.CELL_BYTES)[0]
                raise InputError(
                    f"row {row}, column {quoted(column.name)}: the cell is larger than "
                    f"{limits.spoken(limits.CELL_BYTES)}, which is the limit. Shorten it or leave it out."
                )

    def _glance(self, cells: dict[Column, pl.Series]) -> None:
        """Stop watching for what a column's first few cells already rule out."""
        for column in [column for column in self._watched if column.kind is None]:
            first = [
                cell for cell in set(cells[column].head(_GLANCE_ROWS)) if cell.lower() not in PLACEHOLDERS
            ]
            self._watched[column] = [
                each for each in self._watched[column] if all(map(_SHAPES[type(each)].match, first))
            ]
            if not self._watched[column]:
                del self._watched[column]

    def _woken(self, batch: Batch) -> list[Column]:
        """The watched columns in which this batch has a cell that might change."""
        tests = []
        for at, column in enumerate(self._columns):
            signs = [
                each.wakes(pl.col(str(at)), commas=batch.commas) for each in self._watched.get(column, ())
            ]
            if possible := [sign for sign in signs if sign is not None]:
                tests.append(pl.any_horizontal(possible).any().alias(str(at)))
        answers = batch.cells.select(tests) if tests else pl.DataFrame()
        return [self._columns[int(answer.name)] for answer in answers if answer.item()]

    def _settle(self, columns: list[Column], at_hand: dict[Column, pl.Series]) -> None:
        """Decide the spelling of `columns`, reading the whole file for those that the cells at hand allow."""
        self._see(columns, [at_hand[column] for column in columns])
        columns = [column for column in columns if self._watched[column]]
        for batch in self._read(columns):
            self._see(columns, batch.cells)
            if not any(self._watched[column] for column in columns):
                break
        for column in columns:
            with within(f"column {quoted(column.name)}"):
                for evidence in self._watched[column]:
                    if respelling := evidence.decide():
                        self._respellings[column] = respelling
                    elif isinstance(evidence, decimals.Numbers) and evidence.only_groups:
                        self._grouped.append(column)
        self._watched = {
            each: found for each, found in self._watched.items() if found and each not in columns
        }

    def _refuse_doubtful_groups(self) -> None:
        """A column of the likes of 1.234 is plain only until the rest of the file suggests decimal commas."""
        commas = any(
            isinstance(each, decimals.Respelling) and each.decimal == ","
            for each in self._respellings.values()
        )
        for column in self._grouped:
            if commas or (
                column.kind and self._source.separator == ";" and not self._starts_with_plain_point()
            ):
                with within(f"column {quoted(column.name)}"):
                    raise decimals.two_ways("1.234")

    def _starts_with_plain_point(self) -> bool:
        first = next(self._source.batches(named_positions(self._source), _GLANCE_BYTES))
        return any(map(decimals.plain_point, first.cells.head(_GLANCE_ROWS)))

    def _see(self, columns: list[Column], cells: Iterable[pl.Series]) -> None:
        for column, values in zip(columns, cells, strict=True):
            distinct = values.unique()
            filled = distinct.filter(~distinct.str.to_lowercase().is_in(PLACEHOLDERS))
            for evidence in self._watched[column]:
                evidence.see(filled)
            self._watched[column] = [each for each in self._watched[column] if not each.ruled_out]
