"""In amounts collected the game is not supermodular: when the partner brings more, the best response falls."""

import fairex as fx

game = fx.Game({name: fx.Member(1, fx.Capped(1.01, 10)) for name in ("p1", "p2")}, whole=False)

responses = {amount: fx.best_response(game, "p1", {"p2": amount}) for amount in (0, 5)}
assert responses == {0: 10, 5: 5}
print(responses)
