"""Units in a market: their results, and the state that one day hands to the next."""

import csv
import io
import json
from datetime import date

import openpyxl
import pytest

from heatmarket.book import parse_book
from heatmarket_api.store.documents import stored_order
from heatmarket_api.worker import units
from heatmarket_api.worker.outliers import orders_of_magnitude_outside
from tests.support.auctions import book_of, verify
from tests.support.browsing import signed_in
from tests.support.markets import (
    NETWORK,
    OPERATOR_TOKEN,
    buy,
    invalid,
    ok,
    orders_of,
    sell,
    unit,
)

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def plant(operator):
    return operator.admit("plant", may_commit=True)


def chp(**more):
    return unit(30, 10, min_mw=2, start_cost=100, running_cost_per_h=5) | more


def heat_at(homes, day, prices, load_mw=4):
    """A load, and another seller that can serve it at these prices."""
    ok(homes.send(day, load=buy(4000, load_mw), gas=sell(prices, 20)))


def notices(caller, day):
    return " ".join(notice["text"] for notice in caller.results(day)["notices"])


def test_a_run_goes_on_past_midnight_and_each_day_is_made_good(site, plant, homes, cli, tmp_path):
    ok(plant.send(None, chp=chp(min_up_hours=6, min_down_hours=30)))
    heat_at(homes, DAY, [10] * 22 + [90] * 2)
    heat_at(homes, NEXT, 10)
    heat_at(homes, THIRD, 90)
    site.clear(DAY, NEXT, THIRD)
    first, second, third = (plant.results(day) for day in (DAY, NEXT, THIRD))
    assert [own["on"]["plant/chp"] for own in (first, second, third)] == [
        [0] * 22 + [1] * 2,
        [1] * 4 + [0] * 20,
        [0] * 10 + [1] * 14,
    ]
    assert first["units"]["plant/chp"] == {
        "starts": 1,
        "hours_on": 2,
        "start_costs": 100,
        "running_costs": 10,
        "loss": 110,
        "uplift": 110,
    }
    assert (second["uplift"], second["notices"]) == ({"plant/chp": 4 * (2 * 20 + 5)}, [])
    assert [rest["text"] for rest in third["rests"]] == [
        "off in periods 1 to 10: it must rest for 30 h after a stop"
    ]
    assert site.operator.results(NEXT)["uplift_by_participant"] == {"plant": 180}
    for seen in (homes.results(NEXT), ok(site.public.get(f"auctions/{NEXT}/prices"))):
        assert "chp" not in json.dumps(seen) and "uplift_by_participant" not in seen
    verify(site, NEXT, cli, tmp_path)


@on_sqlite
@pytest.mark.slow
def test_with_a_look_ahead_the_delivered_day_is_settled_and_sums_to_zero(site, plant, homes):
    zones = [{"id": "A", "standing_loss_mw": 0.5}, {"id": "B"}]
    ok(site.operator.put("", NETWORK | {"days": 2, "zones": zones}))
    ok(plant.send(None, chp=chp()))
    heat_at(homes, DAY, [10] * 22 + [90] * 26)
    site.clear(DAY)
    assert plant.results(DAY)["units"]["plant/chp"]["uplift"] == 110
    lines = csv.DictReader(site.operator.get("statement").text.splitlines())
    amounts = {line["order"]: float(line["amount_eur"]) for line in lines}
    assert sum(amounts.values()) == pytest.approx(0, abs=1e-9)
    own_lines = ("chp:uplift", "uplift", "standing_loss", "other")
    assert [amounts[name] for name in own_lines] == [110, -110, -0.5 * (220 + 60), 0]
    workbook = openpyxl.load_workbook(
        io.BytesIO(site.operator.get("statement", format="xlsx").content)
    )
    assert list(workbook["Uplift"].values)[1:] == [("plant", 110)]
    with signed_in(site.url, OPERATOR_TOKEN) as (browser, _):
        page = browser.get("/markets/town/dispatch").text
    assert "110.00" in page.partition("Uplift by participant")[2].partition("</table>")[0]


@on_sqlite
@pytest.mark.slow
def test_a_standing_unit_follows_the_clock_and_counts_real_hours(site, plant, homes):
    eve, long_day, after = "2030-10-26", "2030-10-27", "2030-10-28"
    ok(plant.send(None, chp=chp(min_up_hours=30, min_mw=[2, 2, 3] + [2] * 21)))
    heat_at(homes, None, 10)
    heat_at(homes, eve, [10] * 22 + [200] * 2)
    site.clear(eve, long_day, after)
    assert plant.results(long_day)["accepted_mw"]["plant/chp"] == [2, 2, 3, 3] + [2] * 21
    assert plant.results(after)["on"]["plant/chp"] == [1] * 3 + [0] * 21


@on_sqlite
def test_a_stated_state_holds_for_its_day_alone(site, plant, homes):
    for state in ("on_for_hours", "off_for_hours"):
        refusal = invalid(plant.send(None, chp=chp(**{state: 1})))
        assert "state it in an order of the same id for the first day" in refusal
    ok(plant.send(None, chp=chp(min_up_hours=30)))
    stated = ok(plant.put(orders_of(DAY, "chp"), chp(min_up_hours=30, on_for_hours=1)))
    assert "only if this market started the unit" in stated["notes"][0]
    heat_at(homes, None, 10)
    site.clear(DAY, NEXT)
    assert [sum(plant.results(day)["on"]["plant/chp"]) for day in (DAY, NEXT)] == [24, 5]
    assert plant.results(NEXT)["units"]["plant/chp"]["uplift"] == 0
    assert "first 5 h are forced, and earn no uplift" in notices(plant, NEXT)
    assert "its uplift of 0.00 EUR is less than its loss of 225.00" in notices(plant, NEXT)
    [note] = ok(plant.put(orders_of(THIRD, "chp"), chp(min_total_mwh=9)))["notes"]
    assert "earns no uplift" in note


@on_sqlite
def test_after_a_day_with_no_result_the_run_has_gone_on(site, plant, homes, fail_once):
    ok(plant.send(None, chp=chp(min_up_hours=30, ramp_down_mw_per_h=0.5)))
    heat_at(homes, None, 10)
    heat_at(homes, DAY, [10] * 22 + [200] * 2)
    site.clear(DAY)
    fail_once(NEXT)
    site.clear(THIRD)
    opened = book_of(site, THIRD)["plant/chp"]
    assert (opened["on_for_hours"], opened.get("initial_mw")) == (26, None)
    own = plant.results(THIRD)
    assert own["units"]["plant/chp"]["uplift"] == 180
    assert f"units opened on or off as they ended {DAY}" in own["notes"][-1]


@on_sqlite
def test_a_unit_that_took_no_part_was_off_and_must_rest(site, plant, homes):
    heat_at(homes, None, 90)
    for day in (DAY, THIRD):
        ok(plant.send(day, chp=chp(min_up_hours=168, min_down_hours=30)))
    site.clear(DAY, NEXT, THIRD)
    assert plant.results(THIRD)["on"]["plant/chp"] == [0] * 6 + [1] * 18
    assert f"it took no part after {DAY}, so it opened off for 24 h" in notices(plant, THIRD)


@on_sqlite
def test_a_minimum_run_that_finds_no_buyer_gives_way(site, plant, homes):
    ok(plant.send(None, chp=chp(min_up_hours=40)))
    heat_at(homes, DAY, 90)
    heat_at(homes, NEXT, 90, load_mw=[4] * 6 + [1] * 18)
    site.clear(DAY, NEXT)
    own = plant.results(NEXT)
    assert own["on"]["plant/chp"] == [1] * 6 + [0] * 18
    assert [each["text"] for each in own["concessions"]] == [
        "order 'plant/chp': its min_up_hours gave way by 10 h"
    ]


@on_sqlite
def test_a_day_closed_out_of_turn_waits_for_its_units_state(site, plant):
    for day in (DAY, NEXT):
        ok(plant.send(day, chp=chp()))
    site.clear(NEXT)
    assert ok(site.public.get(f"auctions/{NEXT}"))["waits_for"] == DAY


@on_sqlite
def test_the_form_sends_a_unit_and_the_page_says_why_it_was_off(site, plant, homes):
    heat_at(homes, DAY, [10] * 22 + [90] * 2)
    with signed_in(site.url, plant.token) as (browser, csrf):
        assert "Cost of a start, EUR" in browser.get("/markets/town/orders?type=unit").text
        form = {"csrf": csrf, "day": DAY, "id": "chp", **chp()}
        assert browser.post("/markets/town/orders", data=form).status_code == 303
        site.clear(DAY)
        page = browser.get("/markets/town/results").text
    assert "It is off from 00:00 to 22:00: its offer is not below the price" in page


@on_sqlite
def test_a_producer_is_offered_as_a_unit_and_states_its_opening_for_a_day(plant):
    costs = {"zone": "A", "capacity_mw": 9, "availability": 0.5, "min_mw": 2}
    assert "first day" in invalid(plant.put("producers/chp", costs | {"on_for_hours": 1}))
    ok(plant.put("producers/chp", costs))
    offer = {"type": "availability", "available_mw": 7, "on_for_hours": 3}
    assert "first day" in invalid(plant.send(None, chp=offer))
    formed = ok(plant.put(orders_of(DAY, "chp"), offer))
    assert [formed[name] for name in ("type", "quantity_mw", "on_for_hours")] == ["unit", 7, 3]


@on_sqlite
def test_its_report_tells_heat_left_unsold_while_it_was_off(site, plant, homes):
    ok(plant.put("producers/chp", {"zone": "A", "capacity_mw": 9, "start_cost": 9000}))
    ok(plant.send(DAY, chp={"type": "availability"}))
    heat_at(homes, DAY, 10)
    site.clear(DAY)
    report = ok(plant.get("producers/chp/feasibility"))
    assert (report["starts"], report["unsold_mwh"]["off"]) == (0, 9 * 24)


@on_sqlite
def test_nobody_sends_earlier_bids(site, plant):
    bids = [{"order": "plant/chp", "price": 4000, "forced_mw": [10] * 24}]
    assert "earlier_bids" in invalid(site.operator.put("", NETWORK | {"earlier_bids": bids}))
    assert "earlier_bids" in invalid(plant.send(DAY, chp=chp(earlier_bids=bids)))
    plant.post(orders_of(DAY), {"orders": [chp(id="chp")], "earlier_bids": bids})
    ok(plant.send(DAY, chp=chp()))
    site.clear(DAY)
    book = ok(site.operator.get(f"auctions/{DAY}/book"))
    assert book["earlier_bids"] == [{"order": "plant/chp"}]


def test_only_so_many_absent_units_are_remembered_and_not_for_ever():
    def last_seen(day):
        return units.KnownUnit(day=day, zone="A", is_on=False, hours=1)

    known = {f"many/{n}": last_seen(date(2030, 1, 1)) for n in range(units.MOST_ABSENT_UNITS)}
    known |= {"many/oldest": last_seen(date(2029, 6, 1)), "few/old": last_seen(date(2029, 1, 1))}
    known["few/gone"] = last_seen(date(2028, 1, 1))
    book = parse_book({"delivery_day": DAY, "zones": [{"id": "A"}], "orders": []})
    assert known.keys() - units.absent_units(known, book, 24) == {"many/oldest", "few/gone"}


@pytest.mark.parametrize(
    "odd",
    [
        {"start_cost": 1e9},
        {"running_cost_per_h": [1e-6] * 24},
        {"min_mw": 1e-5},
        {"steps": [{"price": 1, "quantity_mw": 1e6}]},
    ],
)
def test_a_unit_of_absurd_scale_is_a_suspect_of_a_failure(odd):
    usual = chp(id="chp", min_up_hours=168, off_for_hours=1e6)
    assert orders_of_magnitude_outside(stored_order(usual)) == 0
    assert orders_of_magnitude_outside(stored_order(usual | odd)) > 0
