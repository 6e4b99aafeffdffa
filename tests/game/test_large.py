"""The compiled path, forced onto small games so that the exact path can judge it."""

import math
import pickle
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairex as fx
from fairex.game import limits
from tests.game.brute import any_world, profiles, worlds


@contextmanager
def small_up_to(members):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "SMALL_MEMBERS", members)
        yield


def figures(game, profile=None, least=False):
    plan = fx.solve(game, least)
    assert fx.check(game, plan.quota).ok
    found = {
        (key, name): value
        for key in ("quota", "total", "payoff")
        for name, value in getattr(plan, key).items()
    }
    found |= {("frame", at): payoff for at, payoff in enumerate(plan.to_frame()["payoff"])}
    for move in fx.check(game, profile).deviations if profile else ():
        found |= {("best", move.name): move.best, ("gain", move.name): move.gain}
    return found | ({("why", name): why for name, why in plan.reason.items()} if game.whole else {})


def assert_paths_agree(make, profile=None, least=False):
    expected = figures(make(), profile, least)
    with small_up_to(0):
        found = figures(game := make(), profile, least)
        exact = game.whole and fx.solve(game).exact
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        if (
            value is None
            or key[0] == "why"
            or (exact and key[0] != "frame")
            or (game.whole and key[0] in ("quota", "best"))
        ):
            assert found[key] == value, key
        else:
            assert found[key] == pytest.approx(float(value), rel=1e-9, abs=1e-9), key


@settings(max_examples=300)
@given(data=st.data())
def test_piecewise_games_get_the_exact_plan_and_verdict(data):
    world = data.draw(any_world(most=14, longest=20))
    assert_paths_agree(world.game, data.draw(profiles(world)))


@given(worlds(whole=False, graph=False, bounds=False, most=25))
def test_the_least_equilibrium_is_the_exact_one(world):
    assert_paths_agree(world.game, least=True)


def table(size, seed, kinds=("power", "log", "exponential", "root", "capped"), bounds=True):
    chance = np.random.default_rng(seed)
    kind = chance.choice(kinds, size)
    holdings = np.where(bounds & (chance.random(size) < 0.3), chance.integers(0, 30, size), 0)
    return {
        "kind": kind,
        "cost": chance.choice([0.3, 2.1, 7, 49], size),
        "worth": np.where(kind == "root", 3, 3000) * chance.lognormal(0, 1, size),
        "scale": chance.uniform(20, 900, size),
        "exponent": chance.uniform(0.1, 0.5, size),
        "slope": chance.choice([0, 0.1, 0.7, 1, 0.003], size),
        "cap": chance.integers(0, 40 * size, size) / 10,
        "holdings": holdings,
        "capacity": np.where(
            bounds & (chance.random(size) < 0.3), holdings + chance.integers(0, 9, size), np.nan
        ),
    }


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("graph", [True, False])
@pytest.mark.parametrize(
    "kinds", [("power", "log", "exponential", "root", "capped"), ("capped",), ("power",)]
)
@pytest.mark.parametrize("seed", range(3))
def test_tables_of_mixed_kinds_get_the_exact_plan_and_verdict(whole, graph, kinds, seed):
    pairs = np.random.default_rng(seed).integers(300, size=(900, 2)) if graph else None
    columns = table(300, seed, kinds, bounds=seed > 0)
    profile = dict(enumerate(np.fmin(np.arange(300) % 40, columns["capacity"]).tolist()))
    assert_paths_agree(lambda: fx.Game.from_table(columns, pairs, whole), profile)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("partners", [None, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]])
def test_members_that_need_python_are_asked(whole, partners):
    hair = Fraction(1, 10**30)
    members = [
        fx.Member(levels=[4, 9, 20, 21, 40]),
        fx.Member(1, fx.Custom(lambda t: 30 * math.log1p(t))),
        fx.Member(holdings=3, capacity=3),
        fx.Member(1, fx.Piecewise([(10, 10), (70, 30 - hair)])),
        fx.Member(1, fx.Piecewise([(10, 10), (70, 30 + hair)])),
    ]
    assert_paths_agree(lambda: fx.Game(dict(enumerate(members)), partners, whole), dict.fromkeys(range(5), 2))


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("dress", [dict, pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize(
    ("cost", "quota"),
    [
        (4200.0, 10),
        (np.float32(4200), 10),
        ("4200", 10),
        ("8400/2", 10),
        ("4200.000000000000000000001", 0),
        (4200.000000000001, 0),
    ],
)
def test_rounding_never_decides_a_tie(whole, dress, cost, quota):
    # In floats, 6000 * 0.7 < 4200.
    columns = {
        "kind": ["capped"] * 6000,
        "cost": np.full(6000, cost),
        "slope": np.full(6000, 0.7),
        "cap": [60_000] * 6000,
    }
    plan = fx.solve(fx.Game.from_table(dress(columns), whole=whole))
    assert plan.to_frame()["quota"].unique().to_list() == [quota]
    assert plan.exact == whole


def test_continuous_totals_match_the_closed_form():
    columns = table(6000, 5, ("power",), bounds=False)
    start = columns["worth"] * columns["exponent"] / (columns["scale"] * columns["cost"])
    expected = np.zeros(6000)
    for k in range(1, 6001):
        levels = columns["scale"] * ((start * k) ** (1 / (1 + columns["exponent"])) - 1)
        expected = np.maximum(expected, np.minimum(levels, np.partition(levels, -k)[-k]))
    game = fx.Game.from_table(columns, whole=False)
    plan = pickle.loads(pickle.dumps(fx.solve(game)))
    np.testing.assert_allclose(plan.to_frame()["total"], expected, rtol=1e-12)
    np.testing.assert_allclose(list(fx.totals(dict(plan.quota)).values()), expected, rtol=1e-12)
    np.testing.assert_allclose(list(fx.collections(plan.total).values()), plan.to_frame()["quota"], rtol=1e-9)
    assert "_needs" not in vars(game)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("kind", ["power", "capped"])
def test_identical_members_get_one_quota(kind, whole):
    columns = {
        "kind": kind,
        "cost": np.ones(200_000),
        "worth": 1e9,
        "scale": 70,
        "exponent": 0.5,
        "slope": 1,
        "cap": 10**7 / 3,
    }
    assert fx.solve(fx.Game.from_table(columns, whole=whole)).to_frame()["quota"].n_unique() == 1


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("cost", 0, "cost is 0"),
        ("cost", np.nan, "cost is missing"),
        ("cost", np.inf, "cost is inf"),
        ("worth", -1, "worth is -1"),
        ("holdings", 0.5, "holdings is 0.5"),
        ("capacity", -2, "capacity is -2"),
        ("kind", "powr", "the benefit's kind is 'powr'. Did you mean 'power'"),
        ("worth", 1e300, "it would end with more than"),
    ],
)
def test_a_fault_in_a_large_table_names_the_member(key, value, said):
    columns = table(6000, 1, ("power",), bounds=False) | {"holdings": np.zeros(6000)}
    columns[key][4321] = value
    with pytest.raises(fx.InputError, match=f"member 4321: {said}"):
        fx.solve(fx.Game.from_table(columns))
