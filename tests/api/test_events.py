"""What each party is told, once and in sequence."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pkgutil import resolve_name
from typing import get_args

import numpy as np
import pytest

from heatmarket.book.calendar import Horizon
from heatmarket_api.market import alarms
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.event_kinds import SUBJECTS, MarketEventKind
from heatmarket_api.market.events import record_event
from heatmarket_api.market.reminders import remind
from heatmarket_api.market.transaction import begin, exclusive_lock
from heatmarket_api.store import tables
from heatmarket_api.worker import leases, telling
from heatmarket_api.worker.clearing import run_job
from tests.support.markets import NETWORK, block, buy, invalid, ok, orders_of, sell, tank
from tests.support.sample_books import ROOT

DAY, NEXT = "2030-01-15", "2030-01-16"

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def feed(caller, **params):
    return ok(caller.get("events", **params))["events"]


def kinds(caller):
    return [event["kind"] for event in feed(caller)]


def texts(caller, kind):
    return [event["text"] for event in feed(caller) if event["kind"] == kind]


def test_every_kind_has_a_subject_and_stands_in_the_manual():
    manual = (ROOT / "docs/events.md").read_text("utf-8")
    assert SUBJECTS.keys() == set(get_args(MarketEventKind))
    assert [kind for kind in SUBJECTS if f"`{kind}`" not in manual] == []


def test_each_reads_its_own_events_with_ids_of_its_own(site, operator, plant, homes):
    idle = operator.admit("idle")
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, [4] * 6 + [12] * 3 + [4] * 14 + [11]), pool=buy(5, 1)))
    site.clear(DAY)
    ok(operator.post(f"auctions/{DAY}/supersede", {"reason": "homes asked"}))
    site.work()
    assert [(event["id"], event["kind"], event["day"]) for event in feed(plant)] == [
        (1, "published", DAY),
        (2, "superseded", DAY),
    ]
    assert kinds(homes) == ["published", "short_of_heat", "superseded", "short_of_heat"]
    assert "You sell 120.00 MWh. Read" in texts(plant, "published")[0]
    assert "You buy 120.00 MWh. You do not get 24.00 MWh" in texts(homes, "published")[0]
    assert texts(idle, "published") == [f"The results for {DAY} are out. You had no order in it."]
    assert texts(homes, "short_of_heat")[0].startswith(
        f"You are short of heat on {DAY}: 7.00 MWh in zone 'A', from 06:00 to 09:00, from 23:00 to "
        "24:00."
    )
    assert kinds(operator) == ["published", "unserved_heat", "superseded", "unserved_heat"]
    assert "'homes' lacks 7.00 MWh in zone 'A'" in texts(operator, "unserved_heat")[0]
    first = ok(homes.get("events", after="", limit=3))
    assert (len(first["events"]), first["next"], first["last_id"]) == (3, 3, 4)
    assert [event["id"] for event in feed(homes, after=3)] == [4]
    assert ok(homes.get("events", after=99)) == {"events": [], "next": None, "last_id": 4}
    assert "after" in invalid(homes.get("events", after=-1))


@on_sqlite
@pytest.mark.slow
def test_a_look_ahead_counts_for_no_shortage(site, operator, plant, homes):
    ok(operator.put("", NETWORK | {"days": 2}))
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, [4] * 24 + [40] * 24)))
    ok(plant.send(DAY, pump=block(4000, [0] * 2 + [20] * 2 + [0] * 44, side="buy", zone="B")))
    site.clear(DAY)
    assert kinds(homes) == ["published"]
    assert "40.00 MWh in zone 'B', from 02:00 to 04:00." in texts(plant, "short_of_heat")[0]


@pytest.mark.parametrize(
    ("day", "minutes", "marked", "expected"),
    [
        ("2030-10-27", 60, range(25), "all day"),
        ("2030-10-27", 60, [2], "from 02:00 CEST to 02:00 CET"),
        ("2030-10-27", 60, [3, 24], "from 02:00 CET to 03:00, from 23:00 to 24:00"),
        ("2030-03-31", 60, [1, 2], "from 01:00 to 04:00"),
        ("2030-01-15", 15, [0, 1, 94], "from 00:00 to 00:30, from 23:30 to 23:45"),
    ],
)
def test_times_are_those_on_the_wall(day, minutes, marked, expected):
    zone = "Europe/Zagreb"
    starts = Horizon(delivery_day=day, timezone=zone, period_minutes=minutes).period_starts()
    assert span_words(np.isin(range(len(starts)), marked), starts, minutes, zone) == expected


@on_sqlite
def test_an_order_that_gives_way_or_is_left_out_is_told_to_its_owner(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell(), duty=tank(outflow_mw=1, charge_mw=0)))
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    correction = {"reason": "a slip", "without_orders": ["plant/duty"]}
    ok(operator.post(f"auctions/{DAY}/supersede", correction))
    site.work()
    first, second = texts(plant, "order_gave_way")
    assert "'duty': its outflow_mw gave way by 24 MWh" in first
    assert "'duty': the operator left it out" in second
    assert kinds(homes) == ["published", "superseded"]


@on_sqlite
def test_withdrawn_orders_are_told_but_not_if_the_change_is_refused(operator, plant, homes):
    ok(plant.send(None, boiler=sell(), far=sell(zone="B")))
    ok(plant.send(NEXT, dear=sell(900)))
    smaller = NETWORK | {"zones": [{"id": "A"}], "pipes": []}
    assert operator.put("", smaller).status_code == 409
    assert feed(plant) == []
    ok(operator.put("", smaller, withdraw=True))
    for change in ({"max_price": 100}, {"suspended": True}, {"suspended": True}):
        ok(operator.call("PATCH", "participants/plant", change))
    network, rights, suspension = (e for e in feed(plant) if e["kind"] == "order_withdrawn")
    assert f"the network changed from {DAY} on: 'far' (standing)." in network["text"]
    assert f"your rights: 'dear' ({NEXT})." in rights["text"]
    assert "suspended you: 'boiler' (standing)." in suspension["text"]
    assert (network["day"], rights["day"]) == (DAY, NEXT)
    assert kinds(homes) == ["pipe_out"]


@on_sqlite
@pytest.mark.slow
def test_everyone_is_told_when_a_pipe_is_out_and_back(site, operator, plant):
    pipe = f"auctions/{DAY}/pipes/AB"
    for mw in (20, 0, [0] * 24, [10] * 12 + [2.5] * 12, 10):
        ok(operator.put(pipe, {"capacity_mw": mw}))
    ok(operator.delete(pipe))
    site.clear(DAY)
    for correction in ({"capacities": {"AB": {"capacity_mw": 0}}}, {}):
        ok(operator.post(f"auctions/{DAY}/supersede", {"reason": "a leak", **correction}))
        site.work()
    ok(operator.put("", NETWORK | {"pipes": [NETWORK["pipes"][0] | {"capacity_mw": 0}]}))
    ok(operator.put("", NETWORK, from_day="2030-02-01"))
    told = [e["text"].partition(". Check")[0] for e in feed(plant) if "pipe" in e["kind"]]
    assert told == [
        f"Pipe 'AB' is out on {DAY}, all day",
        f"Pipe 'AB' is limited to 2.5 MW forward on {DAY}, from 12:00 to 24:00",
        f"Pipe 'AB' is back at its usual capacity on {DAY}",
        f"Pipe 'AB' is out on {DAY}, all day",
        f"Pipe 'AB' is back at its usual capacity on {DAY}",
        f"Pipe 'AB' is out from {NEXT} on",
        "Pipe 'AB' is back from 2030-02-01 on",
    ]
    assert len(texts(operator, "pipe_back")) == 3


@pytest.mark.slow
def test_only_who_forgot_is_reminded_once_an_hour_before_the_gate(site, operator, plant, homes):
    skipper, suspended, daily = map(operator.admit, ("skipper", "suspended", "daily"))
    for caller in (plant, skipper):
        ok(caller.send(None, boiler=sell()))
    ok(skipper.delete(orders_of(DAY, "boiler")))
    ok(daily.send(DAY, load=buy()))
    ok(homes.send(NEXT, load=buy()))
    ok(operator.call("PATCH", "participants/suspended", {"suspended": True}))
    site.set_clock("2030-01-14T20:59:59")
    site.work()
    assert feed(homes) == []
    site.set_clock("2030-01-14T21:00")
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: remind(site.service, "town"), range(3)))
    site.work()
    assert texts(homes, "no_order") == [
        f"You have no order for {DAY} yet. To trade on that day, send one before 22:00 on "
        "2030-01-14."
    ]
    assert [feed(caller) for caller in (plant, skipper, suspended, daily)] == [[]] * 4
    assert "from 'homes'." in texts(operator, "no_order")[0]
    site.set_clock("2030-01-15T21:30")
    site.work()
    assert [event["day"] for event in feed(daily) if event["kind"] == "no_order"] == [NEXT]


@on_sqlite
def test_nobody_is_reminded_of_a_gate_that_is_closed(site, homes):
    site.clear(DAY)
    site.set_clock("2030-01-14T21:30")
    site.work()
    assert kinds(homes) == ["published"]


@on_sqlite
@pytest.mark.slow
def test_the_operator_is_told_of_a_failure_and_of_a_stale_day(site, operator, plant, fail_once):
    ok(plant.send(None, boiler=sell(), tank=tank(end_value=30)))
    fail_once(DAY)
    assert "The day has no plan" in texts(operator, "failed")[0]
    assert feed(plant) == []
    site.clear(DAY, NEXT)
    correction = {"reason": "a slip", "without_orders": ["plant/boiler"]}
    for _ in range(2):
        ok(operator.post(f"auctions/{DAY}/supersede", correction))
        site.work()
    assert [event["day"] for event in feed(operator) if event["kind"] == "stale"] == [NEXT]


@on_sqlite
def test_the_operator_is_told_of_no_trade_and_of_a_large_gap(
    site, operator, plant, homes, monkeypatch
):
    ok(plant.send(DAY, boiler=sell()))
    monkeypatch.setattr(site.process, "call", lambda name, job, *_: resolve_name(name)(job))
    monkeypatch.setattr(alarms, "_has_large_gap", lambda _: True)
    site.clear(DAY)
    assert kinds(operator) == ["published", "no_trade", "large_gap"]
    assert kinds(plant) == ["published"]


@pytest.mark.slow
@on_sqlite
def test_a_replan_tells_of_the_shortage_in_its_own_hours(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, zone="B")))
    site.clear(DAY)
    leak = {"from_period": 13, "reason": "a leak", "capacities": {"AB": {"capacity_mw": 3}}}
    ok(operator.post(f"auctions/{DAY}/replans", leak))
    ok(operator.post(f"auctions/{DAY}/replans/1/clear"))
    site.work()
    told = ["published", "replan_opened", "pipe_out", "replan_published"]
    assert (kinds(homes), kinds(operator)) == ([*told, "short_of_heat"], [*told, "unserved_heat"])
    assert "12.00 MWh in zone 'B', from 12:00 to 24:00." in texts(homes, "short_of_heat")[0]
    assert f"3 MW forward on {DAY}, from 12:00 to 24:00." in texts(homes, "pipe_out")[0]


def test_an_event_comes_only_with_its_result(site, operator, plant, monkeypatch):
    ok(operator.post(f"auctions/{DAY}/clear"))
    lease = leases.take_lease(site.service, "town")
    answer = run_job(leases.job_of(site.service, lease))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(leases, "mark_stale_days", lambda *_: 1 / 0)
        leases.conclude(site.service, lease, answer)
    assert not leases.conclude(site.service, replace(lease, token="lapsed"), answer)
    assert feed(plant) == []
    assert leases.conclude(site.service, lease, answer)
    assert not leases.conclude(site.service, lease, answer)
    assert kinds(plant) == ["published"]


@pytest.mark.parametrize("backend", ["postgres"])
def test_a_reader_misses_no_event_that_commits_late_and_nobody_waits(site, plant):
    def record(transaction, text):
        record_event(transaction, "plant", "pipe_out", date(2030, 1, 15), text)

    with exclusive_lock(site.service, "town") as slow:
        record(slow, "begun first")
        with site.service.database.writing() as connection:
            record(begin(site.service, connection, "town"), "committed first")
        assert [(event["id"], event["text"]) for event in feed(plant)] == [(1, "committed first")]
    with ThreadPoolExecutor(3) as pool:
        reads = list(pool.map(lambda _: feed(plant, after=1), range(3)))
    assert [[(e["id"], e["text"]) for e in read] for read in reads] == [[(2, "begun first")]] * 3


def test_a_fault_in_the_telling_does_not_stop_the_night(site, plant, monkeypatch, caplog):
    def break_a_constraint(transaction, *_):
        transaction.insert(tables.events)

    monkeypatch.setattr(telling, "tell_of_alarms", break_a_constraint)
    ok(plant.send(DAY, boiler=sell(), load=buy()))
    site.clear(DAY)
    assert site.public.state(DAY) == "published" and "telling_failed" in caplog.messages
    assert kinds(site.operator) == kinds(plant) == ["published"]
    assert "Read its state" in texts(plant, "published")[0]
