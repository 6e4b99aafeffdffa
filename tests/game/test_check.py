from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairex as fx
from tests.game.brute import any_world, profiles


@settings(max_examples=400)
@given(data=st.data())
def test_the_check_names_who_would_move_to_what_and_for_what_gain(data):
    world = data.draw(any_world(most=5))
    profile = data.draw(profiles(world))
    verdict = fx.check(world.game(), profile)
    assert {d.name: (d.best, d.gain) for d in verdict.deviations} == world.movers(profile)
    assert verdict.ok == bool(verdict) == (not world.movers(profile))
    for i in profile:
        assert fx.best_response(world.game(), i, profile) == world.best(i, profile)[1]


@given(data=st.data())
def test_one_step_from_the_plan_is_judged_as_brute_force_judges_it(data):
    world = data.draw(any_world())
    profile = dict(fx.solve(world.game()).quota)
    assert fx.check(world.game(), profile).ok
    profile[0] = max(0, profile[0] - (1 if world.whole else Fraction(1, 10**20)))
    assert {d.name for d in fx.check(world.game(), profile).deviations} == set(world.movers(profile))


def test_levels_give_a_move_but_no_gain():
    game = fx.Game({"A": fx.Member(levels=[4, 9]), "B": fx.Member(levels=[6, 20])}, whole=False)
    assert fx.check(game, {"A": 3, "B": 3}).deviations == ()
    assert fx.check(game, {"A": 5, "B": 5}).deviations == (fx.Deviation("A", 5, Fraction(9, 2), None),)


def test_a_tolerance_forgives_rounding_at_either_end_of_a_flat_stretch():
    benefit = fx.Piecewise([(0, 0), (10, 20), (30, 40)])
    game = fx.Game({"A": fx.Member(1, benefit)}, whole=False)
    for quota, fine in [("9.9999999999", True), ("30.000000001", True), ("9.9999", False), ("30.001", False)]:
        assert fx.check(game, {"A": quota}, tolerance=1e-9).ok == fine
        assert not fx.check(game, {"A": quota}).ok


@pytest.mark.parametrize(
    ("profile", "said"),
    [
        ({"Alpha": 1}, "no quota for member 'Beta'"),
        ({"Alpha": 1, "Betta": 1}, "'Betta' is not a member. Did you mean 'Beta'"),
        ({"Alpha": 1, "Beta": 1, "beta": 2}, "'Beta' has two quotas"),
        ({"Alpha": -1, "Beta": 1}, "'Alpha': quota is -1"),
        ({"Alpha": 1.5, "Beta": 1}, "'Alpha': quota is 1.5, but records are whole"),
        ({"Alpha": 1, "Beta": 8}, "'Beta': quota 8 is above its capacity of 7"),
        ({"Alpha": 1e16, "Beta": 1}, "'Alpha': quota is above 1e\\+15"),
        ([1, 1], "must map names to amounts"),
    ],
)
def test_a_profile_that_cannot_be_played_is_refused(profile, said):
    game = fx.Game({"Alpha": fx.Member(levels=[4, 9]), "Beta": fx.Member(levels=[4, 9], capacity=7)})
    with pytest.raises(fx.InputError, match=said):
        fx.check(game, profile)
