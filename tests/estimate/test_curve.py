import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairex as fx

SIZES = np.array([25, 50, 100, 200, 400, 800, 1600])


def truth(size):
    return 0.1 + 0.4 * (1 + size / 40) ** -0.6


def test_a_clean_power_law_is_found_and_followed_far_out():
    fit = fx.fit_curve(SIZES, truth(SIZES))
    assert fit.error(20_000) == pytest.approx(truth(20_000), abs=0.002)
    low, high = fit.interval(ahead := np.array([3200, 20_000]))
    assert ((low < truth(ahead)) & (truth(ahead) < high)).all()
    assert high[1] - low[1] > high[0] - low[0]


def test_the_benefit_is_the_fall_in_error_times_its_worth():
    fit = fx.fit_curve(SIZES[::-1], truth(SIZES[::-1]))
    benefit = fit.benefit(worth_per_point=5000)
    assert benefit(900) - benefit(100) == pytest.approx(
        (fit.error(100) - fit.error(900)) * 100 * 5000, rel=1e-4
    )


@given(
    st.dictionaries(
        st.integers(1, 10**9), st.floats(0, 3, allow_subnormal=False, width=32), min_size=3, max_size=12
    )
)
def test_any_errors_give_a_falling_curve_and_a_benefit_that_solves(points):
    fit = fx.fit_curve(points, points.values())
    sizes = np.geomspace(1, 1e10, 30)
    errors, (low, high) = fit.error(sizes), fit.interval(sizes)
    assert (np.diff(errors) <= 0).all()
    assert ((low >= 0) & (low <= errors) & (errors <= high) & np.isfinite(high)).all()
    game = fx.Game({name: fx.Member(1, fit.benefit(100)) for name in "AB"})
    assert fx.check(game, fx.solve(game).quota).ok


@pytest.mark.parametrize("errors", [[0.3] * 7, [0] * 7, np.linspace(0.2, 0.3, 7)])
def test_a_curve_that_does_not_fall_is_flat_and_worth_nothing(errors):
    fit = fx.fit_curve(SIZES, errors)
    assert fit.flat
    assert fit.benefit(1000)(10**6) == 0


@pytest.mark.parametrize(
    ("sizes", "errors", "said"),
    [
        ([10, 10, 20], [0.3, 0.2, 0.1], "too few different sizes"),
        ([10, 20, 40], [0.3, -0.2, 0.1], "error at size 20 is negative"),
        ([10, 20, 40], [0.3, np.nan, 0.1], "error number 2 is nan"),
        ([0, 20, 40], [0.3, 0.2, 0.1], "size number 1 is 0"),
        ([10, 20, 40], [0.3, 0.2], "one error for each size"),
    ],
)
def test_points_that_are_no_curve_are_refused(sizes, errors, said):
    with pytest.raises(fx.InputError, match=said):
        fx.fit_curve(sizes, errors)


def test_public_curves_are_predicted_better_than_by_a_bounded_power_law(shared):
    misses, covered = [], []
    for curve in pl.read_csv(shared / "data/curves/lcdb.csv").partition_by("curve_id"):
        sizes, errors = curve.select("size", "mean_error").to_numpy().T
        seen = max(5, (sizes <= sizes[-1] / 8).sum())
        fit = fx.fit_curve(sizes[:seen], errors[:seen])
        low, high = fit.interval(sizes[-1])
        misses.append(abs(fit.error(sizes[-1]) - errors[-1]))
        covered.append(low <= errors[-1] <= high)
    assert np.mean(misses) < 0.0265
    assert 0.75 <= np.mean(covered) <= 0.85
