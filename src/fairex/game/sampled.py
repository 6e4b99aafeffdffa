"""A benefit known only as a function that can be called: its shape is sampled, its levels searched for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fairex.errors import InputError
from fairex.game.curves import Curve, last_that_pays, need
from fairex.game.formulas import BEYOND
from fairex.game.numbers import Amount, Exact

_GRID = [0.0, *(2 ** (step / 8) for step in range(-80, 8 * 52))]
_EVEN_STEPS = 256
_ROUNDING = 1e-13  # of a value: what a few float operations can lose
_WIDTH = 1e-5  # of a total: half the span of a difference quotient
_SAME_SLOPE = 1e-9  # of a slope: closer than a difference quotient can tell


@dataclass(frozen=True)
class Sampled(Curve):
    """`function` on totals from 0 to `top`. Levels that reach `top` are infinite."""

    function: Callable[[float], Any]
    top: float = math.inf

    @classmethod
    def checked(cls, function: Callable[[float], Any], least_price: float, most: float) -> "Sampled":
        """Hold `function` to the model, for a member that can reach the total `most` at `least_price`."""
        curve, top = cls(function), min(most, BEYOND)
        totals = [*(total for total in _GRID if total < top), top]
        slopes = curve._slopes(totals)
        top = totals[len(slopes)]
        if math.isinf(most) and (not slopes or slopes[-1] >= least_price * (1 - _SAME_SLOPE)):
            raise InputError(
                "the benefit never flattens enough, so the member would collect without end. "
                "Give it a capacity, or a benefit whose slope tends to 0."
            )
        paying = min(top, 2 * totals[sum(slope >= least_price for slope in slopes)])
        curve._slopes([paying * step / _EVEN_STEPS for step in range(_EVEN_STEPS + 1)] if paying else [])
        return cls(function, top)

    def _slopes(self, totals: list[float]) -> list[float]:
        """The slopes between these totals, which must be neither negative nor rising."""
        slopes: list[float] = []
        steepest = math.inf
        for start, end in pairwise(totals):
            try:
                low, high = self.value(start), self.value(end)
            except OverflowError:
                break
            slope = (high - low) / (end - start)
            # Near 0 a value is often a difference of large terms, so rounding is measured further out too.
            doubt = _ROUNDING * max(abs(low), abs(high), abs(self.value(totals[-1] ** 0.25))) / (end - start)
            if slope < -doubt:
                raise InputError(
                    f"the benefit falls between totals {start:.6g} and {end:.6g}. "
                    "More records must never be worth less."
                )
            if slope - doubt > steepest:
                raise InputError(
                    f"the benefit is not concave: its slope rises near total {start:.6g}. "
                    "Each record must add no more than the one before."
                )
            steepest = min(steepest, slope * (1 + 1e-6) + doubt)
            slopes.append(slope)
        return slopes

    def value(self, total: Amount) -> float:
        try:
            value = float(self.function(float(min(total, self.top))))
        except (TypeError, ValueError, ZeroDivisionError) as error:
            problem = f"fails ({error})"
        else:
            if math.isfinite(value):
                return value
            problem = f"is {value}"
        raise InputError(f"the benefit {problem} at total {float(total):.6g}. It must give a finite number.")

    def level(self, k: int, cost: Exact, strict: bool) -> float:
        price = cost / k * (1 + _SAME_SLOPE if strict else 1 - _SAME_SLOPE)
        if not self.top or self._slope(self.top * (1 - _WIDTH), self.top) >= price:
            return math.inf
        high = self.top
        while self._slope(high / 4, high / 2) < price:
            high /= 2
            if high < 1e-9:
                return 0.0
        return self._corner_near(self._crossing(price, high / 4, high), price)

    def _slope(self, start: float, end: float) -> float:
        return (self.value(end) - self.value(start)) / (end - start)

    def _crossing(self, price: float, low: float, high: float) -> float:
        while high - low > 1e-14 * high:
            middle = (low + high) / 2
            pays = self._slope(middle * (1 - _WIDTH), middle * (1 + _WIDTH)) >= price
            low, high = (middle, high) if pays else (low, middle)
        return low

    def _corner_near(self, total: float, price: float) -> float:
        """A difference quotient smears a corner. If there is one here, it is where the two sides meet."""
        step = 2 * _WIDTH * total
        left, right = total - step, total + step
        before, after = self._slope(left - step, left), self._slope(right, right + step)
        if before - after < 0.01 * price:
            return total
        return float(f"{left + (self.rise(left, right) - after * 2 * step) / (before - after):.10g}")

    def whole_level(self, k: int, cost: Exact, strict: bool) -> int:
        def pays(total: int) -> bool:
            return self.rise(total - k, total) >= cost * need(strict)

        high = k
        while high < self.top and pays(high):
            high *= 2
        return last_that_pays(pays, k, high + k)

    def plateau(self) -> float:
        best = self.value(self.top)
        low, high = 0.0, self.top
        for _ in range(120):
            middle = (low + high) / 2
            low, high = (middle, high) if self.value(middle) < best else (low, middle)
        return low
