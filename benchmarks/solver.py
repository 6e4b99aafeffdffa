"""The solver against the paper's quadratic scan and against igraph's coreness, on made-up members.

python benchmarks/solver.py
"""

import sys

import numpy as np
from measure import machine, process, seconds, target

import fairex as fx

SMALL, LARGE, PAIRS = 100_000, 1_000_000, 5_000_000


def members(size: int) -> dict:
    """Power benefits whose worths and exponents all differ."""
    chance = np.random.default_rng(size)
    return {
        "kind": "power",
        "cost": chance.uniform(10, 100, size),
        "worth": chance.lognormal(12, 1, size),
        "scale": chance.uniform(20, 300, size),
        "exponent": chance.uniform(0.2, 0.9, size),
    }


def scan(table: dict) -> np.ndarray:
    """The paper's maximal algorithm in NumPy: every remaining member's level at every K."""
    size = len(table["cost"])
    start = table["worth"] * table["exponent"] / (table["scale"] * table["cost"])
    power, scale, who = 1 / (1 + table["exponent"]), table["scale"].copy(), np.arange(size)
    totals, floor = np.empty(size), 0.0
    for k in range(size, 0, -1):
        levels = scale[:k] * ((start[:k] * k) ** power[:k] - 1)
        j = levels.argmin()
        totals[who[j]] = floor = max(floor, levels[j])
        for column in (start, power, scale, who):
            column[j] = column[k - 1]
    return totals


def timed(
    label: str, table: dict, partners: np.ndarray | None = None, whole: bool = False
) -> tuple[float, float, fx.Plan]:
    game = fx.Game.from_table(table, partners, whole)
    plan = fx.solve(game)
    assert fx.check(game, plan.quota).ok
    building = seconds(lambda: fx.Game.from_table(table, partners, whole))
    solving, checking = seconds(lambda: fx.solve(game)), seconds(lambda: fx.check(game, plan.quota))
    print(f"{label}: build {building:.3f} s, solve {solving:.3f} s, check {checking:.3f} s", flush=True)
    return building, solving, plan


def main() -> None:
    import igraph

    machine()
    *small, plan = timed("100,000 continuous", members(SMALL))
    *whole, _ = timed("100,000 whole", members(SMALL), whole=True)
    *large, _ = timed("1,000,000 continuous", members(LARGE))
    timed("1,000,000 whole", members(LARGE), whole=True)
    pairs = np.random.default_rng(0).integers(LARGE, size=(PAIRS, 2))
    _, on_graph, _ = timed("graph, continuous", members(LARGE), pairs)
    timed("graph, whole", members(LARGE), pairs, whole=True)
    coreness = seconds(igraph.Graph(LARGE, pairs).simplify().coreness)
    scanned = []
    baseline = seconds(lambda: scanned.append(scan(members(SMALL))), repeats=1)
    np.testing.assert_allclose(plan.to_frame()["total"], scanned[0], rtol=1e-12)
    print(f"quadratic scan {baseline:.1f} s, coreness {coreness:.3f} s")

    target("scan over build and solve, 100,000", baseline / sum(small), at_least=100)
    target("1,000,000 over 100,000", sum(large) / sum(small), at_most=15)
    target(
        "peak MB of a process that solves 1,000,000",
        process([sys.executable, __file__, "once"])[1],
        at_most=1000,
    )
    target("whole over continuous, 100,000", sum(whole) / sum(small), at_most=10)
    target("solve on the graph over coreness", on_graph / coreness, at_most=8)


if __name__ == "__main__":
    if sys.argv[1:] == ["once"]:
        fx.solve(fx.Game.from_table(members(LARGE), whole=False))
    else:
        main()
