"""Dates as people write them, brought to ISO 8601."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import polars as pl

from fairex.errors import InputError

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name, name[:3])
} | {"sept": 9}
# A year of two digits falls in the hundred years from this one, as it does in a spreadsheet.
_FIRST_YEAR = 1930

_MONTH = f"(?i:{'|'.join(_MONTHS)})"
_SHORT, _YEAR, _ANY_YEAR = "[0-9]{1,2}", "[12][0-9]{3}", "(?:[12][0-9]{3}|[0-9]{2})"
_DAY = "|".join(
    [
        f"[0-9]{{4}}-{_SHORT}-{_SHORT}",
        f"{_YEAR}/{_SHORT}/{_SHORT}",
        rf"{_YEAR}\. ?{_SHORT}\. ?{_SHORT}\.?",
        f"{_SHORT}/{_SHORT}/{_ANY_YEAR}",
        rf"{_SHORT}\. ?{_SHORT}\. ?{_YEAR}\.?",
        f"{_SHORT}-{_SHORT}-{_YEAR}",
        # With a short year these must be padded, or version numbers would pass for dates.
        r"[0-9]{2}\.[0-9]{2}\.[0-9]{2}|[0-9]{2}-[0-9]{2}-[0-9]{2}",
        rf"{_SHORT}\.?[ /-]?{_MONTH}\.?,?[ /-]?{_ANY_YEAR}",
        rf"{_MONTH}\.?[ -]{_SHORT},?[ -]{_YEAR}",
    ]
)
_TIME = r"(?:(?:,? +|T)(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?(?: ?[AaPp][Mm])?)?"
_CLEAN = "^[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T].*)?$"
DATE = f"^(?:{_DAY}){_TIME}$|{_CLEAN}"


@dataclass(frozen=True)
class Respelling:
    """Writes each date that is valid in `order` as ISO 8601."""

    order: str
    declared: bool
    note: str

    def __call__(self, cells: pl.Series) -> pl.Series:
        days, times = _split(cells, declared=self.declared)
        clean_days = {day: _iso(day, self.order) for day in days.drop_nulls().unique()}
        clean_times = {time: _clock(time, self.declared) for time in times.drop_nulls().unique()}
        if not clean_days:
            return cells
        clean = days.replace_strict(clean_days, default=None, return_dtype=pl.String)
        clean += times.replace_strict(clean_times, default=None, return_dtype=pl.String)
        return clean.zip_with(clean.is_not_null(), cells)


class Dates:
    """The evidence of one column."""

    def __init__(self, setting: str | None, *, declared: bool) -> None:
        self._declared, self._setting = declared, setting
        self._days: set[str] = set()
        self._other = self._clean = False

    @property
    def ruled_out(self) -> bool:
        return self._other and not self._declared

    def wakes(self, cells: pl.Expr, *, commas: bool) -> pl.Expr | None:
        """True for each cell that a respelling might change."""
        clean = "^[0-9]{4}-[0-9]{2}-[0-9]{2}" + ("$" if self._declared else "")
        return (cells.str.len_bytes() >= len("1/1/24")) & ~cells.str.contains(clean)

    def see(self, cells: pl.Series) -> None:
        """Take account of some of the column's filled cells."""
        days, _ = _split(cells, declared=self._declared)
        clean = cells.str.contains(_CLEAN)
        self._clean |= clean.any()
        self._other |= (days.is_null() & ~clean).any()
        self._days.update(days.drop_nulls().unique())

    def decide(self) -> Respelling | None:
        """How to respell the column, once all of it has been seen."""
        valid = [day for day in self._days if any(_iso(day, order) for order in ("dmy", "mdy", "ymd"))]
        if (
            self.ruled_out
            or not valid
            or not (self._declared or self._clean or 2 * len(valid) > len(self._days))
        ):
            return None
        short = any(max(map(len, re.findall("[0-9]+", day))) < 4 for day in valid)
        if short and not self._setting:
            raise InputError(
                "its dates have years of two digits, so their order and century are not certain. "
                'Save them with four digits, or give the `dates` setting ("dmy", "mdy" or "ymd") '
                f"if all are from {_FIRST_YEAR} to {_FIRST_YEAR + 99}. "
                'If these are not dates, give the column the type "string".'
            )
        order = self._setting if self._setting and (short or self._setting != "ymd") else _plain_order(valid)
        if not self._declared and not all(_iso(day, order) for day in valid):
            raise InputError(
                f'some dates are impossible in the order "{order}". Correct them, or the `dates` setting.'
            )
        century = f", with short years from {_FIRST_YEAR} to {_FIRST_YEAR + 99}" if short else ""
        impossible = not self._declared and len(valid) < len(self._days)
        rest = ", but for dates that do not exist, which were left as typed" if impossible else ""
        note = f"had dates in another form, and is now year-month-day{century}{rest}"
        return Respelling(order, self._declared, note)


def _plain_order(days: list[str]) -> str:
    readings = [(day, _iso(day, "dmy"), _iso(day, "mdy")) for day in days]
    only = Counter("dmy" if first else "mdy" for _, first, second in readings if not (first and second))
    if len(only) == 1:
        return next(iter(only))
    # Nobody who puts the month first writes points.
    if not only and all(first == second or "." in day for day, first, second in readings):
        return "dmy"
    cause = "some have the day first and some the month" if only else "every day and month is 12 or under"
    raise InputError(
        f"its dates can be read two ways: {cause}. "
        'Say which with the `dates` setting: "dmy" for day first, or "mdy" for month first.'
    )


def _split(cells: pl.Series, *, declared: bool) -> tuple[pl.Series, pl.Series]:
    """The day and the time of each cell that has a date to respell, and null for the others."""
    # Eight digits are a date only in a column that is declared to hold dates.
    parts = cells.str.extract_groups(
        f"^({_DAY}{'|[12][0-9]{7}' if declared else ''})({_TIME})$"
    ).struct.unnest()
    settled = cells.str.contains(_CLEAN)
    if declared:
        settled &= ~cells.str.contains(r"^.{10}[ T]00:00(?::00(?:\.0+)?)?$")
    days, times = parts.select(pl.when(~settled).then(pl.all()).name.keep())
    return days, times


@lru_cache(maxsize=1 << 17)
def _iso(text: str, order: str) -> str | None:
    """The ISO form of a day. `order` counts only where the text leaves it open."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"[0-9]+|[^\W\d]+", text)
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif (order == "ymd" and len(parts[2]) == 4) or (order == "mdy" and parts[1].isalpha()):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) < 2:
        return None
    full_year = int(year) if len(year) == 4 else _FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100
    try:
        return date(full_year, _MONTHS.get(month.casefold()) or int(month), int(day)).isoformat()
    except ValueError:
        return None


@lru_cache(maxsize=1 << 17)
def _clock(text: str, declared: bool) -> str:
    """The time after a date as " HH:MM:SS". A declared date drops its midnight."""
    found = re.search(r"(\d+):(\d\d)(:[\d.]+)? ?([ap]?)", text.lower())
    if not found:
        return ""
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    clock = f" {hour:02}:{found[2]}{found[3] or ':00'}"
    return "" if declared and not clock.strip(" 0:.") else clock
