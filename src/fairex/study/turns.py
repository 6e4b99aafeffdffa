"""Best responses in turn, under any rule."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from fairex.game.numbers import Amount
from fairex.study.arena import Arena, differs

MOST_ROUNDS = 1_000
_FEWEST_ROUNDS = 10
_STEPS = 40_000_000

Ending = Literal["settled", "cycle", "limit"]


class Turns(NamedTuple):
    """`history` is the records collected in all, at the start and after each round in which someone moved."""

    ending: Ending
    amounts: list[Amount]
    history: list[Amount]
    period: int | None = None


def round_limit(arena: Arena) -> int:
    size = len(arena.members)
    links = size * size if arena.graph is None else 4 * arena.graph.pairs
    return max(_FEWEST_ROUNDS, min(MOST_ROUNDS, _STEPS // (links + 200 * size)))


def take_turns(
    start: Sequence[Amount], order: Sequence[int], respond: Callable[[int, list[Amount]], Amount], limit: int
) -> Turns:
    """Go round until nobody moves, the amounts repeat, or `limit` rounds have passed."""
    amounts, history = list(start), [sum(start)]
    seen = {tuple(amounts): 0}
    for number in range(1, limit + 1):
        moved = False
        for place in order:
            if differs(best := respond(place, amounts), amounts[place]):
                amounts[place], moved = best, True
        if not moved:
            return Turns("settled", amounts, history)
        history.append(sum(amounts))
        if (earlier := seen.setdefault(tuple(amounts), number)) != number:
            return Turns("cycle", amounts, history, number - earlier)
    return Turns("limit", amounts, history)
