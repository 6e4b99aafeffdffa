"""Why each quota is what it is. Read off the finished plan, so the order of the peel cannot matter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fairex.game.contract import ranks_of
from fairex.game.model import Game
from fairex.game.names import Array
from fairex.game.numbers import as_float

Kind = Literal["wish", "partner", "holdings", "capacity"]
KINDS: tuple[Kind, ...] = ("wish", "partner", "holdings", "capacity")
_WISH, _PARTNER, _HOLDINGS, _CAPACITY = range(4)


@dataclass(frozen=True)
class Reason:
    """What settles a quota: the member's own wish, a partner it is level with, its holdings or its capacity.

    `k` counts the member and its partners that bring at least as much, so its last record brings `k` in all.
    In a least equilibrium it counts those that bring more, so that one more record would bring `k`.
    """

    kind: Kind
    k: int
    partner: Any = None

    def __str__(self) -> str:
        if self.kind == "capacity":
            return "its capacity: it can bring no more"
        if self.kind == "holdings":
            return "its holdings: more would cost more than they bring"
        if self.kind == "partner":
            return f"held level with {self.partner}: only matched records pay"
        if self.k == 1:
            return "its own wish, with no partner to match more (K = 1)"
        return f"its own wish, when each record brings {self.k:,} in all (K = {self.k:,})"


class Reasons:
    """The reasons of all members, as arrays."""

    def __init__(self, game: Game, quotas: Array, totals: Array, least: bool) -> None:
        self._names = game._names
        self.k = _k(game, quotas, least)
        levels, holdings, capacity = _at(game, self.k, least)
        if quotas.dtype == float:
            levels, holdings, capacity = (_floats(each) for each in (levels, holdings, capacity))
        slack = self.k - 1 if game.whole else 0 if game._exact else totals * 1e-9
        wants_more, wants_less = levels > totals + slack, levels < totals - (0 if game.whole else slack)
        self.kinds = np.select(
            [
                quotas == capacity,
                wants_less if least else wants_more,
                (quotas == holdings) & (holdings > 0),
            ],
            [_CAPACITY, _PARTNER, _HOLDINGS],
            _WISH,
        )
        self.partners = _level_partners(game, quotas, self.kinds == _PARTNER)
        self.kinds[(self.kinds == _PARTNER) & (self.partners < 0)] = _WISH

    def __iter__(self) -> Iterator[Reason]:
        names = list(self._names)
        for kind, k, partner in zip(
            self.kinds.tolist(), self.k.tolist(), self.partners.tolist(), strict=True
        ):
            yield Reason(KINDS[kind], k, names[partner] if kind == _PARTNER else None)

    def at(self, place: int) -> Reason:
        kind = KINDS[self.kinds[place]]
        partner = self._names[self.partners[place]] if kind == "partner" else None
        return Reason(kind, int(self.k[place]), partner)


def _k(game: Game, quotas: Array, least: bool) -> Array:
    if least:
        return 1 + len(quotas) - np.searchsorted(np.sort(quotas), quotas, side="right")
    return ranks_of(quotas, game._graph)


def _at(game: Game, k: Array, strict: bool) -> tuple[Array, Array, Array]:
    """Each member's level at its K, its holdings and its capacity."""
    if game._large:
        from fairex.game.large.levels import levels_at

        return levels_at(game._packed, k, strict), game._packed.holdings, game._packed.capacity
    rows = [
        (n.level(at, strict), n.holdings, n.capacity) for n, at in zip(game._needs, k.tolist(), strict=True)
    ]
    levels, holdings, capacity = np.array(rows, dtype=object).T
    return levels, holdings, capacity


def _floats(values: Array) -> Array:
    return np.array([as_float(value) for value in values]) if values.dtype == object else values


def _level_partners(game: Game, quotas: Array, held: Array) -> Array:
    """For each member a partner with the same quota, by choice one that is not held itself; or -1."""
    size = len(quotas)
    # The least score wins: members that set the pace come before those that are held.
    scores = np.arange(size) + size * held
    best = np.full(size, 2 * size)
    if game._graph is None:
        _, groups = np.unique(quotas, return_inverse=True)
        np.minimum.at(best, groups, scores)
        best = np.where(best[groups] == scores, 2 * size, best[groups])
    else:
        owners, partners = game._graph.owners(), game._graph.partners
        level = held[owners] & (quotas[owners] == quotas[partners])
        np.minimum.at(best, owners[level], scores[partners[level]])
    return np.where(best < 2 * size, best % size, -1)
