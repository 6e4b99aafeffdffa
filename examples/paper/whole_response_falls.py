"""In whole records, a best response can fall in amount and in total when both partners bring more."""

import fairex as fx

game = fx.Game(dict.fromkeys(("p1", "p2", "p3"), fx.Member(1, fx.Capped(1.01, 11))))

for others, best, total in [({"p2": 0, "p3": 6}, 6, 12), ({"p2": 1, "p3": 7}, 5, 11)]:
    assert fx.best_response(game, "p1", others) == best
    assert fx.totals({"p1": best, **others})["p1"] == total
    print(f"Against {others}, p1 brings {best} and ends with {total}")
