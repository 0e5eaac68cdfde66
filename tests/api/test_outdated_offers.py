"""Offers that were formed from costs which have changed since."""

import pytest

from tests.support.markets import ok, sell

DAY, NEXT, LONG_DAY = "2030-01-15", "2030-01-16", "2030-10-27"
BOILER = {"zone": "A", "capacity_mw": 3, "fuel_price": 20}
FROM_COSTS = {"type": "availability"}


def outdated(plant, **changes):
    reply = ok(plant.put("producers/boiler", BOILER | changes))
    return [tuple(each.values()) for each in reply.get("outdated_offers", ())]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_reply_names_each_open_offer_that_the_new_costs_would_form_otherwise(site, plant):
    assert outdated(plant) == []
    ok(plant.send(None, boiler=FROM_COSTS))
    ok(plant.send(DAY, boiler=FROM_COSTS))
    ok(plant.send(NEXT, boiler=sell(20)))
    ok(plant.send("2030-01-17", boiler=FROM_COSTS | {"fuel_price": 25}))
    ok(plant.send(LONG_DAY, boiler=FROM_COSTS | {"efficiency": [0.5] + [1] * 24}))
    ok(site.operator.post(f"auctions/{DAY}/clear"))
    assert outdated(plant, fuel_price=20 + 1e-12, name="Old one") == []
    now = "EUR/MWh, where the plant's costs now give"
    assert outdated(plant, fuel_price=30) == [
        (LONG_DAY, f"The offer for {LONG_DAY} asks 20.00 to 40.00 {now} 30.00 to 60.00 EUR/MWh."),
        (None, f"The standing offer asks 20.00 {now} 30.00 EUR/MWh."),
    ]
    [listed] = ok(plant.get("producers"))["producers"]
    assert ok(plant.put("producers/boiler", listed)) == ok(plant.get("producers/boiler"))
    assert "20.0000 EUR/MWh" in outdated(plant, fuel_price=20.001)[-1][1]
    assert "offers 3.00 MW, where the plant now has 2.00" in outdated(plant, capacity_mw=2)[-1][1]
    assert "sells in A, where the plant now has B" in outdated(plant, zone="B")[-1][1]
    assert "earlier terms" in outdated(plant, ramp_up_mw_per_h=1)[-1][1]
    assert "no longer fit" in outdated(plant, power_to_heat=0.5)[0][1]
    outdated(plant, fuel_price=30)
    ok(plant.send(None, boiler=FROM_COSTS))
    assert [day for day, _ in outdated(plant, fuel_price=30)] == [LONG_DAY]
