"""Where self-interest leads when records are swapped fairly but nobody sets quotas."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairex.game.numbers import Amount, as_float
from fairex.game.response import Offers, greatest_response
from fairex.study.arena import Arena, Remembered, differs
from fairex.study.rules import Share, outcome
from fairex.study.turns import Ending, round_limit, take_turns

# Turns stop when the moves are tiny, which can be some way short of the point that they approach.
_NEAR = 1e-6


@dataclass(frozen=True)
class Course:
    """`rounds` counts those in which someone moved, and `history` the records collected after each."""

    ending: Ending
    rounds: int
    period: int | None
    at_plan: bool
    collected: Amount
    welfare: Amount | None
    history: tuple[Amount, ...]
    members: tuple[Share, ...]


def courses(arena: Arena) -> dict[str, Course]:
    return {"from_nothing": _course(arena, [0] * len(arena.names)), "from_plan": _course(arena, arena.quotas)}


def _course(arena: Arena, start: Sequence[Amount]) -> Course:
    # Continuous turns often only approach their end, and exact fractions would grow with each one.
    members = arena.members if arena.whole else [Remembered.of(each, rounded=True) for each in arena.members]
    start = start if arena.whole else [as_float(amount) for amount in start]
    partners = [] if arena.graph is None else [arena.partners(place) for place in range(len(members))]

    def respond(place: int, amounts: list[Amount]) -> Amount:
        others = [amounts[j] for j in partners[place]] if partners else amounts[:place] + amounts[place + 1 :]
        best = greatest_response(members[place], Offers.of(others))
        return best if arena.whole else as_float(best)

    turns = take_turns(start, range(len(members)), respond, round_limit(arena))
    at_plan = not any(differs(*pair, _NEAR) for pair in zip(turns.amounts, arena.quotas, strict=True))
    amounts = arena.quotas if at_plan else turns.amounts
    end = outcome(arena, amounts, arena.totals_at(amounts, arena.graph))
    rounds, history = len(turns.history) - 1, tuple(turns.history)
    return Course(
        turns.ending, rounds, turns.period, at_plan, end.collected, end.welfare, history, end.members
    )
