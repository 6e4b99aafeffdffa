"""Declared columns: one spelling for each value, and the constraints that a value must meet."""

import operator
from collections.abc import Iterator, Sequence
from decimal import Decimal

import polars as pl

from fairex.consortium.schema import Column
from fairex.errors import InputError, quoted
from fairex.exchange import moments

_PLAIN_NUMBER = r"^(0|-?[1-9][0-9]*(\.[0-9]*[1-9])?|-?0\.[0-9]*[1-9])$"
_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
_SHAPES = {
    "yearmonth": r"[0-9]{4}-(0[1-9]|1[0-2])",
    "email": r"[^@\s]+@[^@\s]+\.[^@\s]+",
    "uri": r"[A-Za-z][A-Za-z0-9+.-]*:\S+",
    "uuid": r"[0-9A-Fa-f]{8}(-?[0-9A-Fa-f]{4}){3}-?[0-9A-Fa-f]{12}",
}
_NAMES = {
    "integer": "a whole number",
    "boolean": "true or false",
    "email": "an email address",
    "uri": "a URI",
}
_EXAMPLES = {
    "date": ", as in 2024-01-31",
    "time": ", as in 10:30:00",
    "datetime": ", as in 2024-01-31T10:30:00",
}
_BOUNDS = {
    "minimum": (operator.lt, "is below the minimum"),
    "maximum": (operator.gt, "is above the maximum"),
    "exclusive_minimum": (operator.le, "is not above"),
    "exclusive_maximum": (operator.ge, "is not below"),
}


def reading_type(column: Column) -> str:
    """What the reader should take the column for. With a format of its own, it must leave the cells alone."""
    return "string" if "%" in column.format else column.delivered_type


def spelled(cells: pl.Series, column: Column) -> pl.Series:
    """Each cell in its one spelling, "" where it is empty, and null where it is not of the column's type."""
    distinct = cells.unique()
    missing = ["", *column.missing_values]
    clean = _spelled(distinct, column)
    gone = distinct.is_in(missing) | clean.is_in(missing)
    clean = pl.select(pl.when(gone).then(pl.lit("")).otherwise(clean)).to_series()
    return cells if clean.equals(distinct) else cells.replace_strict(distinct, clean, return_dtype=pl.String)


def settled(column: Column) -> Column:
    """The same rules for cells that are already `spelled`, which its own format might read as other dates."""
    if "%" not in column.format:
        return column

    def clean(values: Sequence[str] | None) -> tuple[str, ...] | None:
        return None if values is None else tuple(_stated(list(values), column))

    limits = column.constraints
    bounds = {
        key: _stated([bound], column)[0] for key in _BOUNDS if (bound := getattr(limits, key)) is not None
    }
    limits = limits.model_copy(update=bounds | {"enum": clean(limits.enum)})
    return column.model_copy(
        update={"format": "default", "constraints": limits, "categories": clean(column.categories)}
    )


def faults(cell: pl.Expr, column: Column) -> Iterator[tuple[str, pl.Expr]]:
    """Each reason that a `spelled` cell can fail for, with the rows that it applies to."""
    kind = column.format if column.format in _SHAPES else column.type
    yield f"'{column.name}' is not {_NAMES.get(kind, f'a {kind}')}", cell.is_null()
    for reason, fails in _broken(cell, column):
        yield f"'{column.name}' {reason}", ((cell != "") & fails).fill_null(False)


def _broken(cell: pl.Expr, column: Column) -> Iterator[tuple[str, pl.Expr]]:
    limits = column.constraints
    for key, (fails, reason) in _BOUNDS.items():
        if (stated := getattr(limits, key)) is not None:
            (bound,) = _stated([stated], column)
            yield f"{reason} {bound}", fails(_value(cell, column), _value(pl.lit(bound), column))
    if limits.min_length is not None:
        yield f"is shorter than {limits.min_length} characters", cell.str.len_chars() < limits.min_length
    if limits.max_length is not None:
        yield f"is longer than {limits.max_length} characters", cell.str.len_chars() > limits.max_length
    if limits.pattern is not None:
        yield "does not match the pattern", ~cell.str.contains(_whole_pattern(limits.pattern, column))
    for allowed in (limits.enum, column.categories):
        if allowed is not None:
            yield "is not one of the allowed values", ~cell.is_in(_stated(list(allowed), column))


def _value(cell: pl.Expr, column: Column) -> pl.Expr:
    """What a bound is compared with."""
    if column.type in ("time", "datetime"):
        return moments.instant(cell, column.type)
    kind = {"integer": pl.Int64, "number": pl.Float64}.get(column.delivered_type, pl.String)
    return cell.cast(kind, strict=False)


def _stated(values: list[str], column: Column) -> list[str]:
    """Values from the schema, spelled as cells are."""
    clean = _spelled(pl.Series(values, dtype=pl.String), column)
    if clean.has_nulls():
        raise InputError(
            f"the schema's field {quoted(column.name)} has the constraint "
            f"{quoted(values[clean.is_null().arg_true()[0]])}, which is no {column.type}. "
            f"Correct the schema{_EXAMPLES.get(column.type, '')}."
        )
    return clean.to_list()


def _whole_pattern(pattern: str, column: Column) -> str:
    try:
        pl.Series([""]).str.contains(whole := f"^(?:{pattern})$")
    except pl.exceptions.PolarsError:
        raise InputError(
            f"the schema's field {quoted(column.name)} has a pattern that cannot be used. "
            "Write a regular expression without look-around or back-references."
        ) from None
    return whole


def _spelled(cells: pl.Series, column: Column) -> pl.Series:
    if column.type in ("date", "time", "datetime"):
        return moments.spelled(cells, column)
    if column.delivered_type in ("integer", "number"):
        numbers = _numbers(cells)
        kind = pl.Int64 if column.delivered_type == "integer" else pl.Float64
        return _only(numbers, numbers.cast(kind, strict=False).is_finite())
    if column.type == "boolean":
        words = {word.lower(): "true" for word in (*column.true_values, "true")}
        words |= {word.lower(): "false" for word in (*column.false_values, "false")}
        return cells.str.to_lowercase().replace_strict(words, default=None, return_dtype=pl.String)
    shape = _SHAPES.get(column.type) or _SHAPES.get(column.format)
    return cells if shape is None else _only(cells, cells.str.contains(f"^(?:{shape})$"))


def _numbers(cells: pl.Series) -> pl.Series:
    """Plain decimals, digit for digit: no float stands in between."""
    numbers = _only(cells, cells.str.contains(_NUMBER))
    untidy = numbers.filter(~numbers.str.contains(_PLAIN_NUMBER)).to_list()
    return numbers.replace(untidy, list(map(_plain_number, untidy))) if untidy else numbers


def _plain_number(text: str) -> str:
    plain = format(Decimal(text), "f")
    plain = plain.rstrip("0").rstrip(".") if "." in plain else plain
    return "0" if plain == "-0" else plain


def _only(cells: pl.Series, fine: pl.Series) -> pl.Series:
    return pl.select(pl.when(fine).then(cells)).to_series()
