from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairex as fx
from fairex.study import lying
from fairex.study.arena import Arena
from tests.game.brute import any_world, worlds

MODEL_3 = {"p1": fx.Member(1, fx.Capped(10, 10)), "p2": fx.Member(1, fx.Capped("5/2", 8))}


def gains(liar):
    return liar.strict, liar.threshold, liar.open


@pytest.mark.parametrize("whole", [True, False])
def test_the_model_3_lie_gains_exactly_one(whole):
    first = fx.run_study(fx.Game(MODEL_3, whole=whole)).lying[0]
    assert gains(first) == (0, 0, 1)
    assert not isinstance(first.open, float)
    assert (first.payoff, first.best.brings) == (94, 5)


def reports(world):
    """Every short list of levels, and claims to hold and reach one amount."""
    for levels in combinations_with_replacement(
        range(0, 16, 1 if len(world.agents) < 3 else 2), len(world.agents)
    ):
        yield fx.Member(levels=levels)
    for amount in range(12):
        yield fx.Member(holdings=amount, capacity=amount)


def by_brute_force(world, i):
    agent, members = world.agents[i], dict(world.game().members)
    honest = world.payoff(i, world.scan()[i], world.scan())
    nobody = dict.fromkeys(members, 0)
    strict, threshold, opened = [], [world.best(i, nobody)[0]], []
    plans = (fx.solve(fx.Game(members | {i: report}, world.pairs, world.whole)) for report in reports(world))
    for quotas in {tuple(plan.quota.values()) for plan in plans}:
        opened.append(world.best(i, quotas)[0])
        if agent.capacity is None or quotas[i] <= agent.capacity:
            strict.append(world.payoff(i, quotas[i], quotas))
            received = world.total(i, quotas[i], quotas) - quotas[i]
            threshold += [
                agent.value(own + received) - agent.cost * max(0, own - agent.holdings)
                for own in world.choices(i, quotas)
                if own >= quotas[i]
            ]
    return tuple(max(0, max(payoffs) - honest) for payoffs in (strict, threshold, opened))


@settings(max_examples=25)
@pytest.mark.parametrize("bounds", [False, True])
@given(data=st.data())
def test_the_search_equals_brute_force_over_reports(bounds, data):
    world = data.draw(worlds(True, data.draw(st.booleans()), bounds, fewest=2, most=3, longest=4))
    for i, liar in enumerate(lying.liars(Arena(world.game()))):
        assert liar.exhaustive
        assert gains(liar) == by_brute_force(world, i)


@settings(max_examples=15)
@given(data=st.data())
def test_no_report_beats_the_continuous_search(data):
    world = data.draw(
        worlds(False, data.draw(st.booleans()), data.draw(st.booleans()), fewest=2, most=3, longest=4)
    )
    liar = lying.liars(Arena(world.game()))[0]
    assert all(found >= brute for found, brute in zip(gains(liar), by_brute_force(world, 0), strict=True))


@settings(max_examples=60)
@given(any_world(most=5), st.lists(st.integers(0, 20), min_size=5, max_size=5))
def test_a_report_reaches_the_others_only_through_its_quota(world, levels):
    game = world.game()
    plan = fx.solve(fx.Game({**game.members, 0: fx.Member(levels=sorted(levels))}, world.pairs, world.whole))
    arena = Arena(game)
    assert arena.solved({0: arena.insisting(plan.quota[0])}, arena.graph) == list(plan.quota.values())


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_rounding_never_shows_as_a_gain(whole, unit):
    members = {i: fx.Member(unit, fx.Power(unit * (900 + 77 * i), 7, 0.5), capacity=30 + i) for i in range(4)}
    found = lying.liars(Arena(fx.Game(members, whole=whole)))
    assert {(liar.strict, liar.threshold) for liar in found} == {(0, 0)}
    assert all(lie.strict < 0 for lie in found[0].tried if lie.quota < found[0].quota / 2)


def test_a_quota_above_capacity_cannot_be_met():
    game = fx.Game({"A": fx.Member(1, fx.Capped(2, 30), capacity=4), "B": fx.Member(1, fx.Capped(2, 30))})
    tried = {lie.quota: lie for lie in fx.run_study(game).lying[0].tried}
    assert (tried[4].strict, tried[5].strict, tried[5].threshold, tried[5].open) == (0, None, -8, 0)


def test_a_wide_range_is_searched_on_a_grid_and_says_so():
    members = {"p1": fx.Member(1, fx.Capped(10, 10**7)), "p2": fx.Member(1, fx.Capped("5/2", 8 * 10**6))}
    study = fx.run_study(fx.Game(members))
    assert (study.lying[0].open, study.lying[0].exhaustive) == (10**6, False)
    assert "too many quotas" in study.notes["search"]


def test_a_peak_between_grid_points_is_found_exactly():
    # Winning q, the first member must bring the greater of 7 + q and (15 - q) / 2. Honestly it brings 29/3.
    curves = [fx.Capped(2, 15), fx.Capped(10, 8), fx.Capped("2/5", 10)]
    game = fx.Game({i: fx.Member(1, curve) for i, curve in enumerate(curves)}, whole=False)
    best = fx.run_study(game).lying[0].best
    assert (best.quota, best.open) == (Fraction(1, 3), Fraction(7, 3))
