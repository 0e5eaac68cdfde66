"""Real processes, killed at the worst moment: nothing acknowledged is lost, nothing is doubled."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import count
from pathlib import Path

import httpx
import pytest

from benchmarks.books import make_book
from tests.support.markets import (
    NETWORK,
    OPERATOR_TOKEN,
    Caller,
    buy,
    ok,
    orders_of,
    sell,
    tank,
    wait_for,
)
from tests.support.postgres import Cluster
from tests.support.replans import Replan

pytestmark = pytest.mark.slow

DAY = str(date.today() + timedelta(days=30))
BRISK = {"LEASE_S": 2, "POLL_S": 0.05, "OPERATOR_TOKEN": OPERATOR_TOKEN}


def events(process, name):
    lines = [json.loads(line) for line in process.output.splitlines() if line.endswith("}")]
    return [line for line in lines if line["event"] == name]


def children(process):
    tasks = Path(f"/proc/{process.popen.pid}/task").glob("*/children")
    return [int(pid) for task in tasks for pid in task.read_text().split()]


def is_running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def is_a_solver(pid):
    return "spawn_main" in Path(f"/proc/{pid}/cmdline").read_text()


def has_solver_loaded(pid):
    return "highs" in Path(f"/proc/{pid}/maps").read_text()


def versions(operator, day):
    return [v["version"] for v in ok(operator.get(f"auctions/{day}/versions"))["versions"]]


def send_pairs(name, caller, acknowledged, statuses, keeps_going):
    """Files of two orders, so that half a write would show."""
    for number in count():
        if not keeps_going():
            return
        pair = {f"{number}-{half}": sell(20, 1) for half in "ab"}
        with suppress(httpx.TransportError):
            reply = caller.send(DAY, **pair)
            statuses.append(reply.status_code)
            if reply.is_success:
                acknowledged.extend(f"{name}/{order}" for order in pair)


def assert_all_cleared_once(operator, acknowledged):
    wait_for(lambda: operator.state(DAY) == "published")
    cleared = operator.results(DAY)["payments"].keys()
    assert cleared >= set(acknowledged)
    assert {name[:-1] + half for name in cleared for half in "ab"} == cleared
    assert versions(operator, DAY) == [1]


def test_kill_of_the_server_during_submission_loses_no_acknowledged_order(start, database_url):
    server = start("serve", "--port", 0, DATABASE_URL=database_url, **BRISK)
    acknowledged, statuses = [], []
    with server.client() as http, ThreadPoolExecutor(8) as pool:
        operator = Caller(http, OPERATOR_TOKEN)
        ok(operator.put("", NETWORK))
        senders = [
            pool.submit(
                send_pairs,
                n,
                operator.admit(n),
                acknowledged,
                statuses,
                lambda: server.popen.returncode is None,
            )
            for n in "abcdefgh"
        ]
        try:
            wait_for(lambda: len(acknowledged) >= 200)
        finally:
            server.end(signal.SIGKILL)
    assert ([sender.result() for sender in senders], set(statuses)) == ([None] * 8, {200})
    with start("serve", "--port", 0, DATABASE_URL=database_url, **BRISK).client() as http:
        operator = Caller(http, OPERATOR_TOKEN)
        ok(operator.post(f"auctions/{DAY}/clear"))
        assert_all_cleared_once(operator, acknowledged)


def test_kill_of_a_worker_during_a_solve_publishes_once(site_on, database_url, start):
    site, book = site_on(database_url), make_book("blocks-200")
    site.now = datetime.now(UTC)
    ok(site.operator.put("", {name: book[name] for name in ("zones", "pipes")}))
    ok(site.operator.admit("trader").post(orders_of(DAY), book["orders"]))
    ok(site.operator.post(f"auctions/{DAY}/clear"))
    first = start("worker", DATABASE_URL=database_url, TIME_LIMIT_S=3600, **BRISK)
    [solver] = wait_for(lambda: list(filter(has_solver_loaded, children(first))))
    # Held still, the solve outlasts the second worker's start however fast the engine is.
    os.kill(solver, signal.SIGSTOP)
    try:
        second = start("worker", "--once", DATABASE_URL=database_url, TIME_LIMIT_S=1, **BRISK)
        second.said("working")
        assert (site.public.state(DAY), events(second, "clearing_started")) == ("closed", [])
        first.end(signal.SIGKILL)
    finally:
        os.kill(solver, signal.SIGCONT)
    wait_for(lambda: not is_running(solver))
    assert second.popen.wait(90) == 0, second.output
    assert [event["attempt"] for event in events(second, "published")] == [2]
    assert versions(site.operator, DAY) == [1]
    assert [each["kind"] for each in ok(site.operator.get("events"))["events"]].count(
        "published"
    ) == 1
    assert len(site.operator.results(DAY)["payments"]) == len(book["orders"])


def test_kill_of_a_worker_during_a_replan_publishes_it_once(site_on, database_url, start):
    site = site_on(database_url)
    site.now = datetime.now(UTC)
    ok(site.operator.put("", NETWORK))
    trader = site.operator.admit("trader")
    ok(trader.send(DAY, boiler=sell(20), spare=sell(45), load=buy()))
    site.clear(DAY)
    replan = Replan.open(site, day=DAY).cancel(trader, "boiler").close()
    first = start("worker", DATABASE_URL=database_url, **BRISK)
    # Held still as it starts, the solving process cannot answer before the worker dies.
    first.said("clearing_started")
    held = wait_for(lambda: list(filter(is_a_solver, children(first))))[0]
    os.kill(held, signal.SIGSTOP)
    first.end(signal.SIGKILL)
    os.kill(held, signal.SIGCONT)
    assert replan.state == "closed"
    others = [start("worker", "--once", DATABASE_URL=database_url, **BRISK) for _ in range(2)]
    assert [worker.popen.wait(90) for worker in others] == [0, 0]
    published = [event for worker in others for event in events(worker, "published")]
    assert [(event["replan"], event["attempt"]) for event in published] == [(1, 2)]
    assert replan.results(trader)["payments"]["trader/spare"] == 2160
    told = [event["kind"] for event in ok(trader.get("events"))["events"]]
    assert told.count("replan_published") == 1


def test_two_workers_publish_each_day_once_and_in_sequence(site_on, database_url, start):
    site = site_on(database_url)
    site.now = datetime.now(UTC)
    operators = [Caller(site.http, OPERATOR_TOKEN, market) for market in ("east", "west")]
    days = [str(date.fromisoformat(DAY) + timedelta(days=n)) for n in range(5)]
    workers = [start("worker", DATABASE_URL=database_url, **BRISK) for _ in range(2)]
    for worker in workers:
        worker.said("working")
    for operator in operators:
        ok(operator.put("", NETWORK, from_day=DAY))
        filling = tank(capacity_mwh=999, inflow_mw=1, charge_mw=0, discharge_mw=0)
        ok(operator.admit("trader").send(None, offer=sell(), bid=buy(), tank=filling))
    for day in days:
        for operator in operators:
            ok(operator.post(f"auctions/{day}/clear"))
    wait_for(lambda: all(operator.state(days[-1]) == "published" for operator in operators))
    assert [worker.end() for worker in workers] == [0, 0]
    published = [[(e["market"], e["day"]) for e in events(w, "published")] for w in workers]
    assert all(published)
    assert sorted(published[0] + published[1]) == [
        (o.market, day) for o in operators for day in days
    ]
    for operator in operators:
        levels = [operator.results(day)["levels_mwh"]["trader/tank"][-1] for day in days]
        assert levels == sorted(set(levels))
        assert [versions(operator, day) for day in days] == [[1]] * len(days)


@pytest.fixture
def own_cluster(postgres_binaries):
    cluster = Cluster(postgres_binaries, is_durable=True)
    yield cluster
    cluster.remove()


def test_a_database_restart_loses_nothing_and_needs_no_restart_of_ours(start, own_cluster):
    server = start("serve", "--port", 0, DATABASE_URL=own_cluster.url("postgres"), **BRISK)
    acknowledged, statuses, is_sending = [], [], [True]
    with server.client() as http, ThreadPoolExecutor(4) as pool:
        operator = Caller(http, OPERATOR_TOKEN)
        ok(operator.put("", NETWORK))
        for name in "abcd":
            pool.submit(
                send_pairs, name, operator.admit(name), acknowledged, statuses, lambda: is_sending
            )
        try:
            wait_for(lambda: len(acknowledged) >= 100)
            own_cluster.crash()
            wait_for(lambda: 503 in statuses)
            assert [http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
            assert "heatmarket_database_up 0.0" in http.get("/metrics").text
            own_cluster.start()
            before = len(acknowledged)
            wait_for(lambda: len(acknowledged) >= before + 100)
        finally:
            is_sending.clear()
        pool.shutdown()
        assert set(statuses) == {200, 503}
        # Once more, while the auction is being cleared.
        ok(operator.post(f"auctions/{DAY}/clear"))
        server.said("clearing_started")
        own_cluster.crash()
        server.said(r"(?s)clearing_started.*worker_error")
        own_cluster.start()
        assert_all_cleared_once(operator, acknowledged)
