"""The invoices of a day that is re-planned at noon."""

import pytest

from tests.support.invoices import checked, read_meters, sums
from tests.support.markets import NETWORK, buy, ok, sell, unit
from tests.support.replans import DAY, Replan, halves

JANUARY = "2030-01"
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("backend", ["sqlite"])]


@pytest.mark.parametrize(
    ("settlement", "totals"),
    [
        # The plant buys 36 MWh back at 60. The reserve's one start is made good.
        ("uniform", {"plant": 2880 - 2160, "peak": 960 + 720, "reserve": 1940, "homes": -4340}),
        ("pay-as-bid", {"plant": 36 * 10, "peak": 36 * 40, "reserve": 1940, "homes": -3740}),
    ],
)
def test_a_boiler_trips_and_a_reserve_starts(site, operator, plant, homes, settlement, totals):
    ok(operator.put("", NETWORK | {"settlement": settlement}))
    ok(plant.send(DAY, boiler=sell(10, 3)))
    ok(operator.admit("peak").send(DAY, boiler=sell(40, 2)))
    reserve = operator.admit("reserve", may_commit=True)
    ok(reserve.send(DAY, boiler=unit(60, start_cost=500)))
    ok(homes.send(DAY, heat=buy(4000, 4)))
    site.clear(DAY)
    Replan.open(site).send(plant, boiler=sell(10, halves(3, 0))).clear()
    Replan.open(site, 19).clear()
    read_meters(
        operator, DAY, plant=halves(3, 0), peak=halves(1, 2), reserve=halves(0, 2), homes=-4
    )
    invoice = checked(operator, JANUARY)
    assert invoice["totals"] == totals
    assert sums(invoice, "replan") == {"plant": -2160, "peak": 720, "reserve": 1440}
    assert not [line for line in invoice["lines"] if line["account"] or line["missing_readings"]]


def test_a_re_plan_of_a_closed_month_moves_the_networks_money_too(site, operator, plant, homes):
    zones = [{"id": "A", "standing_loss_mw": 0.5}, {"id": "B"}]
    ok(operator.put("", NETWORK | {"zones": zones, "pipes": [NETWORK["pipes"][0] | {"tariff": 1}]}))
    ok(plant.send(DAY, boiler=sell(), peak=sell(45, zone="B")))
    ok(homes.send(DAY, heat=buy(zone="B")))
    site.clear(DAY)
    ok(operator.post(f"invoices/{JANUARY}/close"))
    Replan.open(site, capacities={"AB": {"capacity_mw": 1}}).clear()
    invoice = checked(operator, "2030-02")
    assert {(line["corrects"], line["replan"]) for line in invoice["lines"]} == {("replan", 1)}
    assert sums(invoice, "correction") == {"plant": 36 * 25, "congestion": -36 * 24, "tariffs": -36}


def test_heat_that_stops_moving_is_bought_back_at_its_price(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, heat=buy(77.77)))
    site.clear(DAY)
    Replan.open(site).cancel(plant, "boiler").clear()
    read_meters(operator, DAY, homes=halves(-4, -1))
    invoice = checked(operator, JANUARY)
    assert sums(invoice, "replan") == {"plant": -960, "homes": 960}
    assert sums(invoice, "imbalance") == {"homes": -240, "heat": 240}
