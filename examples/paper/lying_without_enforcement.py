"""Model 3: where quotas are only advice, a lie pays. The paper's step benefits are replaced by concave ones."""

import fairex as fx

first, second = fx.Member(1, fx.Capped(10, 10)), fx.Member(1, fx.Capped("5/2", 8))
game = fx.Game({"p1": first, "p2": second}, whole=False)

honest = fx.solve(game)
assert honest.quota == {"p1": 6, "p2": 4}
assert honest.payoff["p1"] == 94

# p1 claims to have no use for records, and then brings what suits it.
misled = fx.solve(fx.Game({"p1": fx.Member(levels=[0, 0]), "p2": second}, whole=False))
assert misled.quota == {"p1": 0, "p2": 8}
brought = fx.best_response(game, "p1", misled.quota)
payoff = first.benefit(fx.totals({"p1": brought, "p2": 8})["p1"]) - brought
assert (brought, payoff) == (5, 95)
print(f"Honest: {honest.payoff['p1']}. Lying: {payoff}.")
