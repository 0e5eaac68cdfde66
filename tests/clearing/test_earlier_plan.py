"""A book that opens later in the day, and ties that keep to an earlier plan."""

import pytest

from heatmarket.errors import InputError
from tests.support.tiny_books import book_of, buy, cleared, sell, tank, unit


def plan(**accepted_mw):
    return [{"id": name, "accepted_mw": mw} for name, mw in accepted_mw.items()]


def test_a_book_may_open_at_a_later_period_of_a_long_day():
    day = {"delivery_day": "2026-10-25", "timezone": "Europe/Oslo", "periods": None}
    result = cleared(sell("gas", 30, 9), buy("homes", 50, [1] * 22), from_period=4, **day)
    assert result["periods"][0] == "2026-10-25T02:00:00+01:00"
    assert result["periods"][-1] == "2026-10-25T23:00:00+01:00"
    with pytest.raises(InputError, match="from_period: is 26, but the horizon ends with period 25"):
        book_of(sell("gas", 30, 9), from_period=26, **day)


@pytest.mark.parametrize("mw", [[0, 0], [6, 1], [2.5, 6]])
def test_equal_plants_keep_their_volumes_unless_another_is_cheaper(mw):
    plants = [sell(name, 30, 9, ramp_up_mw_per_h=9) for name in ("one", "two")]
    earlier = plan(one=mw, two=[6 - each for each in mw])
    fields = {"periods": 2, "earlier_plan": earlier}
    assert cleared(*plants, buy("homes", 50, 6), **fields)["accepted_mw"]["one"] == mw
    with_cheaper = cleared(*plants, buy("homes", 50, 6), sell("new", 29.99, 9), **fields)
    assert with_cheaper["accepted_mw"]["new"] == [6, 6]


def test_a_store_keeps_to_its_hour():
    orders = [sell("gas", [10, 10, 40], 9), buy("homes", 50, 2), tank("tank", 2, 2)]
    earlier = plan(gas=[2, 4, 0], homes=[2, 2, 2], tank=[0, -2, 2])
    assert cleared(*orders, periods=3)["accepted_mw"]["tank"] == [-2, 0, 2]
    assert cleared(*orders, periods=3, earlier_plan=earlier)["accepted_mw"]["tank"] == [0, -2, 2]


@pytest.mark.parametrize("planned", ["a", "b", "c"])
@pytest.mark.parametrize("has_tripped", [False, True])
def test_of_equal_units_the_planned_one_runs(planned, has_tripped):
    units = [unit(name, 30, 10, min_mw=5, start_cost=100) for name in "abc"]
    other = [unit("far", 30, 0 if has_tripped else 10, "B"), unit("spare", 40, 10, "B", min_mw=1)]
    earlier = [{"id": name, "accepted_mw": [6, 6], "on": [1, 1]} for name in (planned, "far")]
    demand = [buy("homes", 90, 6), buy("village", 90, 6, "B")]
    on = cleared(*units, *other, *demand, zones="AB", periods=2, earlier_plan=earlier)["on"]
    assert [name for name in "abc" if any(on[name])] == [planned]


def test_an_earlier_plan_must_fit_its_book():
    for earlier, expected in [
        (plan(coal=[1]), "earlier_plan of 'coal': this book has no such order"),
        (plan(gas=[1, 2]), "has 2 values, but the horizon has 1 periods"),
        (plan(gas=[1]) * 2, "is stated twice"),
    ]:
        with pytest.raises(InputError, match=expected):
            book_of(sell("gas", 30, 9), earlier_plan=earlier)
