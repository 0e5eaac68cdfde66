"""A day that went wrong says so: in its state, the metrics, the log and on the pages."""

import json
import logging
import re
from contextlib import closing
from dataclasses import replace

import pytest

from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket_api.market import alarms
from heatmarket_api.market.stretches import Stretch
from heatmarket_api.store import backup
from heatmarket_api.store.database import Database, sqlite_url
from heatmarket_api.worker import clearing, views
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, buy, ok, sell
from tests.support.sample_books import ROOT

DAY, NEXT = "2030-01-15", "2030-01-16"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def kinds(site, day=DAY):
    return [alarm["kind"] for alarm in ok(site.public.get(f"auctions/{day}"))["alarms"]]


def raised(site):
    text = site.public.get("/metrics").text
    gauges = dict(re.findall(r'\nheatmarket_days_with_(\w+)\{market="town"\} (\d+)', text))
    assert gauges.keys() == alarms.ALARMS.keys()
    return {kind: int(days) for kind, days in gauges.items() if days != "0"}


def clear_here(site, monkeypatch, day=DAY):
    """In this process, so that a test's changes to the clearing hold."""
    here = {"run_job": clearing.run_job, "submitted_book": clearing.submitted_book}
    far = site.process.call

    def call(function, job, *limits):
        own = here.get(function.partition(":")[2])
        return own(job) if own else far(function, job, *limits)

    with monkeypatch.context() as patch:
        patch.setattr(site.process, "call", call)
        site.clear(day)


def test_a_shortage_and_a_day_with_no_trade_are_loud(site, plant, homes, caplog, monkeypatch):
    # The mains' loss is still bought on the day for which the homes forget to bid.
    zones = [{"id": "A", "standing_loss_mw": 1}, {"id": "B"}]
    ok(site.operator.put("", NETWORK | {"zones": zones}))
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, [4] * 23 + [9.5])))
    ok(homes.send("2030-01-17", load=buy(4000, 9)))
    with caplog.at_level(logging.WARNING, "heatmarket"):
        site.clear(DAY, NEXT, "2030-01-17")
    logged = [(str(r.fields["day"]), r.fields["kind"]) for r in caplog.records if r.msg == "alarm"]
    assert logged == [(DAY, "unserved_heat"), (NEXT, "no_trade")]
    monkeypatch.delattr(Stretch, "result")
    listed = ok(site.public.get("auctions"))["auctions"]
    assert [[a["kind"] for a in each["alarms"]] for each in listed] == [
        *([], []),
        *(["no_trade"], ["unserved_heat"]),
    ]
    assert not re.search(r"\d|homes|plant", json.dumps([each["alarms"] for each in listed]))
    assert raised(site) == {"unserved_heat": 1, "no_trade": 1}
    site.set_clock("2030-01-16T00:00")
    assert raised(site) == {"no_trade": 1}


@pytest.mark.slow
@on_sqlite
def test_no_page_shows_such_a_day_in_green(site, plant, homes):
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, 11)))
    site.clear(DAY)
    for caller, pages in [
        (plant, ["", "/results", "/orders"]),
        (site.operator, ["/dispatch", "/auctions"]),
    ]:
        with signed_in(site.url, caller.token) as (client, _):
            for page in pages:
                text = client.get(f"/markets/town{page}", params={"day": DAY}).text
                assert 'badge failed">heat is short' in text and "badge published" not in text


@on_sqlite
@pytest.mark.slow
def test_a_fallback_is_loud(site, plant, homes, monkeypatch):
    def clear(auctioneer, book):
        assert all(order.id != "plant/odd" for order in book.orders)
        return clear_with_relaxation(auctioneer, book)

    monkeypatch.setattr(clearing, "clear_with_relaxation", clear)
    ok(plant.send(None, boiler=sell(), odd=sell()))
    ok(homes.send(None, load=buy()))
    clear_here(site, monkeypatch)
    assert (kinds(site), raised(site)) == (["fallback"], {"fallback": 1})


@on_sqlite
@pytest.mark.slow
def test_a_gap_is_large_beside_what_the_heat_costs_not_beside_the_welfare(
    site, plant, homes, monkeypatch
):
    """The day's heat is offered at 1,920, and its welfare is 382,080."""
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy(4000)))
    for day, gap_eur in ((DAY, 19.0), (NEXT, 20.0)):

        def clear(auctioneer, book, gap_eur=gap_eur):
            result, relaxed = clear_with_relaxation(auctioneer, book)
            outcome = replace(result.outcome, status="feasible", gap_eur=gap_eur)
            return replace(result, outcome=outcome), relaxed

        monkeypatch.setattr(clearing, "clear_with_relaxation", clear)
        clear_here(site, monkeypatch, day)
    assert (kinds(site), kinds(site, NEXT)) == ([], ["large_gap"])


@on_sqlite
@pytest.mark.slow
def test_a_result_stored_without_signs_is_judged_by_its_book(site, plant, homes, monkeypatch):
    whole = views.operator_part
    monkeypatch.setattr(views, "operator_part", lambda *a: whole(*a) | {"signs": None})
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, [4] * 24 + [11] * 24)))
    ok(homes.send(NEXT, load=buy(4000, 11)))
    for day in (DAY, NEXT):
        clear_here(site, monkeypatch, day)
    monkeypatch.delattr(Stretch, "result")
    assert (kinds(site), kinds(site, NEXT)) == ([], ["unserved_heat"])


@pytest.mark.slow
def test_the_releases_results_can_be_watched(site_on, tmp_path):
    url = sqlite_url(tmp_path / "old.db")
    with closing(Database(url)) as database:
        backup.restore(ROOT / "tests/api/data/format-1.db", database)
    site = site_on(url)
    assert (kinds(site), raised(site)) == ([], {})
    sellers = ok(site.operator.get(f"auctions/{DAY}/indispensable"))["sellers"]
    assert [each["participant"] for each in sellers] == ["plant"]
    bidders = ok(site.operator.get("auctions/2030-01-18/bidders"))["participants"]
    assert {each["participant"] for each in bidders if each["usually_bids"]} == {"homes", "plant"}
    assert ok(site.operator.get("readings/missing"))["missing"][0]["day"] == DAY


@on_sqlite
def test_the_manuals_alert_rules_name_real_metrics(site):
    manual = (ROOT / "docs/watching.md").read_text("utf-8")
    named = set(re.findall(r"expr: (heatmarket_\w+)", manual))
    assert len(named) > 3
    assert named <= set(re.findall(r"\n(heatmarket_\w+)", site.public.get("/metrics").text))


@pytest.mark.slow
def test_alarms_readings_and_the_watch_follow_the_last_replan(
    site, plant, homes, caplog, monkeypatch
):
    def replan(from_period, caller, **orders):
        request = {"from_period": from_period, "reason": "a test"}
        number = ok(site.operator.post(f"auctions/{DAY}/replans", request))["number"]
        path = f"auctions/{DAY}/replans/{number}"
        for name, order in orders.items():
            ok(caller.put(f"{path}/orders/{name}", order))
        ok(site.operator.post(f"{path}/clear"))
        assert site.work() == []
        return kinds(site)

    rival = site.operator.admit("rival")
    ok(plant.send(None, boiler=sell()))
    site.clear(DAY)
    with monkeypatch.context() as patch, caplog.at_level(logging.WARNING, "heatmarket"):
        patch.delattr(Stretch, "result")
        assert kinds(site) == ["no_trade"]
        assert replan(7, homes, load=buy(4000)) == []
        assert replan(13, plant, boiler=sell(20, 3)) == ["unserved_heat"]
        assert raised(site) == {"unserved_heat": 1}
        assert replan(19, rival, spare=sell(90, 2)) == ["earlier_shortage"]
        assert raised(site) == {"earlier_shortage": 1}
    logged = [record.fields["kind"] for record in caplog.records if record.msg == "alarm"]
    assert logged[-2:] == ["unserved_heat", "earlier_shortage"]

    sellers = ok(site.operator.get(f"auctions/{DAY}/indispensable"))["sellers"]
    assert [(each["periods"], each["needed_mwh"]) for each in sellers] == [
        (list(range(7, 25)), 6 * (4 + 3 + 2)),
        (list(range(19, 25)), 6),
    ]
    as_planned = [0] * 6 + [-4] * 6 + [-3] * 6 + [-4] * 6
    body = {"readings": [{"participant": "homes", "zone": "A", "net_mw": as_planned}]}
    written = ok(site.operator.put(f"auctions/{DAY}/readings", body))
    assert written["readings"][0]["planned_mw"] == as_planned
    assert ok(site.operator.get("imbalances"))["meters"][0]["hours_off"] == 0
