"""The baselines: read, drop repeats, shuffle and write, with no checks, logs, digests or signatures.

python benchmarks/exchange_bare.py polars|pandas OUT FILE...
"""

import sys
from pathlib import Path


def with_polars(out: Path, files: list[Path]) -> None:
    import polars as pl

    held = {
        file.stem: pl.read_csv(file, infer_schema=False).unique().sample(fraction=1, shuffle=True, seed=1)
        for file in files
    }
    for name, own in held.items():
        parts = [
            theirs.head(len(own)).with_columns(fairex_source=pl.lit(partner))
            for partner, theirs in held.items()
            if partner != name
        ]
        pl.concat(parts).write_csv(out / f"{name}.csv")


def with_pandas(out: Path, files: list[Path]) -> None:
    import pandas as pd

    held = {
        file.stem: pd.read_csv(file, dtype=str, na_filter=False)
        .drop_duplicates()
        .sample(frac=1, random_state=1)
        for file in files
    }
    for name, own in held.items():
        parts = [
            theirs.head(len(own)).assign(fairex_source=partner)
            for partner, theirs in held.items()
            if partner != name
        ]
        pd.concat(parts).to_csv(out / f"{name}.csv", index=False)


if __name__ == "__main__":
    library, out, *files = sys.argv[1:]
    Path(out).mkdir()
    {"polars": with_polars, "pandas": with_pandas}[library](Path(out), list(map(Path, files)))
