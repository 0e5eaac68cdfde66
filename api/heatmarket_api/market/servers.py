"""Before a gate closes, every server answers the writes that reached it in time.

Gates fall on whole minutes. So each server reports once a minute, as soon as it has answered all
that arrived before that minute. Nobody waits for longer than `gate_wait_s`.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from sqlalchemy import delete, insert, or_, select

from heatmarket_api.service import Service
from heatmarket_api.store.database import OUTAGES
from heatmarket_api.store.tables import servers

_LOOK_EVERY_S = 0.1
_GONE_AFTER = timedelta(seconds=90)
_FORGOTTEN_AFTER = timedelta(days=1)


def wait_for_timely_writes(service: Service, gate: datetime) -> None:
    """Call this with no lock and no connection held: those writes need them."""
    is_behind = (servers.c.answered_until < gate, servers.c.reported_at > gate - _GONE_AFTER)
    others = select(servers.c.id).where(servers.c.id != service.arrivals.server, *is_behind)

    def are_answered() -> bool:
        if service.arrivals.answered_until(service.clock) < gate:
            return False
        with service.database.reading() as connection:
            return connection.execute(others).first() is None

    _wait(service, gate, are_answered)


def wait_for_earlier_writes(service: Service) -> None:
    """For a gate that the operator closes. Other servers do not report at that instant."""
    now = service.now()
    _wait(service, now, lambda: service.arrivals.answered_until(service.clock) >= now)


def _wait(service: Service, since: datetime, is_over: Callable[[], bool]) -> None:
    left_s = service.settings.gate_wait_s - (service.clock() - since).total_seconds()
    deadline = time.monotonic() + left_s
    while time.monotonic() < deadline and not is_over():
        time.sleep(_LOOK_EVERY_S)


@contextmanager
def reporting(service: Service) -> Iterator[None]:
    """Count this process among the servers for as long as the block lasts."""
    is_done = threading.Event()

    def keep_reporting(reported: tuple[datetime, ...]) -> None:
        while not is_done.wait(_LOOK_EVERY_S):
            if _minutes(*_progress(service)) != reported:
                try:
                    reported = _report(service)
                except OUTAGES:
                    is_done.wait(service.settings.poll_s)

    reporter = threading.Thread(target=keep_reporting, args=(_report(service),), daemon=True)
    reporter.start()
    try:
        yield
    finally:
        is_done.set()
        reporter.join()
        with suppress(*OUTAGES), service.database.writing() as connection:
            connection.execute(delete(servers).filter_by(id=service.arrivals.server))


def _report(service: Service) -> tuple[datetime, ...]:
    """Returns the minutes that it reported."""
    name = service.arrivals.server
    now, answered_until = _progress(service)
    outdated = or_(servers.c.id == name, servers.c.reported_at < now - _FORGOTTEN_AFTER)
    with service.database.writing() as connection:
        connection.execute(delete(servers).where(outdated))
        connection.execute(
            insert(servers).values(id=name, reported_at=now, answered_until=answered_until)
        )
    return _minutes(now, answered_until)


def _progress(service: Service) -> tuple[datetime, datetime]:
    return service.clock(), service.arrivals.answered_until(service.clock)


def _minutes(*instants: datetime) -> tuple[datetime, ...]:
    return tuple(instant.replace(second=0, microsecond=0) for instant in instants)
