"""The member that wants less is fixed first, and the other makes up the rest alone."""

from fractions import Fraction

import fairex as fx

members = {"A": fx.Member(1, fx.Capped(2, 5)), "B": fx.Member(1, fx.Capped(2, 9))}

assert fx.solve(fx.Game(members, whole=False)).quota == {"A": Fraction(5, 2), "B": Fraction(13, 2)}
plan = fx.solve(fx.Game(members))
assert plan.quota == {"A": 3, "B": 6}
print(plan)
