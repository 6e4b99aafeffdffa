"""What the solver and the check ask of a benefit, and the answers for straight and for smooth curves."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from fairex.game import formulas
from fairex.game.numbers import Amount, Exact, as_float, tidy


class Curve(ABC):
    """A concave benefit that never falls.

    A level is the greatest total that is worth reaching when one record, at `cost`, brings `k` in all.
    A strict level leaves out the records that only break even: in continuous amounts, the min-level.
    """

    exact: ClassVar[bool] = False

    @abstractmethod
    def value(self, total: Amount) -> Amount: ...

    def rise(self, start: Amount, end: Amount) -> Amount:
        return self.value(end) - self.value(start)

    @abstractmethod
    def level(self, k: int, cost: Exact, strict: bool) -> Amount: ...

    @abstractmethod
    def whole_level(self, k: int, cost: Exact, strict: bool) -> int: ...

    @abstractmethod
    def plateau(self) -> Amount:
        """The total past which even free records add nothing."""


def need(strict: bool) -> float:
    """What records must gain, as a multiple of their cost, where the gain is a float."""
    return 1 + formulas.NOISE if strict else 1 - formulas.NOISE


def last_that_pays(pays: Callable[[int], bool], low: int, high: int) -> int:
    """The greatest integer in [low, high] that pays, and 0 if `low` does not."""
    if not pays(low):
        return 0
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if pays(middle) else (low, middle - 1)
    return low


@dataclass(frozen=True)
class Pieces(Curve):
    """Straight pieces from total 0, with falling positive slopes, and flat after the last."""

    ends: tuple[Exact, ...]
    slopes: tuple[Exact, ...]
    base: Exact = 0
    exact: ClassVar[bool] = True

    @classmethod
    def with_levels(cls, levels: Sequence[Exact]) -> "Pieces":
        """The curve that has these levels, and the same min-levels, at cost 1."""
        rising = [(k, end) for k, end in enumerate(levels, 1) if end > (levels[k - 2] if k > 1 else 0)]
        return cls(tuple(end for _, end in rising), tuple(Fraction(2, 2 * k - 1) for k, _ in rising))

    @cached_property
    def lines(self) -> list[tuple[Exact, Exact]]:
        """Intercept and slope of each piece, and of the flat part after them."""
        lines = []
        start: Exact = 0
        value = self.base
        for end, slope in zip(self.ends, self.slopes, strict=True):
            lines.append((value - slope * start, slope))
            start, value = end, value + slope * (end - start)
        return [*lines, (value, 0)]

    def value(self, total: Amount) -> Amount:
        intercept, slope = self.lines[bisect_left(self.ends, total)]
        if isinstance(total, float):
            return as_float(intercept + slope * Fraction(total))
        return tidy(intercept + slope * total)

    def rise(self, start: Amount, end: Amount) -> Amount:
        return self.value(Fraction(end)) - self.value(Fraction(start))

    def level(self, k: int, cost: Exact, strict: bool) -> Exact:
        paying = (bisect_left if strict else bisect_right)(self.slopes, -cost, key=lambda slope: -slope * k)
        return self.ends[paying - 1] if paying else 0

    def whole_level(self, k: int, cost: Exact, strict: bool) -> int:
        def pays(total: int) -> bool:
            gain = self.value(total) - self.value(total - k)
            return gain > cost if strict else gain >= cost

        if len(self.ends) == 1:
            return self._capped_whole_level(k, Fraction(cost) / self.slopes[0], strict)
        level = math.floor(self.level(k, cost, strict))
        return last_that_pays(pays, max(k, level), level + k)

    def _capped_whole_level(self, k: int, enough: Fraction, strict: bool) -> int:
        """The last k records pay if `enough` of them lie under the cap."""
        spare = self.ends[0] - enough
        if strict:
            return k + math.ceil(spare) - 1 if k > enough and spare > 0 else 0
        return k + math.floor(spare) if k >= enough and spare >= 0 else 0

    def plateau(self) -> Exact:
        return self.ends[-1] if self.ends else 0


@dataclass(frozen=True)
class Smooth(Curve):
    """One of the closed forms in `formulas`."""

    kind: int
    worth: Exact
    scale: float
    exponent: float

    def ratio(self, cost: Exact) -> float:
        """Worth over cost, divided exactly so that the unit of money cannot matter."""
        above, below = self.worth.numerator * cost.denominator, self.worth.denominator * cost.numerator
        try:
            return above / below
        except OverflowError:
            return math.inf

    def value(self, total: Amount) -> float:
        return self.rise(0, total)

    def rise(self, start: Amount, end: Amount) -> float:
        if end < start:
            return -self.rise(end, start)
        worth, step = float(self.worth), float(end - start)
        return formulas.rise(self.kind, worth, self.scale, self.exponent, float(start), step)

    def level(self, k: int, cost: Exact, strict: bool) -> float:
        return formulas.level(self.kind, self.ratio(cost), self.scale, self.exponent, k)

    def whole_level(self, k: int, cost: Exact, strict: bool) -> int:
        ratio = self.ratio(cost)
        return int(formulas.whole_level(self.kind, ratio, self.scale, self.exponent, k, need(strict)))

    def plateau(self) -> float:
        return math.inf if self.worth else 0.0
