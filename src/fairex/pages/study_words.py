"""A study's findings in sentences, for the page and the terminal alike."""

from typing import Any

from fairex.game.numbers import Amount
from fairex.pages.rendering import counted, figure
from fairex.study.arena import change, differs, magnitude
from fairex.study.result import TITLES, Study

RULE_HEADER = ("Rule", "Records collected", "Records seen", "Sum of payoffs", "Riding free")
ENFORCEMENTS = ("strict", "threshold", "open")
_STARTS = {"from_nothing": "Starting from nothing", "from_plan": "Starting from the plan"}


def rule_rows(study: Study) -> list[list[Any]]:
    return [
        [TITLES[key], rule.collected, rule.seen, rule.welfare, sum(each.rides_free for each in rule.members)]
        for key, rule in study._known.items()
    ]


def advantages(study: Study, rule: str) -> list[Amount | None]:
    """Each member's payoff under fair exchange, less that under this rule."""
    pairs = zip(study._known[rule].members, study._fair.members, strict=True)
    return [None if a.payoff is None or b.payoff is None else change(a.payoff, b.payoff) for a, b in pairs]


def answer(study: Study) -> str:
    alone, sharing, fair = (study._known[key] for key in ("alone", "full_sharing", "fair"))
    if alone.welfare is None or sharing.welfare is None or fair.welfare is None:
        return (
            f"With fair exchange the average member sees {counted(fair.seen / len(fair.members), 'record')}, "
            f"against {figure(alone.seen / len(fair.members))} alone and "
            f"{figure(sharing.seen / len(fair.members))} if everything is shared."
        )
    over_alone, over_sharing = change(alone.welfare, fair.welfare), change(sharing.welfare, fair.welfare)
    first = f"{_more(over_alone, alone.welfare)} working alone"
    second = f"{_more(over_sharing, sharing.welfare)} sharing everything"
    link = "but" if over_sharing < 0 else "and"
    return f"To the members together, fair exchange is worth {first}, {link} {second}."


def _more(difference: Amount, base: Amount) -> str:
    if not difference:
        return "the same as"
    size = f"{figure(100 * magnitude(difference / base))}%" if base > 0 else figure(magnitude(difference))
    return f"{size} {'more' if difference > 0 else 'less'} than"


def caveats(study: Study) -> list[str]:
    """Where fair exchange is not the best of the rules that members would keep to."""
    sharing, fair, said = study._known["full_sharing"], study._fair, []
    if sharing.welfare is not None and fair.welfare is not None and change(fair.welfare, sharing.welfare) > 0:
        lead = figure(sharing.welfare - fair.welfare)
        said.append(f"Fair exchange is not the best here: in sum, full sharing pays {lead} more.")
    if losers := sum((advantage or 0) < 0 for advantage in advantages(study, "full_sharing")):
        said.append(
            f"{losers:,} of {counted(len(fair.members), 'member')} would do better under full sharing."
        )
    return said


def lying(study: Study) -> list[str]:
    if not study.lying:
        return []
    gains = {kind: [gain for liar in study.lying if (gain := getattr(liar, kind))] for kind in ENFORCEMENTS}
    safe = [kind for kind in ENFORCEMENTS if not gains[kind]]
    kinds = " or ".join(filter(None, [", ".join(safe[:-1]), *safe[-1:]]))
    return [f"The search found no lie that pays under {kinds} enforcement."] * bool(safe) + [
        f"Under {kind} enforcement a lie pays for {len(found):,} of the {counted(len(study.lying), 'member')} "
        f"searched, by up to {figure(max(found))}."
        for kind, found in gains.items()
        if found
    ]


def course(key: str, study: Study) -> str:
    run, start = study.dynamics[key], _STARTS[key]
    rounds = counted(run.rounds, "round")
    if run.ending == "cycle":
        return f"{start}, best responses never settle: after {rounds} they repeat every {run.period}."
    if run.ending == "limit":
        return f"{start}, best responses had not settled at the limit of {rounds}."
    if run.at_plan:
        return (
            f"{start}, best responses reach the plan in {rounds}."
            if run.rounds
            else f"{start}, nobody moves."
        )
    where = f"best responses settle after {rounds}" if run.rounds else "nobody moves"
    pairs = zip(run.members, study._fair.members, strict=True)
    away = sum(differs(ended.collected, planned.collected) for ended, planned in pairs)
    planned = study._fair.collected
    against = f"against {figure(planned)}" if differs(run.collected, planned) else "as"
    return (
        f"{start}, {where}, with {counted(away, 'member')} off the plan. "
        f"That makes {counted(run.collected, 'record')} in all, {against} in the plan."
    )
