"""Predict the last error of each public learning curve from its sizes up to an eighth of the last.

    FAIREX_SHARED=... python benchmarks/curves.py

The fit's constants were chosen on the data sets with an even OpenML id, so the odd ones are a fair test.
"""

import time
import warnings

import numpy as np
import polars as pl
from measure import machine, shared, target
from scipy.optimize import curve_fit

import fairex as fx


def power_law(sizes: np.ndarray, floor: float, drop: float, exponent: float) -> np.ndarray:
    return floor + drop * sizes**-exponent


def scipy_guess(sizes: np.ndarray, errors: np.ndarray, last: float, **options: object) -> float:
    try:
        found, _ = curve_fit(power_law, sizes, errors, p0=(errors.min() / 2, 1, 0.5), maxfev=5000, **options)
    except RuntimeError:
        return errors[-1]
    return float(np.clip(power_law(last, *found), 0, 1))


def trial(curve: pl.DataFrame) -> dict:
    sizes, errors = curve.sort("size").select("size", "mean_error").to_numpy().T
    seen, last, truth = max(5, (sizes <= sizes[-1] / 8).sum()), sizes[-1], errors[-1]
    sizes, errors = sizes[:seen], errors[:seen]
    start = time.perf_counter()
    fit = fx.fit_curve(sizes, errors)
    elapsed = time.perf_counter() - start
    low, high = fit.interval(last)
    bounded = {"bounds": (0, (1, np.inf, 2)), "sigma": sizes[-1] / sizes}
    return {
        "held out": curve["openml_id"][0] % 2 == 1,
        "last value": abs(errors[-1] - truth),
        "power law": abs(scipy_guess(sizes, errors, last) - truth),
        "bounded, weighted": abs(scipy_guess(sizes, errors, last, **bounded) - truth),
        "fairex": abs(fit.error(last) - truth),
        "covered": float(low <= truth <= high),
        "ms": elapsed * 1000,
    }


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    trials = pl.DataFrame(map(trial, pl.read_csv(shared() / "data/curves/lcdb.csv").partition_by("curve_id")))
    for label, part in [("all", trials), ("held out", trials.filter("held out"))]:
        means = part.drop("held out").mean().row(0, named=True)
        print(
            f"{label}, {part.height} curves:", ", ".join(f"{key} {value:.4f}" for key, value in means.items())
        )
    target("mean absolute miss", trials["fairex"].mean(), at_most=0.0265)
    target("share inside the 80% interval", trials["covered"].mean(), at_least=0.75, at_most=0.85)
