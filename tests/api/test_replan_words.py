"""What people are told around a re-plan: what changed, what it costs, and what to do next."""

from datetime import UTC, datetime

import pytest

from heatmarket_api.market.clock_words import moment_words
from tests.support.markets import buy, ok, refused, sell
from tests.support.replans import DAY, NEXT, Replan, halves

pytestmark = pytest.mark.slow
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def town(site, plant, homes):
    ok(plant.send(None, boiler=sell(20), spare=sell(45), local=sell(120, 3, zone="B")))
    ok(homes.send(None, load=buy(4000, zone="B")))
    site.clear(DAY)


def texts(caller, kind):
    return [event["text"] for event in ok(caller.get("events"))["events"] if event["kind"] == kind]


def news(caller):
    return texts(caller, "replan_published")[-1].partition("for that time. ")[2]


@on_sqlite
def test_each_is_told_its_change_and_of_an_outage_that_may_last(site, town, plant, homes):
    reserve = site.operator.admit("reserve")
    Replan.open(site).cancel(plant, "boiler", "spare", "local").send(reserve, gas=sell(50)).clear()
    assert news(plant) == (
        "Your schedule changes: 'boiler' sells 48.00 MWh less, from 12:00 to 24:00. For the change "
        "you pay 2,400.00 EUR. Still out or reduced as the day ends: 'boiler', 'local', 'spare'. "
        f"If that lasts into {NEXT}, change your orders for that day too, or ask for a re-plan of "
        "it. You trade no heat."
    )
    assert news(homes).startswith("Your schedule does not change. You buy 48.00 MWh.")
    assert news(site.operator).startswith(
        "Schedules change for 'plant', 'reserve'. For the change 'plant' pays 2,400.00 EUR; "
        "'reserve' receives 2,400.00 EUR. Still out or reduced as the day ends: 'plant/boiler'"
    )
    assert "notes" not in news(site.operator)
    assert "Your orders" not in texts(site.operator, "replan_opened")[0]

    back = {"boiler": sell(20, halves(0, 10, 18)), "spare": sell(45), "local": sell(120, 3, "B")}
    Replan.open(site, 19).send(plant, **back).clear()
    assert news(plant).startswith(
        "Your schedule changes: 'boiler' sells 24.00 MWh more, from 18:00 to 24:00. For the change "
        "you receive 480.00 EUR. You sell 24.00 MWh."
    )


@on_sqlite
def test_the_operator_is_told_what_a_burst_pipe_costs_it(site, town, plant):
    Replan.open(site, capacities={"AB": {"capacity_mw": 0}}).clear()
    # All 48 MWh that the pipe was to bring are made up for at the cap, and bought back at 20.
    assert f"Your own account pays {48 * (4000 - 20):,.2f} EUR." in news(site.operator)
    assert f"limited as the day ends: 'AB'. If that lasts into {NEXT}" in news(site.operator)
    Replan.open(site, 16, capacities={"AB": {"capacity_mw": 10}}).clear()
    assert "day ends" not in news(site.operator)
    assert f"usual capacity from 15:00 on {DAY}." in texts(plant, "pipe_back")[0]


@on_sqlite
def test_a_replaced_plan_says_so_and_a_closed_gate_names_the_way(site, town, plant):
    def late_order():
        return refused(plant.put(f"auctions/{DAY}/orders/boiler", sell()), 409, "gate_closed")

    assert "only a re-plan, which the operator opens" in late_order()
    first = Replan.open(site, 19)
    assert f"takes orders at {first.path}/orders" in late_order()
    assert plant.results(DAY)["replaced_by_replan"] is None
    first.clear()
    second = Replan.open(site, 13)
    assert second.clear()["replaced_by_replan"] is None
    assert news(site.operator) == "No participant's schedule changes."
    note = "This plan has been replaced from period 13 on. Re-plan 2 is the plan to run."
    for path in (f"auctions/{DAY}", first.path):
        for caller, part in (
            (site.public, "prices"),
            (plant, "results"),
            (site.operator, "results"),
        ):
            reply = ok(caller.get(f"{path}/{part}"))
            assert (reply["replaced_by_replan"], reply["notes"]) == (2, [note])


@on_sqlite
@pytest.mark.parametrize(("mw", "is_told"), [(None, True), (1.9, True), (2, False)])
def test_the_operator_is_told_when_most_of_a_zone_is_not_bid_for(site, town, homes, mw, is_told):
    ok(homes.send(NEXT, pool=buy(50, 1)))
    ok(
        homes.send(NEXT, load=buy(4000, mw, "B"))
        if mw
        else homes.delete(f"auctions/{NEXT}/orders/load")
    )
    site.clear(NEXT)
    words = f"{24 * (mw or 0):.2f} MWh in zone 'B' (usually 96.00 MWh). If a buyer forgot"
    assert [words in text for text in texts(site.operator, "few_bids")] == [True] * is_told


def test_a_time_that_comes_twice_names_its_zone():
    moments = (datetime(2027, 10, 31, hour, tzinfo=UTC) for hour in (0, 1, 2))
    assert [moment_words(each, "Europe/Copenhagen") for each in moments] == [
        f"{time} on 2027-10-31" for time in ("02:00 CEST", "02:00 CET", "03:00")
    ]
