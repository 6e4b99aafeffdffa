"""Three records at 0.7 are worth exactly their cost of 2.1. In floats they fall short, and nobody collects."""

import fairex as fx

assert 3 * 0.7 < 2.1
members = {name: fx.Member(cost=2.1, benefit=fx.Capped(slope=0.7, cap=30)) for name in "ABC"}

for whole in (True, False):
    plan = fx.solve(fx.Game(members, whole=whole))
    assert plan.quota == {"A": 10, "B": 10, "C": 10}
print(plan)
