"""A write that arrived before the gate is in the auction, and nobody can hold the gate open."""

import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date, timedelta
from http.client import HTTPConnection

import pytest
from sqlalchemy import event, select

from heatmarket_api.arrivals import Arrivals
from heatmarket_api.market import order_checks, order_store, orders, servers
from heatmarket_api.market.transaction import close_past_gates, exclusive_lock
from heatmarket_api.routes import inputs
from heatmarket_api.store import tables
from tests.support.markets import NETWORK, block, invalid, ok, orders_of, refused, sell, wait_for

DAY, NEXT = "2030-01-15", "2030-01-16"
BEFORE, AFTER = "2030-01-14T21:59:58", "2030-01-14T22:00:01"


class Stall:
    """Holds up the first call of a function until `go` is set."""

    def __init__(self, function):
        self.function, self.is_reached, self.go = function, threading.Event(), threading.Event()

    def __call__(self, *arguments):
        if not self.is_reached.is_set():
            self.is_reached.set()
            assert self.go.wait(60)
        return self.function(*arguments)


@pytest.fixture
def pool(site):
    with ThreadPoolExecutor(8) as started:
        yield started


@pytest.fixture
def stalled(monkeypatch, pool):
    """`with stalled(call) as reply:` holds that call up, by default while its order is parsed."""

    @contextmanager
    def stalling(call, module=order_checks, name="parse_orders"):
        stall = Stall(getattr(module, name))
        monkeypatch.setattr(module, name, stall)
        reply = pool.submit(call)
        try:
            assert stall.is_reached.wait(60)
            yield reply
        finally:
            stall.go.set()

    return stalling


@pytest.fixture
def is_waiting(monkeypatch):
    """Set once something has had to wait for a write."""
    waited, wait = threading.Event(), servers._wait

    def noting(service, since, is_over):
        wait(service, since, lambda: is_over() or waited.set())

    monkeypatch.setattr(servers, "_wait", noting)
    monkeypatch.setattr(servers, "_LOOK_EVERY_S", 0.005)
    return waited


def booked(site, day=DAY):
    site.work()
    return sorted(order["id"] for order in ok(site.operator.get(f"auctions/{day}/book"))["orders"])


def begun(site, caller, path, body, sent_bytes=None):
    """A connection on which a PUT has been sent, or its first bytes."""
    connection = HTTPConnection(site.http.base_url.host, site.http.base_url.port, timeout=60)
    headers = {"Authorization": f"Bearer {caller.token}", "Content-Length": str(len(body))}
    connection.request("PUT", f"/v1/markets/town/{path}", body[:sent_bytes], headers)
    return connection


def unanswered(site):
    return len(site.service.arrivals._times)


@pytest.mark.parametrize(
    ("day", "place"), [(DAY, (inputs, "caller_of_token")), (None, (order_checks, "parse_orders"))]
)
def test_the_worker_and_later_writes_wait_for_an_order_that_arrived_in_time(
    site, plant, homes, pool, stalled, is_waiting, day, place
):
    site.set_clock(BEFORE)
    with stalled(lambda: plant.send(day, timely=sell()), *place) as timely:
        wait_for(lambda: unanswered(site))
        site.set_clock(AFTER)
        refused(homes.send(DAY, late=sell()), 409, "gate_closed")
        later = [pool.submit(each.send, None, later=sell()) for each in (plant, homes)]
        closing_gate = pool.submit(close_past_gates, site.service, "town")
        wait_for(lambda: is_waiting.is_set() and unanswered(site) == 3)
    assert ok(timely.result())["orders"][0]["submitted_at"] == "2030-01-14T20:59:58+00:00"
    assert all(reply.result().is_success for reply in later)
    closing_gate.result()
    assert booked(site) == ["plant/timely"]


def test_writes_that_wait_for_the_lock_across_the_gate_are_taken(site, plant, homes, pool):
    ok(homes.send(DAY, dropped=sell()))
    site.set_clock(BEFORE)
    with exclusive_lock(site.service, "town"):
        replies = [
            pool.submit(plant.put, orders_of(DAY, "timely"), sell()),
            pool.submit(homes.delete, orders_of(DAY, "dropped")),
        ]
        wait_for(lambda: unanswered(site) == 2)
        site.set_clock(AFTER)
    assert booked(site) == ["plant/timely"]
    assert [reply.result().status_code for reply in replies] == [201, 204]


def test_a_worker_in_another_process_waits_for_each_server(site, plant, pool, stalled, is_waiting):
    elsewhere = replace(site.service, arrivals=Arrivals())
    site.set_clock(BEFORE)
    with servers.reporting(site.service):
        with stalled(lambda: plant.send(DAY, timely=sell())) as timely:
            site.set_clock(AFTER)
            closing_gate = pool.submit(close_past_gates, elsewhere, "town")
            assert is_waiting.wait(60)
        assert closing_gate.result(timeout=20)
    ok(timely.result())
    assert booked(site) == ["plant/timely"]
    with site.service.database.reading() as connection:
        assert connection.execute(select(tables.servers)).all() == []


def test_the_operators_clear_waits_for_what_arrived_before_it(
    site, plant, pool, stalled, is_waiting
):
    with stalled(lambda: plant.send(DAY, timely=sell())) as timely:
        site.set_clock("2030-01-14T13:00")
        clearing = pool.submit(site.operator.post, f"auctions/{DAY}/clear")
        assert is_waiting.wait(60)
    ok(timely.result())
    ok(clearing.result())
    assert booked(site) == ["plant/timely"]


def test_no_slow_sender_stuck_write_or_dead_server_holds_the_gate(site, plant, stalled, is_waiting):
    body = json.dumps(sell()).encode()
    site.set_clock("2030-01-14T21:50")
    servers._report(replace(site.service, arrivals=Arrivals()))
    with closing(begun(site, plant, orders_of(DAY, "slow"), body, 5)) as slow:
        ok(plant.send(DAY, quick=sell()))
        site.set_clock(AFTER)
        assert close_past_gates(site.service, "town")
        slow.send(body[5:])
        assert slow.getresponse().status == 409
    site.set_clock("2030-01-15T21:59:58")
    servers._report(replace(site.service, arrivals=Arrivals()))
    with stalled(lambda: plant.send(NEXT, stuck=sell())) as stuck:
        site.set_clock("2030-01-15T22:00:30")
        assert close_past_gates(site.service, "town")
    refused(stuck.result(), 409, "gate_closed")
    assert not is_waiting.is_set()
    assert (booked(site), booked(site, NEXT)) == (["plant/quick"], [])


def test_a_flood_stands_in_its_own_queue_and_holds_no_lock(site, plant, homes, stalled):
    body = json.dumps(sell()).encode()
    with stalled(lambda: plant.send(None, first=sell())) as first:
        # More than the server has threads.
        flood = [begun(site, plant, orders_of(DAY, "x"), body) for _ in range(45)]
        wait_for(lambda: unanswered(site) == 46)
        ok(homes.send(DAY, bid=sell()))
        ok(homes.send(None, usual=sell()))
        assert plant.order_ids(DAY) == []
    ok(first.result())
    for connection in flood:
        with closing(connection):
            assert connection.getresponse().status in (200, 201)
    reception = site.app.state.context.reception
    assert not (reception.queues or reception.held_bytes or unanswered(site))


def test_unanswered_bodies_of_one_caller_take_bounded_memory(site, plant, homes):
    site.configure(max_body_bytes=1000)
    held = site.app.state.context.reception.held_bytes
    halves = [begun(site, plant, orders_of(DAY, "x"), b" " * 1000, 800) for _ in range(10)]
    wait_for(lambda: held.total() == 8000 and None not in held)
    with closing(begun(site, plant, orders_of(DAY, "x"), b" " * 1000, 500)) as one_more:
        assert one_more.getresponse().status == 429
    ok(homes.send(DAY, bid=sell()))
    for connection in halves:
        connection.close()


def test_a_write_is_checked_again_if_its_grounds_changed_meanwhile(site, plant, stalled):
    with stalled(lambda: plant.send(DAY, dear=sell(900))) as dear:
        ok(site.operator.put("", NETWORK | {"price_cap": 500}))
    assert "above the price_cap of 500" in invalid(dear.result())
    ok(plant.send(DAY, base=block()))
    with stalled(lambda: plant.send(DAY, child=block(parent="base"))) as child:
        # As through another server, where it would wait in no queue.
        orders.cancel_order(site.service, "town", "plant", date.fromisoformat(DAY), "base")
    assert "'base' is not a block" in invalid(child.result())


@contextmanager
def counted_rows(site, monkeypatch):
    """Statements run, and summaries of orders that were looked at."""
    counts = Counter()
    in_force = order_store.in_force

    def counting(summaries, scope):
        counts["summaries"] += len(summaries)
        return in_force(summaries, scope)

    def note(*_):
        counts["statements"] += 1

    event.listen(site.service.database.engine, "before_cursor_execute", note)
    with monkeypatch.context() as patch:
        patch.setattr(order_store, "in_force", counting)
        yield counts
    event.remove(site.service.database.engine, "before_cursor_execute", note)


def test_a_standing_write_reads_only_the_days_in_doubt_and_each_once(site, plant, monkeypatch):
    def work(**standing):
        with counted_rows(site, monkeypatch) as counts:
            ok(plant.send(None, **standing))
        return counts

    ok(plant.send(None, base=block()))
    with_no_day = work(a=sell())
    for offset in range(20):
        day = date.fromisoformat(DAY) + timedelta(days=offset)
        orders.put_orders(site.service, "town", "plant", day, [sell(id="x"), sell(id="y")])
    assert work(b=sell())["statements"] == with_no_day["statements"] > 0
    # Any day might hide its parent. Each has two orders of its own, and three standing ones.
    assert work(child=block(parent="base"))["summaries"] == 20 * (2 + 3) + 3


def test_replacing_one_order_takes_seven_statements(site, plant, monkeypatch):
    """Round trips are what limits the orders a second."""
    ok(plant.put(orders_of(DAY, "boiler"), sell(20)))
    with counted_rows(site, monkeypatch) as counts:
        ok(plant.put(orders_of(DAY, "boiler"), sell(21)))
    assert counts["statements"] == 7
