"""The peel with everyone partnered: `peel.lowest_first` as a loop over nested prefixes of one array."""

import numpy as np

from fairex.game.formulas import POWER
from fairex.game.large.compiling import Members, kernel, members_of, prefetch, step
from fairex.game.large.levels import level
from fairex.game.large.packing import CAPACITY, EXPONENT, HOLDINGS, KIND, SCALE, WORTH, Packed
from fairex.game.limits import largest_total
from fairex.game.names import Array

_FEW = 8
_AHEAD = 12
_HAIR = 5e-14


def peel(packed: Packed) -> tuple[Array, Array]:
    """Quotas and totals. They are infinite from the first member that passes the largest total."""
    with members_of(packed) as members:
        return _peel(members, _sketches(packed), False, float(largest_total(packed.whole)))


def least_totals(packed: Packed) -> Array:
    """The minimal algorithm is the peel in a mirror: K rises, and min-levels are negated."""
    with members_of(packed) as members:
        return -_peel(members, np.zeros((len(packed.rows), 4)), True, np.inf)[1]


def _sketches(packed: Packed) -> Array:
    """For continuous power benefits: level = exp(start + power * ln K) - scale, at a third of the cost of pow."""
    worth, scale, exponent = (packed.rows[:, at] for at in (WORTH, SCALE, EXPONENT))
    sketches = np.empty((len(worth), 4))
    with np.errstate(all="ignore"):
        power = 1 / (1 + exponent)
        start = np.log(scale) + power * np.log(worth * exponent / scale)
    fits = (packed.rows[:, KIND] == POWER) & (np.abs(start) < 50) & (not packed.whole)
    sketches[:, 0], sketches[:, 1], sketches[:, 2] = start, np.where(fits, power, 0), scale
    sketches[:, 3] = (packed.holdings > 0) | (packed.capacity < np.inf)
    return sketches


@step
def _bounded(rows: Array, i: int, level: float, k: float, floor: float, total: float) -> float:
    least, most = total + k * (rows[i, HOLDINGS] - floor), total + k * (rows[i, CAPACITY] - floor)
    reach: float = min(max(level, least), most)
    return reach


@step
def _reach(members: Members, i: int, k: float, floor: float, total: float, mirror: bool) -> float:
    """The total that i wishes for at k, where `total` is that of a member at the floor."""
    found = level(members, i, len(members[0]) + 1 - k if mirror else k, int(mirror))
    return -found if mirror else _bounded(members[0], i, found, k, floor, total)


@step
def _sketched(
    rows: Array, sketches: Array, i: int, k: float, log_k: float, floor: float, total: float
) -> float:
    """A hair under `_reach`. It serves only to rule members out; a quota never comes from it."""
    found: float = np.exp(sketches[i, 0] + sketches[i, 1] * log_k) * (1 - _HAIR) - sketches[i, 2]
    return _bounded(rows, i, found, k, floor, total) if sketches[i, 3] else found


@kernel
def _peel(members: Members, sketches: Array, mirror: bool, limit: float) -> tuple[Array, Array]:
    rows, whole = members[0], members[3]
    size = len(rows)
    quotas, totals = np.full(size, np.inf), np.full(size, np.inf)
    # order[:head] are fixed. A frame says: the members to fix until `head` is `goal` are among order[head:stop].
    order, reaches, head = np.arange(size), np.empty(size), 0
    stops, goals, halved, depth = np.full(128, size), np.full(128, size), np.zeros(128, np.bool_), 0
    floor, total, fresh = 0.0, -np.inf if mirror else 0.0, False
    fixed, lost = 0.0, 0.0  # the sum of fixed quotas, and what rounding took from it
    while depth >= 0 and total <= limit:
        stop, goal = stops[depth], goals[depth]
        if head >= goal:
            depth -= 1
            continue
        before = head
        if not fresh:
            head = _sweep(members, sketches, order, reaches, head, stop, floor, total, mirror)
            for i in order[before:head]:
                quotas[i], totals[i] = floor, total
            fixed, lost = _added(fixed, lost, floor * (head - before))
        k, count, fresh = float(size - head), goal - head, False
        if count > 1 and stop - head > _FEW:
            count = count if halved[depth] else (count + 1) // 2
            halved[depth] = True
            near = _narrow(members, sketches, order, reaches, head, stop, count, floor, total, mirror)
            depth += 1
            stops[depth], goals[depth], halved[depth], fresh = near, head + count, False, head == before
        elif count > 0 and head == before:
            _swap(order, reaches, head, head + int(np.argmin(reaches[head:stop])))
            i = order[head]
            reach = _reach(members, i, k, floor, total, mirror)
            if mirror:
                total = reach
            else:
                floor, total = _raised(rows, i, k, reach, floor, total, fixed, lost, whole)
                fixed, lost = _added(fixed, lost, floor)
            quotas[i], totals[i] = floor, total
            head += 1
    return quotas, totals


@step
def _sweep(
    members: Members,
    sketches: Array,
    order: Array,
    reaches: Array,
    head: int,
    stop: int,
    floor: float,
    total: float,
    mirror: bool,
) -> int:
    """Bring each reach up to date. Move those that are held at the floor to the front, and say where they end."""
    k = float(len(order) - head)
    log_k = np.log(k)
    for place in range(head, stop):
        prefetch(sketches.ctypes.data + 32 * order[min(place + _AHEAD, stop - 1)])
        i = order[place]
        reach = _sketched(members[0], sketches, i, k, log_k, floor, total) if sketches[i, 1] else total
        if reach <= total:
            reach = _reach(members, i, k, floor, total, mirror)
        reaches[place] = reach
        if reach <= total or (members[3] and reach < total + k):
            _swap(order, reaches, head, place)
            head, k, log_k = head + 1, k - 1, np.log(k - 1)
    return head


@step
def _raised(
    rows: Array,
    i: int,
    k: float,
    reach: float,
    floor: float,
    total: float,
    fixed: float,
    lost: float,
    whole: bool,
) -> tuple[float, float]:
    """The floor and its total once i is fixed. A quota that is set by a bound is that bound, to the last bit."""
    if whole:
        floor = np.floor((reach - fixed) / k)
        return floor, fixed + k * floor
    for bound in (rows[i, HOLDINGS], rows[i, CAPACITY]):
        if reach == total + k * (bound - floor):
            return bound, fixed + lost + k * bound
    wish = min(max((reach - fixed - lost) / k, rows[i, HOLDINGS]), rows[i, CAPACITY])
    return max(floor, wish), reach


@step
def _narrow(
    members: Members,
    sketches: Array,
    order: Array,
    reaches: Array,
    head: int,
    stop: int,
    count: int,
    floor: float,
    total: float,
    mirror: bool,
) -> int:
    """Bring to the front all that can be among the next `count` to be fixed, and say where they end."""
    near = head + count
    _select(order, reaches, head, stop - 1, near - 1)
    bound, k = reaches[near - 1], float(len(order) - near + 1)
    log_k = np.log(k)
    for place in range(near, stop):
        prefetch(sketches.ctypes.data + 32 * order[min(place + _AHEAD, stop - 1)])
        i = order[place]
        if sketches[i, 1]:
            soonest = _sketched(members[0], sketches, i, k, log_k, floor, total)
        else:
            soonest = _reach(members, i, k, floor, total, mirror)
        _swap(order, reaches, near, place)
        near += soonest < bound
    return near


@step
def _select(order: Array, reaches: Array, low: int, high: int, rank: int) -> None:
    """Put the reach of this rank in its place, with none higher before it. No branch depends on a reach."""
    while low < high:
        pivot = reaches[low + (rank * 7919 + high * 104729) % (high - low + 1)]
        split = _partition(order, reaches, low, high, pivot, False)
        if split == low:
            split = _partition(order, reaches, low, high, pivot, True)
            if rank < split:
                return
        low, high = (low, split - 1) if rank < split else (split, high)


@step
def _partition(order: Array, reaches: Array, low: int, high: int, pivot: float, or_equal: bool) -> int:
    for place in range(low, high + 1):
        reach = reaches[place]
        _swap(order, reaches, low, place)
        low += reach <= pivot if or_equal else reach < pivot
    return low


@step
def _swap(order: Array, reaches: Array, a: int, b: int) -> None:
    order[a], order[b] = order[b], order[a]
    reaches[a], reaches[b] = reaches[b], reaches[a]


@step
def _added(total: float, lost: float, more: float) -> tuple[float, float]:
    rounded = total + more
    taken = rounded - total
    return rounded, lost + (total - (rounded - taken)) + (more - taken)
