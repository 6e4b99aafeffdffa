"""Three equal members who each want 10 records. Rounding the continuous answer is no equilibrium."""

from fractions import Fraction

import fairex as fx

members = {name: fx.Member(cost=1, benefit=fx.Capped(slope=2, cap=10)) for name in "ABC"}

continuous = fx.solve(fx.Game(members, whole=False))
assert set(continuous.quota.values()) == {Fraction(10, 3)}
assert set(continuous.total.values()) == {10}

whole = fx.solve(fx.Game(members))
assert set(whole.quota.values()) == {4}
assert set(whole.total.values()) == {12}
assert not fx.check(fx.Game(members), dict.fromkeys("ABC", 3)).ok
print(continuous, whole, sep="\n")
