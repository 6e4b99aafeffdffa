"""A game made ready to be solved many times over, and how much of that a study can afford."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import TypeVar

import numpy as np

from fairex.game.contract import totals_of
from fairex.game.members import Needs
from fairex.game.model import Game
from fairex.game.numbers import Amount, as_float, tidied
from fairex.game.partners import Graph
from fairex.game.peel import peel
from fairex.game.solve import solve

T = TypeVar("T")

# A float that differs from another by less than this share of their size is taken to equal it.
NOISE = 1e-9


@dataclass(frozen=True)
class Remembered(Needs):
    """A member that works out each level once. With `rounded`, levels are floats."""

    rounded: bool = False
    _known: dict[int, Amount] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(cls, needs: Needs, rounded: bool = False) -> "Remembered":
        return cls(**{each.name: getattr(needs, each.name) for each in fields(Needs)}, rounded=rounded)

    def level(self, k: int, strict: bool = False) -> Amount:
        if strict:
            return super().level(k, strict)
        if (level := self._known.get(k)) is None:
            level = self._known[k] = as_float(super().level(k)) if self.rounded else super().level(k)
        return level


class Arena:
    """The game, its plan, and its members by place."""

    def __init__(self, game: Game) -> None:
        self.game, self.whole, self.graph = game, game.whole, game._graph
        self.names = list(game._names)
        self.members = [Remembered.of(needs) for needs in game._needs]
        plan = solve(game)
        self.quotas: list[Amount] = plan._quotas.tolist()
        self.totals: list[Amount] = plan._totals.tolist()
        self.floats = not (game.whole or game._exact)

    def partners(self, place: int) -> list[int]:
        return list(self.game._partners(place).tolist())

    def insisting(self, amount: Amount) -> Needs:
        """The report that wins exactly this quota: it claims to hold that much, and to reach no more."""
        claimed = Fraction(amount) if isinstance(amount, float) else amount
        return Needs(self.whole, claimed, claimed)

    def solved(self, changed: Mapping[int, Needs], graph: Graph | None) -> list[Amount]:
        """Everyone's quota once these members are replaced."""
        members = [changed.get(place, member) for place, member in enumerate(self.members)]
        if self.game._large and graph is not None:
            from fairex.game.large import network

            other = copy.copy(self.game)
            vars(other).pop("_packed", None)
            vars(other).update(_needs=members)
            quotas = network.peel(other._packed, graph)[0].tolist()
        else:
            quotas = peel(members, graph, self.whole)
        return [self.typed(quota) for quota in quotas]

    def typed(self, amount: Amount) -> Amount:
        return int(amount) if self.whole else as_float(amount) if self.floats else tidied(amount)

    def totals_at(self, amounts: Sequence[Amount], graph: Graph | None) -> list[Amount]:
        totals = totals_of(np.array(amounts, dtype=float if self.floats else object), graph)
        return [self.typed(total) for total in totals.tolist()]

    def gain(self, place: int, amount: Amount, total: Amount) -> Amount | None:
        """The member's payoff with this amount and total, less its payoff in the plan. Rounding counts as 0."""
        member = self.members[place]
        gain = member.gain(self.quotas[place], self.totals[place], amount, total)
        if gain is None or member.curve is None or not (self.floats or isinstance(gain, float)):
            return gain
        size = abs(as_float(member.curve.rise(0, total))) + as_float(member.cost * amount)
        return 0.0 if magnitude(gain) <= NOISE * size else as_float(gain)

    def affordable(self, steps: int) -> int:
        """How many solves fit in so many steps. Counting work, not time, gives every machine the same study."""
        size = len(self.members)
        if self.graph is None:
            each = 20 + 6 * size * size.bit_length()
        elif self.game._large:
            each = 40 * size + self.graph.pairs // 3
        else:
            each = 20 + 6 * size + 2 * self.graph.pairs
        if not self.whole and not self.floats:
            each *= 5 + size // 100
        return steps // each

    def sample(self, places: Sequence[int], count: int) -> list[int]:
        """Members spread evenly from the smallest quota to the largest, in their own order."""
        return sorted(spread(sorted(places, key=self.quotas.__getitem__), count))


def spread(items: Sequence[T], count: int) -> list[T]:
    """At most `count` items, evenly spaced, with the first and the last.

    >>> spread(range(10), 4)
    [0, 3, 6, 9]
    """
    if len(items) <= count:
        return list(items)
    return [items[step * (len(items) - 1) // (count - 1)] for step in range(count)]


def magnitude(number: Amount) -> float:
    return abs(as_float(number))


def differs(one: Amount, other: Amount, noise: float = NOISE) -> bool:
    if isinstance(one, float) or isinstance(other, float):
        return not math.isclose(as_float(one), as_float(other), rel_tol=noise)
    return one != other


def change(before: Amount, after: Amount) -> Amount:
    return tidied(after - before) if differs(before, after) else 0
