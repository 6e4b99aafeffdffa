"""What a member states, and the checked form that the solver works on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from fairex.errors import InputError, quoted
from fairex.game.benefits import Benefit, Number, frozen
from fairex.game.curves import Curve, Pieces
from fairex.game.numbers import Amount, Exact, amount, as_float, nonnegative, positive, shown, tidy
from fairex.game.sampled import Sampled


@dataclass(frozen=True, repr=False)
class Member:
    """One member's needs: `cost` and `benefit`, or else `levels` or `whole_levels`.

    Entry K of `levels` is the total that the member wants when each record of its own brings K in all, for
    K from 1 to its partners + 1. `holdings` are records already in hand, which cost nothing. `capacity` is
    the most that it can bring. A member whose holdings equal its capacity needs to state nothing else.

    >>> Member(levels=[4, 9], capacity=6)
    Member(levels=(4, 9), capacity=6)
    """

    cost: Number | None = None
    benefit: Benefit | None = None
    levels: Iterable[Number] | None = None
    whole_levels: Iterable[Number] | None = None
    holdings: Number = 0
    capacity: Number | None = None

    def __post_init__(self) -> None:
        for key in ("levels", "whole_levels"):
            if (stated := getattr(self, key)) is not None:
                object.__setattr__(self, key, frozen(stated))

    def __repr__(self) -> str:
        stated = [(field.name, getattr(self, field.name), field.default) for field in fields(self)]
        return (
            f"Member({', '.join(f'{key}={quoted(value)}' for key, value, unset in stated if value != unset)})"
        )


@dataclass(frozen=True)
class Needs:
    """A member once checked. `curve` is its true benefit, where it gave one."""

    whole: bool
    holdings: Exact = 0
    capacity: Amount = math.inf
    cost: Exact = 1
    curve: Curve | None = None
    levels: tuple[Exact, ...] = ()
    whole_levels: tuple[Exact, ...] = ()

    @property
    def exact(self) -> bool:
        return self.curve is None or self.curve.exact

    @cached_property
    def _disguise(self) -> Pieces:
        return Pieces.with_levels(self.levels)

    def level(self, k: int, strict: bool = False) -> Amount:
        """The greatest total worth reaching when one record of its own brings `k` in all.

        With `strict`, records that only break even are left out. Stated levels cannot tell the difference.
        """
        if self.curve is not None:
            return (self.curve.whole_level if self.whole else self.curve.level)(k, self.cost, strict)
        if not self.whole:
            return self.levels[k - 1] if self.levels else 0
        if self.whole_levels:
            return self.whole_levels[k - 1]
        return self._disguise.whole_level(k, 1, strict=False)

    def plateau(self) -> Amount:
        """The total up to which free records are known to be worth having."""
        if self.curve is not None:
            return self.curve.plateau()
        if self.whole and self.whole_levels:
            return max(0, self.whole_levels[-1] - len(self.whole_levels) + 1)
        return self.levels[-1] if self.levels else 0

    def within_bounds(self, wish: Amount) -> Amount:
        return min(max(wish, self.holdings), self.capacity)

    def payoff(self, quota: Amount, total: Amount) -> Amount | None:
        if self.curve is None:
            return None
        return self._net(self.curve.value(total), self._bought(quota))

    def gain(self, quota: Amount, total: Amount, new_quota: Amount, new_total: Amount) -> Amount | None:
        """The change in payoff from a move, without the cancellation of subtracting two payoffs."""
        if self.curve is None:
            return None
        return self._net(self.curve.rise(total, new_total), self._bought(new_quota) - self._bought(quota))

    def _bought(self, quota: Amount) -> Amount:
        return max(0, quota - self.holdings)

    def _net(self, value: Amount, bought: Amount) -> Amount:
        if isinstance(value, float) or isinstance(bought, float):
            return as_float(value) - as_float(self.cost * bought)
        return tidy(value - self.cost * bought)


def needs_of(member: Member, partners: int, whole: bool) -> Needs:
    """Check a member that has this many partners."""
    if not isinstance(member, Member):
        raise InputError(f"{quoted(member)} is not a Member. Write Member(cost=..., benefit=...).")
    holdings, capacity = _bounds(member, whole)
    priced = member.cost is not None or member.benefit is not None
    if member.levels is not None or member.whole_levels is not None:
        if priced:
            raise InputError("it has both levels and a cost or benefit. Keep one way of stating its needs.")
        if member.levels is None and not whole:
            raise InputError("whole_levels say nothing of continuous amounts. Give levels too.")
        levels = _levels(member.levels, "levels", partners)
        whole_levels = _levels(member.whole_levels, "whole_levels", partners)
        _check_whole_levels(whole_levels)
        return Needs(whole, holdings, capacity, levels=levels, whole_levels=whole_levels)
    if priced:
        cost, curve = _cost_and_curve(member, partners, capacity)
        return Needs(whole, holdings, capacity, cost, curve)
    if holdings != capacity:
        raise InputError(
            "it states no needs. Give cost and benefit, or levels, or holdings equal to capacity."
        )
    return Needs(whole, holdings, capacity)


def _bounds(member: Member, whole: bool) -> tuple[Exact, Amount]:
    holdings = 0 if member.holdings is None else amount(member.holdings, "holdings", whole)
    stated = member.capacity
    if stated is None or (isinstance(stated, float | Decimal) and float(stated) == math.inf):
        return holdings, math.inf
    capacity = amount(stated, "capacity", whole)
    if holdings > capacity:
        raise InputError(
            f"holdings ({shown(holdings)}) are above capacity ({shown(capacity)}). "
            "Capacity includes what is already held: raise it, or lower holdings."
        )
    return holdings, capacity


def _cost_and_curve(member: Member, partners: int, capacity: Amount) -> tuple[Exact, Curve]:
    if member.cost is None:
        raise InputError("cost is missing. Give what one more record costs it, in the unit of its benefit.")
    cost = positive(member.cost, "cost")
    if member.benefit is None:
        raise InputError("benefit is missing. Give one beside the cost, or state levels instead.")
    if not isinstance(member.benefit, Benefit):
        raise InputError(f"benefit is {quoted(member.benefit)}. Give Capped, Power, Custom or another kind.")
    curve = member.benefit._curve()
    if isinstance(curve, Sampled):
        most = as_float(capacity * (partners + 1))
        curve = Sampled.checked(curve.function, float(Fraction(cost, partners + 1)), most)
    return cost, curve


def _levels(stated: object, key: str, partners: int) -> tuple[Exact, ...]:
    if stated is None:
        return ()
    if not isinstance(stated, tuple):
        raise InputError(f"{key} is {quoted(stated)}. Give a list of totals, like [40, 70, 90].")
    if len(stated) <= partners:
        raise InputError(
            f"{key} has too few entries ({len(stated):,}). The member has {partners:,} "
            f"partner{'' if partners == 1 else 's'}, so give one for each K from 1 to {partners + 1:,}, "
            f"as `fairex levels --partners {partners}` does."
        )
    levels = tuple(nonnegative(level, f"entry {k} of {key}") for k, level in enumerate(stated, 1))
    for k, (before, level) in enumerate(pairwise(levels), 2):
        if level < before:
            raise InputError(
                f"{key} fall at entry {k}, from {shown(before)} to {shown(level)}. "
                "Records get cheaper with each partner, so a level is never below the one before."
            )
    return levels


def _check_whole_levels(levels: tuple[Exact, ...]) -> None:
    for k, (before, level) in enumerate(pairwise((0, *levels)), 1):
        if level and (level.denominator != 1 or level < k or level == before):
            raise InputError(
                f"entry {k} of whole_levels is {shown(level)}, which no concave benefit gives. Once positive, "
                f"entry K is a whole number, at least K, and above the one before. Or state levels instead."
            )
