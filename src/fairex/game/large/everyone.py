"""The peel with everyone partnered: `peel.lowest_first` as a loop over nested prefixes of one array."""

import numpy as np

from fairex.game.large.compiling import Members, kernel, members_of, step
from fairex.game.large.levels import level
from fairex.game.large.packing import CAPACITY, HOLDINGS, Packed
from fairex.game.limits import largest_total
from fairex.game.names import Array

_FEW = 6


def peel(packed: Packed) -> tuple[Array, Array]:
    """Quotas and totals. They are infinite from the first member that passes the largest total."""
    with members_of(packed) as members:
        return _peel(members, False, float(largest_total(packed.whole)))


def least_totals(packed: Packed) -> Array:
    """The minimal algorithm is the peel in a mirror: K rises, and min-levels are negated."""
    with members_of(packed) as members:
        return -_peel(members, True, np.inf)[1]


@step
def _reach(members: Members, i: int, k: float, floor: float, total: float, mirror: bool) -> float:
    """The total that i wishes for at k, where `total` is that of a member at the floor."""
    rows = members[0]
    if mirror:
        return -level(members, i, len(rows) + 1 - k, 1)
    least, most = total + k * (rows[i, HOLDINGS] - floor), total + k * (rows[i, CAPACITY] - floor)
    reach: float = min(max(level(members, i, k, 0), least), most)
    return reach


@kernel
def _peel(members: Members, mirror: bool, limit: float) -> tuple[Array, Array]:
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
        for place in range(stop if fresh else head, stop):
            k = float(size - head)
            reaches[place] = reach = _reach(members, order[place], k, floor, total, mirror)
            if reach <= total or (whole and reach < total + k):
                quotas[order[place]], totals[order[place]] = floor, total
                _swap(order, reaches, head, place)
                head += 1
        fixed, lost = _added(fixed, lost, floor * (head - before))
        k, count, fresh = float(size - head), goal - head, False
        if count > 1 and stop - head > _FEW:
            count = count if halved[depth] else (count + 1) // 2
            halved[depth] = True
            near = _narrow(members, order, reaches, head, stop, count, floor, total, mirror)
            depth += 1
            stops[depth], goals[depth], halved[depth], fresh = near, head + count, False, head == before
        elif count > 0 and head == before:
            _swap(order, reaches, head, head + int(np.argmin(reaches[head:stop])))
            i, reach = order[head], reaches[head]
            if mirror:
                total = reach
            else:
                floor, total = _raised(rows, i, k, reach, floor, total, fixed, lost, whole)
                fixed, lost = _added(fixed, lost, floor)
            quotas[i], totals[i] = floor, total
            head += 1
    return quotas, totals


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
    for place in range(near, stop):
        if _reach(members, order[place], k, floor, total, mirror) < bound:
            _swap(order, reaches, near, place)
            near += 1
    return near


@step
def _select(order: Array, reaches: Array, low: int, high: int, rank: int) -> None:
    """Hoare's selection: put the reach of this rank in its place, with none higher before it."""
    while low < high:
        pivot, left, right = reaches[low + (rank * 7919 + high * 104729) % (high - low + 1)], low, high
        while left <= right:
            while reaches[left] < pivot:
                left += 1
            while reaches[right] > pivot:
                right -= 1
            if left <= right:
                _swap(order, reaches, left, right)
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right


@step
def _swap(order: Array, reaches: Array, a: int, b: int) -> None:
    order[a], order[b] = order[b], order[a]
    reaches[a], reaches[b] = reaches[b], reaches[a]


@step
def _added(total: float, lost: float, more: float) -> tuple[float, float]:
    rounded = total + more
    taken = rounded - total
    return rounded, lost + (total - (rounded - taken)) + (more - taken)
