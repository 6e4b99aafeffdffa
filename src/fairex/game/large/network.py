"""The peel on a graph, with an indexed heap."""

import numpy as np

from fairex.game.large.compiling import Members, kernel, members_of, prefetch, step
from fairex.game.large.levels import level
from fairex.game.large.packing import CAPACITY, HOLDINGS, Packed
from fairex.game.names import Array
from fairex.game.partners import Graph

# What is kept of each member, side by side so that one read from memory brings it all.
_K, _FIXED, _WISH, _KEY = range(4)
_BRANCHES = 4


def peel(packed: Packed, graph: Graph) -> tuple[Array, Array]:
    """Quotas and totals."""
    with members_of(packed) as members:
        return _peel(members, graph.starts, graph.partners)


@step
def _wish(members: Members, i: int, k: float, fixed: float) -> float:
    rows = members[0]
    wish = (level(members, i, k, 0) - fixed) / k
    bounded: float = min(max(np.floor(wish) if members[3] else wish, rows[i, HOLDINGS]), rows[i, CAPACITY])
    return bounded


@kernel
def _peel(members: Members, starts: Array, partners: Array) -> tuple[Array, Array]:
    """A key in the heap is never above its member's wish. A wish that rose is put right when it surfaces."""
    rows = members[0]
    size = len(rows)
    quotas, totals, state = np.full(size, np.inf), np.full(size, np.inf), np.zeros((size, 4))
    keys, heap, slots = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    for i in range(size):
        state[i, _K] = starts[i + 1] - starts[i] + 1
        state[i, _WISH] = state[i, _KEY] = _wish(members, i, state[i, _K], 0.0)
        _sift_up(keys, heap, slots, i, i, state[i, _KEY])
    settled, held = np.zeros(size, np.bool_), np.empty(size, np.int32)
    floor, left = 0.0, size
    while left and keys[0] < np.inf:
        top = heap[0]
        if not settled[top] and state[top, _WISH] > keys[0]:
            state[top, _KEY] = state[top, _WISH]
            _sift_down(keys, heap, slots, left, top, state[top, _KEY])
            continue
        # Members whose wish falls to the floor skip the heap, and their entries there are passed over.
        waiting = 0 if settled[top] else 1
        if waiting:
            floor, held[0], settled[top] = max(floor, keys[0]), top, True
            prefetch(partners.ctypes.data + 4 * starts[top])
        left -= 1
        _sift_down(keys, heap, slots, left, heap[left], keys[left])
        while waiting:
            waiting -= 1
            j = held[waiting]
            quotas[j], totals[j] = floor, state[j, _FIXED] + state[j, _K] * floor
            for i in partners[starts[j] : starts[j + 1]]:
                if not settled[i]:
                    prefetch(state.ctypes.data + 32 * i)
                    prefetch(rows.ctypes.data + 64 * i)
                    prefetch(slots.ctypes.data + 4 * i)
            for i in partners[starts[j] : starts[j + 1]]:
                if settled[i]:
                    continue
                state[i, _K] -= 1
                state[i, _FIXED] += floor
                state[i, _WISH] = wish = _wish(members, i, state[i, _K], state[i, _FIXED])
                if wish <= floor:
                    held[waiting], settled[i] = i, True
                    waiting += 1
                elif wish < state[i, _KEY]:
                    state[i, _KEY] = wish
                    _sift_up(keys, heap, slots, slots[i], i, wish)
    return quotas, totals


@step
def _sift_up(keys: Array, heap: Array, slots: Array, slot: int, member: int, key: float) -> None:
    while slot > 0:
        parent = (slot - 1) // _BRANCHES
        if keys[parent] <= key:
            break
        keys[slot], heap[slot] = keys[parent], heap[parent]
        slots[heap[slot]] = slot
        slot = parent
    keys[slot], heap[slot], slots[member] = key, member, slot


@step
def _sift_down(keys: Array, heap: Array, slots: Array, size: int, member: int, key: float) -> None:
    slot = 0
    while slot * _BRANCHES + 1 < size:
        least = first = slot * _BRANCHES + 1
        for child in range(first + 1, min(first + _BRANCHES, size)):
            least = child if keys[child] < keys[least] else least
        if keys[least] >= key:
            break
        keys[slot], heap[slot] = keys[least], heap[least]
        slots[heap[slot]] = slot
        slot = least
    keys[slot], heap[slot], slots[member] = key, member, slot
