"""A learning curve, error = floor + drop * (1 + size/scale)^-exponent, fitted without iteration.

For each scale and exponent on a grid the best floor and drop have a closed form. The curves are averaged by
how well they fit, and the one curve nearest that average is the answer, so there is nothing to converge.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairex.errors import InputError
from fairex.game.benefits import Number, Power
from fairex.game.names import Array
from fairex.game.numbers import exact, positive

FEWEST_SIZES = 3
POINT = 0.01

_EXPONENTS = np.geomspace(0.05, 2.5, 36)
_SCALES = np.geomspace(1 / 30, 30, 22)  # times the smallest size
_RECENCY = 2.0  # a point's weight is its size to this power: the largest sizes say most about what follows
_SHARPNESS = 2.0  # a curve's weight is its misfit to minus this power
_REACH = 32  # the answer follows the average out to this many times the largest size
_MOST_SIZES = 200
_FLAT = 1e-3  # of the largest error
# The 80% interval's half-width, from: the spread of the curves, the fall still to come, the scatter of the
# points, and the doublings beyond them.
_SPREAD, _FALL, _SCATTER, _DRIFT = 1.0, 0.35, 2.1, 0.035


@dataclass(frozen=True, eq=False)
class _Family:
    """Curves side by side, with their weights."""

    floor: Array
    drop: Array
    scale: Array
    exponent: Array
    weight: Array

    def errors(self, sizes: Array) -> Array:
        return np.asarray(self.floor + self.drop * (1 + sizes[..., None] / self.scale) ** -self.exponent)


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit:
    """A learning curve fitted to `errors` at `sizes`. Its error never rises, so its benefit is concave."""

    sizes: Array
    errors: Array
    _answer: _Family
    _family: _Family
    _scatter: float

    @property
    def flat(self) -> bool:
        """Whether more records show no gain."""
        first, last = self.error(self.sizes[[0, -1]])
        return bool(first - last <= _FLAT * self.errors.max())

    def error(self, size: Any) -> Any:
        """The predicted error at a size, or at an array of sizes."""
        return _like(self._answer.errors(_sizes(size))[..., 0])

    def interval(self, size: Any) -> tuple[Any, Any]:
        """Bounds that held the error in 80% of trials on public learning curves."""
        sizes, largest = _sizes(size), self.sizes[-1]
        error, last = self.error(sizes), self.error(largest)
        spread = np.sqrt(
            (self._family.errors(sizes) - np.asarray(error)[..., None]) ** 2 @ self._family.weight
        )
        doublings = np.log2(np.maximum(sizes / largest, 1))
        scatter = self._scatter * np.maximum(largest / np.maximum(sizes, self.sizes[0]), 1) ** (_RECENCY / 2)
        parts = (
            _SPREAD * spread,
            _FALL * np.maximum(last - error, 0),
            _SCATTER * scatter,
            _DRIFT * doublings * last,
        )
        half = np.sqrt(sum(part**2 for part in parts)) + 1e-4 * self.errors.max()
        return _like(np.maximum(error - half, 0)), _like(error + half)

    def benefit(self, worth_per_point: Number) -> Power:
        """What a total of records is worth, if 0.01 less error is worth `worth_per_point`. 0 if `flat`."""
        answer, per_point = self._answer, float(positive(worth_per_point, "the worth per point"))
        worth = 0.0 if self.flat else answer.drop[0] / POINT * per_point
        return Power(*(_rounded(each) for each in (worth, answer.scale[0], answer.exponent[0])))

    def __repr__(self) -> str:
        floor, drop, scale, exponent = (
            getattr(self._answer, key)[0] for key in ("floor", "drop", "scale", "exponent")
        )
        return f"CurveFit(error = {floor:.4g} + {drop:.4g} * (1 + size/{scale:.4g})^-{exponent:.4g})"


def fit_curve(sizes: Iterable[Number], errors: Iterable[Number]) -> CurveFit:
    """Fit the errors that a model makes when trained on these numbers of records. A size may repeat.

    >>> fit = fit_curve([50, 100, 200, 400, 800], [0.341, 0.3, 0.271, 0.25, 0.235])
    >>> round(fit.error(3200), 2)
    0.22
    """
    at, seen = _points(sizes, errors)
    weights = (at / at[-1]) ** _RECENCY
    scale, exponent = (grid.ravel() for grid in np.meshgrid(at[0] * _SCALES, _EXPONENTS))
    family, misfit = _fitted(at, seen, weights, scale, exponent)
    ahead = np.geomspace(at[0], at[-1] * _REACH, 24)
    average, emphasis = family.errors(ahead) @ family.weight, np.minimum(ahead / at[-1], 1) ** _RECENCY
    for span in (1.2, 1.03, 1.0):
        near, distance = _fitted(ahead, average, emphasis, scale, exponent)
        best = [distance.argmin()]
        steps = np.geomspace(1 / span, span, 9)
        scale, exponent = (grid.ravel() for grid in np.meshgrid(scale[best] * steps, exponent[best] * steps))
    answer = _Family(near.floor[best], near.drop[best], near.scale[best], near.exponent[best], np.ones(1))
    return CurveFit(at, seen, answer, family, float(np.sqrt(misfit @ family.weight)))


def _fitted(
    sizes: Array, errors: Array, weights: Array, scale: Array, exponent: Array
) -> tuple[_Family, Array]:
    """Weighted least squares for floor and drop, neither below 0, and each curve's mean squared miss."""
    weights = weights / weights.sum()
    shapes = (1 + sizes[:, None] / scale) ** -exponent
    mean_shape, mean_error = weights @ shapes, weights @ errors
    centred = shapes - mean_shape
    drop = np.maximum((weights * errors) @ centred / np.maximum(weights @ centred**2, 1e-300), 0)
    drop = np.where(drop * mean_shape > mean_error, (weights * errors) @ shapes / (weights @ shapes**2), drop)
    floor = np.maximum(mean_error - drop * mean_shape, 0) * (drop * mean_shape < mean_error)
    misfit = weights @ (floor + drop * shapes - errors[:, None]) ** 2
    least = misfit.min() + 1e-12 * mean_error**2 + 1e-300
    weight = (least / np.maximum(misfit, least)) ** _SHARPNESS
    return _Family(floor, drop, scale, exponent, weight / weight.sum()), misfit


def _points(sizes: Iterable[Number], errors: Iterable[Number]) -> tuple[Array, Array]:
    """Distinct sizes in rising order, each with its mean error."""
    at = np.array([float(positive(size, f"size number {number}")) for number, size in enumerate(sizes, 1)])
    seen = np.array([float(exact(error, f"error number {number}")) for number, error in enumerate(errors, 1)])
    if len(at) != len(seen):
        raise InputError(
            f"there are {len(at):,} sizes and {len(seen):,} errors. Give one error for each size."
        )
    if (seen < 0).any():
        raise InputError(
            f"the error at size {at[seen.argmin()]:g} is negative ({seen.min():g}). "
            "Give losses, where 0 is perfect. If these are negated losses, drop the minus sign."
        )
    distinct, groups = np.unique(at, return_inverse=True)
    if len(distinct) < FEWEST_SIZES:
        raise InputError(
            f"there are too few different sizes ({len(distinct)}). "
            f"Measure the error at {FEWEST_SIZES} or more, and better at 6, each double the one before."
        )
    if distinct[-1] > 1e15 or distinct[0] < 1e-3 or seen.max() > 1e15:
        raise InputError("a size or an error is out of range. Give sizes as numbers of records, up to 1e15.")
    if len(distinct) > _MOST_SIZES:
        bins = np.digitize(np.log(at), np.linspace(np.log(distinct[0]), np.log(distinct[-1]), _MOST_SIZES))
        groups = np.unique(bins, return_inverse=True)[1]
    counts = np.bincount(groups)
    return np.bincount(groups, at) / counts, np.bincount(groups, seen) / counts


def _sizes(size: Any) -> Array:
    sizes = np.asarray(size, dtype=float)
    if not (sizes >= 0).all():
        raise InputError("a size is negative or not a number. Give a number of records.")
    return sizes


def _like(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


def _rounded(value: float) -> int | float:
    rounded = float(f"{value:.6g}")
    return int(rounded) if rounded.is_integer() and rounded < 1e15 else rounded
