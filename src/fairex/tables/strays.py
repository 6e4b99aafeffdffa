"""What looks out of place in a table's first and last rows. It is noted, and never dropped or changed."""

import re
from collections import deque
from collections.abc import Sequence

import polars as pl

from fairex.errors import quoted
from fairex.tables import dates, decimals
from fairex.tables.source import Batch

# These stay as typed, but do not make a column of numbers or dates any less plain.
PLACEHOLDERS = ["", "-", "--", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "inf", "-inf"]

_ROWS, _COLUMNS = 30, 100
_FEWEST_BESIDE, _FEWEST_SUMMED = 2, 5
_NUMBER = re.compile(decimals.NUMBER)
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_TOTAL = re.compile(
    r"(?i)(?:(?:grand|sub)[ -]?)?(?:totals?|totaa?le?|totalt|sum|summ[ae]|suma|somme|gesamt(?:summe)?|insgesamt"
    r"|celkem|razem|average|mean|итого|всего|合计|总计|合計|합계)(?: ?\(.*\))? ?:?"
)
_UNIT = re.compile(
    r"(?i)[(\[][^\d].*[)\]]|(?:in )?(?:[%€$£]|°[cf]?|[kmµμnc]?[gml][²³23]?|mmhg|k?pa|bpm|lbs?|eur|usd|gbp"
    r"|units?|years?|yrs?|months?|weeks?|days?|hours?|min|sec|ms|(?:[kmµμnp]?(?:g|mol|m)|i?u)/\w{1,4})"
)
_UNCLEAN = {
    "numbers with commas": re.compile(f"(?=.*,)(?:{decimals.NUMBER})"),
    "dates in another form than year-month-day": re.compile(f"(?![0-9]{{4}}-)(?:{dates.DATE})"),
}


class Ends:
    """The first and last rows of a table, kept as its batches go by and looked at only afterwards."""

    def __init__(self) -> None:
        # The last batch may hold a single row.
        self._last: deque[Batch] = deque(maxlen=2)
        self._top: list[tuple[str, ...]] = []
        self._top_row = 0

    def see(self, batch: Batch) -> None:
        if len(batch.rows):
            if not self._last:
                self._top, self._top_row = batch.cells[:_ROWS, :_COLUMNS].rows(), batch.rows[0]
            self._last.append(batch)

    def stray_rows(self) -> list[str]:
        """A note on a row of units under the header, and on a row of totals at the end."""
        if not self._last:
            return []
        bottom = pl.concat(batch.cells[-_ROWS:, :_COLUMNS] for batch in self._last).tail(_ROWS).rows()
        found = [(self._top_row, "units")] if _is_units(self._top[0], self._top[1:]) else []
        found += [(self._last[-1].rows[-1], "totals")] if _is_totals(bottom[-1], bottom[:-1]) else []
        return [
            f"Row {row} looks like a row of {what}, and was read like any other. If it is one, delete it."
            for row, what in found
        ]

    def left_as_typed(self, names: Sequence[str | None]) -> list[str]:
        """A note on each named column that starts with mostly numbers or dates in a spelling that is not clean."""
        notes = []
        for name, column in zip(names, zip(*self._top, strict=True), strict=False):
            cells = _filled(column) if name else []
            for what, shape in _UNCLEAN.items():
                if 2 * sum(bool(shape.match(cell)) for cell in cells) > len(cells):
                    notes.append(
                        f"Column {quoted(name)} has {what}, but not plainly throughout, and was left as typed. "
                        'Give it the type "number" or "date" to have it respelled, or "string" if it is text.'
                    )
        return notes


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell.lower() not in PLACEHOLDERS]


def _are_numbers(cells: Sequence[str]) -> bool:
    return len(cells) >= _FEWEST_BESIDE and all(map(_NUMBER.match, cells))


def _is_units(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether `row` has no number over any column of numbers, and a unit over one."""
    columns = zip(row, zip(*below, strict=True), strict=False)
    heads = [cell for cell, column in columns if _are_numbers(_filled(column))]
    return any(map(_UNIT.fullmatch, heads)) and not any(map(_NUMBER.match, heads))


def _is_totals(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether `row` has only numbers and a label, and differs from the rows above as totals do."""
    columns = [(cell, _filled(column)) for cell, column in zip(row, zip(*above, strict=True), strict=False)]
    numbers = [(cell, column) for cell, column in columns if _NUMBER.match(cell)]
    words = [(cell, column) for cell, column in columns if _filled([cell]) and not _NUMBER.match(cell)]
    gap = any(not cell and len(column) == len(above) for cell, column in columns)
    sums = sum(_may_be_sum(cell, column) for cell, column in numbers)
    if not words:
        # The label may be in a column that is not read.
        return len(above) >= _FEWEST_SUMMED and sums == len(numbers) and sums + gap >= 2
    label, beside = words[0]
    # "Total" is also a kind of operation, so the word alone is not enough.
    if len(words) > 1 or not _TOTAL.fullmatch(label) or label.lower() in map(str.lower, beside):
        return False
    return len(above) >= _FEWEST_BESIDE and bool(gap or sums or _are_numbers(beside))


def _may_be_sum(cell: str, column: Sequence[str]) -> bool:
    """Whether `cell` is at least the sum of `column`, which may be only the end of what was added up."""
    if not _PLAIN_NUMBER.fullmatch(cell):
        return False
    parts = [number for each in column if _PLAIN_NUMBER.fullmatch(each) and (number := float(each))]
    return len(parts) >= _FEWEST_BESIDE and float(cell) >= 0.999 * sum(parts)
