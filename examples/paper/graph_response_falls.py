"""On a graph, best responses need not rise even in totals: no other total falls, and p1's does."""

import fairex as fx

path = [("p1", "p2"), ("p2", "p3")]
member = fx.Member(1, fx.Piecewise([(0, 0), (14, 14), (16, "46/3")]))
game = fx.Game(dict.fromkeys(("p1", "p2", "p3"), member), path, whole=False)

for others, best, totals in [({"p2": 8, "p3": 5}, 8, [16, 21, 10]), ({"p2": 7, "p3": 93}, 7, [14, 21, 100])]:
    assert fx.best_response(game, "p1", others) == best
    assert list(fx.totals({"p1": best, **others}, path).values()) == totals
    print(f"Against {others}, p1 brings {best}. Totals: {totals}")
