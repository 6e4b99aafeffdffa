"""Members kept as the columns of a table. A row becomes a `Member` only when it is asked for."""

import json
import re
from collections.abc import Mapping, Sequence, Sized
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from fairex.errors import InputError, nearest, quoted
from fairex.game.benefits import benefit_from, keys_of
from fairex.game.limits import MOST_MEMBERS
from fairex.game.members import Member
from fairex.game.names import Array, Names, plain_column
from fairex.game.numbers import exact

BENEFIT_NUMBERS = ("worth", "scale", "exponent", "slope", "cap")
NUMBERS = ("cost", *BENEFIT_NUMBERS, "holdings", "capacity")
LISTS = ("points", "levels", "whole_levels")
KEYS = ("name", "kind", *NUMBERS, *LISTS)

_PLAIN_LENGTH = 40


class Columns(Sequence[Member]):
    """Empty cells are null. Numbers keep the spelling that they came in, so they can be read exactly."""

    def __init__(self, frame: Any) -> None:
        if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
            raise InputError(f"{quoted(frame)} is not a table. Give a data frame, or a dict of arrays.")
        given = {_key(key): frame[key] for key in (frame if isinstance(frame, Mapping) else frame.columns)}
        given.pop("data", None)
        lengths = {key: len(values) for key, values in given.items() if _is_many(values)}
        if len(set(lengths.values())) > 1:
            raise InputError(f"the columns differ in length: {lengths}. Give each one entry per member.")
        size = max(lengths.values(), default=0)
        if not 0 < size <= MOST_MEMBERS:
            raise InputError(f"there are {size:,} members. Give from 1 to {MOST_MEMBERS:,}.")
        self.names = _names(given.pop("name", np.arange(size)))
        self.cells = {key: _column(values, size, key) for key, values in given.items()}

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, place: Any) -> Any:
        return member_from_row({key: column[int(place)] for key, column in self.cells.items()})

    def given(self, key: str) -> Array:
        """Which rows have something under `key`."""
        return self.cells[key].is_not_null().to_numpy() if key in self.cells else np.zeros(len(self), bool)

    def floats(self, key: str) -> Array:
        return floats_of(self.cells[key]) if key in self.cells else np.full(len(self), np.nan)


def member_from_row(row: Mapping[str, Any]) -> Member:
    """A member whose benefit is spread over columns. Those that its kind does not take are passed over."""
    stated = {key: _listed(value, key) if key in LISTS else value for key, value in row.items()}
    benefit = None
    if any(stated.get(key) is not None for key in ("kind", "points", *BENEFIT_NUMBERS)):
        benefit = benefit_from({key: stated.get(key) for key in ("kind", *keys_of(stated.get("kind")))})
    own = ("cost", "levels", "whole_levels", "holdings", "capacity")
    return Member(benefit=benefit, **{key: stated[key] for key in own if stated.get(key) is not None})


def floats_of(values: Any) -> Array:
    """Each value as a float, and NaN where it is empty or needs a closer look."""
    column = _column(values, len(values), "")
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).to_numpy(writable=True)
    if column.dtype != pl.String:
        return np.full(len(column), np.nan)
    floats = column.cast(pl.Float64, strict=False)
    doubtful = (
        floats.is_null() | (floats == 0) | (column.str.len_bytes() > _PLAIN_LENGTH)
    ) & column.is_not_null()
    read = floats.to_numpy(writable=True)
    if doubtful.any():
        odd = column.filter(doubtful)
        spellings = {text: _float_or_nan(text) for text in odd.unique()}
        read[doubtful.to_numpy()] = odd.replace_strict(spellings, return_dtype=pl.Float64).to_numpy()
    return read


def _float_or_nan(text: str) -> float:
    with suppress(InputError):
        return float(exact(text, ""))
    return np.nan


def _key(name: object) -> str:
    key = str(name).strip().casefold()
    if key not in (*KEYS, "data"):
        raise InputError(
            f"unknown column {quoted(name)}.{nearest(key, KEYS)} The columns are: {', '.join(KEYS)}."
        )
    return key


def _is_many(values: object) -> bool:
    return isinstance(values, Sized) and not isinstance(values, str)


def _plain_values(values: Any) -> Any:
    """A Polars column, a typed NumPy array, or a list with None for what is missing."""
    if isinstance(values, pl.Series):
        return values
    if hasattr(values, "isna"):
        missing, values = np.asarray(values.isna()), values.to_numpy()
        if values.dtype == object:
            return [None if gone else value for gone, value in zip(missing.tolist(), values, strict=True)]
    if isinstance(values, np.ndarray) and values.dtype != object and values.ndim == 1:
        return values
    return list(values)


def _names(values: Any) -> Names:
    names = _plain_values(values) if _is_many(values) else [values]
    if isinstance(names, list) and not all(name is None or isinstance(name, str) for name in names):
        return Names(names)
    column = pl.Series("name", names)
    column = plain_column(column if column.dtype.is_numeric() else column.cast(pl.String))
    if (unnamed := column.cast(pl.String).fill_null("") == "").any():
        raise InputError(f"member number {unnamed.arg_true()[0] + 1:,} has no name. Give it one.")
    return Names(column)


def _column(values: Any, size: int, key: str) -> pl.Series:
    if not _is_many(values):
        return _column([values], 1, key).new_from_index(0, size)
    values = _plain_values(values)
    if isinstance(values, pl.Series) and (values.dtype.is_nested() or values.dtype == pl.Object):
        values = values.to_list()
    if isinstance(values, list):
        kinds = set(map(type, values))
        values = (
            np.array(values) if kinds == {float} else pl.Series(list(map(_text, values)), dtype=pl.String)
        )
    column = pl.Series(values)
    if column.dtype.is_float():
        column = column.fill_nan(None)
    if column.dtype.is_integer() or column.dtype == pl.Float64:
        return column
    # As text, a float32 keeps its shortest decimal.
    text = column.cast(pl.String).str.strip_chars().replace("", None)
    return text.str.to_lowercase() if key == "kind" else text


def _text(value: Any) -> str | None:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return None
    return f"[{', '.join(str(_text(each)) for each in value)}]" if _is_many(value) else str(value)


def _listed(cell: Any, key: str) -> Any:
    """A list in one cell: `4 9 12`, `4; 9; 12` or `[4, 9, 12]`, and for points `[[0, 0], [14, 14]]`."""
    if cell is None:
        return None
    if key != "points":
        return re.findall(r"[^\s,;\[\]\"']+", str(cell))
    try:
        return json.loads(re.sub(r"\"?([^\s,\[\]\"]+)\"?", r'"\1"', str(cell)))
    except (ValueError, RecursionError):
        return cell
