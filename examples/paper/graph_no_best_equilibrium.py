"""On a graph, two equilibria need not be ordered: p4 prefers the solver's, and p5 the other."""

import fairex as fx

levels = {"p1": [0, 100], "p2": [10, 100], "p3": [10, 10, 157, 157], "p4": [21, 21, 21], "p5": [15, 16]}
pairs = [("p1", "p3"), ("p2", "p3"), ("p3", "p4"), ("p4", "p5")]
game = fx.Game({name: fx.Member(levels=stated) for name, stated in levels.items()}, pairs, whole=False)

plan = fx.solve(game)
assert list(plan.quota.values()) == [50, 50, 50, 7, 8]
assert list(plan.total.values()) == [100, 100, 157, 21, 15]

other = dict(zip(levels, [5, 5, 5, 8, 8], strict=True))
assert fx.check(game, other).ok
assert list(fx.totals(other, pairs).values()) == [10, 10, 20, 21, 16]
print(plan.quota, other, sep="\n")
