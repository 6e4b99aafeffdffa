"""Levels and payoffs of packed members."""

import numpy as np

from fairex.game import formulas
from fairex.game.large import packing as at
from fairex.game.large.compiling import Members, ask, kernel, members_of, step
from fairex.game.large.packing import Packed
from fairex.game.names import Array
from fairex.game.numbers import as_float


@step
def level(members: Members, i: int, k: float, strict: int) -> float:
    """`Needs.level`, for row i. `strict` is 0 or 1."""
    rows, pieces, address, whole = members
    kind = int(rows[i, at.KIND])
    if kind < at.CAPPED:
        worth, scale, exponent = rows[i, at.WORTH], rows[i, at.SCALE], rows[i, at.EXPONENT]
        if not whole:
            return formulas.level(kind, worth, scale, exponent, k)
        need = 1 + formulas.NOISE if strict else 1 - formulas.NOISE
        return formulas.whole_level(kind, worth, scale, exponent, k, need)
    if kind == at.CAPPED:
        above: float = rows[i, at.ABOVE + strict]
        return 0.0 if k < rows[i, at.FROM_K + strict] or above < 0 else above + k * whole
    found = -1.0
    if kind == at.PIECES:
        found = 0.0
        for piece in range(int(rows[i, at.FIRST]), int(rows[i, at.LAST])):
            if k < pieces[piece, at.FROM_K + strict]:
                break
            found = pieces[piece, at.END]
        if whole:
            found = _whole_level(rows, pieces, i, k, strict, found)
    return found if found >= 0 else ask(address, i, int(k), strict)


@step
def _whole_level(rows: Array, pieces: Array, i: int, k: float, strict: int, level: float) -> float:
    """Bisect between `level` and k above it. Returns -1 where a comparison is too close to call."""
    first, cost, doubt = int(rows[i, at.FIRST]), rows[i, at.COST], rows[i, at.DOUBT]
    low, high = max(k - 1, level), level + k + 1
    while high - low > 1:
        total = np.floor((low + high) / 2)
        surplus = _value(pieces, first, total) - _value(pieces, first, total - k) - cost
        if doubt and not abs(surplus) > doubt:
            return -1.0
        if surplus > 0 or (surplus == 0 and not strict):
            low = total
        else:
            high = total
    return low if low >= k else 0.0


@step
def _value(pieces: Array, piece: int, total: float) -> float:
    while pieces[piece, at.END] < total:
        piece += 1
    value: float = pieces[piece, at.INTERCEPT] + pieces[piece, at.SLOPE] * total
    return value


def levels_at(packed: Packed, k: Array, strict: bool) -> Array:
    """Each member's level at its own k."""
    with members_of(packed) as members:
        return _levels_at(members, k.astype(float), int(strict))


@kernel
def _levels_at(members: Members, k: Array, strict: int) -> Array:
    levels = np.empty(len(k))
    for i in range(len(k)):
        levels[i] = level(members, i, k[i], strict)
    return levels


def payoffs(packed: Packed, quotas: Array, totals: Array) -> Array:
    """Each member's payoff as a float, and NaN where it stated no benefit."""
    figures = _payoffs(packed.rows, packed.prices, quotas.astype(float), totals.astype(float))
    for place in np.flatnonzero(np.isnan(packed.prices[0])).tolist():
        payoff = packed.needs_at(place).payoff(quotas.item(place), totals.item(place))
        figures[place] = np.nan if payoff is None else as_float(payoff)
    return figures


@kernel
def _payoffs(rows: Array, prices: Array, quotas: Array, totals: Array) -> Array:
    figures = np.empty(len(rows))
    for i in range(len(rows)):
        kind, cost, worth = int(rows[i, at.KIND]), prices[0, i], prices[1, i]
        if kind < at.CAPPED:
            value = formulas.rise(kind, worth, rows[i, at.SCALE], rows[i, at.EXPONENT], 0.0, totals[i])
        else:
            value = worth * min(totals[i], prices[2, i])
        figures[i] = value - cost * max(0.0, quotas[i] - rows[i, at.HOLDINGS])
    return figures
