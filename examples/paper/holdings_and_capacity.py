"""Beyond the paper: one member already holds 8 records, and another cannot pass 7."""

import fairex as fx

members = {
    "A": fx.Member(1, fx.Capped(2, 10), holdings=8),
    "B": fx.Member(1, fx.Capped(2, 12)),
    "C": fx.Member(1, fx.Capped(2, 30), capacity=7),
}

plan = fx.solve(fx.Game(members))
assert plan.quota == {"A": 8, "B": 4, "C": 7}
assert plan.total == {"A": 19, "B": 12, "C": 18}
for name, reason in plan.reason.items():
    print(f"{name} brings {plan.quota[name]}: {reason}")
