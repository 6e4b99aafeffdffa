"""What a false report could earn: each quota that it might win is tried, with the others solved again.

A report reaches the others only through the quota that it wins, and one that claims holdings and capacity
of q wins q. So a search over quotas is a search over all reports.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fairex.game.limits import largest_total
from fairex.game.numbers import Amount, share, tidied
from fairex.game.peel import wish
from fairex.game.response import Offers, greatest_response
from fairex.study.arena import Arena, magnitude, spread

_STEPS = 12_000_000
_FEWEST_LIARS, _FEWEST_TRIES, _MOST_TRIES = 3, 32, 4_000
_MOST_CONTINUOUS_TRIES = 200
_PEAKS, _HALVINGS = 3, 12


@dataclass(frozen=True)
class Lie:
    """The gain over honesty from winning `quota`. Under `strict` one above capacity has none: the round stops."""

    quota: Amount
    strict: Amount | None
    threshold: Amount
    open: Amount
    brings: Amount


@dataclass(frozen=True)
class Liar:
    """The most that one member gains under each enforcement. If not `exhaustive`, the most that was found."""

    name: Any
    strict: Amount
    threshold: Amount
    open: Amount
    quota: Amount
    payoff: Amount | None
    exhaustive: bool
    tried: tuple[Lie, ...]

    @property
    def best(self) -> Lie:
        """The best lie under `open`, and of equal ones the nearest to the truth."""
        return max(self.tried, key=lambda lie: (lie.open, -magnitude(lie.quota - self.quota)))


def liars(arena: Arena) -> tuple[Liar, ...]:
    places = [place for place, member in enumerate(arena.members) if member.curve is not None]
    solves = arena.affordable(_STEPS)
    chosen = arena.sample(places, max(_FEWEST_LIARS, solves // _FEWEST_TRIES))
    most = _MOST_TRIES if arena.whole else _MOST_CONTINUOUS_TRIES
    tries = max(_FEWEST_TRIES, min(most, solves // max(1, len(chosen))))
    return tuple(_Search(arena, place).run(tries) for place in chosen)


class _Search:
    def __init__(self, arena: Arena, place: int) -> None:
        self.arena, self.place, self.member = arena, place, arena.members[place]
        self.partners = arena.partners(place)
        self.lies: dict[Amount, Lie] = {}

    def run(self, tries: int) -> Liar:
        arena, honest = self.arena, self.arena.quotas[self.place]
        # Past the most that a partner would ever match, a higher quota moves no partner.
        utmost = self._offers(largest_total(arena.whole))
        best = greatest_response(self.member, utmost)
        top = max(2 * honest, best, *utmost.amounts[-1:]) or 1
        exhaustive = arena.whole and top < tries
        if exhaustive:
            self._try(range(int(top) + 1))
        else:
            self._try([honest, best, *self._grid(0, honest, 5 * tries // 8)])
            self._try([*self._grid(honest, 2 * honest, min(16, tries // 8)), *self._grid(2 * honest, top, 2)])
            self._try(spread([amount for amount in utmost.amounts if amount < honest], tries // 8))
            self._refine(tries)
        tried = tuple(self._ordered())
        strict = max(lie.strict or 0 for lie in tried)
        threshold, opened = max(lie.threshold for lie in tried), max(lie.open for lie in tried)
        payoff = self.member.payoff(honest, arena.totals[self.place])
        return Liar(arena.names[self.place], strict, threshold, opened, honest, payoff, exhaustive, tried)

    def _offers(self, quota: Amount) -> Offers:
        quotas = self.arena.solved({self.place: self.arena.insisting(quota)}, self.arena.graph)
        return Offers.of([quotas[partner] for partner in self.partners])

    def _try(self, quotas: Iterable[Amount]) -> None:
        for quota in map(self.arena.typed, quotas):
            if quota not in self.lies:
                self.lies[quota] = self._lie(quota)

    def _lie(self, quota: Amount) -> Lie:
        member, offers, whole = self.member, self._offers(quota), self.arena.whole
        alone = wish(member, 1, 0, whole)
        strict, threshold = None, self._gain(alone, alone)
        if quota <= self.member.capacity or quota == self.arena.quotas[self.place]:
            received = offers.total(quota) - quota
            topped_up = max(quota, wish(member, 1, received, whole))
            strict = self._gain(quota, quota + received)
            threshold = max(threshold, self._gain(topped_up, topped_up + received))
        brings = self.arena.typed(greatest_response(member, offers))
        return Lie(quota, strict, threshold, self._gain(brings, offers.total(brings)), brings)

    def _gain(self, amount: Amount, total: Amount) -> Amount:
        return self.arena.gain(self.place, amount, total) or 0

    def _grid(self, low: Amount, high: Amount, steps: int) -> list[Amount]:
        return [low + share((high - low) * step, steps, self.arena.whole) for step in range(steps + 1)]

    def _ordered(self) -> list[Lie]:
        return [self.lies[quota] for quota in sorted(self.lies)]

    def _refine(self, tries: int) -> None:
        """Close in on the highest peaks under `open`. The other two peak at the quota `best`, already tried."""
        lies = self._ordered()
        sides = zip([lies[0], *lies[:-1]], lies, [*lies[1:], lies[-1]], strict=True)
        peaks = [
            (before, lie, after)
            for before, lie, after in sides
            if max(before.open, after.open) <= lie.open > min(before.open, after.open)
        ]
        for before, _, after in sorted(peaks, key=lambda peak: -peak[1].open)[:_PEAKS]:
            self._climb(before.quota, after.quota, lambda: len(self.lies) < tries)

    def _climb(self, low: Amount, high: Amount, affordable: Callable[[], bool]) -> None:
        def summit() -> tuple[list[Lie], int]:
            lies = self._ordered()
            inside = (at for at, lie in enumerate(lies) if low <= lie.quota <= high)
            return lies, max(inside, key=lambda at: lies[at].open)

        for _ in range(_HALVINGS):
            if not affordable():
                break
            lies, at = summit()
            for side in lies[max(0, at - 1) : at + 2]:
                self._try([share(side.quota + lies[at].quota, 2, self.arena.whole)])
        if not self.arena.whole and not self.arena.floats:
            lies, at = summit()
            for first in (at - 2, at - 1):
                if 0 <= first <= len(lies) - 4:
                    self._try(_corner(*lies[first : first + 4]))


def _corner(a: Lie, b: Lie, c: Lie, d: Lie) -> list[Amount]:
    """An exact game's gain is made of straight pieces, so a peak is where the lines on its two sides meet."""
    rising = Fraction(b.open - a.open) / (b.quota - a.quota)
    falling = Fraction(d.open - c.open) / (d.quota - c.quota)
    if rising <= falling:
        return []
    meeting = b.quota + (c.open - b.open - falling * (c.quota - b.quota)) / (rising - falling)
    return [tidied(meeting)] if b.quota < meeting < c.quota else []
