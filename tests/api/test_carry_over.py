"""The sequence of days, and the levels and ramps that one hands to the next."""

import pytest

from tests.support.auctions import book_of
from tests.support.markets import NETWORK, buy, ok, refused, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"


@pytest.fixture
def ramping_town(site, plant, homes):
    """The pipe and the boiler rise all day, and both stores fill by 1 MWh an hour from outside."""
    water = {
        "capacity_mwh": 500,
        "charge_mw": 0,
        "discharge_mw": 0,
        "inflow_mw": 1,
        "initial_mwh": 7,
    }
    pipe = NETWORK["pipes"][0] | {"capacity_mw": 99, "ramp_up_mw_per_h": 0.5, "initial_mw": 0}
    zones = [{"id": "A"}, {"id": "B", "inertia": water}]
    ok(site.operator.put("", NETWORK | {"zones": zones, "pipes": [pipe]}))
    filling = tank(charge_mw=0, discharge_mw=0, inflow_mw=1)
    ok(plant.send(None, boiler=sell(20, 99, ramp_up_mw_per_h=9), tank=filling))
    ok(homes.send(None, load=buy(50, 90, "B")))
    return filling


def test_missed_nights_catch_up_and_each_opens_where_the_last_ended(site, plant, ramping_town):
    ok(plant.send(THIRD, tank=ramping_town | {"initial_mwh": 5}))
    site.set_clock("2030-01-16T22:00")
    site.work()
    books = [book_of(site, day) for day in (DAY, NEXT, THIRD)]
    assert [book["AB"]["initial_mw"] for book in books] == [0, 12, 24]
    assert [book["plant/boiler"].get("initial_mw") for book in books] == [None, 12, 24]
    assert [book["B"]["inertia"]["initial_mwh"] for book in books] == [7, 31, 55]
    assert [book["plant/tank"].get("initial_mwh") for book in books] == [None, 24, 5]
    listed = ok(site.public.get("auctions", limit=3))
    assert [a["state"] for a in listed["auctions"]] == ["open", "published", "published"]
    assert [
        a["day"] for a in ok(site.public.get("auctions", after=listed["next"]))["auctions"]
    ] == [DAY]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_days_clear_in_any_sequence_and_say_where_they_opened(site, homes, ramping_town):
    far = "2040-06-01"
    ok(homes.send(DAY, more=buy()))
    for day in (THIRD, far, DAY):
        site.clear(day)
    assert [site.public.state(day) for day in (DAY, NEXT, THIRD, far)] == [
        "published",
        "open",
        "published",
        "published",
    ]
    assert [book_of(site, day)["B"]["inertia"]["initial_mwh"] for day in (THIRD, far)] == [7, 31]
    assert homes.results(THIRD)["notes"] == [
        f"{NEXT} has no result, so stores opened at their stated levels, with ramps free"
    ]
    assert f'name="day" value="{DAY}"' in site.http.get("/markets/town").text


@pytest.mark.parametrize("backend", ["sqlite"])
def test_orders_of_the_day_before_hold_no_day_back_unless_a_store_links_them(
    site, plant, ramping_town
):
    ok(plant.send(DAY, more=sell()))
    ok(plant.send(NEXT, tank=ramping_town | {"initial_mwh": 5}))
    site.clear(NEXT)
    assert (site.public.state(DAY), site.public.state(NEXT)) == ("open", "published")


@pytest.mark.parametrize("is_by_clock", [False, True])
def test_a_day_closed_out_of_turn_waits_rather_than_sell_stored_heat_twice(
    site, plant, homes, is_by_clock
):
    ok(homes.send(None, load=buy(50, 0.25)))
    ok(plant.send(DAY, tank=tank(initial_mwh=9)))
    for day in (NEXT, THIRD):
        ok(plant.send(day, tank=tank()))
        site.clear(day)
    auction = ok(site.public.get(f"auctions/{THIRD}"))
    assert (auction["state"], auction["is_pending"], auction["waits_for"]) == ("closed", True, NEXT)
    assert "clears after that of the day" in site.http.get(f"/markets/town?day={THIRD}").text
    refused(plant.send(NEXT, late=sell()), 409, "gate_closed")
    refused(site.operator.post(f"auctions/{NEXT}/supersede", {"reason": "x"}), 409, "wrong_state")
    if is_by_clock:
        site.set_clock("2030-01-14T22:00")
        site.work()
    else:
        site.clear(DAY)
    sold_mwh = [sum(plant.results(day)["accepted_mw"]["plant/tank"]) for day in (DAY, NEXT, THIRD)]
    assert sold_mwh == pytest.approx([6, 3, 0])


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_waiting_day_goes_ahead_when_asked_again_once_the_link_is_gone(site, plant):
    for day in (DAY, NEXT):
        ok(plant.send(day, tank=tank()))
    site.clear(NEXT)
    ok(plant.delete(f"auctions/{DAY}/orders/tank"))
    assert site.public.state(NEXT) == "closed"
    site.clear(NEXT)
    assert site.public.state(NEXT) == "published"


def test_a_store_that_was_away_opens_at_a_level_published_out_of_turn(site, plant, homes):
    ok(plant.send(DAY, tank=tank(initial_mwh=9)))
    ok(homes.send(DAY, load=buy(50, 0.25)))
    ok(plant.send(THIRD, tank=tank()))
    site.clear(NEXT)
    site.set_clock("2030-01-14T13:00")
    site.clear(DAY, THIRD)
    assert book_of(site, THIRD)["plant/tank"]["initial_mwh"] == pytest.approx(3)
    site.set_clock("2030-01-14T14:00")
    correction = {"reason": "no load", "without_orders": ["homes/load"]}
    ok(site.operator.post(f"auctions/{DAY}/supersede", correction))
    ok(site.operator.post(f"auctions/{THIRD}/supersede", {"reason": "follows"}))
    site.work()
    assert book_of(site, THIRD)["plant/tank"]["initial_mwh"] == 9


def test_after_a_day_with_no_result_levels_stay_and_ramps_are_free(
    site, plant, ramping_town, fail_once
):
    site.clear(DAY)
    fail_once(NEXT)
    site.clear(THIRD)
    book = book_of(site, THIRD)
    assert "initial_mw" not in book["AB"] | book["plant/boiler"]
    assert (book["plant/tank"]["initial_mwh"], book["B"]["inertia"]["initial_mwh"]) == (24, 31)
    assert ok(site.public.get(f"auctions/{THIRD}/prices"))["notes"] == [
        f"{NEXT} has no result, so stores opened at their levels of {DAY} or before, "
        "with ramps free"
    ]


def test_a_store_keeps_its_level_while_away_and_is_told_if_that_no_longer_fits(site, plant, homes):
    closed = {"charge_mw": 0, "discharge_mw": 0}
    ok(plant.send(DAY, same=tank(initial_mwh=80, **closed), shrunk=tank(initial_mwh=80, **closed)))
    ok(plant.send(THIRD, same=tank(**closed), shrunk=tank(capacity_mwh=30, **closed)))
    ok(homes.send(THIRD, same=tank(**closed)))
    site.clear(DAY, NEXT, THIRD)
    own = plant.results(THIRD)
    assert {name: mwh[0] for name, mwh in own["levels_mwh"].items()} == {
        "plant/same": 80,
        "plant/shrunk": 30,
    }
    assert [notice["text"] for notice in own["notices"]] == [
        f"'plant/same': it opened at 80 MWh, its level at the end of {DAY}",
        "'plant/shrunk': it opened at 30 MWh, because its last level of 80 MWh lies outside its "
        "present bounds",
    ]
    assert (
        homes.results(THIRD)["levels_mwh"]["homes/same"][0],
        homes.results(THIRD)["notices"],
    ) == (0, [])
