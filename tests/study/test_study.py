import json
import math
import pickle
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairex as fx
from fairex.game import limits
from fairex.study import lying, turns, what_if
from fairex.study.arena import Arena
from fairex.study.dynamics import courses
from fairex.study.rules import outcomes
from tests.game.brute import any_world, worlds


def capped(cap, slope=2, **bounds):
    return fx.Member(1, fx.Capped(slope, cap), **bounds)


def collected(rule):
    return [member.collected for member in rule.members]


def net(agent, own, seen):
    return agent.value(seen) - agent.cost * max(0, own - agent.holdings)


def test_the_four_rules_and_the_least_equilibrium():
    rules = fx.run_study(fx.Game({"A": capped(5), "B": capped(9)}, whole=False)).rules
    halves = [Fraction(5, 2), Fraction(13, 2)]
    assert {key: (collected(rule), rule.welfare) for key, rule in rules.items()} == {
        "alone": ([5, 9], 14),
        "full_sharing": ([0, 9], 19),
        "fair": (halves, 19),
        "planner": ([9, 0], 19),
        "least": (halves, 19),
    }
    assert [member.rides_free for member in rules["full_sharing"].members] == [True, False]


@settings(max_examples=150)
@given(any_world())
def test_the_planner_bounds_every_rule_and_fair_never_loses_to_alone(world):
    rules = outcomes(Arena(world.game()))
    assert rules["planner"].welfare == max(rule.welfare for rule in rules.values())
    assert all(
        a.payoff <= b.payoff for a, b in zip(rules["alone"].members, rules["fair"].members, strict=True)
    )


@settings(max_examples=40)
@given(worlds(True, False, True, most=3, longest=3))
def test_the_planner_equals_brute_force(world):
    choices = [range(11 if agent.capacity is None else agent.capacity + 1) for agent in world.agents]
    best = max(
        sum(net(agent, own, sum(amounts)) for agent, own in zip(world.agents, amounts, strict=True))
        for amounts in product(*choices)
    )
    assert outcomes(Arena(world.game()))["planner"].welfare == best


@pytest.mark.parametrize("whole", [True, False])
def test_the_planner_of_smooth_benefits_meets_the_closed_form(whole):
    game = fx.Game(
        {"A": fx.Member(2, fx.Log(100, 10)), "B": fx.Member(1, fx.Log(300, 10), capacity=50)}, whole=whole
    )
    assert collected(outcomes(Arena(game))["planner"]) == pytest.approx([140, 50], rel=1e-6)


@settings(max_examples=150)
@given(any_world())
def test_nobody_would_move_where_full_sharing_settles(world):
    sharing = outcomes(Arena(world.game()))["full_sharing"]
    amounts = collected(sharing)
    assert sharing.settled
    for i, (agent, member) in enumerate(zip(world.agents, sharing.members, strict=True)):
        given = sum(amounts[j] for j in world.partners(i))
        others = [n if world.whole else Fraction(n, 2) for n in range(60)]
        allowed = [own for own in others if agent.capacity is None or own <= agent.capacity]
        assert member.seen == amounts[i] + given
        assert member.payoff >= max(net(agent, own, own + given) for own in allowed)


def test_full_sharing_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(turns, "_FEWEST_ROUNDS", 1)
    monkeypatch.setattr(turns, "MOST_ROUNDS", 1)
    study = fx.run_study(fx.Game({"A": capped(5), "B": capped(9)}))
    assert not study.rules["full_sharing"].settled
    assert "did not settle" in study.notes["full_sharing"]
    assert study.dynamics["from_nothing"].ending == "limit"


def test_a_custom_benefit_is_valued_beyond_what_a_swap_could_bring():
    small = fx.Member(1, fx.Custom(lambda total: 50 * math.log1p(total)), capacity=3)
    member = fx.run_study(fx.Game({"small": small, "big": capped(500)})).rules["full_sharing"].members[0]
    assert (member.collected, member.payoff) == (0, pytest.approx(50 * math.log(501)))


def test_turns_that_repeat_are_a_cycle():
    found = turns.take_turns([0, 0], [0, 1], lambda i, x: x[0] if i else 1 - x[1], 50)
    assert (found.ending, found.period) == ("cycle", 2)


def test_from_nothing_members_can_stay_stuck_below_the_plan():
    found = courses(Arena(fx.Game({name: capped(10, "3/4") for name in "AB"})))
    assert [(run.ending, run.rounds, run.at_plan, run.collected) for run in found.values()] == [
        ("settled", 0, False, 0),
        ("settled", 0, True, 10),
    ]


@settings(max_examples=100)
@given(any_world())
def test_the_plan_stays_and_turns_from_nothing_end_in_an_equilibrium(world):
    found = courses(Arena(world.game()))
    assert (found["from_plan"].rounds, found["from_plan"].at_plan) == (0, True)
    if found["from_nothing"].ending == "settled":
        movers = world.movers([Fraction(amount) for amount in collected(found["from_nothing"])])
        assert all(gain < 1e-6 for _, gain in movers.values())


def after(plan, scenario):
    return dict(plan.quota) | {each.name: plan.quota[each.name] + each.quota for each in scenario.members}


@settings(max_examples=50)
@given(st.booleans().flatmap(lambda whole: worlds(whole, True, True, fewest=2, most=4)))
def test_what_if_equals_the_other_game_solved_afresh(world):
    plan, arena = fx.solve(world.game()), Arena(world.game())
    barred = [pair for pair in combinations(range(len(world.agents)), 2) if pair not in world.pairs]
    others = [[pair for pair in world.pairs if i not in pair] for i in plan.quota]
    others += [[*world.pairs, pair] for pair in barred]
    for scenario, pairs in zip(what_if.leaving(arena) + what_if.allowing(arena, barred), others, strict=True):
        other = fx.solve(replace(world, pairs=pairs).game())
        assert after(plan, scenario) == other.quota
        assert scenario.welfare == sum(other.payoff.values()) - sum(plan.payoff.values())


def test_the_compiled_solver_gives_the_same_study(monkeypatch):
    def study():
        members = {i: capped(20 + 7 * i, capacity=30) for i in range(5)}
        return fx.run_study(fx.Game(members, barred=[(0, 1), (2, 4)]), barred=[(0, 1), (2, 4)])

    plain = study()
    monkeypatch.setattr(limits, "SMALL_PAIRS", 0)
    assert study() == plain


def test_members_without_payoffs_leave_the_rest_shown():
    members = {"A": capped(10), "B": fx.Member(levels=[4, 9, 9]), "C": fx.Member(holdings=3, capacity=3)}
    study = fx.run_study(fx.Game(members))
    assert [member.payoff for member in study.rules["fair"].members] == [16, None, None]
    assert (study.rules["fair"].welfare, study.rules["planner"]) == (None, None)
    assert [liar.name for liar in study.lying] == ["A"]
    assert study.notes["payoffs"].startswith("2 of the members")


def test_a_pair_that_stated_levels_do_not_cover_is_not_guessed():
    members = {"A": capped(10), "B": fx.Member(levels=[4, 9]), "C": capped(7)}
    study = fx.run_study(fx.Game(members, barred=[("A", "B")]), barred=[("A", "B")])
    assert study.allowing == ()
    assert "one more partner" in study.notes["levels"]


def test_a_sample_is_stated(monkeypatch):
    monkeypatch.setattr(lying, "_STEPS", 0)
    monkeypatch.setattr(what_if, "_STEPS", 0)
    study = fx.run_study(fx.Game({i: capped(100 * (i + 1)) for i in range(9)}))
    assert [liar.name for liar in study.lying] == [0, 4, 8]
    assert all("3 of 9 members" in study.notes[key] for key in ("lying", "leaving"))


def test_a_study_is_frozen_and_shows_in_a_notebook():
    study = fx.run_study(fx.Game({"<b>": capped(5), 7: capped(9)}, whole=False))
    with pytest.raises(FrozenInstanceError):
        study.exact = False
    assert pickle.loads(pickle.dumps(study)) == study
    assert json.loads(json.dumps(study.to_dict()))["rules"]["fair"]["members"][0]["collected"] == 2.5
    assert "&lt;b&gt;" in study._repr_html_()


def test_the_command_refuses_too_many_members_and_never_writes_an_input(fairex, tmp_path):
    table = tmp_path / "members.csv"
    table.write_text("name,cost,kind,slope,cap\n" + "".join(f"m{i},1,capped,2,9\n" for i in range(2001)))
    assert "at most 2,000" in fairex("study", table, code=2).stderr
    assert "one of the inputs" in fairex("study", table, "--out", table, code=2).stderr


def test_the_command_allows_only_pairs_that_their_bar_keeps_apart(fairex, tmp_path):
    (tmp_path / "m.csv").write_text(
        "name,cost,kind,slope,cap\n" + "".join(f"{n},1,capped,2,9\n" for n in "ABC")
    )
    (tmp_path / "c.toml").write_text('members = "m.csv"\nbarred = [["A", "B"], ["A", "C"]]\n')
    (tmp_path / "p.txt").write_text("B A\nB C\n")
    found = json.loads(fairex("study", "c.toml", "--partners", "p.txt", "--json", cwd=tmp_path).stdout)
    assert [scenario["names"] for scenario in found["allowing"]] == [["A", "B"]]
    assert list(found["rules"]) == ["alone", "full_sharing", "fair", "planner"]
    assert {"name", "strict", "threshold", "open"} <= set(found["lying"][0])


@pytest.mark.parametrize("benefit", [fx.Capped(2e300, 1e10), fx.Log(1e308, 5)])
def test_payoffs_past_the_range_of_floats_are_refused(benefit):
    with pytest.raises(fx.InputError, match="larger unit of money"):
        fx.run_study(fx.Game({name: fx.Member(1e300, benefit) for name in "AB"}))
