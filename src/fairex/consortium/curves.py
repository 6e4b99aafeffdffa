"""A member's measured errors, or its pilot records, from a file."""

from pathlib import Path

import numpy as np
import polars as pl

from fairex.consortium.rules import RecordRules, folded
from fairex.errors import InputError, quoted, within
from fairex.estimate.curve import CurveFit, fit_curve
from fairex.game.numbers import exact, positive
from fairex.tables import Reading, open_table, read_table

_SCORES = ("accuracy", "score", "auc", "auroc", "f1", "r2")
_REMEDY = "Give a table with the columns size and error, or pilot records with --target COLUMN."
_SUBTRACT = "Give 1 - score in a column named error, so that lower is better."


def read_curve(path: Path, reading: Reading) -> CurveFit:
    table = read_table(path, reading, expect=("size", "error"), numbers=("size", "error"))
    scores = [name for name in table.columns if folded(name) in _SCORES]
    if scores and table.find("size") and not table.find("error"):
        raise InputError(f"{path}: column {quoted(scores[0])} holds scores, not errors. {_SUBTRACT}")
    columns = [table.column(table.require(name, _REMEDY)) for name in ("size", "error")]
    sizes, errors = [], []
    with within(path):
        for row, size, error in zip(table.rows, *columns, strict=True):
            with within(f"row {row}"):
                sizes.append(positive(size, "size"))
                errors.append(exact(f"{error[:-1]}/100" if error.endswith("%") else error, "error"))
        fit = fit_curve(sizes, errors)
    steps = np.diff(fit.errors)
    if steps.sum() > max(0.02, 0.7 * np.abs(steps).sum()) and fit.errors[-1] > 0.5:
        raise InputError(f"{path}: the errors rise with the size, so they look like scores. {_SUBTRACT}")
    return fit


def read_pilot(path: Path, reading: Reading, rules: RecordRules, wanted: list[str]) -> dict[str, pl.Series]:
    """The columns of pilot records: those `wanted`, or else the shared ones, or else all but the key."""
    table = open_table(path, reading, names=None if rules.header else rules.columns, expect=wanted[:1])
    others = (
        wanted[1:] or rules.columns or [n for n in table.columns if folded(n) not in map(folded, rules.key)]
    )
    names = list(
        dict.fromkeys(table.require(name, "Name a column of the file.") for name in (wanted[0], *others))
    )
    batches = [batch.cells for batch in table.select(names, missing=rules.missing)]
    if not batches:
        raise InputError(f"{path}: it has no records. Give a pilot of a few hundred.")
    return dict(zip(names, pl.concat(batches), strict=True))
