import math
from decimal import Decimal

import pytest

import fairex as fx

FINE = fx.Capped(2, 10)


@pytest.mark.parametrize(
    ("member", "said"),
    [
        *[
            (fx.Member(cost, FINE), "cost is")
            for cost in (0, -1, math.nan, math.inf, True, "ten", [1], "1/0")
        ],
        *[
            (fx.Member(cost, FINE), "cost is out of range")
            for cost in ("1e999999999", Decimal("1e-999999999"))
        ],
        (fx.Member("9" * 10_000, FINE), "cost has more than 4,000 digits"),
        (fx.Member(10**10_000, FINE), "cost is out of range"),
        (fx.Member(benefit=FINE), "cost is missing"),
        (fx.Member(cost=1), "benefit is missing"),
        (fx.Member(1, math.sqrt), "Give Capped, Power, Custom"),
        (fx.Member(), "states no needs"),
        (fx.Member(1, FINE, levels=[1, 2]), "both levels and a cost"),
        (fx.Member(1, FINE, holdings=5, capacity=4), r"holdings \(5\) are above capacity \(4\)"),
        (fx.Member(1, FINE, holdings=1.5), "holdings is 1.5, but records are whole"),
        (fx.Member(1, FINE, capacity=math.nan), "capacity is nan"),
        (fx.Member(levels=[9, 4]), "levels fall at entry 2"),
        (fx.Member(levels=[9]), "levels has too few entries"),
        (fx.Member(levels=9), "Give a list"),
        (fx.Member(whole_levels=[5, 5]), "entry 2 of whole_levels is 5"),
        (fx.Member(whole_levels=[0, 1]), "entry 2 of whole_levels is 1"),
        (fx.Member(whole_levels=[1.5, 4]), "entry 1 of whole_levels is 1.5"),
        (fx.Member(1, fx.Capped(-1, 10)), "slope is -1"),
        (fx.Member(1, fx.Power(1, 0, 1)), "scale is 0"),
        (fx.Member(1, fx.Root(1, 1)), "exponent is 1"),
        (fx.Member(1, fx.Piecewise([(0, 0), (1, 1), (2, 5)])), r"not concave at point 3 of points \(2, 5\)"),
        (fx.Member(1, fx.Piecewise([(0, 0), (1, 4), (2, 3)])), "falls at point 3"),
        (fx.Member(1, fx.Piecewise([(2, 4), (2, 5)])), "point 2 .* does not lie after"),
        (fx.Member(1, fx.Piecewise([1, 2])), "list of .total, value. pairs"),
        (fx.Member(1, fx.Custom(lambda t: 2 * t)), "collect without end"),
        (fx.Member(1, fx.Custom(lambda t: t / 2)), "collect without end"),
        (fx.Member(1, fx.Custom(lambda t: 100 / (1 + math.exp(5 - t / 10)))), "not concave.* near total"),
        (fx.Member(1, fx.Custom(lambda t: 1e6 * t**2 / (1e8 + t**2))), "not concave"),
        (fx.Member(1, fx.Custom(lambda t: 9 * t - t * t)), "falls between totals 4"),
        (fx.Member(1, fx.Custom(math.log)), "fails .* at total 0"),
        (fx.Member(1, fx.Custom(7)), "Give it a function"),
        ({"cost": 1}, "is not a Member"),
    ],
)
def test_a_member_outside_the_model_is_refused_by_name(member, said):
    with pytest.raises(fx.InputError, match=f"^member 'Odd': .*{said}"):
        fx.Game({"Fine": fx.Member(1, FINE), "Odd": member})


@pytest.mark.parametrize(
    ("names", "partners", "said"),
    [
        ([], None, "there are 0 members"),
        (["Z\u00fcrich", "Zu\u0308rich "], None, "two members are named 'Zürich'"),
        (["Bern", "Basel"], [("Bern", "Basle")], "'Basle' is not a member. Did you mean 'Basel'"),
        (["ab", "AB", "c"], [("c", "Ab")], "'Ab' is not a member"),
        (["A", "B"], ["AB"], "entry 1 is 'AB', not two names"),
        (["A", "B"], "partners.csv", "not a list of pairs"),
    ],
)
def test_names_that_do_not_add_up_are_refused(names, partners, said):
    with pytest.raises(fx.InputError, match=said):
        fx.Game({name: fx.Member(1, FINE) for name in names}, partners)


@pytest.mark.parametrize("partners", [None, [("A", "B")]])
@pytest.mark.parametrize(
    ("benefit", "whole"),
    [(fx.Capped(2, 1e18), True), (fx.Root(1e9, 0.99), True), (fx.Root(1e9, 0.99), False)],
)
def test_a_total_past_the_limit_is_refused_unless_a_capacity_holds_it(benefit, whole, partners):
    def solve(**bounds):
        return fx.solve(fx.Game({name: fx.Member(1, benefit, **bounds) for name in "ABC"}, partners, whole))

    with pytest.raises(fx.InputError, match=r"'A'.*Give it a capacity"):
        solve()
    assert set(solve(capacity=99).quota.values()) == {99}
