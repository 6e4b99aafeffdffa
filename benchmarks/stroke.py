"""Does the exchange help? Each country predicts death within 14 days, alone and with what it received.

FAIREX_SHARED=... python benchmarks/stroke.py
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import machine, seconds, shared
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import fairex as fx

TARGET, NUMBERS, FEWEST_LEFT = "ID14", ["RDELAY", "AGE", "RSBP"], 150


def read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema=False).fill_null("").with_columns(pl.col(NUMBERS).cast(float))


def area(train: pl.DataFrame, test: pl.DataFrame, features: list[str]) -> float:
    if train[TARGET].n_unique() < 2:
        return 0.5
    categories = [name for name in features if name not in NUMBERS]
    steps = make_column_transformer(
        (StandardScaler(), NUMBERS), (OneHotEncoder(handle_unknown="ignore"), categories)
    )
    model = make_pipeline(steps, LogisticRegression(C=0.1, max_iter=500)).fit(train[features], train[TARGET])
    return roc_auc_score(test[TARGET] == "1", model.predict_proba(test[features])[:, 1])


def main(out: Path) -> None:
    # The round names no seed, so one is kept here to make the split the same on every machine.
    os.environ["FAIREX_HOME"] = str(out)
    (out / "seed-1").write_text("the stroke benchmark's public seed")
    summary = fx.run(shared() / "rounds/stroke.toml", out / "round")
    features, areas = [name for name in summary.columns if name not in (TARGET, "OCCODE")], []
    print(
        "| Country | Own | Received | Left over | Deaths there | AUC alone | AUC after |\n|---|---|---|---|---|---|---|"
    )
    for member in summary.members:
        if member.usable - member.quota < FEWEST_LEFT:
            continue
        folder = out / "round" / member.folder
        own = (
            read(shared() / f"data/ist/{member.name}.csv").select(summary.columns).unique(maintain_order=True)
        )
        own = own.sample(fraction=1, shuffle=True, seed=0)
        train, test = own[: member.quota], own[member.quota :]
        received = read(folder / "received.csv").select(summary.columns)
        areas.append([area(train, test, features), area(pl.concat([train, received]), test, features)])
        counts = (train.height, received.height, test.height, (test[TARGET] == "1").sum())
        print(
            f"| {member.name} | {' | '.join(f'{n:,}' for n in counts)} | {areas[-1][0]:.3f} | {areas[-1][1]:.3f} |"
        )
    alone, after = np.mean(areas, axis=0)
    print(
        f"Mean AUC {alone:.3f} alone and {after:.3f} after; {sum(b < a for a, b in areas)} of {len(areas)} got worse"
    )
    pilot = read(shared() / "data/ist/UK.csv").head(5000)
    columns = [*features, "HOSPNUM", "HOURLOCAL", "DAYLOCAL"]
    print(
        f"A pilot of 5,000 by {len(columns)}: {seconds(lambda: fx.measure_curve(pilot, TARGET, columns), 1):.1f} s"
    )


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
