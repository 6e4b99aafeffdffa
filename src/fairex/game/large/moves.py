"""The check for large games: `check` and `response`, compiled."""

import numpy as np

from fairex.game.contract import running_sums
from fairex.game.large.compiling import Members, kernel, members_of, step
from fairex.game.large.levels import level
from fairex.game.large.packing import CAPACITY, HOLDINGS, PLATEAU, Packed
from fairex.game.names import Array
from fairex.game.partners import Graph

_LAST_BITS = 2e-15  # of a total: what float64 cannot tell apart after a few operations

# The partners' amounts in rising order, their running sums, how many they are, and a rank to skip.
Offers = tuple[Array, Array, int, int]


def moves(packed: Packed, graph: Graph | None, amounts: Array, tolerance: float) -> tuple[Array, Array]:
    """The places of those that would move, and for each its quota, its total, its best amount and that total."""
    figures = np.full((len(amounts), 4), np.nan)
    with members_of(packed) as members:
        if graph is None:
            order = np.argsort(amounts)
            _among_everyone(members, order, amounts[order], running_sums(amounts[order]), tolerance, figures)
        else:
            _on_graph(members, graph.starts, graph.partners, amounts, tolerance, figures)
    places = np.flatnonzero(~np.isnan(figures[:, 0]))
    return places, figures[places]


@kernel
def _among_everyone(
    members: Members, order: Array, amounts: Array, sums: Array, tolerance: float, figures: Array
) -> None:
    size, below, through = len(order), 0, 0
    for rank in range(size):
        quota = amounts[rank]
        if rank == through:
            below = rank
            while through < size and amounts[through] == quota:
                through += 1
        total = sums[below] + quota * (size - below)
        if _may_move(members, order[rank], quota, total, size - below, size - through + 1, tolerance):
            _move(members, order[rank], quota, total, (amounts, sums, size - 1, rank), tolerance, figures)


@kernel
def _on_graph(
    members: Members, starts: Array, partners: Array, amounts: Array, tolerance: float, figures: Array
) -> None:
    most = np.max(starts[1:] - starts[:-1])
    offered, sums = np.empty(most), np.zeros(most + 1)
    for i in range(len(amounts)):
        quota, count = amounts[i], starts[i + 1] - starts[i]
        given, down, up = 0.0, 1, 1
        for rank in range(count):
            offered[rank] = amount = amounts[partners[starts[i] + rank]]
            given += amount if amount < quota else 0.0
            down += amount >= quota
            up += amount > quota
        if _may_move(members, i, quota, given + quota * down, down, up, tolerance):
            offered[:count].sort()
            for rank in range(count):
                sums[rank + 1] = sums[rank] + offered[rank]
            _move(members, i, quota, given + quota * down, (offered, sums, count, count), tolerance, figures)


@step
def _slack(whole: bool, quota: float, total: float, tolerance: float) -> float:
    return 0.0 if whole else tolerance * quota + _LAST_BITS * total


@step
def _may_move(
    members: Members, i: int, quota: float, total: float, down: int, up: int, tolerance: float
) -> bool:
    rows, whole = members[0], members[3]
    slack = _slack(whole, quota, total, tolerance)
    if quota < rows[i, HOLDINGS]:
        return bool(total < rows[i, PLATEAU])
    if quota > rows[i, HOLDINGS] and total > level(members, i, float(down), 0) + slack:
        return True
    if quota >= rows[i, CAPACITY]:
        return False
    return total + (up - 1 if whole else slack) < level(members, i, float(up), 1)


@step
def _move(
    members: Members, i: int, quota: float, total: float, offers: Offers, tolerance: float, figures: Array
) -> None:
    rows, whole = members[0], members[3]
    holdings, capacity = rows[i, HOLDINGS], rows[i, CAPACITY]
    best = min(max(_response(members, i, offers, 0), holdings), capacity)
    if not whole:
        slack = _slack(whole, quota, total, tolerance)
        free = holdings if _total(offers, quota + slack) < rows[i, PLATEAU] else 0.0
        if min(max(_response(members, i, offers, 1), free), capacity) - slack <= quota <= best + slack:
            return
    figures[i, 0], figures[i, 1], figures[i, 2], figures[i, 3] = quota, total, best, _total(offers, best)


@step
def _response(members: Members, i: int, offers: Offers, strict: int) -> float:
    low, high, best = 0, offers[2], 0.0
    while low <= high:
        passed = (low + high) // 2
        k = 1.0 + offers[2] - passed
        wish = (level(members, i, k, strict) - _sum_of_lowest(offers, passed)) / k
        wish = np.floor(wish) if members[3] else wish
        next_offer = _offer(offers, passed) if passed < offers[2] else np.inf
        best = max(best, min(wish, next_offer))
        low, high = (low, passed - 1) if wish < next_offer else (passed + 1, high)
    return best


@step
def _total(offers: Offers, amount: float) -> float:
    low, high = 0, offers[2]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if _offer(offers, middle) < amount else (low, middle)
    return _sum_of_lowest(offers, low) + amount * (1 + offers[2] - low)


@step
def _offer(offers: Offers, rank: int) -> float:
    return float(offers[0][rank + (rank >= offers[3])])


@step
def _sum_of_lowest(offers: Offers, count: int) -> float:
    amounts, sums, _, own = offers
    return float(sums[count] if count <= own else sums[count + 1] - amounts[own])
