"""The plan solved again without one member, or with one more pair."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairex.errors import InputError
from fairex.game.members import Needs, needs_of
from fairex.game.numbers import Amount, tidied
from fairex.game.partners import Graph, Places, graph_of
from fairex.game.peel import wish
from fairex.study.arena import Arena, change, spread

_STEPS = 1_500_000
_FEWEST, _MOST_CHANGES = 3, 50_000


@dataclass(frozen=True)
class Change:
    """A member's figure after, less its figure in the plan."""

    name: Any
    quota: Amount
    total: Amount
    payoff: Amount | None


@dataclass(frozen=True)
class Scenario:
    """`names` leave or become partners. The figures are changes, and `members` has only those that change."""

    names: tuple[Any, ...]
    collected: Amount
    seen: Amount
    welfare: Amount | None
    members: tuple[Change, ...]


def leaving(arena: Arena) -> tuple[Scenario, ...]:
    places = arena.sample(range(len(arena.names)), _count(arena)) if len(arena.names) > 1 else []
    return tuple(_without(arena, place) for place in places)


def allowing(arena: Arena, pairs: list[tuple[int, int]]) -> tuple[Scenario, ...]:
    return tuple(_with_pair(arena, pair) for pair in spread(pairs, _count(arena)))


def apart(arena: Arena, barred: Places) -> list[tuple[int, int]]:
    """Each of these pairs once, unless it swaps already."""
    ends = zip(barred.first.tolist(), barred.second.tolist(), strict=True)
    pairs = sorted({(min(a, b), max(a, b)) for a, b in ends if a != b})
    return [] if arena.graph is None else [(a, b) for a, b in pairs if b not in arena.graph.of(a)]


def widened(arena: Arena, place: int) -> Needs | None:
    """The member with one more partner, unless what it stated does not reach that far."""
    try:
        return needs_of(arena.game._stated[place], arena.game._degree(place) + 1, arena.whole)
    except InputError:
        return None


def _count(arena: Arena) -> int:
    return max(_FEWEST, min(arena.affordable(_STEPS), _MOST_CHANGES // len(arena.names)))


def _without(arena: Arena, place: int) -> Scenario:
    # To its partners, a member that brings nothing is one that has left.
    quotas = arena.solved({place: arena.insisting(0)}, arena.graph)
    totals = arena.totals_at(quotas, arena.graph)
    quotas[place] = totals[place] = arena.typed(wish(arena.members[place], 1, 0, arena.whole))
    return _scenario(arena, (place,), quotas, totals)


def _with_pair(arena: Arena, pair: tuple[int, int]) -> Scenario:
    assert arena.graph is not None
    first, second = np.append(arena.graph.owners(), pair[0]), np.append(arena.graph.partners, pair[1])
    graph: Graph | None = graph_of(arena.game._names, Places(first.astype(np.int64), second.astype(np.int64)))
    changed: Mapping[int, Needs] = {place: widened(arena, place) or arena.members[place] for place in pair}
    quotas = arena.solved(changed, graph)
    return _scenario(arena, pair, quotas, arena.totals_at(quotas, graph))


def _scenario(arena: Arena, places: tuple[int, ...], quotas: list[Amount], totals: list[Amount]) -> Scenario:
    changes = [
        Change(
            name, change(arena.quotas[i], quota), change(arena.totals[i], total), arena.gain(i, quota, total)
        )
        for i, (name, quota, total) in enumerate(zip(arena.names, quotas, totals, strict=True))
    ]
    payoffs = [each.payoff for each in changes if each.payoff is not None]
    return Scenario(
        tuple(arena.names[place] for place in places),
        tidied(sum(each.quota for each in changes)),
        tidied(sum(each.total for each in changes)),
        tidied(sum(payoffs)) if len(payoffs) == len(changes) else None,
        tuple(each for each in changes if each.quota or each.total),
    )
