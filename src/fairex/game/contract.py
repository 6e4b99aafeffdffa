"""The contract: each pair of partners swaps as many records as the smaller of the two brought."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from fairex.errors import InputError, quoted
from fairex.game import limits
from fairex.game.names import Array, Names
from fairex.game.numbers import Amount, nonnegative, share, tidied
from fairex.game.partners import Graph, graph_of


def totals(amounts: Mapping[Any, Any], partners: Any = None) -> dict[Any, Amount]:
    """What each member ends with: its own amount, and the smaller of that and each partner's.

    This is the paper's forward transform, in O(n log n) with everyone partnered.

    >>> totals({"A": 3, "B": 5})
    {'A': 6, 'B': 8}
    """
    graph = graph_of(Names(list(amounts)), partners)
    return dict(zip(amounts, map(tidied, totals_of(_figures(amounts), graph).tolist()), strict=True))


def collections(totals: Mapping[Any, Any]) -> dict[Any, Amount]:
    """The amounts that give these totals when everyone is partnered: the paper's inverse transform.

    >>> collections({"A": 6, "B": 8})
    {'A': 3, 'B': 5}
    """
    return dict(zip(totals, collections_of(_figures(totals)).tolist(), strict=True))


def totals_of(amounts: Array, graph: Graph | None) -> Array:
    if graph is not None:
        swapped = np.minimum(amounts[graph.owners()], amounts[graph.partners])
        return np.asarray(amounts + graph.sums(swapped))
    ordered = np.sort(amounts)
    below = np.searchsorted(ordered, amounts)
    return np.asarray(running_sums(ordered)[below] + amounts * (len(amounts) - below).astype(amounts.dtype))


def collections_of(totals: Array) -> Array:
    size = len(totals)
    order = np.argsort(totals, kind="stable")
    # A member's amount exceeds the one below it by their difference in totals, shared among K members.
    steps = np.diff(totals[order], prepend=0)
    amounts = np.empty_like(totals)
    if totals.dtype != object:
        amounts[order] = running_sums(steps / np.arange(size, 0, -1))[1:]
        return amounts
    shares = (share(step, size - rank, whole=False) for rank, step in enumerate(steps))
    for place, amount in zip(order, accumulate(shares), strict=True):
        if size > limits.SMALL_MEMBERS and not isinstance(amount, float) and amount.denominator >> 128:
            return collections_of(totals.astype(float))  # exact denominators would grow with every member
        amounts[place] = tidied(amount)
    return amounts


def running_sums(values: Array) -> Array:
    """0, then each partial sum. Floats are summed as if in twice the precision."""
    sums = np.concatenate([np.zeros(1, values.dtype), np.cumsum(values)])
    if values.dtype == float:
        taken = sums[1:] - sums[:-1]
        sums[1:] += np.cumsum((sums[:-1] - (sums[1:] - taken)) + (values - taken))
    return sums


def ranks_of(amounts: Array, graph: Graph | None) -> Array:
    """Each member's K: itself, and its partners that bring at least as much."""
    if graph is None:
        return len(amounts) - np.searchsorted(np.sort(amounts), amounts)
    return 1 + graph.sums((amounts[graph.partners] >= amounts[graph.owners()]).astype(np.int64))


def _figures(figures: Mapping[Any, Any]) -> Array:
    """Exact numbers, unless there are very many and they came as floats."""
    if not isinstance(figures, Mapping):
        raise InputError(
            f'{quoted(figures)} does not map names to amounts. Write it like {{"A": 3, "B": 5}}.'
        )
    values = list(figures.values())
    kinds = set(map(type, values))
    if kinds == {int} and min(values) >= 0 and max(values) < limits.LARGEST_CONTINUOUS:
        return np.array(values, dtype=object)
    if len(values) > limits.SMALL_MEMBERS and kinds <= {float, np.float64}:
        floats = np.array(values, dtype=float)
        if np.isfinite(floats).all() and floats.min() >= 0:
            return floats
    read = [nonnegative(value, f"the amount of {quoted(name)}") for name, value in figures.items()]
    return np.array(read, dtype=object)
