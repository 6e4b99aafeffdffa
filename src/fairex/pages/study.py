"""`study.html`."""

from typing import Any

from fairex.game.numbers import Amount
from fairex.pages import study_words as words
from fairex.pages.rendering import figure, render
from fairex.pages.study_charts import dynamics_chart, lying_chart
from fairex.study.arena import magnitude, spread
from fairex.study.result import TITLES, Study
from fairex.study.what_if import Scenario

_MOST_BARS, _MOST_CHARTS, _MOST_ROWS = 40, 4, 100


def study_page(study: Study, title: str | None, enforcement: str) -> bytes:
    liars = sorted(study.lying, key=lambda liar: (-max(liar.strict, liar.threshold, liar.open), -liar.quota))
    fair, size = study._fair, len(study._fair.members)
    ranked = sorted(range(size), key=lambda place: -fair.members[place].seen)
    listed = spread(ranked, _MOST_ROWS)
    return render(
        "study.html",
        study=study,
        title=title,
        enforcement=enforcement,
        words=words,
        titles=TITLES,
        rules=study._known,
        size=size,
        drawn=spread(ranked, _MOST_BARS),
        listed=listed,
        advantages={rule: words.advantages(study, rule) for rule in ("alone", "full_sharing")},
        member_rows={key: _member_rows(study, key, listed) for key in ("collected", "seen", "payoff")},
        liars=liars[:_MOST_ROWS],
        charts=[
            (liar, lying_chart(liar, f"lie{at}", study.whole)) for at, liar in enumerate(liars[:_MOST_CHARTS])
        ],
        dynamics=dynamics_chart(study) if study.dynamics["from_nothing"].rounds else None,
        leaving=_scenario_rows(study.leaving),
        allowing=_scenario_rows(study.allowing),
    )


def _member_rows(study: Study, key: str, places: list[int]) -> list[list[Any]]:
    rules = study._known.values()
    return [
        [study._fair.members[place].name, *(getattr(rule.members[place], key) for rule in rules)]
        for place in places
    ]


def _scenario_rows(scenarios: tuple[Scenario, ...]) -> list[list[str]]:
    ordered = sorted(
        scenarios, key=lambda each: -magnitude(each.seen if each.welfare is None else each.welfare)
    )
    return [
        [
            " and ".join(map(str, each.names)),
            *map(_signed, (each.collected, each.seen, each.welfare)),
            _most_affected(each),
        ]
        for each in ordered[:_MOST_ROWS]
    ]


def _most_affected(scenario: Scenario) -> str:
    leaver = scenario.names if len(scenario.names) == 1 else ()
    others = [each for each in scenario.members if each.name not in leaver]
    if not others:
        return "Nobody"
    priced = scenario.welfare is not None
    most = max(others, key=lambda each: magnitude(each.payoff or 0) if priced else magnitude(each.total))
    effect = f"payoff {_signed(most.payoff)}" if priced else f"records seen {_signed(most.total)}"
    return f"{len(others):,}; most of all \u2068{most.name}\u2069, {effect}"


def _signed(number: Amount | None) -> str:
    return ("+" if number and number > 0 else "") + figure(number)
