import math
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairex as fx
from fairex.game.members import needs_of

worths, scales = st.integers(1, 10**7), st.integers(1, 5000)
smooth = st.one_of(
    st.builds(fx.Power, worths, scales, st.sampled_from(["0.05", "0.5", "1", "3"])),
    st.builds(fx.Log, worths, scales),
    st.builds(fx.Exponential, worths, scales),
    st.builds(fx.Root, st.integers(1, 300), st.sampled_from(["0.1", "0.3", "0.5"])),
)


def precise(benefit, total):
    """The benefit by its definition, in Decimal."""
    worth, total = Decimal(benefit.worth), Decimal(total)
    match benefit:
        case fx.Power(scale=scale, exponent=exponent):
            return worth * (1 - (1 + total / scale) ** -Decimal(exponent))
        case fx.Log(scale=scale):
            return worth * (1 + total / scale).ln()
        case fx.Exponential(scale=scale):
            return worth * (1 - (-total / scale).exp())
    return worth * total ** Decimal(benefit.exponent)


@given(smooth, st.integers(1, 90), st.sampled_from([1, 2, 7, 300, 100_000]))
def test_smooth_levels_meet_their_definitions_in_sixty_digits(benefit, cost, k):
    level = needs_of(fx.Member(cost, benefit), k, whole=False).level(k)
    whole = needs_of(fx.Member(cost, benefit), k, whole=True).level(k)
    with localcontext(prec=60):

        def gain(total, step):
            return (precise(benefit, Decimal(total) + step) - precise(benefit, total)) / cost

        tiny = Decimal("1e-25")
        slope = float(gain(level, tiny) / tiny * k)
        assert slope == pytest.approx(1, rel=1e-11) if level else slope <= 1 + 1e-11
        assert not whole or (whole >= k and gain(whole - k, k) >= 1 - 1.01e-12)
        assert gain(max(whole + 1, k) - k, k) < 1 - 0.99e-12
        assert benefit(1234) == pytest.approx(float(precise(benefit, 1234)), rel=1e-13)


@given(st.lists(st.tuples(smooth, st.integers(1, 90)), min_size=1, max_size=12), st.booleans(), st.booleans())
def test_smooth_plans_pass_the_check_and_a_nudge_does_not(stated, whole, path):
    members = {i: fx.Member(cost, benefit) for i, (benefit, cost) in enumerate(stated)}
    game = fx.Game(members, [(i - 1, i) for i in range(1, len(stated))] if path else None, whole)
    plan = fx.solve(game)
    assert not plan.exact
    assert {type(quota) for quota in plan.quota.values()} == {int if whole else float}
    assert fx.check(game, plan.quota).ok
    top = max(plan.quota, key=plan.quota.get)
    nudged = {**plan.quota, top: plan.quota[top] + 1 + plan.quota[top] // 10**6}
    (move,) = [each for each in fx.check(game, nudged).deviations if each.name == top]
    assert move.gain > 0


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    ("function", "twin"),
    [
        (lambda t: 900 * math.log1p(t / 50), fx.Log(900, 50)),
        (lambda t: 9e4 * (1 - (1 + t / 50) ** -0.5), fx.Power(9e4, 50, 0.5)),
        (lambda t: 9e4 * (1 - math.exp(-t / 5e3)), fx.Exponential(9e4, 5e3)),
        (lambda t: 30 * math.sqrt(t), fx.Root(30, 0.5)),
        (lambda t: 2 * min(t, 10), fx.Capped(2, 10)),
        (lambda t: min(3 * t, 20 + t, 70), fx.Piecewise([(10, 30), (50, 70)])),
        (lambda t: 0, fx.Capped(0, 0)),
    ],
)
def test_a_custom_benefit_plans_like_its_closed_form(function, twin, whole):
    def game(benefit):
        return fx.Game({i: fx.Member(cost, benefit) for i, cost in enumerate([1, 2, 3])}, whole=whole)

    plan = fx.solve(game(fx.Custom(function)))
    assert dict(plan.quota) == pytest.approx(dict(fx.solve(game(twin)).quota), rel=1e-7)
    assert fx.check(game(fx.Custom(function)), plan.quota).ok


@pytest.mark.parametrize("whole", [True, False])
def test_a_straight_line_with_a_capacity_fills_it(whole):
    members = {
        name: fx.Member(1, fx.Custom(lambda t: 2 * t), capacity=top) for name, top in [("A", 40), ("B", 7)]
    }
    game = fx.Game(members, whole=whole)
    assert fx.solve(game).quota == {"A": 40, "B": 7}
    assert fx.check(game, {"A": 40, "B": 7}).ok


@pytest.mark.parametrize("barred", [[], [("small", "keen")]])
def test_equal_members_get_equal_quotas_in_floats_too(barred):
    members = {i: fx.Member(1, fx.Capped(2, 10_000)) for i in range(60)}
    members |= {"small": fx.Member(7, fx.Log(90, 3)), "keen": fx.Member(1, fx.Log(9e4, 3))}
    game = fx.Game(members, whole=False, barred=barred)
    plan = fx.solve(game)
    assert len({plan.quota[i] for i in range(60)}) == 1
    assert fx.check(game, plan.quota).ok
