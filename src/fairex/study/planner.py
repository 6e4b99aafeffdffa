"""The one pool, seen by all and collected where it is cheapest, with the greatest sum of payoffs."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

from fairex.game.curves import Pieces, last_that_pays
from fairex.game.limits import LARGEST_CONTINUOUS
from fairex.game.members import Needs
from fairex.game.numbers import Amount, as_float
from fairex.study.arena import differs

_THIRDS = 90  # leaves one part in 10^15 of the bracket

Gain = Callable[[Amount, Amount], Amount]


def planned(members: Sequence[Needs], whole: bool) -> list[Amount]:
    """What each member collects. The sum of payoffs is concave in the pool, so it has one peak."""
    curves = [member.curve for member in members if member.curve is not None]
    held = sum(member.holdings for member in members)
    shifts = _shifts(members, held)

    def gain(start: Amount, end: Amount) -> Amount:
        cost = sum(
            members[place].cost * (min(end, last) - max(start, first))
            for place, first, last in shifts
            if first < end and start < last
        )
        return sum(curve.rise(start, end) for curve in curves) - cost

    most = min(shifts[-1][2], LARGEST_CONTINUOUS)
    top: Amount = held + 1
    while top < most and gain(top, 2 * top) > 0:
        top *= 2
    top = max(held, min(2 * top, most))
    pool: Amount
    if whole:
        pool = last_that_pays(lambda size: size == held or gain(size - 1, size) > 0, int(held), int(top))
    else:
        bends = [end for curve in curves if isinstance(curve, Pieces) for end in curve.ends]
        corners = {held, top, *bends, *(last for _, _, last in shifts)}
        pool = _best_of(sorted(corner for corner in corners if held <= corner <= top), gain)
        if not all(curve.exact for curve in curves):
            peak = _peak(as_float(held), as_float(top), gain)
            pool = _best_of(sorted([pool, peak]), gain) if differs(pool, peak) else pool
    amounts: list[Amount] = [member.holdings for member in members]
    for place, first, last in shifts:
        amounts[place] += max(0, min(pool, last) - first)
    return amounts


def _shifts(members: Sequence[Needs], held: Amount) -> list[tuple[int, Amount, Amount]]:
    """Who collects which stretch of the pool, cheapest first."""
    shifts = []
    for place in sorted(range(len(members)), key=lambda place: members[place].cost):
        end = held + members[place].capacity - members[place].holdings
        shifts.append((place, held, end))
        if (held := end) == math.inf:
            break
    return shifts


def _best_of(pools: Sequence[Amount], gain: Gain) -> Amount:
    return pools[bisect_left(range(len(pools) - 1), True, key=lambda at: gain(pools[at], pools[at + 1]) <= 0)]


def _peak(low: float, high: float, gain: Gain) -> float:
    for _ in range(_THIRDS):
        left, right = low + (high - low) / 3, high - (high - low) / 3
        low, high = (left, high) if gain(left, right) > 0 else (low, right)
    return low
