"""A re-plan from its opening to its result, and its place among the days."""

import json
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import update
from sqlalchemy.exc import DBAPIError

from heatmarket_api.store import backup, tables
from heatmarket_api.store.database import Database, sqlite_url
from heatmarket_api.worker import leases
from heatmarket_api.worker.clearing import run_job
from heatmarket_api.worker.job import JobFailure
from heatmarket_api.worker.loop import Worker
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, buy, invalid, ok, refused, sell, tank
from tests.support.replans import DAY, NEXT, Replan, halves

REPLANS = f"auctions/{DAY}/replans"
REQUEST = {"from_period": 13, "reason": "a test"}
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def town(site, plant, homes):
    ok(plant.send(None, boiler=sell(20), spare=sell(45)))
    ok(homes.send(None, load=buy(4000, zone="B")))
    site.clear(DAY)


def kinds(caller):
    return [event["kind"] for event in ok(caller.get("events"))["events"]]


def wrong_state(reply):
    return refused(reply, 409, "wrong_state")


def test_a_boiler_trips_at_noon(site, town, plant, homes, cli, tmp_path):
    day_ahead = site.operator.results(DAY)
    replan = Replan.open(site)
    listed = ok(plant.get(f"{replan.path}/orders"))["orders"]
    assert [(order["id"], order["version"]) for order in listed] == [("boiler", 1), ("spare", 1)]
    assert plant.put(f"{replan.path}/orders/boiler", sell(20, 0)).json()["version"] == 2
    refused(plant.get(f"{replan.path}/results"), 404, "not_published")
    whole = replan.clear()
    assert whole["accepted_mw"]["plant/boiler"] == halves(4, 0)
    assert whole["flows_mw"]["AB"] == [4] * 24
    assert whole["payments"] == {"homes/load": 0, "plant/boiler": -2160, "plant/spare": 2160}
    assert ok(site.public.get(f"{replan.path}/prices"))["prices"]["B"] == halves(20, 45)
    assert list(replan.results(homes)["accepted_mw"]) == ["homes/load"]
    assert site.operator.results(DAY)["accepted_mw"] == day_ahead["accepted_mw"]
    assert kinds(homes)[-2:] == ["replan_opened", "replan_published"]
    assert ok(plant.get(f"auctions/{NEXT}/orders/boiler"))["quantity_mw"] == 10

    files = [tmp_path / f"{part}.json" for part in ("book", "result")]
    for file in files:
        file.write_bytes(site.operator.get(f"{replan.path}/{file.stem}").content)
    assert cli("verify", *files).status == 0
    assert json.loads(files[1].read_text())["periods"][0] == f"{DAY}T12:00:00+01:00"

    assert replan.close().state == "published"
    refused(replan.post(plant, late=sell()), 409, "gate_closed")
    for verb in ("supersede", "clear-again"):
        reply = site.operator.post(f"auctions/{DAY}/{verb}", {"reason": "late"})
        assert "open another re-plan" in wrong_state(reply)
    for table in (tables.replan_results, tables.replan_entries):
        with pytest.raises(DBAPIError, match="never changes"), site.service.database.writing() as c:
            c.execute(update(table).values(number=1))


@pytest.mark.slow
@on_sqlite
def test_bad_requests_are_refused_and_open_nothing(site, plant):
    assert "has no result" in wrong_state(site.operator.post(REPLANS, REQUEST))
    ok(plant.send(None, tank=tank(), boiler=sell()))
    site.clear(DAY)
    for change, expected in [
        ({"from_period": 25}, "give a period from 1 to 24"),
        ({"from_period": 0}, "from_period"),
        ({"capacities": {"BA": {"capacity_mw": 0}}}, "is not in the network"),
        ({"capacities": {"AB": {"capacity_mw": [0] * 12}}}, "has 12 values"),
        ({"levels_mwh": {"plant/boiler": 1}}, "is no store of this re-plan"),
        ({"levels_mwh": {"plant/tank": 101}}, "above its capacity of 100"),
        ({"without_orders": ["plant/none"]}, "is not in this auction"),
    ]:
        assert expected in invalid(site.operator.post(REPLANS, REQUEST | change))
    assert ok(site.public.get(REPLANS)) == {"replans": []}
    refused(plant.get(f"{REPLANS}/1/orders"), 404, "not_found")
    replan = Replan.open(site)
    assert "under another id" in invalid(replan.post(plant, boiler=sell(zone="B")))
    assert "under another id" in invalid(replan.post(plant, boiler=buy()))
    assert "give one number, or a list of 24" in invalid(replan.post(plant, new=sell(20, [1] * 12)))
    ok(site.operator.call("PATCH", "participants/plant", {"max_mw": 15, "max_price": 99}))
    assert "max_mw" in invalid(replan.post(plant, new=sell(20, 1)))
    assert "max_price" in invalid(replan.post(plant, boiler=sell(100)))
    [note] = ok(replan.post(plant, tank=tank(initial_mwh=50)))["orders"][0]["notes"]
    assert note.startswith("its initial_mwh will not be used")
    assert replan.clear()["levels_mwh"]["plant/tank"] == [0] * 24


@pytest.mark.slow
@on_sqlite
def test_one_at_a_time_until_it_is_abandoned_or_published(site, town, plant, monkeypatch):
    ok(site.operator.post(f"auctions/{DAY}/supersede", {"reason": "first"}))
    assert "being cleared" in wrong_state(site.operator.post(REPLANS, REQUEST))
    site.work()
    first = Replan.open(site).cancel(plant, "boiler")
    for path, body in ((REPLANS, REQUEST), (f"auctions/{DAY}/supersede", {"reason": "too"})):
        assert "clear it or abandon it" in wrong_state(site.operator.post(path, body))
    ok(site.operator.delete(first.path))
    assert (first.state, kinds(plant)[-1]) == ("abandoned", "replan_cancelled")
    wrong_state(site.operator.post(f"{first.path}/clear"))
    left_out = {"reason": "again", "without_orders": ["plant/spare"]}
    ok(site.operator.post(f"auctions/{DAY}/supersede", left_out))
    site.work()

    second = Replan.open(site).close()
    wrong_state(site.operator.delete(second.path))
    listed = ok(plant.get(f"{second.path}/orders"))
    assert [[o["id"] for o in listed[n]] for n in ("orders", "withdrawn")] == [
        ["boiler"],
        ["spare"],
    ]
    with monkeypatch.context() as patch:
        patch.setattr(Worker, "_answer", lambda *_: JobFailure("no_result", "of plant/secret"))
        assert len(site.work()) == 1
    assert (second.state, kinds(site.operator)[-1]) == ("failed", "failed")
    assert "secret" in site.operator.get(second.path).text
    assert "secret" not in plant.get(second.path).text
    result = second.send(plant, boiler=sell(20, 3)).clear()
    assert (result["number"], result["accepted_mw"]["homes/load"]) == (2, halves(4, 3))


@pytest.mark.slow
@on_sqlite
def test_a_buyer_that_forgot_to_bid_gets_its_heat(site, plant, homes):
    ok(plant.send(DAY, boiler=sell()))
    site.clear(DAY)
    result = Replan.open(site, 1).send(homes, load=buy(4000)).clear()
    assert result["payments"] == {"homes/load": -1920, "plant/boiler": 1920}


@pytest.mark.slow
@on_sqlite
def test_what_a_replan_changed_stays_out_of_the_periods_before_it(site, town, plant, homes):
    out = {"AB": {"capacity_mw": 3}}
    Replan.open(site, capacities=out).cancel(plant, "boiler").send(plant, new=sell(40)).clear()
    assert {"pipe_out", "short_of_heat"} <= set(kinds(homes))
    for from_period in (7, 1, 20):
        result = Replan.open(site, from_period).clear()
        assert result["accepted_mw"]["plant/boiler"] == halves(4, 0)
        assert result["accepted_mw"]["plant/new"] == halves(0, 3)
        assert not any(result["payments"].values())
    back = Replan.open(
        site, 19, capacities={"AB": {"capacity_mw": 10}}, without_orders=["plant/new"]
    )
    assert back.clear()["accepted_mw"]["plant/spare"] == halves(0, 4, first=18)
    assert kinds(plant)[-3:-1] == ["order_withdrawn", "pipe_back"]


@pytest.mark.slow
def test_the_next_day_opens_where_the_last_replan_ends(site, plant):
    def stale():
        return [day for day in (DAY, NEXT) if ok(site.public.get(f"auctions/{day}"))["is_stale"]]

    def ends_at(result):
        return result["levels_mwh"]["plant/tank"][-1]

    ok(plant.send(None, tank=tank(inflow_mw=1, charge_mw=0, discharge_mw=0)))
    site.clear(DAY, NEXT)
    assert (ends_at(Replan.open(site).clear()), stale()) == (24, [])
    result = Replan.open(site, levels_mwh={"plant/tank": 2}).clear()
    assert (ends_at(result), stale()) == (14, [NEXT])
    for caller in (plant, site.operator):
        [difference] = ok(caller.get("level-differences"))["differences"]
        assert (difference["cause"], difference["carried_mwh"]) == ("measured", 12)
    ok(site.operator.post(f"auctions/{NEXT}/clear-again"))
    site.work()
    assert (ends_at(site.operator.results(NEXT)), stale()) == (38, [])

    Replan.open(site, day=NEXT).clear()
    for mwh, mend, expected in [
        (3, {"from_period": 1}, 39),
        (4, {"levels_mwh": {"plant/tank": 7}}, 19),
    ]:
        Replan.open(site, levels_mwh={"plant/tank": mwh}).clear()
        assert "Re-plan it from period 1" in ok(site.operator.get("events"))["events"][-1]["text"]
        Replan.open(site, day=NEXT).clear()
        assert stale() == [NEXT]
        assert (ends_at(Replan.open(site, day=NEXT, **mend).clear()), stale()) == (expected, [])
    site.clear("2030-01-17")
    assert ends_at(site.operator.results("2030-01-17")) == 43


@pytest.mark.slow
def test_a_replan_goes_before_a_later_auction_once_and_is_published_once(site, town):
    service = site.service
    ok(site.operator.post(f"auctions/{NEXT}/clear"))
    auction = leases.take_lease(service, "town")
    assert not leases.should_yield(service, auction)
    replan = Replan.open(site).close()
    assert leases.should_yield(service, auction)
    assert leases.take_lease(service, "town") is None
    leases.release(service, auction, counts_as_attempt=True)

    first = leases.take_lease(service, "town")
    answer = run_job(leases.job_of(service, first))
    site.now += timedelta(seconds=service.settings.lease_s)
    second = leases.take_lease(service, "town")
    assert (first.replan, second.replan, second.attempt) == (1, 1, 2)
    concluded = [leases.conclude(service, lease, answer) for lease in (first, second, second)]
    assert (concluded, replan.state) == ([False, True, False], "published")
    assert kinds(site.operator).count("replan_published") == 1

    auction = leases.take_lease(service, "town")
    Replan.open(site).close()
    assert (str(auction.day), leases.should_yield(service, auction)) == (NEXT, False)


@pytest.mark.slow
@on_sqlite
@pytest.mark.parametrize(("day", "count"), [("2030-03-31", 92), ("2030-10-27", 100)])
def test_quarter_hours_of_a_day_on_which_the_clocks_change(site, plant, homes, day, count):
    ok(site.operator.put("", NETWORK | {"period_minutes": 15, "days": 2}))
    ok(plant.send(None, boiler=sell(20), spare=sell(45)))
    ok(homes.send(None, load=buy(4000, [1 + t % 96 // 48 for t in range(192)])))
    site.clear(day)
    request = REQUEST | {"from_period": count + 1}
    assert f"1 to {count}" in invalid(site.operator.post(f"auctions/{day}/replans", request))
    replan = Replan.open(site, count - 47, day).cancel(plant, "boiler")
    assert ok(homes.get(replan.path))["starts_at"][11:16] == "12:00"
    result = replan.clear()
    assert result["accepted_mw"]["plant/spare"][:count] == halves(0, 2, count - 48, count)
    assert result["payments"]["plant/spare"] == 12 * 2 * 45


@pytest.mark.slow
@on_sqlite
def test_pages_and_metrics_show_the_plan_to_run(site, town, plant):
    late = site.operator.admit("late")
    replan = Replan.open(site).cancel(plant, "boiler").send(late, pump=sell(33, 3.25))
    assert ok(site.public.get(f"auctions/{DAY}"))["replan_under_way"] == 1
    assert 'heatmarket_replans_open{market="town"} 1' in site.public.get("/metrics").text
    replan.clear()
    auction = ok(site.public.get(f"auctions/{DAY}"))
    assert (auction["replan"], auction["replan_under_way"]) == (1, None)

    def page(caller, path, **query):
        with signed_in(site.url, caller.token) as (client, _):
            text = client.get(f"/markets/town{path}", params={"day": DAY, **query}).text
        assert "re-plan 1 is the plan to run" in text
        return text

    assert "3.250" in page(late, "/results")
    # 39 MWh at the spare boiler's price, and no day-ahead result of its own.
    assert all(figure in page(late, "/results") for figure in ("1,755.00", "39.0"))
    # 96 MWh at 20, less 48 bought back at 45, and 9 more from the spare boiler.
    assert all(figure in page(plant, "/results") for figure in ("165.00", "57.0"))
    assert "Re-planned prices, from 12:00" in page(site.public, "")
    dispatch = page(site.operator, "/dispatch")
    assert ("late/pump" in dispatch, "1,755.00" in dispatch) == (True, True)
    assert "below, holds from 12:00 to 24:00" in dispatch
    assert "From 12:00 on, what you see here" in page(site.operator, "/dispatch", plan=0)


@pytest.mark.slow
@on_sqlite
@pytest.mark.parametrize("change", [{"suspended": True}, {"max_price": 40}])
def test_the_operator_can_take_back_what_was_sent_but_what_stood_stays(site, town, plant, change):
    replan = Replan.open(site).send(plant, dear=sell(99))
    ok(site.operator.call("PATCH", "participants/plant", change))
    listed = ok(plant.get(f"{replan.path}/orders"))
    assert [order["id"] for order in listed["withdrawn"]] == ["dear"]
    assert replan.post(plant, dear=sell(99)).status_code in (403, 422)
    assert replan.clear()["payments"] == {"homes/load": 0, "plant/boiler": 0, "plant/spare": 0}


@pytest.mark.slow
@on_sqlite
def test_a_day_of_the_first_format_is_replanned_and_the_backup_has_it(site_on, backend, tmp_path):
    sample = Path(__file__).with_name("data") / "format-1.db"
    urls = [sqlite_url(tmp_path / name) for name in ("old.db", "new.db")]
    with closing(Database(urls[0])) as database:
        backup.restore(sample, database)
    site = site_on(urls[0])
    before, replan = site.operator.results(DAY), Replan.open(site)
    result = replan.clear()
    assert result["accepted_mw"] == before["accepted_mw"]
    assert not ok(site.public.get(f"auctions/{NEXT}"))["is_stale"]
    backup.back_up(site.service.database, tmp_path / "backup.db")
    with closing(Database(urls[1])) as database:
        backup.restore(tmp_path / "backup.db", database)
    assert replan.results(site_on(urls[1]).operator) == result


@pytest.mark.slow
def test_a_producers_verdict_counts_the_heat_of_the_last_plan(site, plant, homes):
    for name, fuel_price in (("base", 20), ("reserve", 50)):
        ok(
            plant.put(
                f"producers/{name}", {"zone": "A", "capacity_mw": 9, "fuel_price": fuel_price}
            )
        )
    available = {"type": "availability"}
    ok(plant.send(DAY, base=available, reserve=available))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    tripped, dearer = available | {"availability": 0}, available | {"fuel_price": 55}
    Replan.open(site, 19).send(plant, base=tripped, reserve=dearer).clear()
    base, reserve = (ok(plant.get(f"producers/{name}/feasibility")) for name in ("base", "reserve"))
    figures = ("available_mwh", "sold_mwh", "revenue", "cost")
    assert [base[name] for name in figures] == pytest.approx([162, 72, 72 * 20, 72 * 20])
    assert [reserve[name] for name in figures] == pytest.approx([216, 24, 24 * 55, 24 * 55])
