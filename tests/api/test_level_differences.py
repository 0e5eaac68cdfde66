"""No heat appears in a store, or travels with its id, without its owner and the operator seeing."""

from datetime import date, timedelta

import pytest

from heatmarket_api.worker import stores
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, buy, ok, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"


def shut(**more):
    return tank(charge_mw=0, discharge_mw=0, **more)


def rows(caller, **dates):
    names = ("day", "id", "zone", "cause", "carried_mwh", "opening_mwh")
    listed = ok(caller.get("level-differences", **dates))["differences"]
    return {tuple(each[name] for name in names) for each in listed}


def test_every_way_to_another_opening_is_recorded_and_summed(site, plant, homes):
    names = ("same", "restated", "raised", "shrunk", "moved", "taken", "turned")
    ok(plant.send(DAY, **{name: shut(initial_mwh=10) for name in names}, empty=shut()))
    second = {
        "same": shut(initial_mwh=10.0000001),
        "restated": shut(initial_mwh=90),
        "raised": shut(min_mwh=60),
        "shrunk": shut(capacity_mwh=4),
        "moved": shut(zone="B"),
        "taken": shut(zone="B", initial_mwh=10),
        "turned": sell(),
        "empty": shut(zone="B"),
        "fresh": shut(min_mwh=7),
    }
    ok(plant.send(NEXT, **second))
    ok(plant.send(THIRD, raised=shut(), moved=shut(), turned=shut(), restated=shut(initial_mwh=99)))
    site.clear(DAY, NEXT, THIRD)
    assert rows(plant, to=DAY) == {(DAY, f"plant/{name}", "A", "new", 0, 10) for name in names}
    assert rows(plant, **{"from": NEXT}) == {
        (NEXT, "plant/restated", "A", "stated", 10, 90),
        (NEXT, "plant/raised", "A", "bounds", 10, 60),
        (NEXT, "plant/shrunk", "A", "bounds", 10, 4),
        (NEXT, "plant/moved", "A", "left_zone", 10, 0),
        (NEXT, "plant/taken", "A", "left_zone", 10, 0),
        (NEXT, "plant/taken", "B", "new", 0, 10),
        (NEXT, "plant/turned", "A", "other_type", 10, 0),
        (NEXT, "plant/fresh", "A", "new", 0, 7),
        (THIRD, "plant/restated", "A", "stated", 90, 99),
    }
    assert plant.results(NEXT)["levels_mwh"]["plant/moved"][0] == 0
    opened = {name: mwh[0] for name, mwh in plant.results(THIRD)["levels_mwh"].items()}
    assert opened == {"plant/raised": 60, "plant/moved": 0, "plant/turned": 0, "plant/restated": 99}
    everyone = ok(site.operator.get("level-differences"))
    total = {"participant": "plant", "days": 3, "added_mwh": 226, "removed_mwh": 36}
    assert everyone == ok(plant.get("level-differences")) and everyone["totals"] == [total]
    assert ok(homes.get("level-differences")) == {"totals": [], "differences": []}
    for caller in (plant, site.operator):
        assert [notice["text"] for notice in caller.results(THIRD)["notices"]] == [
            "'plant/restated': it opened at 99 MWh as its order states, in place of its last level "
            "of 90 MWh"
        ]
        with signed_in(site.url, caller.token) as (browser, _):
            page = browser.get("/markets/town/stores").text
        assert "226.00" in page and "it left this zone" in page

    correction = {"reason": "not metered", "without_orders": ["plant/restated"]}
    ok(site.operator.post(f"auctions/{THIRD}/supersede", correction))
    site.work()
    assert rows(site.operator, **{"from": THIRD}) == set()
    assert site.operator.results(THIRD, version=1)["level_differences"][0]["opening_mwh"] == 99


@pytest.mark.slow
def test_heat_is_not_sold_in_a_zone_that_it_never_reached(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"pipes": []}))
    ok(plant.send(DAY, boiler=sell(1), tank=tank(end_value=5)))
    ok(plant.send(NEXT, tank=tank(zone="B")))
    ok(homes.send(None, load=buy(900, 4, "B")))
    site.clear(DAY, NEXT)
    assert plant.results(DAY)["levels_mwh"]["plant/tank"][-1] == 100
    assert plant.results(NEXT)["payments"] == {"plant/tank": 0}


@pytest.mark.slow
def test_a_participants_many_ids_push_out_only_its_own(site, plant, homes):
    site.configure(guaranteed_orders=200)
    count = stores.MOST_ABSENT_STORES + 1
    ok(homes.send(DAY, old=shut(initial_mwh=5)))
    ok(plant.send(DAY, **{f"t{n:03}": shut(initial_mwh=1) for n in range(count)}, zero=shut()))
    ok(homes.send(THIRD, old=shut()))
    ok(plant.send(THIRD, t000=shut(), t001=shut()))
    for hour, day in enumerate((DAY, NEXT, THIRD), 13):
        site.set_clock(f"2030-01-14T{hour}:00")
        site.clear(day)
    (notice,) = plant.results(NEXT)["notices"]
    assert notice["text"].startswith(f"'plant/t000': its level of 1 MWh on {DAY} is forgotten")
    opened = {name: mwh[0] for name, mwh in site.operator.results(THIRD)["levels_mwh"].items()}
    assert opened == {"homes/old": 5, "plant/t000": 0, "plant/t001": 1}


def test_stores_at_the_gate_and_inertia_do_not_count_against_a_participants_bound():
    today = date(2030, 1, 15)

    def level(days_ago):
        return stores.KnownLevel(today - timedelta(days_ago), 1.0, "A")

    known = {f"plant/{n}": level(1) for n in range(stores.MOST_ABSENT_STORES)}
    known |= {"plant/x:inertia": level(399), "plant/aside": level(9), "homes/gone": level(400)}
    assert stores.forgotten_levels(known, {"plant/aside"}, today).keys() == {"homes/gone"}
