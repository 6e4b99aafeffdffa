"""Is a profile an equilibrium? Answered member by member, without the solver."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, overload

import numpy as np

from fairex.errors import InputError, quoted
from fairex.game.contract import running_sums
from fairex.game.formulas import NOISE
from fairex.game.limits import largest_total
from fairex.game.members import Needs
from fairex.game.model import Game
from fairex.game.names import Array, brief
from fairex.game.numbers import Amount, as_float, nonnegative
from fairex.game.profiles import amount_at, amounts_of, places_and_values, require_once
from fairex.game.response import Offers, greatest_response, least_response

# A continuous move under this share of the quota is rounding, from float64 or from a printed decimal.
ROUNDING = Fraction(1, 10**9)


@dataclass(frozen=True)
class Deviation:
    """A member that would rather bring `best` than `quota`. `gain` is None if it stated no benefit."""

    name: Any
    quota: Amount
    best: Amount
    gain: Amount | None


@dataclass(frozen=True, repr=False)
class Verdict:
    """The members that would move. A verdict is true when there are none."""

    deviations: Sequence[Deviation]

    @property
    def ok(self) -> bool:
        return not self.deviations

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return (
            f"Verdict(ok={self.ok}, deviations=[{brief(map(repr, self.deviations), len(self.deviations))}])"
        )


def check(game: Game, profile: Mapping[Any, Any], *, tolerance: Any = None) -> Verdict:
    """Whether any member gains by changing its amount while the others keep theirs.

    In continuous amounts a move under `tolerance` times the quota is not reported. The default is 0 where
    the game is exact, and one part in 10^9 where it is computed in floats.

    >>> from fairex import Capped, Member
    >>> game = Game({name: Member(cost=1, benefit=Capped(slope=2, cap=10)) for name in "AB"})
    >>> check(game, {"A": 8, "B": 3}).deviations[0]
    Deviation(name='A', quota=8, best=7, gain=1)
    """
    if tolerance is None:
        tolerance = 0 if game._exact else ROUNDING
    return check_amounts(game, amounts_of(game, profile), nonnegative(tolerance, "tolerance"))


def best_response(game: Game, name: Hashable, others: Mapping[Any, Any]) -> Amount:
    """The amount that pays this member most, given its partners' amounts; the greatest, if several do.

    >>> from fairex import Capped, Member
    >>> game = Game({"A": Member(cost=1, benefit=Capped(slope=2, cap=10)), "B": Member(levels=[4, 9])})
    >>> best_response(game, "A", {"B": 3})
    7
    """
    place = game._names.match(name)
    partners = game._partners(place)
    places, values = places_and_values(game, others)
    require_once(game, places, partners)
    stated = dict(zip(places.tolist(), values, strict=True))
    offers = Offers.of([amount_at(game, partner, stated[partner]) for partner in partners.tolist()])
    return _finite(game, place, greatest_response(game._needs_at(place), offers))


def check_amounts(game: Game, amounts: Array, tolerance: Amount) -> Verdict:
    if game.whole:
        tolerance = 0
    if game._large:
        return _check_large(game, amounts, float(tolerance))
    if not game.whole and not game._exact:
        amounts = amounts.astype(float)
    deviations = []
    for place, offers in enumerate(_offers(game, amounts)):
        needs, quota = game._needs[place], amounts.item(place)
        if _would_move(needs, offers, quota, tolerance):
            best = _finite(game, place, greatest_response(needs, offers))
            deviations.append(_deviation(game, place, quota, offers.total(quota), best, offers.total(best)))
    return Verdict(tuple(deviations))


def _offers(game: Game, amounts: Array) -> Iterator[Offers]:
    if game._graph is not None:
        return (Offers.of(amounts[game._graph.of(place)].tolist()) for place in range(len(game)))
    ordered = np.sort(amounts)
    everyone = Offers(ordered.tolist(), running_sums(ordered).tolist())
    return map(everyone.without, amounts.tolist())


def _would_move(needs: Needs, offers: Offers, quota: Amount, tolerance: Amount) -> bool:
    """The payoff is concave in a member's own amount, so it is enough to look one step down and one up."""
    total, down, up = offers.total(quota), offers.k(quota), offers.k(quota, upward=True)
    if quota < needs.holdings:
        falls, rises = False, total < needs.plateau()
    elif needs.whole and needs.curve is not None:
        # Straight from the benefit, so that a fault in the solver's levels would show here.
        noise = 0 if needs.exact else 2 * NOISE
        falls = quota > needs.holdings and needs.curve.rise(total - down, total) < needs.cost * (1 - noise)
        rises = quota < needs.capacity and needs.curve.rise(total, total + up) > needs.cost * (1 + noise)
    else:
        falls = quota > needs.holdings and total > needs.level(down)
        level = needs.level(up, strict=True)
        rises = quota < needs.capacity and (total + up <= level if needs.whole else total < level)
    if not tolerance or not (falls or rises):
        return falls or rises
    slack = tolerance * quota
    return not least_response(needs, offers) - slack <= quota <= greatest_response(needs, offers) + slack


def _finite(game: Game, place: int, best: Amount) -> Amount:
    if best > largest_total(game.whole):
        raise InputError(
            f"member {quoted(game._names[place])}: its best amount is past the largest that fairex handles. "
            "Give it a capacity, or check its cost and benefit."
        )
    return best


def _deviation(game: Game, place: int, quota: Amount, total: Amount, best: Amount, then: Amount) -> Deviation:
    gain = game._needs_at(place).gain(quota, total, best, then)
    if not game._exact:
        gain = None if gain is None else as_float(gain)
        best = best if game.whole else float(best)
    return Deviation(game._names[place], quota, best, gain)


def _check_large(game: Game, amounts: Array, tolerance: float) -> Verdict:
    from fairex.game.large.moves import moves

    places, figures = moves(game._packed, game._graph, amounts, tolerance)
    if not len(places):
        return Verdict(())
    _finite(game, places[figures[:, 2].argmax()], figures[:, 2].max())
    return Verdict(_Deviations(game, places, figures))


@dataclass(frozen=True, eq=False)
class _Deviations(Sequence[Deviation]):
    """The deviations of a large game, each made into an object only when it is read."""

    game: Game
    places: Array
    figures: Array  # quota, total, best, total at best

    def __len__(self) -> int:
        return len(self.places)

    @overload
    def __getitem__(self, index: int) -> Deviation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Deviation]: ...
    def __getitem__(self, index: int | slice) -> Deviation | Sequence[Deviation]:
        if isinstance(index, slice):
            return _Deviations(self.game, self.places[index], self.figures[index])
        number: Callable[[float], Amount] = int if self.game.whole else float
        return _deviation(self.game, self.places[index], *map(number, self.figures[index]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
