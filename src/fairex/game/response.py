"""One member's best responses to what its partners bring."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from fairex.game.members import Needs
from fairex.game.numbers import Amount, share, tidied


@dataclass(frozen=True)
class Offers:
    """The amounts that a member's partners bring, in rising order, with their running sums.

    With everyone partnered one list serves all members: `own` is where the member itself stands in it.
    """

    amounts: Sequence[Amount]
    sums: Sequence[Amount]
    own: int | None = None

    @classmethod
    def of(cls, amounts: Sequence[Amount]) -> "Offers":
        ordered = sorted(amounts)
        return cls(ordered, list(accumulate(ordered, initial=0)))

    def without(self, amount: Amount) -> "Offers":
        return Offers(self.amounts, self.sums, bisect_left(self.amounts, amount))

    def __len__(self) -> int:
        return len(self.amounts) - (self.own is not None)

    def at(self, rank: int) -> Amount:
        return self.amounts[rank + (self.own is not None and rank >= self.own)]

    def sum_of_lowest(self, count: int) -> Amount:
        if self.own is None or count <= self.own:
            return self.sums[count]
        return self.sums[count + 1] - self.amounts[self.own]

    def under(self, amount: Amount, or_level: bool = False) -> int:
        """How many partners bring less than this."""
        count = (bisect_right if or_level else bisect_left)(self.amounts, amount)
        return count - (self.own is not None and count > self.own)

    def k(self, amount: Amount, upward: bool = False) -> int:
        """The records in all that the member's last record brought, or `upward`, that its next would."""
        return 1 + len(self) - self.under(amount, or_level=upward)

    def total(self, amount: Amount) -> Amount:
        under = self.under(amount)
        return self.sum_of_lowest(under) + amount * (1 + len(self) - under)


def greatest_response(needs: Needs, offers: Offers) -> Amount:
    return tidied(needs.within_bounds(_unbounded(needs, offers, strict=False)))


def least_response(needs: Needs, offers: Offers) -> Amount:
    """The least best response: it stops where records break even, and where free ones add nothing."""
    free = min(needs.holdings, _reaching(needs.plateau(), offers, needs.whole)) if needs.holdings else 0
    return min(max(_unbounded(needs, offers, strict=True), free), needs.capacity)


def _unbounded(needs: Needs, offers: Offers, strict: bool) -> Amount:
    """The payoff is concave, so bisect for the first partner whose amount the member does not want to pass."""

    def wish(passed: int) -> Amount:
        k = 1 + len(offers) - passed
        return share(needs.level(k, strict) - offers.sum_of_lowest(passed), k, needs.whole)

    passed = bisect_left(range(len(offers)), True, key=lambda rank: wish(rank) < offers.at(rank))
    return max(wish(passed), offers.at(passed - 1) if passed else 0)


def _reaching(total: Amount, offers: Offers, whole: bool) -> Amount:
    """The least amount that gives this total."""
    if total == math.inf:
        return total
    passed = bisect_left(range(len(offers)), True, key=lambda rank: offers.total(offers.at(rank)) >= total)
    return -share(offers.sum_of_lowest(passed) - total, 1 + len(offers) - passed, whole)
