"""Days whose opening no longer fits are marked, and cleared again in one step."""

import pytest

from heatmarket_api.worker.job import JobFailure
from heatmarket_api.worker.loop import Worker
from tests.support.auctions import book_of
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, buy, ok, sell, tank, unit

DAYS = DAY, NEXT, THIRD, FOURTH = "2030-01-15", "2030-01-16", "2030-01-17", "2030-01-18"


def stale_days(site):
    return sorted(a["day"] for a in ok(site.public.get("auctions"))["auctions"] if a["is_stale"])


def versions(site, days):
    return [ok(site.public.get(f"auctions/{day}"))["version"] for day in days]


def supersede(site, day, *left_out):
    correction = {"reason": f"of {day}", "without_orders": left_out}
    ok(site.operator.post(f"auctions/{day}/supersede", correction))
    site.work()


def clear_again(site, day):
    assert site.operator.post(f"auctions/{day}/clear-again").status_code == 202
    return site.work()


def test_one_button_clears_the_stale_days_in_sequence_with_their_own_corrections(
    site, plant, homes
):
    ok(plant.send(None, tank=tank()))
    ok(plant.send(DAY, tank=tank(initial_mwh=15)))
    ok(homes.send(None, load=buy(50, 0.25)))
    ok(homes.send(NEXT, slip=buy(50, 9)))
    ok(homes.send(THIRD, load=buy(50, 5)))
    site.clear(DAY, NEXT)
    supersede(site, NEXT, "homes/slip")
    site.clear(THIRD, FOURTH)
    supersede(site, DAY)
    assert stale_days(site) == []
    supersede(site, DAY, "homes/load")
    assert stale_days(site) == [NEXT]
    with signed_in(site.url, site.operator.token) as (browser, csrf):
        page = browser.get("/markets/town/auctions").text
        assert "stale: its opening" in page and f'name="day" value="{NEXT}"' in page
        browser.post("/markets/town/auctions", data={"csrf": csrf, "day": NEXT, "again": "yes"})
        site.work()
        assert "clear-again" not in browser.get("/markets/town/auctions").text
    # The third day empties the store either way, so the fourth stands.
    assert (stale_days(site), versions(site, DAYS)) == ([], [3, 3, 2, 1])
    assert [book_of(site, day)["plant/tank"]["initial_mwh"] for day in DAYS] == [15, 15, 9, 0]
    kept = ok(site.operator.get(f"auctions/{NEXT}/versions"))["versions"]
    assert kept[2]["correction"] == kept[1]["correction"] and "homes/slip" in str(kept[2])
    assert "newer result of an earlier day" in homes.results(THIRD)["notes"][0]
    assert "opens otherwise" in plant.results(THIRD)["notices"][0]["text"]
    assert not ok(site.public.get(f"auctions/{FOURTH}"))["is_pending"]


RAMPING_PIPE = {"pipes": [NETWORK["pipes"][0] | {"ramp_up_mw_per_h": 1}]}
RAMPING_ZONE = {"zones": [{"id": "A", "net_export": {"ramp_up_mw_per_h": 1}}, {"id": "B"}]}
FILLING_WATER = {
    "zones": [{"id": "A"}, {"id": "B", "inertia": {"capacity_mwh": 9, "end_value": 30}}]
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "boiler", "is_linked"),
    [
        ({}, sell(), False),
        ({}, sell(ramp_up_mw_per_h=1), True),
        ({}, unit(min_mw=1, start_cost=5), True),
        (RAMPING_PIPE, sell(), True),
        (RAMPING_ZONE, sell(), True),
        (FILLING_WATER, sell(), True),
    ],
)
def test_a_day_cleared_out_of_sequence_is_stale_if_anything_links_it(
    site, homes, network, boiler, is_linked
):
    ok(site.operator.put("", NETWORK | network))
    ok(site.operator.admit("plant", may_commit=True).send(None, boiler=boiler))
    ok(homes.send(None, load=buy(50, 4, "B")))
    site.clear(NEXT)
    site.clear(DAY)
    assert stale_days(site) == [NEXT] * is_linked
    clear_again(site, DAY)
    assert (stale_days(site), versions(site, DAYS[:2])) == ([], [1, 1 + is_linked])


@pytest.mark.slow
def test_hours_beyond_a_units_minimum_run_make_no_day_stale(site, homes):
    plant = site.operator.admit("plant", may_commit=True)
    ok(plant.send(None, chp=unit(min_mw=1, min_up_hours=6)))
    ok(homes.send(None, load=buy()))
    ok(homes.send(DAY, load=buy(50, [4] * 22 + [0] * 2), late=buy(50, [0] * 22 + [4] * 2)))
    ok(plant.send(DAY, dump=sell(1, [4] * 10 + [0] * 14), long=sell(1, [4] * 22 + [0] * 2)))
    site.clear(DAY, NEXT)
    assert book_of(site, NEXT)["plant/chp"]["on_for_hours"] == 2
    supersede(site, DAY, "plant/long")
    assert stale_days(site) == [NEXT]
    clear_again(site, NEXT)
    supersede(site, DAY, "plant/long", "plant/dump")
    assert stale_days(site) == []


@pytest.mark.slow
def test_a_failed_day_that_is_cleared_later_makes_a_stated_opening_stale(
    site, plant, homes, fail_once, monkeypatch
):
    ok(plant.send(None, tank=tank()))
    for day in (DAY, THIRD):
        ok(plant.send(day, tank=tank(initial_mwh=9)))
    ok(homes.send(NEXT, load=buy(50, 0.25)))
    site.clear(DAY)
    fail_once(NEXT)
    site.clear(THIRD)
    assert (stale_days(site), plant.results(THIRD)["level_differences"]) == ([], [])
    site.clear(NEXT)
    with monkeypatch.context() as patch:
        patch.setattr(Worker, "_answer", lambda *_: JobFailure("no_result", "no time"))
        assert len(clear_again(site, THIRD)) == 1
    assert stale_days(site) == [THIRD]
    clear_again(site, THIRD)
    (difference,) = plant.results(THIRD)["level_differences"]
    assert (stale_days(site), difference["carried_mwh"]) == ([], pytest.approx(3))


@pytest.mark.slow
def test_a_store_that_was_away_follows_the_version_that_stands(site, plant):
    ok(plant.send(DAY, tank=tank(initial_mwh=9)))
    ok(plant.send(THIRD, tank=tank()))
    site.clear(DAY, NEXT, THIRD)
    site.set_clock("2030-01-14T13:00")
    supersede(site, DAY, "plant/tank")
    assert stale_days(site) == [THIRD]
    supersede(site, DAY)
    assert stale_days(site) == []
    supersede(site, DAY, "plant/tank")
    clear_again(site, DAY)
    assert plant.results(THIRD)["levels_mwh"]["plant/tank"][0] == 0
    assert versions(site, DAYS[1:3]) == [1, 2]
