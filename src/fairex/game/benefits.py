"""What a total of records is worth to a member.

These classes hold what the user wrote. They are checked when a `Game` is built, so that an error can name
the member.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from fairex.errors import InputError, nearest, quoted
from fairex.game import formulas
from fairex.game.curves import Curve, Pieces, Smooth
from fairex.game.numbers import Amount, Exact, exact, nonnegative, positive, shown, tidy
from fairex.game.sampled import Sampled

Number: TypeAlias = int | float | str | Fraction | Decimal


@dataclass(frozen=True)
class Benefit(ABC):
    """A concave function b(t) of the total t that never falls. Call it for its value.

    >>> Capped(slope="1/2", cap=10)(7)
    Fraction(7, 2)
    """

    @abstractmethod
    def _curve(self) -> Curve: ...

    def __call__(self, total: Number) -> Amount:
        return self._curve().value(nonnegative(total, "total"))


@dataclass(frozen=True)
class Capped(Benefit):
    """slope * min(t, cap). Exact."""

    slope: Number
    cap: Number

    def _curve(self) -> Curve:
        slope, cap = nonnegative(self.slope, "slope"), nonnegative(self.cap, "cap")
        return Pieces((cap,), (slope,)) if slope and cap else Pieces((), ())


@dataclass(frozen=True)
class Piecewise(Benefit):
    """Straight lines through `points` (total, value), flat after the last. Exact.

    The curve starts at (0, 0) unless a point gives the value at total 0.
    """

    points: Iterable[Iterable[Number]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", frozen(self.points))

    def _curve(self) -> Curve:
        points = self._exact_points()
        start, value = points.pop(0)[1:] if points[0][1] == 0 else (0, 0)
        base, ends, slopes = value, [], list[Exact]()
        for place, end, reached in points:
            if end <= start:
                raise InputError(
                    f"{place} does not lie after total {shown(start)}. List totals in rising order."
                )
            slope = tidy(Fraction(reached - value) / (end - start))
            if slope < 0:
                raise InputError(f"the benefit falls at {place}. More records must never be worth less.")
            if slopes and slope > slopes[-1]:
                raise InputError(
                    f"the benefit is not concave at {place}: its slope rises from {shown(slopes[-1])} to "
                    f"{shown(slope)}. Each record must add no more than the one before."
                )
            ends.append(end)
            slopes.append(slope)
            start, value = end, reached
        rising = sum(slope > 0 for slope in slopes)
        return Pieces(tuple(ends[:rising]), tuple(slopes[:rising]), base)

    def _exact_points(self) -> list[tuple[str, Exact, Exact]]:
        points = self.points if isinstance(self.points, tuple) else ()
        if not points or not all(isinstance(point, tuple) and len(point) == 2 for point in points):
            raise InputError("points must be a list of [total, value] pairs, like [[0, 0], [100, 250]].")
        read = []
        for number, (total, value) in enumerate(points, 1):
            total = nonnegative(total, f"the total of point {number} in points")
            value = exact(value, f"the value of point {number} in points")
            read.append((f"point {number} of points ({shown(total)}, {shown(value)})", total, value))
        return read


@dataclass(frozen=True)
class Power(Benefit):
    """worth * (1 - (1 + t/scale)^-exponent): the usual shape of a learning curve."""

    worth: Number
    scale: Number
    exponent: Number

    def _curve(self) -> Curve:
        return _smooth(formulas.POWER, self.worth, self.scale, self.exponent)


@dataclass(frozen=True)
class Log(Benefit):
    """worth * ln(1 + t/scale)."""

    worth: Number
    scale: Number

    def _curve(self) -> Curve:
        return _smooth(formulas.LOG, self.worth, self.scale, 1)


@dataclass(frozen=True)
class Exponential(Benefit):
    """worth * (1 - exp(-t/scale))."""

    worth: Number
    scale: Number

    def _curve(self) -> Curve:
        return _smooth(formulas.EXPONENTIAL, self.worth, self.scale, 1)


@dataclass(frozen=True)
class Root(Benefit):
    """worth * t^exponent, with the exponent between 0 and 1."""

    worth: Number
    exponent: Number

    def _curve(self) -> Curve:
        curve = _smooth(formulas.ROOT, self.worth, 1, self.exponent)
        if curve.exponent >= 1:
            raise InputError(f"exponent is {shown(curve.exponent)}. A root benefit needs one below 1.")
        return curve


@dataclass(frozen=True)
class Custom(Benefit):
    """Any function from a float total to a value. Its concavity is sampled, which is not a proof."""

    function: Callable[[float], Any]

    def _curve(self) -> Curve:
        if not callable(self.function):
            raise InputError(f"Custom was given {quoted(self.function)}. Give it a function of the total.")
        return Sampled(self.function)


KINDS: Mapping[str, type[Benefit]] = {
    kind.__name__.lower(): kind for kind in (Capped, Piecewise, Power, Log, Exponential, Root)
}


def keys_of(kind: object) -> list[str]:
    """The keys that a kind of benefit takes."""
    if not isinstance(kind, str) or kind.casefold() not in KINDS:
        problem = "is missing." if kind is None else f"is {quoted(kind)}.{nearest(kind, KINDS)}"
        raise InputError(f"the benefit's kind {problem} Choose one of: {', '.join(KINDS)}.")
    return [field.name for field in fields(KINDS[kind.casefold()])]


def benefit_from(stated: Mapping[str, Any]) -> Benefit:
    """The benefit that a file describes as `{ kind = "log", worth = 900, scale = 50 }`."""
    if "kind" not in stated and (hint := nearest("kind", stated)):
        raise InputError(f"the benefit has no kind.{hint.replace('Did you mean', 'Is it misspelt as')}")
    keys = keys_of(stated.get("kind"))
    kind = stated["kind"].casefold()
    takes = f"A {kind} benefit takes: {', '.join(keys)}."
    for key in stated:
        if key != "kind" and key not in keys:
            raise InputError(f"the benefit has an unknown key {quoted(key)}.{nearest(key, keys)} {takes}")
    for key in keys:
        if stated.get(key) is None:
            raise InputError(f"{key} is missing from the benefit. {takes}")
    return KINDS[kind](**{key: stated[key] for key in keys})


def frozen(value: Any) -> Any:
    """Lists, arrays and generators as nested tuples, and anything else as it is."""
    if type(value) in (int, float) or isinstance(value, str | bytes | Mapping):
        return value
    return tuple(map(frozen, value)) if isinstance(value, Iterable) else value


def _smooth(kind: int, worth: Number, scale: Number, exponent: Number) -> Smooth:
    return Smooth(
        kind,
        nonnegative(worth, "worth"),
        float(positive(scale, "scale")),
        float(positive(exponent, "exponent")),
    )
