"""Pilot records as numbers that a model can take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fairex.errors import InputError, nearest, quoted
from fairex.game.names import Array, plain

_EMPTY = ["", "?", ".", "-", "na", "n/a", "nan", "null", "#n/a"]
_MOST_CLASSES = 10
_FEWEST_IN_A_CLASS = 10
FEWEST_ROWS = 50


@dataclass(frozen=True)
class Encoded:
    """`values` has a column for each feature: numbers with NaN where missing, or codes of categories."""

    names: list[str]
    values: Array
    categorical: Array
    target: Array
    classify: bool
    notes: list[str]


def encode(records: Any, target: str, features: Sequence[str] | None, task: str | None) -> Encoded:
    if task not in (None, "classification", "regression"):
        raise InputError(f'task cannot be {quoted(task)}. Give "classification" or "regression".')
    columns = _text_columns(records)
    target = _found(target, columns, "target")
    names = (
        [_found(name, columns, "feature") for name in features]
        if features
        else [n for n in columns if n != target]
    )
    if target in names:
        raise InputError(f"the target {quoted(target)} is among the features. Take it out of them.")
    notes: list[str] = []
    kept, outcome, classify = _target(columns[target], target, task, notes)
    usable = {name: found for name in names if (found := _feature(columns[name].filter(kept), name, notes))}
    if not usable:
        raise InputError(
            "no column is left to predict from. Give records with columns that vary, beside the target."
        )
    values, categorical = zip(*usable.values(), strict=True)
    return Encoded(list(usable), np.column_stack(values), np.array(categorical), outcome, classify, notes)


def _text_columns(records: Any) -> dict[str, pl.Series]:
    columns = {}
    for name in getattr(records, "columns", records):
        values = records[name]
        if not isinstance(values, pl.Series):
            gone = values.isna() if hasattr(values, "isna") else [value is None for value in values]
            values = pl.Series([None if no else str(value) for value, no in zip(values, gone, strict=True)])
        columns[str(name)] = values.cast(pl.String).fill_null("").str.strip_chars()
    return columns


def _found(name: str, columns: dict[str, pl.Series], role: str) -> str:
    for column in sorted(columns, key=lambda each: each != name):
        if plain(column).casefold() == plain(str(name)).casefold():
            return column
    remedy = nearest(name, columns) or f" Name one of: {', '.join(list(columns)[:30])}."
    raise InputError(f"there is no column {quoted(name)} for the {role}.{remedy}")


def _numbers(cells: pl.Series) -> Array | None:
    """The column as floats, if it holds nothing but numbers and the usual spellings of an empty cell."""
    floats = cells.cast(pl.Float64, strict=False)
    fine = floats.is_finite().fill_null(False) | cells.str.to_lowercase().is_in(_EMPTY)
    return floats.to_numpy() if fine.all() else None


def _target(cells: pl.Series, name: str, task: str | None, notes: list[str]) -> tuple[Array, Array, bool]:
    """The rows that have a usable target, its values there, and whether they are classes."""
    numbers = _numbers(cells)
    kept = ~(cells.str.to_lowercase().is_in(_EMPTY).to_numpy())
    if not kept.all():
        notes.append(f"{(~kept).sum():,} rows have no {quoted(name)} and are left out.")
    if kept.sum() < FEWEST_ROWS:
        raise InputError(
            f"the pilot is too small: {kept.sum():,} rows have a target. "
            f"A learning curve needs at least {FEWEST_ROWS}, and better a few hundred. Collect more."
        )
    values = cells.to_numpy() if numbers is None else numbers
    kinds, codes, counts = np.unique(values[kept], return_inverse=True, return_counts=True)
    if len(kinds) < 2:
        raise InputError(
            f"the target {quoted(name)} is constant, so there is nothing to predict. Choose another."
        )
    if task == "regression" or (task is None and numbers is not None and len(kinds) > _MOST_CLASSES):
        if numbers is None:
            raise InputError(
                f"the target {quoted(name)} is not all numbers. Correct it, or use classification."
            )
        return kept, numbers[kept], False
    common = counts >= _FEWEST_IN_A_CLASS
    if common.sum() < 2 or counts[common].sum() < max(FEWEST_ROWS, kept.sum() / 2):
        raise InputError(
            f"the pilot is too small: too few outcomes of {quoted(name)} occur {_FEWEST_IN_A_CLASS} times or more. "
            "Collect more records of the rare outcomes, or merge them."
        )
    if not common.all():
        notes.append(f"{counts[~common].sum():,} rows are left out, whose outcomes are too rare to measure.")
    kept[kept] = common[codes]
    return kept, np.unique(codes[common[codes]], return_inverse=True)[1], True


def _feature(cells: pl.Series, name: str, notes: list[str]) -> tuple[Array, bool] | None:
    distinct = cells.n_unique()
    if distinct < 2:
        return None
    if (numbers := _numbers(cells)) is not None:
        return None if np.isnan(numbers).all() else (numbers, False)
    if distinct > len(cells) / 2:
        notes.append(
            f"{quoted(name)} is left out: most of its values differ, like names, dates or free text."
        )
        return None
    return cells.rank("dense").to_numpy().astype(float), True
