"""Excel workbooks: the choice of a sheet, and its cells as text."""

import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import Any

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from fairex.errors import InputError, nearest, quoted
from fairex.tables.echoes import Echoes
from fairex.tables.files import File, readable
from fairex.tables.header import Hints, Rows, column_names, find_header, first_rows, title_note
from fairex.tables.sheet_sizes import check_xls, check_xlsx
from fairex.tables.source import (
    Batch,
    all_empty,
    by_position,
    check_width,
    duration_text,
    float_text,
    row_numbers,
    unescaped,
)

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, ValueError, IndexError, OverflowError, RuntimeError),
)
_TEXTS: dict[type, Callable[[Any], str]] = {
    float: lambda number: float_text(repr(number)),
    bool: lambda truth: "TRUE" if truth else "FALSE",
    timedelta: duration_text,
}
_ROWS_AT_ONCE = 20_000


class Sheet:
    """A sheet's trimmed cells from row 1 and from its first used column, and where its header is."""

    def __init__(self, book: CalamineWorkbook, name: str, hints: Hints) -> None:
        self.name = name
        sheet = book.get_sheet_by_name(name)
        self.left = sheet.start[1] if sheet.start else 0
        check_width(sheet.width)
        self.grid = _grid(sheet.iter_rows()) if sheet.start else pl.DataFrame()
        self.head: Rows = first_rows(self.grid.iter_rows(), hints)
        self.header = find_header(self.head, hints) if self._reaches_header(hints) else None
        self.matches = 0 if self.header is None else hints.matches(self.head[self.header])
        self.filled = sum(map(any, self.head))

    def _reaches_header(self, hints: Hints) -> bool:
        number = hints.reading.header_row
        return number is None or any(map(any, self.head[number - 1 : number]))

    def merit(self) -> tuple[int, bool, bool]:
        return self.matches, self.filled > 1 and self.grid.width > 1, self.filled > 0


def open_sheet(file: File, hints: Hints) -> tuple[Sheet, list[str]]:
    """The sheet that the setting names, or else the first that looks most like the table, with a note."""
    with readable(), _intact(), file.path.open("rb") as stream:
        (check_xlsx if file.kind == "xlsx" else check_xls)(file.path, file.size)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if hints.reading.sheet is not None:
            return Sheet(book, _named(hints.reading.sheet, [each.name for each in sheets]), hints), []
        names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if not names:
            raise InputError(
                "this workbook shows no sheet of cells. Name a hidden one in the `sheet` setting."
            )
        best = Sheet(book, names[0], hints)
        for name in names[1:]:
            if best.merit() < (len(hints.wanted), True, True):
                best = max(best, Sheet(book, name, hints), key=Sheet.merit)
    note = f"Sheet {quoted(best.name)} was read, of {len(names)} sheets. The `sheet` setting names another."
    return best, [note] if len(names) > 1 else []


class Workbook:
    """One sheet of an .xlsx or .xls file, held in memory."""

    separator: str | None = None
    guessed_encoding: str | None = None

    def __init__(self, file: File, hints: Hints) -> None:
        sheet, self.notes = open_sheet(file, hints)
        header = find_header(sheet.head, hints)
        self.notes += title_note(sheet.head, header)
        self._above = 0 if header is None else header + 1
        self._body = sheet.grid.slice(self._above)
        self._echoes = Echoes([] if header is None else sheet.head[header], sheet.head[self._above :])
        self.size = int(self._body.estimated_size()) + self._body.height * self._body.width
        if header is not None:
            self.names = column_names(sheet.head[header], [(column != "").any() for column in self._body])
        elif sheet.filled:
            self.names = list(hints.names or ())
            self._fit_to_names(sheet.left)
        else:
            self.names = []

    def _fit_to_names(self, left: int) -> None:
        """A sheet does not store empty columns at its edges, so put back as many as the names need."""
        lacking = len(self.names) - self._body.width
        if lacking < 0:
            raise InputError(
                f"the sheet has {self._body.width} columns, but {len(self.names)} are named for a file with "
                "no header. List every column of the sheet in `columns`."
            )
        empty = pl.repeat("", self._body.height, eager=True)
        before = min(left, lacking)
        self._body = by_position([empty] * before + self._body.get_columns() + [empty] * (lacking - before))

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        height = self._body.height
        step = max(1, height * batch_bytes // max(1, self.size))
        for start in range(0, height, step):
            part = self._body.slice(start, step)
            keep = ~all_empty(part)
            rows = row_numbers(self._above + start + 1, part.height)
            cells = by_position([part.to_series(at) for at in positions])
            batch = Batch(unescaped(cells).filter(keep), rows.filter(keep), min(1.0, (start + step) / height))
            yield self._echoes.set_aside(batch, positions, partial(_columns, part, keep))


def _columns(grid: pl.DataFrame, rows: pl.Series, positions: list[int]) -> pl.DataFrame:
    return grid[:, positions].filter(rows)


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except PasswordError:
        raise InputError("this workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in calamine has no class that can be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError("this workbook is damaged or cut short. Open it and save it again.") from None


def _named(wanted: str | int, names: list[str]) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    named = {name.strip().casefold(): name for name in names}
    choices = named | numbered if isinstance(wanted, int) else numbered | named
    if found := choices.get(str(wanted).strip().casefold()):
        return found
    raise InputError(
        f"there is no sheet {quoted(wanted)}.{nearest(wanted, names)} In the `sheet` setting give a number "
        f"from 1 to {len(names)}, or a name: {', '.join(map(quoted, names[:10]))}."
    )


def _grid(rows: Iterator[Sequence[object]]) -> pl.DataFrame:
    parts = []
    timed: set[int] = set()
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        columns = list(zip(*some, strict=True))
        timed |= {at for at, column in enumerate(columns) if datetime in set(map(type, column))}
        texts = [[_TEXTS.get(type(value), str)(value) for value in column] for column in columns]
        parts.append(by_position([pl.Series(column, dtype=pl.String) for column in texts]))
    grid = pl.concat(parts).select(pl.all().str.strip_chars())
    # calamine gives a midnight as a bare date, even among other times of day.
    return grid.with_columns(
        pl.col(str(at)).str.replace(r"^(\d{4}-\d\d-\d\d)$", "${1} 00:00:00") for at in timed
    )
