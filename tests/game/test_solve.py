import copy
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairex as fx
from fairex.game.solve import alone
from tests.game.brute import any_world, worlds


def capped(slope, cap, cost=1, **bounds):
    return fx.Member(cost, fx.Capped(slope, cap), **bounds)


@pytest.mark.parametrize("bounds", [False, True], ids=["free", "bounded"])
@pytest.mark.parametrize("graph", [False, True], ids=["everyone", "graph"])
@pytest.mark.parametrize("whole", [True, False], ids=["whole", "continuous"])
@given(data=st.data())
def test_no_member_gains_by_any_other_amount(whole, graph, bounds, data):
    world = data.draw(worlds(whole, graph, bounds))
    plan = fx.solve(world.game())
    assert world.movers(plan.quota) == {}
    assert plan.quota == world.scan()
    assert plan.exact
    for i, quota in plan.quota.items():
        assert type(quota) is (int if quota.denominator == 1 else Fraction)
        assert plan.total[i] == world.total(i, quota, plan.quota)
        assert plan.payoff[i] == world.payoff(i, quota, plan.quota)


@settings(max_examples=25)
@given(
    st.tuples(st.booleans(), st.booleans()).flatmap(lambda k: worlds(k[0], False, k[1], 30, 20, longest=40))
)
def test_the_filter_fixes_members_as_the_full_scan_does(world):
    assert fx.solve(world.game()).quota == world.scan()


@given(any_world(), st.randoms())
def test_the_order_of_members_decides_nothing(world, chance):
    members = list(world.game().members.items())
    chance.shuffle(members)
    assert fx.solve(fx.Game(dict(members), world.pairs, world.whole)) == fx.solve(world.game())


@given(any_world())
def test_nobody_is_worse_off_than_alone(world):
    plan, nobody = fx.solve(world.game()), dict.fromkeys(range(len(world.agents)), 0)
    for i, amount in alone(world.game()).items():
        assert world.best(i, nobody)[1] == amount
        assert plan.payoff[i] >= world.payoff(i, amount, nobody)


@given(any_world())
def test_levels_alone_give_the_same_quotas(world):
    key = "whole_levels" if world.whole else "levels"
    members = {
        i: fx.Member(
            holdings=agent.holdings,
            capacity=agent.capacity,
            **{key: [agent.level(k, world.whole) for k in range(1, len(world.agents) + 1)]},
        )
        for i, agent in enumerate(world.agents)
    }
    plan = fx.solve(fx.Game(members, world.pairs, world.whole))
    assert plan.quota == world.scan()
    assert set(plan.payoff.values()) == {None}


@pytest.mark.parametrize(
    "cost", [0.1, "1/10", "0.1", Decimal("0.1"), Fraction(1, 10), np.float32(0.1), "1e-1"]
)
def test_a_number_means_what_was_typed(cost):
    plan = fx.solve(fx.Game({name: capped("0.05", 10, cost) for name in "AB"}))
    assert (plan.quota, plan.payoff["A"]) == ({"A": 5, "B": 5}, 0)


@pytest.mark.parametrize("unit", ["e-300", "e300"])
@pytest.mark.parametrize("whole", [True, False])
def test_the_unit_of_money_decides_nothing(unit, whole):
    def quotas(unit):
        members = {
            "A": capped(f"0.7{unit}", 30, f"2.1{unit}"),
            "B": fx.Member(f"3{unit}", fx.Power(f"9000{unit}", 50, 0.5)),
            "C": fx.Member(f"2{unit}", fx.Root(f"30{unit}", 0.5)),
        }
        return fx.solve(fx.Game(members, whole=whole)).quota

    assert quotas(unit) == quotas("")
    assert quotas("")["A"] == 10


def test_a_member_with_no_partner_collects_its_amount_alone():
    assert fx.solve(fx.Game({"A": capped(2, 10)})).quota == {"A": 10}
    members = {name: capped(2, 10) for name in "ABC"}
    assert fx.solve(fx.Game(members, [("A", "B")])).quota == {"A": 5, "B": 5, "C": 10}
    assert fx.solve(fx.Game(members, [])).quota == {"A": 10, "B": 10, "C": 10}


def test_names_are_never_compared():
    names = [1, "1", (2, "b"), None, 2.5, frozenset("x")] + [f"m{i}" if i % 2 else i + 9 for i in range(34)]
    for partners in (None, nx.cycle_graph([name for name in names if name is not None])):
        plan = fx.solve(fx.Game({name: capped(2, 120) for name in names}, partners))
        assert len({quota for name, quota in plan.quota.items() if name is not None}) == 1
        assert plan.to_frame().height == len(names)


def test_every_way_to_give_partners_is_one_graph():
    members = {i: capped(2, 10 + i) for i in range(4)}
    path = [(0, 1), (1, 2), (2, 3)]
    expected = fx.solve(fx.Game(members, path))
    untidy = [*path, (1, 0), (2, 2), (2, 3)]
    for partners in (untidy, np.array(untidy), iter(path), nx.path_graph(4), nx.MultiDiGraph(untidy)):
        assert fx.solve(fx.Game(members, partners)) == expected
    assert fx.solve(fx.Game(members, barred=[(0, 2), (3, 0), (1, 3)])) == expected
    assert fx.solve(fx.Game(members, [*path, (0, 3)], barred=[(3, 0), (0, 2)])) == expected
    assert expected != fx.solve(fx.Game(members))


def test_a_name_is_one_member_however_it_is_composed():
    game = fx.Game(
        {"Z\u00fcrich": capped(2, 10), "Bern": capped(2, 10), "X": capped(2, 4)},
        [("Zu\u0308rich\u00a0", "BERN")],
    )
    assert game.partners_of("Bern") == ["Z\u00fcrich"]
    assert fx.solve(game).quota["Zu\u0308rich"] == 5


def test_five_thousand_members_pickle_copy_and_print():
    chance = random.Random(1)
    game = fx.Game({i: capped(chance.randint(1, 9), chance.randint(1, 10**6), 700) for i in range(5000)})
    plan = fx.solve(game)
    assert fx.check(game, plan.quota).ok
    assert pickle.loads(pickle.dumps(plan)) == copy.deepcopy(plan) == plan
    assert pickle.loads(pickle.dumps(plan.payoff)) == plan.payoff
    assert max(len(repr(each)) for each in (game, plan, plan.total, game.members)) < 500


def test_a_game_and_its_plan_never_change():
    levels = [4, 9]
    game = fx.Game({"A": fx.Member(levels=levels), "B": capped(2, 10)})
    levels[1] = 4
    plan = fx.solve(game)
    assert plan.quota == {"A": 4, "B": 6}
    with pytest.raises(TypeError):
        plan.quota["A"] = 1
    with pytest.raises(AttributeError):
        plan.exact = False
    with pytest.raises(AttributeError):
        game.whole = False


def test_a_plan_shows_as_a_table_with_names_as_text():
    plan = fx.solve(fx.Game({"<b>$x$": capped(2, 10), "B": fx.Member(levels=[4, 9])}))
    assert plan.to_frame().rows() == [("<b>$x$", 6, 10, 14.0), ("B", 4, 8, None)]
    assert "<th>&lt;b&gt;$x$</th><td>6</td><td>10</td>" in plan._repr_html_()
