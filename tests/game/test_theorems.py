"""One property test for each theorem of the paper, in exact rationals."""

from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fairex as fx
from tests.game.brute import Agent, World, agents, profiles, worlds

amounts = st.fractions(0, 12, max_denominator=3)
plain_worlds = worlds(whole=False, graph=False, bounds=False, most=5)
every_setting = pytest.mark.parametrize(
    ("whole", "graph"),
    [(False, False), (False, True), (True, False), (True, True)],
    ids=["continuous", "graph", "whole", "whole-graph"],
)


@given(st.dictionaries(st.integers(), amounts, max_size=9))
def test_the_transforms_undo_each_other(figures):
    totals = fx.totals(figures)
    assert totals == {i: sum(min(own, other) for other in figures.values()) for i, own in figures.items()}
    assert fx.collections(totals) == figures
    assert fx.totals(fx.collections(figures)) == figures


def payoff_in_totals(agent, own, others):
    return agent.value(own) - agent.cost * fx.collections(dict(enumerate([own, *others])))[0]


@settings(max_examples=300)
@given(agents(), amounts, amounts, st.lists(st.tuples(amounts, amounts), max_size=4))
def test_payoffs_have_increasing_differences_in_totals(agent, own, more, others):
    lower, higher = [min(pair) for pair in others], [max(pair) for pair in others]
    rises = [
        payoff_in_totals(agent, own + more, t) - payoff_in_totals(agent, own, t) for t in (lower, higher)
    ]
    assert rises[0] <= rises[1]


@given(agents(), amounts, st.lists(st.tuples(amounts, amounts), max_size=4))
def test_higher_totals_of_others_never_hurt(agent, own, others):
    lower, higher = [min(pair) for pair in others], [max(pair) for pair in others]
    assert payoff_in_totals(agent, own, lower) <= payoff_in_totals(agent, own, higher)


@settings(max_examples=30)
@given(worlds(whole=False, graph=False, bounds=False, most=3, fewest=2))
@example(World((Agent(1, ((0, 0), (10, Fraction(15, 2)))),) * 2, None, False))
def test_greatest_and_least_bound_every_equilibrium(world):
    corners = sorted({total for agent in world.agents for total, _ in agent.points})
    grid = corners + [Fraction(a + b, 2) for a, b in pairwise(corners)][:2]
    tried = product(grid, repeat=len(world.agents))
    found = [totals for totals in tried if not world.movers(fx.collections(dict(enumerate(totals))))]
    greatest, least = fx.solve(world.game()), fx.solve(world.game(), least=True)
    assert list(greatest.total.values()) == [max(column) for column in zip(*found, strict=True)]
    assert list(least.total.values()) == [min(column) for column in zip(*found, strict=True)]


@given(worlds(whole=False, graph=False, bounds=False, most=14))
def test_the_least_equilibrium_is_one_and_pays_nobody_more(world):
    least, greatest = fx.solve(world.game(), least=True), fx.solve(world.game())
    assert world.movers(least.quota) == {}
    assert all(least.payoff[i] <= greatest.payoff[i] for i in least.quota)


@pytest.mark.parametrize(
    ("options", "bounds", "said"),
    [
        ({"whole": True}, {}, "whole records"),
        ({"partners": [(0, 1)]}, {}, "a partner graph"),
        ({"barred": [(0, 1)]}, {}, "a partner graph or barred pairs"),
        ({}, {"holdings": 1}, "holdings or capacity"),
        ({}, {"capacity": 9}, "holdings or capacity"),
    ],
)
def test_no_least_equilibrium_is_promised_where_equilibria_are_not_ordered(options, bounds, said):
    game = fx.Game(
        {i: fx.Member(1, fx.Capped(2, 10), **bounds) for i in range(3)}, **{"whole": False} | options
    )
    with pytest.raises(fx.InputError, match=f"need not exist with {said}"):
        fx.solve(game, least=True)


@every_setting
@given(data=st.data())
def test_local_conditions_suffice(whole, graph, data):
    """The check of a member that gives only levels uses nothing else."""
    world = data.draw(worlds(whole, graph, bounds=False, most=4))
    profile = data.draw(profiles(world) | st.just(world.scan()))
    key, size = "whole_levels" if whole else "levels", len(world.agents)
    stated = [
        fx.Member(**{key: [agent.level(k, whole) for k in range(1, size + 1)]}) for agent in world.agents
    ]
    flagged = {
        move.name
        for move in fx.check(fx.Game(dict(enumerate(stated)), world.pairs, whole), profile).deviations
    }
    assert flagged == {i for i in profile if world.best(i, profile)[1] != profile[i]}
    assert flagged >= set(world.movers(profile))


@given(data=st.data())
def test_no_move_from_the_plan_up_or_down_pays(data):
    world = data.draw(plain_worlds)
    plan, move = fx.solve(world.game()), data.draw(amounts.filter(bool))
    for i, quota in plan.quota.items():
        assert world.payoff(i, quota + move, plan.quota) < plan.payoff[i]
        assert world.payoff(i, max(0, quota - move), plan.quota) <= plan.payoff[i]


@every_setting
@pytest.mark.parametrize("bounds", [False, True], ids=["free", "bounded"])
@given(data=st.data())
def test_no_lie_pays_under_strict(whole, graph, bounds, data):
    world = data.draw(worlds(whole, graph, bounds, most=5, fewest=2))
    lied = fx.solve(world.with_agent(0, data.draw(agents(bounds, longest=16))).game()).quota
    capacity = world.agents[0].capacity
    if capacity is None or lied[0] <= capacity:
        assert world.payoff(0, lied[0], lied) <= fx.solve(world.game()).payoff[0]


def with_private_extra(world, quota, total):
    """The payoff of member 0 once it has collected, outside the exchange, whatever else pays."""
    agent = world.agents[0]
    extras = (
        range(int(agent.points[-1][0]) + 2) if world.whole else [max(0, t - total) for t, _ in agent.points]
    )
    return max(agent.value(total + extra) - agent.cost * (quota + extra) for extra in extras)


@every_setting
@given(data=st.data())
def test_no_lie_pays_under_threshold(whole, graph, data):
    world = data.draw(worlds(whole, graph, bounds=False, most=5, fewest=2))
    lied = fx.solve(world.with_agent(0, data.draw(agents(longest=16))).game())
    meeting, staying_out = (
        with_private_extra(world, lied.quota[0], lied.total[0]),
        with_private_extra(world, 0, 0),
    )
    assert max(meeting, staying_out) <= fx.solve(world.game()).payoff[0]


@given(st.integers(3, 50), st.integers(1, 50))
def test_a_lie_pays_under_open(small, gap):
    """The member that wants more claims to want nothing, and lets the other collect for both."""
    world = World(
        (Agent(1, ((0, 0), (small + gap, 10 * (small + gap)))), Agent(1, ((0, 0), (small, 2 * small)))),
        None,
        False,
    )
    misled = fx.solve(world.with_agent(0, Agent(1, ((0, 0), (1, 0)))).game()).quota
    assert world.best(0, misled)[0] - fx.solve(world.game()).payoff[0] == Fraction(min(small, gap), 2)


@every_setting
@pytest.mark.parametrize("bounds", [False, True], ids=["free", "bounded"])
@settings(max_examples=15)
@given(data=st.data())
def test_no_profile_is_better_for_all(whole, graph, bounds, data):
    world = data.draw(worlds(whole, graph, bounds, most=3, fewest=2, longest=4))
    plan = fx.solve(world.game())
    grid = sorted({*range(7), *plan.quota.values(), *(() if whole else (Fraction(1, 2), Fraction(5, 3)))})
    allowed = [[x for x in grid if agent.capacity is None or x <= agent.capacity] for agent in world.agents]
    for profile in product(*allowed):
        gains = [world.payoff(i, own, profile) - plan.payoff[i] for i, own in enumerate(profile)]
        assert min(gains) < 0 or max(gains) == 0
