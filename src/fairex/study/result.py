"""The whole study of one game."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any

from fairex.errors import InputError, within
from fairex.game.model import Game
from fairex.game.notebook import html_table
from fairex.game.numbers import as_float
from fairex.game.partners import places_of
from fairex.study.arena import Arena, magnitude
from fairex.study.dynamics import Course, courses
from fairex.study.lying import Liar, liars
from fairex.study.rules import Outcome, outcomes
from fairex.study.turns import round_limit
from fairex.study.what_if import Scenario, allowing, apart, leaving, widened

MOST_MEMBERS = 2_000
_MOST_MONEY = 1e305  # leaves floats room for sums and for a chart's margins
TITLES = {
    "alone": "Alone",
    "full_sharing": "Full sharing",
    "fair": "Fair exchange",
    "least": "Least equilibrium",
    "planner": "Planner",
}


@dataclass(frozen=True, repr=False)
class Study:
    """Fair exchange against the alternatives. `notes` say what was sampled, and what is missing and why."""

    whole: bool
    exact: bool
    rules: Mapping[str, Outcome | None]
    lying: tuple[Liar, ...]
    dynamics: Mapping[str, Course]
    leaving: tuple[Scenario, ...]
    allowing: tuple[Scenario, ...]
    notes: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        """What `fairex study --json` prints. Fractions become floats."""
        figures = {key: _plain(value) for key, value in vars(self).items() if key != "whole"}
        return {"format": 1, "amounts": "whole" if self.whole else "continuous", **figures}

    def __repr__(self) -> str:
        return f"Study({len(self._fair.members):,} members, exact={self.exact})"

    @property
    def _fair(self) -> Outcome:
        return self._known["fair"]

    @property
    def _known(self) -> dict[str, Outcome]:
        return {key: rule for key in TITLES if (rule := self.rules.get(key))}

    def _repr_html_(self) -> str:
        rules = [
            (TITLES[key], rule.collected, rule.seen, rule.welfare, sum(m.rides_free for m in rule.members))
            for key, rule in self._known.items()
        ]
        lying = [(liar.name, liar.strict, liar.threshold, liar.open) for liar in self.lying]
        tables = [
            (("rule", "collected", "seen", "sum of payoffs", "riding free"), rules),
            (("gain from lying", "strict", "threshold", "open"), lying),
            (("note on", ""), list(self.notes.items())),
        ]
        return "".join(html_table(header, rows, len(rows)) for header, rows in tables if rows)  # type: ignore[arg-type]


def run_study(game: Game, *, barred: Any = None) -> Study:
    """Compare fair exchange with other rules, search for lies that pay, and follow best responses.

    A game does not remember its barred pairs: give them as `barred` to see what allowing each would change.

    >>> from fairex import Capped, Member
    >>> study = run_study(Game({"A": Member(1, Capped(10, 10)), "B": Member(1, Capped("5/2", 8))}))
    >>> study.rules["alone"].welfare, study.rules["fair"].welfare
    (102, 110)
    >>> [(liar.name, liar.threshold, liar.open) for liar in study.lying]
    [('A', 0, 1), ('B', 0, 0)]
    """
    if not isinstance(game, Game):
        raise InputError("a study needs a Game. Write run_study(Game(members)).")
    refuse_too_many(len(game))
    with within("barred"):
        places = places_of(game._names, () if barred is None else barred)
    arena = Arena(game)
    _refuse_vast_money(arena)
    pairs = apart(arena, places)
    stretches = cache(partial(widened, arena))
    solvable = [pair for pair in pairs if all(map(stretches, pair))]
    rules, lying, left, allowed = outcomes(arena), liars(arena), leaving(arena), allowing(arena, solvable)
    notes = _rule_notes(arena, rules) | _lying_notes(arena, lying)
    if 0 < len(left) < len(game):
        notes["leaving"] = f"Leaving was tried for {_sample(len(left), len(game))}."
    if len(allowed) < len(solvable):
        notes["allowing"] = f"A sample of {len(allowed):,} of the {len(solvable):,} barred pairs was tried."
    if len(solvable) < len(pairs):
        notes["levels"] = (
            f"{len(pairs) - len(solvable):,} of the barred pairs could not be tried, because what a member "
            "stated does not cover one more partner."
        )
    return Study(game.whole, game._exact, rules, lying, courses(arena), left, allowed, notes)


def refuse_too_many(members: int) -> None:
    if members > MOST_MEMBERS:
        raise InputError(
            f"there are {members:,} members, and a study takes at most {MOST_MEMBERS:,}. "
            "Study a sample of them. Finding quotas alone has no such limit."
        )


def _refuse_vast_money(arena: Arena) -> None:
    pool = sum(arena.totals) + 1
    stakes = (
        magnitude(member.curve.value(pool)) + as_float(member.cost * pool)
        for member in arena.members
        if member.curve is not None
    )
    if not sum(stakes) <= _MOST_MONEY:
        raise InputError(
            f"costs and benefits add up to more than {_MOST_MONEY:g}, too much to compare. "
            "State them in a larger unit of money: the quotas stay the same."
        )


def _rule_notes(arena: Arena, rules: Mapping[str, Outcome | None]) -> dict[str, str]:
    notes = {}
    if unpriced := sum(member.curve is None for member in arena.members):
        who = "No member states a" if unpriced == len(arena.names) else f"{unpriced:,} of the members gave no"
        notes["payoffs"] = (
            f"{who} cost and benefit, only levels or an offer of records. These say how many records a member "
            "wants, not what they are worth. So such a member has no payoff and no gain from lying, and there "
            "is no sum of payoffs and no planner."
        )
    elif arena.graph is not None:
        notes["planner"] = (
            "The planner ignores who is partnered: everyone sees the whole pool. No rule that keeps to the "
            "partners can do better in sum, and the best may fall well short."
        )
    if (sharing := rules["full_sharing"]) and not sharing.settled:
        notes["full_sharing"] = (
            f"Full sharing did not settle within {round_limit(arena):,} rounds. Its figures are those of the last."
        )
    return notes


def _lying_notes(arena: Arena, lying: tuple[Liar, ...]) -> dict[str, str]:
    notes = {}
    if len(lying) < (priced := sum(member.curve is not None for member in arena.members)):
        notes["lying"] = f"Lies were searched for {_sample(len(lying), priced)}."
    if gridded := [len(liar.tried) for liar in lying if not liar.exhaustive]:
        who = "each member" if len(gridded) == len(lying) else f"{len(gridded):,} of the members"
        notes["search"] = (
            f"For {who} searched, there are too many quotas to try them all. Up to "
            f"{max(gridded):,} were tried: an even grid, then finer steps around its peaks. Under open "
            "enforcement a lie between those could gain more than is shown."
        )
    return notes


def _sample(count: int, among: int) -> str:
    return f"a sample of {count:,} of {among:,} members, spread evenly from the smallest quota to the largest"


def _plain(value: Any) -> Any:
    if isinstance(value, Fraction | float):
        return rounded if math.isfinite(rounded := as_float(value)) else None
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if is_dataclass(value) or isinstance(value, Mapping):
        items = value.items() if isinstance(value, Mapping) else vars(value).items()
        return {key: each if key == "name" else _plain(each) for key, each in items}
    return value
