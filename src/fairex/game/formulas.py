"""The four smooth benefits in float64, in the part of Python that Numba compiles.

Small and large games run these same lines. `worth` is in any unit of value; for levels it is the worth
over the cost, so that a record costs 1.
"""

import math

POWER, LOG, EXPONENTIAL, ROOT = 0, 1, 2, 3

# A record whose gain is this close to its cost counts as worth collecting.
NOISE = 1e-12
# Whole levels stop here: past any total that is allowed, and where float64 still counts in ones.
BEYOND = 4e15


def rise(kind: int, worth: float, scale: float, exponent: float, start: float, step: float) -> float:
    """b(start + step) - b(start), through log1p and expm1 because the plain difference cancels."""
    if kind == POWER:
        left = math.pow(1 + start / scale, -exponent)
        return worth * left * -math.expm1(-exponent * math.log1p(step / (scale + start)))
    if kind == LOG:
        return worth * math.log1p(step / (scale + start))
    if kind == EXPONENTIAL:
        return worth * math.exp(-start / scale) * -math.expm1(-step / scale)
    if start <= step * 1e-300:
        return worth * math.pow(step, exponent)
    return worth * math.pow(start, exponent) * math.expm1(exponent * math.log1p(step / start))


def level(kind: int, worth: float, scale: float, exponent: float, k: float) -> float:
    """The total at which the slope falls to 1/k, and 0 if it starts below that."""
    if kind == ROOT:
        start = worth * exponent * k
        if start > 1 and math.log(start) > 700 * (1 - exponent):
            return math.inf
        return math.pow(start, 1 / (1 - exponent))
    if kind == LOG:
        return max(0.0, worth * k - scale)
    start = worth / scale * k * (exponent if kind == POWER else 1.0)
    if start <= 1:
        return 0.0
    if kind == POWER:
        return scale * (math.pow(start, 1 / (1 + exponent)) - 1)
    if math.isinf(start):
        return scale * (math.log(worth) - math.log(scale) + math.log(k))
    return scale * math.log(start)


def whole_level(kind: int, worth: float, scale: float, exponent: float, k: float, need: float) -> float:
    """The greatest integer t >= k whose last k records gain at least `need`, and 0 if there is none."""
    smooth = level(kind, worth / need, scale, exponent, k)
    if smooth >= BEYOND:
        return BEYOND + k
    # The level lies in [low, high). One record of slack on each side absorbs the rounding of `smooth`.
    low, high = max(k, math.floor(smooth) - 1.0), math.floor(smooth) + k + 2.0
    if low == k and rise(kind, worth, scale, exponent, 0.0, k) < need:
        return 0.0
    # The last k records gain what the slope at a point near their middle would. Steer that point to `smooth`.
    guess, before, missed_before = smooth + k / 2, 0.0, 0.0
    tries = 0
    while high - low > 1:
        t = min(max(float(math.floor(guess if tries < 8 else (low + high) / 2)), low + 1), high - 1)
        gain = rise(kind, worth, scale, exponent, t - k, k)
        if gain >= need:
            low = t
        else:
            high = t
        if high - low > 1 and gain > 0:
            missed = smooth - level(kind, worth / gain, scale, exponent, k)
            secant = tries > 0 and missed != missed_before
            jump = missed * (t - before) / (missed_before - missed) if secant else missed
            guess, before, missed_before = t + (jump if abs(jump) < k + 2 else 0.0), t, missed
        tries += 1
    return low
