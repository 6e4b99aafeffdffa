"""From a game to its plan."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fairex.errors import InputError, quoted
from fairex.game.contract import collections_of, totals_of
from fairex.game.limits import largest_total
from fairex.game.model import Game
from fairex.game.names import Array, ByName
from fairex.game.numbers import Amount, as_float, tidied
from fairex.game.peel import least_totals, peel, wish
from fairex.game.plan import Plan


def solve(game: Game, least: bool = False) -> Plan:
    """The quotas that nobody wants to leave: the greatest equilibrium, or with `least` the least.

    Hakim, Papadimitriou and Yannakakis, "Fair Data-Exchange Mechanisms", arXiv:2602.11417.

    >>> from fairex import Capped, Member
    >>> members = {name: Member(cost=1, benefit=Capped(slope=2, cap=10)) for name in "ABC"}
    >>> solve(Game(members)).quota
    {'A': 4, 'B': 4, 'C': 4}
    >>> solve(Game(members, whole=False)).quota["A"]
    Fraction(10, 3)
    """
    quotas, totals = _least(game) if least else _greatest(game)
    return Plan(game, _typed(game, quotas), _typed(game, totals), least)


def alone(game: Game) -> Mapping[Any, Amount]:
    """What each member would collect with no partners."""
    return ByName(game._names, partial(alone_at, game))


def alone_at(game: Game, place: int) -> Amount:
    return wish(game._needs_at(place), 1, 0, game.whole)


def why_no_least(game: Game) -> str | None:
    """What keeps this game from having a least equilibrium, if anything does."""
    if game.whole:
        return "whole records"
    if game._graph is not None:
        return "a partner graph or barred pairs"
    if game._columnar:
        bounded = game._packed.bounded
    else:
        bounded = any(needs.holdings or needs.capacity != np.inf for needs in game._needs)
    return "holdings or capacity" if bounded else None


def _greatest(game: Game) -> tuple[Array, Array]:
    if game._large:
        from fairex.game.large import everyone, network

        packed, graph = game._packed, game._graph
        quotas, totals = everyone.peel(packed) if graph is None else network.peel(packed, graph)
    else:
        quotas = _within_limit(game, np.array(peel(game._needs, game._graph, game.whole), dtype=object))
        totals = totals_of(quotas if game.whole or game._exact else quotas.astype(float), game._graph)
    return quotas, _within_limit(game, totals)


def _least(game: Game) -> tuple[Array, Array]:
    if obstacle := why_no_least(game):
        raise InputError(
            f"a least equilibrium need not exist with {obstacle}, because equilibria are then not ordered. "
            "It needs continuous amounts, everyone partnered, and no holdings or capacity. "
            "Ask for the greatest equilibrium instead."
        )
    if game._large:
        from fairex.game.large import everyone

        totals = everyone.least_totals(game._packed)
    else:
        totals = np.array(least_totals(game._needs), dtype=object)
    totals = _typed(game, _within_limit(game, totals))
    return collections_of(totals), totals


def _within_limit(game: Game, amounts: Array) -> Array:
    limit = largest_total(game.whole)
    if (over := np.flatnonzero(~(amounts <= (limit if amounts.dtype == object else float(limit))))).size:
        raise InputError(
            f"member {quoted(game._names[over[0]])}: it would end with more than {as_float(limit):g} records, "
            "the largest total that fairex handles. Give it a capacity, or check its cost and benefit."
        )
    return amounts


def _typed(game: Game, amounts: Array) -> Array:
    if game.whole:
        amounts = amounts.astype(np.int64)
    elif game._exact:
        amounts = np.array([tidied(amount) for amount in amounts], dtype=object)
    else:
        amounts = amounts.astype(float)
    amounts.flags.writeable = False
    return amounts
