"""Uplift and rebate where the meters, or a re-plan, show other heat than was sold."""

import pytest

from tests.support.invoices import checked, read_meters, sums
from tests.support.markets import NETWORK, buy, ok, sell, unit
from tests.support.replans import DAY, Replan, halves

JANUARY = "2030-01"
AS_BID = NETWORK | {"settlement": "pay-as-bid"}
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("backend", ["sqlite"])]


@pytest.mark.parametrize(
    ("settlement", "kind", "charge"),
    [("uniform", "uplift", "uplift_charge"), ("pay-as-bid", "rebate", "rebate")],
)
def test_starts_and_hours_that_were_not_run_are_not_paid(
    site, operator, homes, settlement, kind, charge
):
    def run(first, second):
        """Net of its pump, which takes 1 MW all day."""
        return [None if mw is None else mw - 1 for mw in [*first, *[0] * 8, *second]]

    ok(operator.put("", NETWORK | {"settlement": settlement}))
    gas = operator.admit("gas", may_commit=True)
    boiler = unit(50, [9] * 8 + [0] * 8 + [9] * 8, start_cost=1000, running_cost_per_h=10)
    ok(gas.send(DAY, boiler=boiler, pump=buy(4000, 1)))
    ok(operator.admit("night").send(DAY, heat=sell(50, [0] * 8 + [9] * 8 + [0] * 8)))
    ok(homes.send(DAY, heat=buy(4000, 3)))
    site.clear(DAY)
    whole, none = [4] * 8, [0] * 8
    for net_mw, made_good in [
        (run(whole, [3] * 8), 2160),
        (run(whole, [0, 0, *whole[2:]]), 2140),
        (run(whole, [0.1] * 8), 1080),
        (run(whole, [*none[1:], None]), 2090),
        (run(none, none), 0),
    ]:
        read_meters(operator, DAY, gas=net_mw)
        amounts = sums(checked(operator, JANUARY))
        # Its own pump bears a quarter.
        assert amounts.get(("homes", charge), 0) == -0.75 * made_good
        assert amounts.get(("gas", kind), 0) == made_good * (0.75 if kind == charge else 1)
    ok(operator.post(f"invoices/{JANUARY}/close"))
    read_meters(operator, DAY, gas=run(whole, whole))
    assert sums(checked(operator, "2030-02"), "correction")["homes"] == -1620


def test_a_plant_that_delivers_nothing_keeps_no_fixed_cost(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell(fixed_cost=7)))
    ok(homes.send(DAY, heat=buy(4000)))
    site.clear(DAY)
    read_meters(operator, DAY, plant=halves(4, 0))
    assert sums(checked(operator, JANUARY), "uplift") == {"plant": 7}
    read_meters(operator, DAY, plant=0)
    assert checked(operator, JANUARY)["totals"] == {"plant": 0, "homes": -1920}


@pytest.fixture
def as_bid(site, operator, plant, homes):
    """The price is 50, and the plant's 144 MWh at 10 leave 5,760 for the buyers."""
    ok(operator.put("", AS_BID))
    ok(plant.send(DAY, boiler=sell(10, 6)))
    ok(operator.admit("gas").send(DAY, boiler=sell(50, 20)))
    ok(homes.send(DAY, heat=buy(4000, 7)))
    ok(operator.admit("school").send(DAY, heat=buy(4000, 3)))
    site.clear(DAY)


def test_heat_that_is_bought_and_not_taken_earns_no_rebate(as_bid, operator):
    read_meters(operator, DAY, school=0, gas=1)
    assert checked(operator, JANUARY)["totals"]["school"] == 0
    read_meters(operator, DAY, school=halves(-1, None), homes=-8)
    rebates = sums(checked(operator, JANUARY), "rebate")
    assert rebates == {"plant": -5760, "homes": 4608, "school": 1152}


def test_the_operator_hears_of_heat_that_is_sold_again_dearer(as_bid, site, operator, plant):
    def notes(caller):
        return [n for n in ok(caller.get(f"invoices/{JANUARY}"))["notes"] if "gave up" in n]

    Replan.open(site).cancel(plant, "boiler").clear()
    assert notes(operator) == []
    Replan.open(site, 19).send(plant, other=sell(49, 4)).clear()
    (note,) = notes(operator)
    assert "'plant' gave up 24.00 MWh" in note and "936.00 EUR more" in note
    assert notes(plant) == []
