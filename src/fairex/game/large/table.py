"""Packing a table of members a column at a time."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
import polars as pl

from fairex.game import formulas
from fairex.game.columns import LISTS, Columns
from fairex.game.formulas import BEYOND
from fairex.game.large import packing as at
from fairex.game.names import Array
from fairex.game.numbers import exact

_KINDS = {
    "power": formulas.POWER,
    "log": formulas.LOG,
    "exponential": formulas.EXPONENTIAL,
    "root": formulas.ROOT,
    "capped": at.CAPPED,
}
_SURE_DIGITS = 15


@np.errstate(all="ignore")
def fill(rows: Array, prices: Array, columns: Columns, whole: bool) -> Array:
    """Fill the rows that are plainly in order, and say which those are."""
    if "kind" not in columns.cells:
        return np.zeros(len(rows), bool)
    named = columns.cells["kind"].cast(pl.String)
    kind = named.replace_strict(_KINDS, default=-1, return_dtype=pl.Int8).fill_null(-1).to_numpy()
    capped, root = kind == at.CAPPED, kind == formulas.ROOT
    cost, cap = columns.floats("cost"), np.where(capped, columns.floats("cap"), 1.0)
    worth = np.where(capped, columns.floats("slope"), columns.floats("worth"))
    scale = np.where(capped | root, 1.0, columns.floats("scale"))
    exponent = np.where(root | (kind == formulas.POWER), columns.floats("exponent"), 1.0)
    holdings = np.where(columns.given("holdings"), columns.floats("holdings"), 0.0)
    capacity = np.where(columns.given("capacity"), columns.floats("capacity"), np.inf)

    done = (kind >= 0) & _positive(cost) & _positive(scale) & _positive(exponent) & ~(root & (exponent >= 1))
    for each in (worth, cap, holdings):
        done &= _positive(each) | (each == 0)
    done &= (holdings <= capacity) & (_positive(capacity) | (capacity == 0) | np.isposinf(capacity))
    if whole:
        done &= _integral(holdings) & _integral(capacity)
    for key in LISTS[1:]:
        done &= ~columns.given(key)

    rows[:, at.KIND], rows[:, at.HOLDINGS], rows[:, at.CAPACITY] = kind, holdings, capacity
    rows[:, at.WORTH], rows[:, at.SCALE], rows[:, at.EXPONENT] = worth / cost, scale, exponent
    rows[:, at.PLATEAU] = np.where(worth > 0, np.where(capped, cap, np.inf), 0.0)
    prices[:] = np.where(done, cost, np.nan), worth, cap
    if (capped := capped & done).any():
        rows[capped, at.FROM_K : at.HOLDINGS] = _capped(
            columns, np.flatnonzero(capped), prices[:, capped], whole
        )
    return np.asarray(done)


def _capped(columns: Columns, places: Array, prices: Array, whole: bool) -> Array:
    """The middle of each capped row: in floats where they cannot be wrong, and exactly where they can."""
    cost, slope, cap = prices
    cells = pl.DataFrame({key: columns.cells[key].gather(places) for key in ("cost", "slope", "cap")})
    enough = np.minimum(cost / slope, BEYOND)
    pays = (enough < BEYOND / 2) & (cap > 0)
    from_k = np.where(pays, [np.ceil(enough), np.floor(enough) + 1], BEYOND).T
    integers = _surely_integral(cells["cost"], cost) & _surely_integral(cells["slope"], slope)
    close = pays & ~integers & _near_integer(enough, enough)
    from_k[close] = _exactly(cells.select("cost", "slope").filter(close), lambda c, s: at.paying_from(c / s))
    if not whole:
        return np.column_stack([from_k, cap, cap])
    cap = np.minimum(cap, BEYOND)
    spare, integral = cap - enough, _surely_integral(cells["cap"], cap)
    above = np.where(integral, cap - from_k.T, [np.floor(spare), np.ceil(spare) - 1]).T
    close = pays & ~integral & _near_integer(spare, cap + enough)
    above[close] = _exactly(cells.filter(close), lambda c, s, cap: at.above_k(cap - c / s))
    return np.column_stack([from_k, above])


def _exactly(cells: pl.DataFrame, work: Callable[..., tuple[float, float]]) -> Array:
    """`work` on the exact numbers of each row, done once for rows that are alike."""
    distinct = cells.unique()
    answers = np.array(
        [work(*(Fraction(exact(cell, "")) for cell in row)) for row in distinct.iter_rows()], float
    )
    matched = cells.join(distinct.with_row_index(), on=cells.columns, how="left", maintain_order="left")
    return np.asarray(answers.reshape(-1, 2)[matched["index"].to_numpy()])


def _positive(values: Array) -> Array:
    return (values >= 1e-307) & (values <= 1e308)


def _integral(values: Array) -> Array:
    return np.asarray(values == np.floor(values))


def _surely_integral(cells: pl.Series, values: Array) -> Array:
    """A long decimal can round to a whole float, and a short one cannot."""
    short = (cells.str.len_bytes() <= _SURE_DIGITS).to_numpy() if cells.dtype == pl.String else True
    return np.asarray(_integral(values) & (values <= BEYOND) & short)


def _near_integer(values: Array, size: Array) -> Array:
    return np.asarray(np.abs(values - np.rint(values)) <= 1e-14 * size)
