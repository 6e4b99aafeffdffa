"""The one algorithm: fix the member with the least wish, and let the others wish again.

It is the paper's maximal, graph and discrete algorithms at once, and is as exact as the levels it is given.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from fairex.game.numbers import Amount, share
from fairex.game.partners import Graph

_FEW = 8
_SAME_FLOAT = 1e-11


class Wishing(Protocol):
    """All that the peel needs to know of a member."""

    def level(self, k: int, strict: bool = False) -> Amount: ...

    def within_bounds(self, wish: Amount) -> Amount: ...


def wish(member: Wishing, k: int, fixed: Amount, whole: bool) -> Amount:
    """What a member would bring if each record brought `k`, and its fixed partners gave it `fixed`."""
    return member.within_bounds(share(member.level(k) - fixed, k, whole))


def _raised(floor: Amount, least: Amount) -> Amount:
    """max(floor, least), except that rounding must not part members who wish for the same."""
    rounding = floor * _SAME_FLOAT if isinstance(least, float) else 0
    return least if least > floor + rounding else floor


def peel(members: Sequence[Wishing], graph: Graph | None, whole: bool) -> list[Amount]:
    """The quotas of the greatest equilibrium. Those of members that would collect without end are infinite."""
    return _peel_everyone(members, whole) if graph is None else _peel_graph(members, graph, whole)


def _peel_graph(members: Sequence[Wishing], graph: Graph, whole: bool) -> list[Amount]:
    k: list[int] = (graph.degrees + 1).tolist()
    fixed: list[Amount] = [0] * len(members)
    quotas: dict[int, Amount] = {}
    floor: Amount = 0
    heap = [(wish(member, k[j], 0, whole), j, k[j]) for j, member in enumerate(members)]
    heapq.heapify(heap)
    while heap and heap[0][0] != math.inf:
        least, j, k_then = heapq.heappop(heap)
        if k_then != k[j]:
            continue  # a partner was fixed since, so a newer wish is in the heap
        floor = quotas[j] = _raised(floor, least)
        for i in graph.of(j).tolist():
            if i not in quotas:
                k[i] -= 1
                fixed[i] += floor
                heapq.heappush(heap, (wish(members[i], k[i], fixed[i], whole), i, k[i]))
    return [quotas.get(j, math.inf) for j in range(len(members))]


def _peel_everyone(members: Sequence[Wishing], whole: bool) -> list[Amount]:
    quotas: list[Amount] = [math.inf] * len(members)
    k = len(members)
    fixed: Amount = 0
    floor: Amount = 0

    def reach(j: int, ahead: int) -> Amount:
        """The total that j wishes for once `ahead` more members are fixed at the floor."""
        member, then = members[j], k - ahead
        level, least, most = member.level(then), member.within_bounds(0), member.within_bounds(math.inf)
        if least == 0 and most == math.inf:
            return level
        given = fixed + ahead * floor
        return min(max(level, given + then * least), given + then * most if most != math.inf else most)

    def held(total: Amount) -> bool:
        return total < fixed + k * (floor + 1) if whole else total <= fixed + k * floor

    for j in lowest_first(list(range(k)), k, reach, held):
        floor = quotas[j] = _raised(floor, wish(members[j], k, fixed, whole))
        if floor == math.inf:
            break
        k, fixed = k - 1, fixed + floor
    return quotas


def least_totals(members: Sequence[Wishing]) -> list[Amount]:
    """The paper's minimal algorithm: for K from 1 up, fix the member with the highest min-level."""
    totals: list[Amount] = [math.inf] * len(members)
    k = 1
    ceiling: Amount = math.inf

    def depth(j: int, ahead: int) -> Amount:
        return -members[j].level(k + ahead, strict=True)

    def held(low: Amount) -> bool:
        return -low >= ceiling

    for j in lowest_first(list(range(len(members))), len(members), depth, held):
        ceiling = totals[j] = min(ceiling, -depth(j, 0))
        k += 1
    return totals


def lowest_first(
    candidates: list[int], count: int, reach: Callable[[int, int], Amount], held: Callable[[Amount], bool]
) -> Iterator[int]:
    """Yield at least `count` members in the order to fix them, without scanning all of them for each.

    The caller fixes each member before it asks for the next. `reach(j, ahead)` is the lowest that j's reach
    can be after `ahead` more are fixed. Members that are `held` at the floor can be fixed in any order.
    Those yielded are removed from `candidates`.
    """
    while count > 0:
        waiting = []
        for j in candidates:
            if held(now := reach(j, 0)):
                count -= 1
                yield j
            else:
                waiting.append((now, j))
        waiting.sort()
        swept = len(waiting) < len(candidates)
        candidates[:] = [j for _, j in waiting]
        if count <= 0 or (swept and len(candidates) <= _FEW):
            continue
        if not swept and (count == 1 or len(candidates) <= _FEW):
            count -= 1
            yield candidates.pop(0)
            continue
        # The next `half` to be fixed reach no higher than the `half` lowest do now.
        half = (count + 1) // 2
        bound = waiting[half - 1][0]
        near = candidates[:half] + [j for j in candidates[half:] if reach(j, half - 1) < bound]
        gone = set()
        for j in lowest_first(near, half, reach, held):
            gone.add(j)
            yield j
        count -= len(gone)
        candidates[:] = [j for j in candidates if j not in gone]
