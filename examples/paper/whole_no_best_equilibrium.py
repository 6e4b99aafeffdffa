"""In whole records, two equilibria need not be ordered: p3 prefers the solver's, and p6 the other."""

from fractions import Fraction

import fairex as fx

small, middling = fx.Member(1, fx.Capped("1/6", 6)), fx.Member(1, fx.Capped(1.01, 22))
large = fx.Member(1, fx.Piecewise([(117, 118.17), (200, 119)]))  # slope 1.01, then 0.01
members = {"p1": small, "p2": small, "p3": middling, "p4": middling, "p5": middling, "p6": large}
game = fx.Game(members)

plan = fx.solve(game)
assert list(plan.quota.values()) == [1, 1, 5, 5, 5, 100]

other = dict(zip(members, [0, 0, 6, 6, 6, 99], strict=True))
assert fx.check(game, other).ok
payoff = {name: members[name].benefit(total) - other[name] for name, total in fx.totals(other).items()}
assert payoff["p3"] < plan.payoff["p3"]
assert payoff["p6"] > plan.payoff["p6"]

# The paper prints 100 for p6, which would rather bring 99.
assert [(move.name, move.best) for move in fx.check(game, other | {"p6": 100}).deviations] == [("p6", 99)]

least = fx.solve(fx.Game(members, whole=False), least=True)
assert list(least.quota.values()) == [0, 0, *[Fraction(11, 2)] * 3, Fraction(201, 2)]
print(plan.quota, other, sep="\n")
