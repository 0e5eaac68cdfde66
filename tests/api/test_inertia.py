"""A market that sees one day leaves its inertia where it found it, at no harm to homes."""

import pytest
from pytest import approx

from tests.support.auctions import book_of, verify
from tests.support.markets import NETWORK, buy, ok, sell, unit

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
DEAR_EVENING = [20] * 17 + [60] * 7
LOSSY = {"loss_per_hour": 0.02, "charge_efficiency": 0.9}


def set_up(site, network=None, **water):
    zones = [{"id": "A"}, {"id": "B", "inertia": {"capacity_mwh": 8, "initial_mwh": 5} | water}]
    ok(site.operator.put("", NETWORK | {"zones": zones} | (network or {})))


def day_of(site, day):
    """The level at midnight, the highest price, and the whole result."""
    result = site.operator.results(day)
    level = result["levels_mwh"]["B:inertia"][result["delivered_periods"] - 1]
    return approx(level), max(result["prices"]["B"]), result


def test_a_shortage_drains_it_and_it_then_recovers(site, plant, homes, cli, tmp_path):
    set_up(site)
    ok(plant.send(None, boiler=sell(DEAR_EVENING, 10)))
    ok(plant.send(NEXT, boiler=sell(30, [4] * 23 + [0])))
    ok(homes.send(None, load=buy(4000, 4, "B")))
    site.clear(DAY, NEXT, THIRD)
    usual, short, after = (day_of(site, day) for day in (DAY, NEXT, THIRD))
    assert (usual[:2], usual[2]["notes"]) == ((5, 60), [])
    assert max(usual[2]["levels_mwh"]["B:inertia"]) == 8
    assert (short[:2], short[2]["accepted_mw"]["homes/load"]) == ((1, 30.01), [4] * 24)
    assert after[:2] == (5, 60)
    verify(site, NEXT, cli, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("water", "network", "level"),
    [
        (LOSSY, {}, 5),
        (LOSSY, {"pipes": [NETWORK["pipes"][0] | {"loss": 0.1, "tariff": 7}]}, 5),
        ({}, {"periods": 24}, 5),
        ({"final_min_mwh": 2}, {}, 2),
        ({"final_min_mwh": 0}, {}, 0),
        ({"end_value": 1}, {}, 0),
        ({"shortfall_price": 10}, {}, 0),
    ],
)
@pytest.mark.parametrize("backend", ["sqlite"])
def test_it_makes_up_its_losses_unless_the_network_says_otherwise(
    site, plant, homes, water, network, level
):
    set_up(site, network, **water)
    ok(plant.send(None, boiler=sell(DEAR_EVENING, 10)))
    ok(homes.send(None, load=buy(4000, 4, "B")))
    site.clear(DAY)
    assert day_of(site, DAY)[0] == level


@pytest.mark.slow
@pytest.mark.parametrize(
    ("offers", "bid", "highest_price"),
    [
        ({"boiler": sell(30, 4)}, 4000, 60),
        ({"boiler": sell(30, 4), "greedy": sell(3999, 9)}, 4000, 60),
        ({"boiler": sell(30, 4), "oil": sell(90, 9)}, 35, 35),
        ({"boiler": sell(30, 4), "big": sell(40, 9, fixed_cost=900)}, 4000, 100),
    ],
)
@pytest.mark.parametrize("backend", ["sqlite"])
def test_with_no_heat_to_spare_it_yields_to_homes_far_below_the_cap(
    site, plant, homes, offers, bid, highest_price
):
    set_up(site, **LOSSY)
    ok(plant.send(None, **offers))
    ok(homes.send(None, load=buy(bid, 4, "B")))
    site.clear(DAY)
    _, price, result = day_of(site, DAY)
    assert (result["accepted_mw"]["homes/load"], result["pricing"]) == (approx([4] * 24), "uniform")
    assert price <= highest_price


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["sqlite"])
def test_it_is_not_drained_to_spare_a_units_running_costs(site, homes):
    set_up(site)
    chp = unit(30, 10, min_mw=1, running_cost_per_h=100)
    ok(site.operator.admit("plant", may_commit=True).send(None, chp=chp))
    ok(homes.send(None, load=buy(4000, 2, "B")))
    site.clear(DAY)
    assert site.operator.results(DAY)["levels_mwh"]["B:inertia"][-1] >= 5 - 1e-6


@pytest.mark.slow
def test_a_surplus_is_kept_but_its_losses_are_not_bought_back(site, plant, homes):
    set_up(site, loss_per_hour=0.01)
    ok(plant.send(None, boiler=sell(30, 10)))
    ok(plant.send(DAY, boiler=sell(-5, 10)))
    ok(homes.send(None, load=buy(4000, 4, "B")))
    site.clear(DAY, NEXT, THIRD)
    assert [day_of(site, day)[0] for day in (DAY, NEXT, THIRD)] == [8, 8 * 0.99**24, 5]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_day_of_look_ahead_needs_no_final_level(site):
    set_up(site, {"days": 2})
    site.clear(DAY)
    assert "final_min_mwh" not in book_of(site, DAY)["B"]["inertia"]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_tiny_dear_offer_does_not_set_its_price(site, plant, homes):
    set_up(site, **LOSSY)
    ok(homes.send(None, load=buy(4000, 4, "B")))
    ok(plant.send(None, gas=sell(60, 4, "B"), tiny=sell(1900, 0.001, "B")))
    site.clear(DAY)
    assert day_of(site, DAY)[1] < 2 * 60
