"""The models that a pilot is tried with, and their losses. Needs scikit-learn."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from fairex.estimate.encoding import Encoded
from fairex.game.names import Array

_MOST_CATEGORIES = 24


def candidates(classify: bool, seed: int) -> dict[str, Any]:
    """A straight model first, which wins a tie, and one that can bend."""
    trees = {
        "max_depth": 4,
        "max_iter": 80,
        "min_samples_leaf": 10,
        "early_stopping": False,
        "random_state": seed,
    }
    if classify:
        return {
            "regularised logistic regression": LogisticRegression(C=0.1, max_iter=300),
            "gradient-boosted trees": HistGradientBoostingClassifier(max_bins=63, **trees),
        }
    return {
        "ridge regression": RidgeCV(alphas=np.logspace(-2, 4, 13)),
        "gradient-boosted trees": HistGradientBoostingRegressor(max_bins=63, **trees),
    }


def one_column_model(classify: bool, seed: int) -> Any:
    tree = DecisionTreeClassifier if classify else DecisionTreeRegressor
    return tree(max_leaf_nodes=32, min_samples_leaf=3, random_state=seed)


def prepared(estimator: Any, categorical: Array) -> Any:
    """A fresh copy of `estimator`, behind steps that learn to fill, scale and encode from training rows only."""
    numbers = make_pipeline(
        SimpleImputer(strategy="median", add_indicator=True, keep_empty_features=True), StandardScaler()
    )
    categories = OneHotEncoder(handle_unknown="ignore", max_categories=_MOST_CATEGORIES, sparse_output=False)
    parts = [
        ("numbers", numbers, np.flatnonzero(~categorical)),
        ("categories", categories, np.flatnonzero(categorical)),
    ]
    return make_pipeline(ColumnTransformer(parts), clone(estimator))


def loss(estimator: Any, data: Encoded, train: Array, test: Array, columns: Any = slice(None)) -> float:
    """1 - AUC, averaged over the classes, or 1 - R²."""
    values, truth = data.values[:, columns], data.target[test]
    model = prepared(estimator, data.categorical[columns]).fit(values[train], data.target[train])
    if not data.classify:
        # Against a constant on the same rows, so that a fold with widely spread targets adds no noise.
        constant = np.mean((truth - data.target.mean()) ** 2) or np.var(data.target)
        return float(np.mean((model.predict(values[test]) - truth) ** 2) / constant)
    if hasattr(model, "predict_proba"):
        scores = model.predict_proba(values[test])
    elif hasattr(model, "decision_function"):
        scores = model.decision_function(values[test]).reshape(len(test), -1)
    else:
        scores = model.predict(values[test])[:, None] == model.classes_
    classes = model.classes_[-1:] if len(model.classes_) == 2 else model.classes_
    areas = [roc_auc_score(truth == kind, scores[:, at]) for at, kind in enumerate(classes, -len(classes))]
    return float(1 - np.mean(areas))
