"""Records pay only when they are matched, so both collecting and neither collecting are equilibria."""

import fairex as fx

game = fx.Game({name: fx.Member(1, fx.Capped("3/4", 10)) for name in "AB"}, whole=False)

greatest, least = fx.solve(game), fx.solve(game, least=True)
assert greatest.quota == {"A": 5, "B": 5}
assert least.quota == {"A": 0, "B": 0}
assert fx.check(game, greatest.quota).ok
assert fx.check(game, least.quota).ok
print(greatest, least, sep="\n")
