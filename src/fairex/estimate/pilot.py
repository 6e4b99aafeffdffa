"""The learning curve of pilot records, measured by repeated cross-validation."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairex.errors import InputError, need, quoted
from fairex.estimate.curve import CurveFit, fit_curve
from fairex.estimate.encoding import Encoded, encode
from fairex.game.names import Array

_FOLDS, _SIZES = 5, 8
_MOST_ROWS = 50_000
_GIVES_AWAY = 0.1


@dataclass(frozen=True)
class Pilot:
    """A measured learning curve. `flat` says that it shows no gain from more records, beyond chance."""

    fit: CurveFit
    model: str
    loss: str
    features: tuple[str, ...]
    flat: bool
    warnings: tuple[str, ...]


def measure_curve(
    records: Any,
    target: str,
    features: Sequence[str] | None = None,
    *,
    estimator: Any = None,
    task: str | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Pilot:
    """Train on growing samples of `records` (a Polars or pandas frame, or a dict), and fit the errors.

    `estimator` is any scikit-learn classifier or regressor. It gets numbers: missing ones filled, all scaled,
    and categories one-hot. `task` is "classification" or "regression", where that cannot be told.
    """
    is_classifier = need("sklearn.base", "fit").is_classifier
    from threadpoolctl import threadpool_limits

    if estimator is not None and task is None:
        task = "classification" if is_classifier(estimator) else "regression"
    data = encode(records, target, features, task)
    # On small tables more threads only wait for each other.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn")
        return _measure(data, estimator, seed, progress or (lambda _share: None))


def _measure(data: Encoded, estimator: Any, seed: int, progress: Callable[[float], None]) -> Pilot:
    from fairex.estimate import models

    rows = len(data.target)
    splits = list(_splits(data, np.random.default_rng(seed), repeats=int(np.clip(6000 // rows, 2, 6))))
    sizes = _sizes(data, min(len(train) for train, _ in splits))
    leaks = list(_leaks(data, splits[:2], seed))
    progress(0.1)
    options = (
        models.candidates(data.classify, seed) if estimator is None else {type(estimator).__name__: estimator}
    )
    name = next(iter(options))
    if len(options) > 1:
        name = min(
            options, key=lambda each: sum(models.loss(options[each], data, *at) for at in splits[:_FOLDS])
        )
    losses: list[list[float]] = []
    for train, test in splits:
        progress(0.2 + 0.8 * len(losses) / len(splits))
        losses.append([models.loss(options[name], data, train[:size], test) for size in sizes])
    errors = np.array(losses)
    # A model that does worse than a constant would not be used, so the climb back to that is no gain.
    chance = 0.5 if data.classify else 1.0
    fit = fit_curve(sizes.tolist(), np.minimum(errors.mean(axis=0), chance).tolist())
    # Repeats reuse the same records, so against chance only the folds are separate evidence. Each small
    # training sample is a fresh draw.
    learns = _above_zero(chance - errors[:, -1], _FOLDS) and _above_zero(
        np.minimum(errors[:, 0], chance) - errors[:, -1], len(splits)
    )
    loss = "1 - AUC" if data.classify else "1 - R²"
    return Pilot(fit, name, loss, tuple(data.names), fit.flat or not learns, (*data.notes, *leaks))


def _splits(data: Encoded, chance: np.random.Generator, repeats: int) -> Iterator[tuple[Array, Array]]:
    """Training and test rows. Every prefix of the training rows has the outcomes in their true proportions."""
    groups = data.target if data.classify else np.zeros(len(data.target), int)
    for _ in range(repeats):
        rows = _interleaved(np.arange(len(groups)), groups, chance)[:_MOST_ROWS]
        rows = rows[np.argsort(groups[rows], kind="stable")]
        folds = np.arange(len(rows)) % _FOLDS
        for fold in range(_FOLDS):
            yield _interleaved(rows[folds != fold], groups, chance), rows[folds == fold]


def _interleaved(rows: Array, groups: Array, chance: np.random.Generator) -> Array:
    rows = chance.permutation(rows)
    places = np.empty(len(rows))
    for group in np.unique(groups[rows]):
        count = (within := groups[rows] == group).sum()
        # A rare outcome's first ten rows come early enough to survive the cut to `_MOST_ROWS`.
        places[within] = np.arange(count) / max(count, 10 * len(rows) / _MOST_ROWS)
    return rows[np.argsort(places, kind="stable")]


def _sizes(data: Encoded, largest: int) -> Array:
    """From the least that holds two of the rarest outcome, to all the training rows."""
    rarest = np.bincount(data.target).min() / len(data.target) if data.classify else 1
    smallest = max(16, int(2 / rarest), largest // 64)
    if smallest * 2 > largest:
        raise InputError(
            "the pilot is too small to show a curve. Collect more records, above all of rare outcomes."
        )
    return np.unique(np.geomspace(smallest, largest, _SIZES).round().astype(int))


def _leaks(data: Encoded, splits: list[tuple[Array, Array]], seed: int) -> Iterator[str]:
    from fairex.estimate import models

    tree = models.one_column_model(data.classify, seed)
    for at, name in enumerate(data.names):
        error = np.mean([models.loss(tree, data, train, test, [at]) for train, test in splits])
        if error < _GIVES_AWAY:
            yield (
                f"{quoted(name)} alone predicts the target with an error of {error:.3f}, so it may give the target "
                "away. If it is not known when a prediction is needed, leave it out with --features."
            )


def _above_zero(gains: Array, independent: int) -> bool:
    return bool(gains.mean() > 2.5 * gains.std(ddof=1) / np.sqrt(independent))
