"""Members as rows of floats for the compiled kernels.

For straight-line benefits every tie is settled here, in exact arithmetic, and reaches a kernel as an integer:
the least K at which a piece pays, and how far a whole level lies above K.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairex.game.curves import Pieces, Smooth
from fairex.game.formulas import BEYOND
from fairex.game.members import Needs
from fairex.game.names import Array
from fairex.game.numbers import Exact, as_float

# Kinds of row, after the four smooth ones. The levels of an ASKED member are worked out in Python.
CAPPED, PIECES, ASKED = 4, 5, 6

# A row fills one cache line. What its middle holds depends on its kind.
WIDTH = 8
KIND, HOLDINGS, CAPACITY, PLATEAU = 0, 5, 6, 7
WORTH, SCALE, EXPONENT = 1, 2, 3  # smooth
FROM_K, ABOVE = 1, 3  # capped; each is followed by its strict form
FIRST, LAST, COST, DOUBT = 1, 2, 3, 4  # pieces
# A row of `pieces`, whose columns 1 and 2 are FROM_K and its strict form.
END, INTERCEPT, SLOPE = 0, 3, 4

_EXACT_IN_FLOAT = 2**51


@dataclass(frozen=True, eq=False)
class Packed:
    rows: Array
    pieces: Array
    whole: bool
    exact: bool
    needs_at: Callable[[int], Needs]
    prices: Array  # cost, and worth or slope, and cap; NaN for a member that was packed as an object

    @property
    def holdings(self) -> Array:
        return self.rows[:, HOLDINGS]

    @property
    def capacity(self) -> Array:
        return self.rows[:, CAPACITY]

    @property
    def bounded(self) -> bool:
        return bool(self.holdings.any() or np.isfinite(self.capacity).any())


def pack(columns: Any, needs_at: Callable[[int], Needs], size: int, whole: bool) -> Packed:
    """Pack a table a column at a time. Any other member goes through its `Needs`, which also says what is wrong."""
    rows, prices = np.zeros((size, WIDTH)), np.full((3, size), np.nan)
    done = np.zeros(size, bool)
    if columns is not None:
        from fairex.game.large.table import fill

        done = fill(rows, prices, columns, whole)
    exact = bool((rows[done, KIND] == CAPPED).all())
    pieces: list[list[float]] = []
    for place in np.flatnonzero(~done).tolist():
        needs = needs_at(place)
        exact &= needs.exact
        middle = _middle(needs, pieces)
        rows[place, : len(middle)] = middle
        plateau = needs.plateau() if needs.holdings else 0
        plateau = math.ceil(min(plateau, BEYOND)) if whole else plateau
        rows[place, HOLDINGS:] = [as_float(each) for each in (needs.holdings, needs.capacity, plateau)]
    return Packed(rows, np.array(pieces, float).reshape(-1, 5), whole, exact, needs_at, prices)


def paying_from(enough: Fraction) -> tuple[float, float]:
    """The least K at which K records gain the cost, and more than the cost, if `enough` just gain it."""
    return min(math.ceil(enough), BEYOND), min(math.floor(enough) + 1, BEYOND)


def above_k(spare: Exact) -> tuple[float, float]:
    """A capped member's whole level less K, and its strict one; negative where it has none."""
    spare = min(max(spare, -1), int(BEYOND))
    return math.floor(spare), math.ceil(spare) - 1


def _middle(needs: Needs, pieces: list[list[float]]) -> list[float]:
    curve = needs.curve
    if isinstance(curve, Smooth):
        return [curve.kind, curve.ratio(needs.cost), curve.scale, curve.exponent]
    if not isinstance(curve, Pieces):
        return [ASKED]
    if not curve.ends:
        return [CAPPED, BEYOND, BEYOND]
    enough = [Fraction(needs.cost) / slope for slope in curve.slopes]
    if len(enough) == 1:
        cap = curve.ends[0]
        return [
            CAPPED,
            *paying_from(enough[0]),
            *(above_k(cap - enough[0]) if needs.whole else [float(cap)] * 2),
        ]
    if not needs.whole:
        first = len(pieces)
        pieces += (
            [float(end), *paying_from(each), 0, 0] for end, each in zip(curve.ends, enough, strict=True)
        )
        return [PIECES, first, len(pieces)]
    return _whole_pieces(curve, needs.cost, enough, pieces) if curve.ends[-1] < BEYOND else [ASKED]


def _whole_pieces(
    curve: Pieces, cost: Exact, enough: list[Fraction], pieces: list[list[float]]
) -> list[float]:
    """Scale the lines to integers that float64 holds exactly. Failing that, say how far rounding can reach."""
    lines = [
        (Fraction(intercept - curve.base) / cost, Fraction(slope) / cost) for intercept, slope in curve.lines
    ]
    unit, top = (
        math.lcm(*(each.denominator for line in lines for each in line)),
        max(lines[-1][0], Fraction(1)),
    )
    unit, doubt = (unit, 0.0) if unit * top < _EXACT_IN_FLOAT else (1, 1e-14 * as_float(top))
    first = len(pieces)
    ends = [*map(math.floor, curve.ends), math.inf]
    for end, each, (intercept, slope) in zip(ends, [*enough, Fraction(BEYOND)], lines, strict=True):
        pieces.append([end, *paying_from(each), as_float(intercept * unit), as_float(slope * unit)])
    return [PIECES, first, len(pieces), unit, doubt]
