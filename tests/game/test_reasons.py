from hypothesis import given, settings

import fairex as fx
from tests.game.brute import any_world, worlds


def test_each_of_the_four_reasons():
    members = {
        "Small": fx.Member(1, fx.Capped(2, 20)),
        "Follower": fx.Member(1, fx.Capped("1/5", 900)),
        "Full": fx.Member(1, fx.Capped(2, 90), capacity=7),
        "Holder": fx.Member(1, fx.Capped(2, 10), holdings=9),
        "Keen": fx.Member(1, fx.Capped(2, 90)),
    }
    plan = fx.solve(fx.Game(members))
    assert plan.reason == {
        "Small": fx.Reason("wish", 5),
        "Follower": fx.Reason("partner", 5, "Small"),
        "Full": fx.Reason("capacity", 3),
        "Holder": fx.Reason("holdings", 2),
        "Keen": fx.Reason("wish", 1),
    }
    assert str(plan.reason["Follower"]).startswith("held level with Small")


@settings(max_examples=300)
@given(any_world())
def test_every_reason_is_true(world):
    plan = fx.solve(world.game())
    for i, reason in plan.reason.items():
        agent, quota = world.agents[i], plan.quota[i]
        assert reason.k == 1 + sum(plan.quota[j] >= quota for j in world.partners(i))
        spare = agent.level(reason.k, world.whole) - plan.total[i]
        wants_more = spare >= reason.k if world.whole else spare > 0
        assert {
            "capacity": quota == agent.capacity,
            "holdings": quota == agent.holdings and not wants_more,
            "partner": wants_more
            and reason.partner in world.partners(i)
            and plan.quota[reason.partner] == quota,
            "wish": not wants_more and (spare >= 0 or quota == 0),
        }[reason.kind]


@given(worlds(whole=False, graph=False, bounds=False))
def test_in_the_least_equilibrium_a_member_is_held_up_by_an_equal(world):
    plan = fx.solve(world.game(), least=True)
    for i, reason in plan.reason.items():
        assert reason.k == 1 + sum(quota > plan.quota[i] for quota in plan.quota.values())
        assert reason.kind == "wish" or (reason.partner != i and plan.quota[reason.partner] == plan.quota[i])
