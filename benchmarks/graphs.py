"""Solve and check made-up members on two real graphs, read as they were published.

FAIREX_SHARED=... python benchmarks/graphs.py
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import machine, seconds, shared
from solver import members

import fairex as fx
from fairex.consortium.load import load_consortium


def show(table: Path, edges: Path, whole: bool) -> None:
    game = load_consortium(table, edges).game(whole=whole)
    plan = fx.solve(game)
    verdict = fx.check(game, plan.quota)
    solving, checking = seconds(lambda: fx.solve(game)), seconds(lambda: fx.check(game, plan.quota))
    print(f"{edges.name}: {game}: solve {solving:.3f} s, check {checking:.3f} s, equilibrium: {verdict.ok}")


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "members.csv")
        for edges in sorted(shared().glob("data/graphs/*.txt")):
            names = np.unique(np.loadtxt(edges, dtype=int))
            pl.DataFrame({"name": names, **members(len(names))}).write_csv(table)
            show(table, edges, whole=True)
            show(table, edges, whole=False)
