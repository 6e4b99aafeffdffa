"""Column names, and which row holds them under any title and notes."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from fairex.errors import InputError
from fairex.tables.reading import Reading
from fairex.tables.writing import unescape_text

Rows = Sequence[Sequence[str]]

_SAMPLE_ROWS = 100


def tidy(name: str) -> str:
    """A name without the spaces around it, in one Unicode form."""
    return unicodedata.normalize("NFC", name.strip().strip("\ufeff\u200b").strip())


def fold(name: str) -> str:
    """What two spellings of one name have in common."""
    return tidy(name).casefold()


def is_wordy(cell: str) -> bool:
    """Whether a cell has a letter, as names do and numbers do not."""
    return any(map(str.isalpha, cell))


def all_words(row: Sequence[str]) -> bool:
    """Whether every filled cell could be a column's name."""
    return all(is_wordy(cell) for cell in row if cell)


def extent(row: Sequence[str]) -> int:
    """The length of a row without the empty cells at its end."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


@dataclass(frozen=True)
class Hints:
    """What the caller knows of a file's columns."""

    reading: Reading
    names: Sequence[str] | None = None
    expect: Sequence[str] = ()

    @cached_property
    def wanted(self) -> frozenset[str]:
        return frozenset(map(fold, [*self.expect, *(self.names or ())]))

    @cached_property
    def _agreed(self) -> dict[str, str]:
        renamed = {fold(old): fold(new) for old, new in self.reading.rename.items()}
        return {name: name for name in self.wanted} | renamed

    def matches(self, row: Sequence[str]) -> int:
        """How many of the columns hoped for `row` names."""
        return len({self._agreed.get(fold(cell)) for cell in set(row)} - {None}) if self._agreed else 0


def find_header(rows: Rows, hints: Hints) -> int | None:
    """The index of the header among a file's first trimmed rows, or None if it has none."""
    filled = [at for at, row in enumerate(rows) if any(row)]
    if not filled:
        return None
    if (number := hints.reading.header_row) is not None:
        if number - 1 not in filled:
            raise InputError(f"row {number} is empty, so it is no header. Correct the `header_row` setting.")
        return number - 1
    guess = filled[0] if hints.names is not None else _by_shape(rows, filled)
    if hints.matches(rows[guess]) < len(hints.wanted):
        guess = max([guess, *filled], key=lambda at: hints.matches(rows[at]))
    return (
        guess if hints.names is None or _is_header_after_all(rows, guess, hints, len(hints.names)) else None
    )


def _is_header_after_all(rows: Rows, at: int, hints: Hints, width: int) -> bool:
    """In a file that is said to have none. Records can hold columns' names too, as ticked boxes do."""
    named = hints.matches(rows[at])
    if 2 * named <= width or any(extent(row) >= width for row in rows[:at]):
        return False
    return named >= width or not any(hints.matches(row) for row in rows if row != rows[at])


def first_rows(rows: Iterable[Sequence[str]], hints: Hints) -> Rows:
    """As many of `rows` as it takes to tell the header."""
    taken: list[Sequence[str]] = []
    wanted = _SAMPLE_ROWS + (hints.reading.header_row or 0)
    for row in rows:
        taken.append(row)
        wanted -= any(row)
        if not wanted:
            break
    return taken


def column_names(header: Sequence[str], used: Sequence[bool]) -> list[str]:
    """The header's names. An unnamed column is called by its number if it is `used`, and "" if not."""
    padded = [*header, *[""] * (len(used) - len(header))]
    return [
        unescape_text(name) or (f"column {at + 1}" if holds else "")
        for at, (name, holds) in enumerate(zip(padded, used, strict=True))
    ]


def title_note(rows: Rows, header: int | None) -> list[str]:
    """Say so if text above the header was passed over."""
    if not header or not any(map(any, rows[:header])):
        return []
    return [
        f"Row {header + 1} was taken as the header, and the text above it left out (`header_row` setting)."
    ]


def _by_shape(rows: Rows, filled: list[int]) -> int:
    """The first row that names every column in common use. Titles and notes leave gaps."""
    places = {at: {place for place, cell in enumerate(rows[at]) if cell} for at in filled}
    widest = max(map(len, places.values()))
    wide = [at for at in filled if 2 * len(places[at]) > widest]
    uses = Counter(place for at in wide for place in places[at])
    # A data frame's index comes first and has no name.
    busy = {place for place, count in uses.items() if place and 2 * count > len(wide)}
    full = [at for at in wide if busy <= places[at]] or wide
    first = full[0]
    if all_words(rows[first]):
        return first
    # Notes as wide as the table end at a blank row.
    for at in full[1:10]:
        if at - 1 not in places and all_words(rows[at]) and at != filled[-1]:
            return at
    # The full row was a record, under a header that leaves columns unnamed.
    for at in reversed([at for at in filled if at < first]):
        if all_words(rows[at]) and len(places[at]) >= max(2, len(places[first]) / 2):
            return at
    return first
