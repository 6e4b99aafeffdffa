import numpy as np
import pandas as pd
import pytest
from sklearn.svm import LinearSVC

import fairex as fx


@pytest.fixture(scope="module")
def records():
    """Made-up records with mixed columns, missing values, and an outcome of about one in twelve."""
    chance = np.random.default_rng(0)
    values, site = chance.normal(size=(1500, 8)), chance.choice(["a", "b", "c", None], 1500)
    risk = values.sum(axis=1) + (site == "a") + chance.normal(0, 1.5, 1500)
    frame = pd.DataFrame(
        np.where(chance.random(values.shape) < 0.05, np.nan, values), columns=list("stuvwxyz")
    )
    names = [f"n{row}" for row in range(1500)]
    return frame.assign(
        site=site,
        name=names,
        risk=risk,
        rare=np.where(risk > 4.8, "yes", "no"),
        coin=chance.integers(2, size=1500),
    )


FEATURES = [*"stuvwxyz", "site"]


def test_a_rare_outcome_is_measured_by_auc_and_the_seed_repeats_it(records):
    shares = []
    pilot = fx.measure_curve(
        records, "RARE", [*FEATURES, "name"], estimator=LinearSVC(), progress=shares.append
    )
    assert (pilot.model, pilot.loss, pilot.flat) == ("LinearSVC", "1 - AUC", False)
    assert pilot.fit.errors[-1] < 0.1 < pilot.fit.errors[0]
    assert [warning[:18] for warning in pilot.warnings] == ["'name' is left out"]
    assert shares == sorted(shares) != []
    assert list(fx.measure_curve(records, "rare", FEATURES, estimator=LinearSVC()).fit.errors) == list(
        pilot.fit.errors
    )


def test_a_number_is_measured_by_r2_and_a_column_that_gives_it_away_is_named(records):
    pilot = fx.measure_curve(records.assign(bill=records["risk"] * 3), "risk", [*FEATURES, "bill"])
    assert (pilot.model, pilot.loss) == ("ridge regression", "1 - R²")
    assert [warning[:12] for warning in pilot.warnings] == ["'bill' alone"]


@pytest.mark.parametrize("task", ["classification", "regression"])
def test_noise_is_flat(records, task):
    assert fx.measure_curve(records, "coin", FEATURES, task=task).flat


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            lambda frame: frame.rename(columns={"rare": "rarer"}),
            "no column 'rare' for the target. Did you mean 'rarer'",
        ),
        (lambda frame: frame.assign(rare=1), "is constant"),
        (lambda frame: frame.head(30), "too small: 30 rows"),
        (lambda frame: frame.assign(rare=np.arange(1500) < 4), "too few outcomes"),
        (lambda frame: frame[["rare", "name"]], "no column is left"),
    ],
)
def test_a_pilot_that_can_show_nothing_is_refused(records, change, said):
    with pytest.raises(fx.InputError, match=said):
        fx.measure_curve(change(records), "rare")
