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


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_plant_alone_in_its_zone_pays_for_its_own_trip(site, operator, plant, homes, is_reversed):
    ends = {"from": "B", "to": "M"} if is_reversed else {"from": "M", "to": "B"}
    pipes = [
        {"id": "AM", "from": "A", "to": "M", "capacity_mw": 5, "loss": 0.2},
        {"id": "MB", **ends, "capacity_mw": 9, "reverse_capacity_mw": 9, "tariff": 2},
    ]
    ok(operator.put("", NETWORK | {"zones": [{"id": z} for z in "AMB"], "pipes": pipes}))
    ok(plant.send(DAY, boiler=sell(20)))
    ok(operator.admit("reserve").send(DAY, boiler=sell(102, zone="B")))
    ok(homes.send(DAY, heat=buy(4000, 2, "B")))
    site.clear(DAY)
    replan = Replan.open(site).cancel(plant, "boiler")
    replan.clear()
    prices = replan.results(plant)["prices"]
    assert [prices[zone][12] for zone in "AMB"] == pytest.approx([80, 100, 102])
    # It was to send 2.5 MW for 12 hours. The operator only loses the tariff on what is not sent.
    changes = {"plant": -30 * 80, "reserve": 24 * 102, "tariffs": -24 * 2}
    assert sums(checked(operator, JANUARY), "replan") == changes


def test_an_idle_zone_takes_a_price_only_across_a_pipe_that_is_open(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell(20, 5), peak=sell(60)))
    ok(operator.admit("shop").send(DAY, heat=buy(4000, 2)))
    ok(homes.send(DAY, heat=buy(4000, 4, "B")))
    site.clear(DAY)
    burst = {"AB": {"capacity_mw": halves(10, 3, first=18)}}
    Replan.open(site, capacities=burst).cancel(homes, "heat").clear()
    # Six hours are sold back at the new price of 20, and six behind the narrowed pipe at 60.
    assert sums(checked(operator, JANUARY), "replan")["homes"] == 24 * 20 + 24 * 60
