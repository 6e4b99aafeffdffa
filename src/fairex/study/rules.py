"""What members collect, see and gain under each rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fairex.errors import quoted, within
from fairex.game.formulas import BEYOND
from fairex.game.members import Needs
from fairex.game.numbers import Amount, as_float, tidied
from fairex.game.peel import wish
from fairex.game.sampled import Sampled
from fairex.game.solve import solve, why_no_least
from fairex.study.arena import Arena, differs
from fairex.study.planner import planned
from fairex.study.turns import round_limit, take_turns


@dataclass(frozen=True)
class Share:
    """One member under one rule. It rides free if it sees others' records and brings none."""

    name: Any
    collected: Amount
    seen: Amount
    payoff: Amount | None
    rides_free: bool


@dataclass(frozen=True)
class Outcome:
    """`welfare` is the sum of payoffs, if all are known. Only full sharing can fail to be `settled`."""

    collected: Amount
    seen: Amount
    welfare: Amount | None
    members: tuple[Share, ...]
    settled: bool = True


def outcomes(arena: Arena) -> dict[str, Outcome | None]:
    own = [arena.typed(wish(member, 1, 0, arena.whole)) for member in arena.members]
    pooling = _pooling(arena)
    rules = {
        "alone": outcome(arena, own, own),
        "full_sharing": _full_sharing(arena, pooling),
        "fair": outcome(arena, arena.quotas, arena.totals),
        "planner": _planner(arena, pooling),
    }
    if not why_no_least(arena.game):
        least = solve(arena.game, least=True)
        rules["least"] = outcome(arena, least._quotas.tolist(), least._totals.tolist())
    return rules


def outcome(
    arena: Arena, amounts: Sequence[Amount], seen: Sequence[Amount], members: Sequence[Needs] = ()
) -> Outcome:
    shares = tuple(
        Share(name, own, total, member.payoff(own, total), own == 0 and total > 0)
        for name, member, own, total in zip(arena.names, members or arena.members, amounts, seen, strict=True)
    )
    payoffs = [share.payoff for share in shares if share.payoff is not None]
    welfare = tidied(sum(payoffs)) if len(payoffs) == len(shares) else None
    return Outcome(tidied(sum(amounts)), tidied(sum(seen)), welfare, shares)


def _pooling(arena: Arena) -> list[Needs]:
    """The members, with each `Custom` benefit checked up to a pool, which can pass any total of a swap."""
    members: list[Needs] = list(arena.members)
    pool = min(BEYOND, sum(as_float(member.capacity) for member in members))
    for place, member in enumerate(arena.game._needs):
        if isinstance(member.curve, Sampled) and member.capacity != math.inf and member.curve.top < pool:
            with within(f"member {quoted(arena.names[place])}"):
                curve = Sampled.checked(member.curve.function, as_float(member.cost), pool)
            members[place] = replace(member, curve=curve)
    return members


def _full_sharing(arena: Arena, members: Sequence[Needs]) -> Outcome:
    places = range(len(members))
    partners = [] if arena.graph is None else [arena.partners(place) for place in places]
    levels = [member.level(1) for member in members]

    def given(place: int, amounts: list[Amount]) -> Amount:
        if partners:
            return sum(amounts[j] for j in partners[place])
        return sum(filter(None, amounts)) - amounts[place]

    def respond(place: int, amounts: list[Amount]) -> Amount:
        level, others = levels[place], given(place, amounts)
        return arena.typed(members[place].within_bounds(level - others if differs(level, others) else 0))

    # Keenest first: in any other order, two members of nearly equal need hand the work over a sliver a round.
    order = sorted(places, key=levels.__getitem__, reverse=True)
    turns = take_turns([arena.typed(each.holdings) for each in members], order, respond, round_limit(arena))
    seen = [arena.typed(turns.amounts[place] + given(place, turns.amounts)) for place in places]
    return replace(outcome(arena, turns.amounts, seen, members), settled=turns.ending == "settled")


def _planner(arena: Arena, members: Sequence[Needs]) -> Outcome | None:
    if any(member.curve is None for member in members):
        return None
    amounts = [arena.typed(amount) for amount in planned(members, arena.whole)]
    return outcome(arena, amounts, [tidied(sum(amounts))] * len(amounts), members)
