"""Declared dates and times, in one ISO 8601 spelling that loses nothing."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import polars as pl

from fairex.consortium.schema import Column
from fairex.errors import InputError, quoted

_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_HOUR, _SIXTY = "(?:[01][0-9]|2[0-3])", "[0-5][0-9]"
_CLOCK = (
    rf"^(?<minute>{_HOUR}:{_SIXTY})(?::(?<second>{_SIXTY})(?<fraction>\.[0-9]+)?)?"
    rf"(?:(?<utc>Z|[+-]00(?::?00)?)|(?<east>[+-]{_HOUR})(?::?(?<past>{_SIXTY}))?)?$"
)


def spelled(cells: pl.Series, column: Column) -> pl.Series:
    """Each cell of a date, time or datetime column in its one spelling, or null.

    >>> spelled(pl.Series(["10:30", "10:30:00.50+0100", "25:00"]), Column(name="at", type="time")).to_list()
    ['10:30:00', '10:30:00.5+01:00', None]
    """
    if "%" in column.format:
        cells = _from_format(cells, column)
    cell = pl.first()
    day, rest = cell.str.slice(0, 10), cell.str.slice(10)
    real = cell.str.contains(f"^{_DAY}") & (day.str.to_date("%Y-%m-%d", strict=False).dt.year() > 0)
    clock = _clock(pl.when(rest == "").then(pl.lit("00:00")).otherwise(rest.str.extract("^[T ](.*)$")))
    clean = {
        "date": pl.when(real & rest.str.contains(r"^([T ]00:00(:00(\.0+)?)?)?$")).then(day),
        "time": _clock(cell),
        "datetime": pl.when(real).then(day + "T" + clock),
    }
    return cells.to_frame().select(clean[column.type]).to_series()


def instant(cell: pl.Expr, kind: str) -> pl.Expr:
    """A `spelled` time or datetime, to the microsecond. One with no zone is taken as UTC."""
    text = (cell if kind == "datetime" else "2000-01-01T" + cell).str.strip_suffix("Z")
    zoned = pl.when(text.str.contains("[+-]..:..$")).then(text).otherwise(text + "+00:00")
    return zoned.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%:z", time_unit="us", strict=False)


def _clock(text: pl.Expr) -> pl.Expr:
    """With seconds, no spare zeros in their fraction, and the zone as it was: Z or like +01:00."""
    part = text.str.extract_groups(_CLOCK).struct.field
    fraction = part("fraction").str.strip_chars_end("0").str.strip_suffix(".")
    zone = (
        pl.when(part("utc").is_not_null())
        .then(pl.lit("Z"))
        .otherwise(part("east") + ":" + part("past").fill_null("00"))
    )
    return part("minute") + ":" + part("second").fill_null("00") + fraction.fill_null("") + zone.fill_null("")


def _from_format(cells: pl.Series, column: Column) -> pl.Series:
    """ISO for the cells that fit the field's own format. The rest may be ISO already, as from a workbook."""
    pattern = column.format.removeprefix("fmt:")
    _refuse_unusable(pattern, column)

    def iso(text: str) -> str:
        with suppress(ValueError):
            moment = datetime.strptime(text, pattern)
            # `strptime` keeps a zone only from %z.
            if pattern.endswith("Z") and text.upper().endswith(("Z", "UTC", "GMT")):
                moment = moment.replace(tzinfo=UTC)
            if column.type == "datetime":
                return moment.isoformat()
            return (moment.date() if column.type == "date" else moment.timetz()).isoformat()
        return text

    return pl.Series([iso(text) for text in cells], dtype=pl.String)


def _refuse_unusable(pattern: str, column: Column) -> None:
    try:
        datetime.strptime("", pattern)
    except (ValueError, re.error) as error:
        # Any sound pattern only fails to match.
        if "does not match" not in str(error):
            raise InputError(
                f"the schema's field {quoted(column.name)} has the format {quoted(pattern)}, which cannot be "
                "used. Write a strptime pattern that has each part once, such as %d/%m/%Y."
            ) from None
