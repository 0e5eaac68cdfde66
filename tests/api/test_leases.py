"""Exactly one publication, whatever becomes of a worker or its solving process."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pkgutil import resolve_name

import pytest
from sqlalchemy.exc import IntegrityError

from heatmarket_api.worker import leases, loop
from heatmarket_api.worker.clearing import run_job
from heatmarket_api.worker.process import ProcessLostError, SolvingProcess
from tests.support.markets import ok

DAY, NEXT = "2030-01-15", "2030-01-16"


@pytest.fixture
def service(site):
    """With two auctions due."""
    for day in (NEXT, DAY):
        ok(site.operator.post(f"auctions/{day}/clear"))
    return site.service


def let_lapse(site):
    site.now += timedelta(seconds=site.service.settings.lease_s)


def versions(site, day):
    return [v["version"] for v in ok(site.operator.get(f"auctions/{day}/versions"))["versions"]]


def test_of_many_workers_one_gets_the_oldest_day_and_the_next_waits(service):
    with ThreadPoolExecutor(8) as pool:
        taken = list(filter(None, pool.map(lambda _: leases.take_lease(service, "town"), range(8))))
    assert [str(lease.day) for lease in taken] == [DAY]


def test_a_renewed_lease_holds_and_a_lapsed_one_is_taken_over(site, service):
    first = leases.take_lease(service, "town")
    answer = run_job(leases.job_of(service, first))
    let_lapse(site)
    assert leases.renew(service, first)
    assert leases.take_lease(service, "town") is None
    let_lapse(site)
    second = leases.take_lease(service, "town")
    assert (second.day, second.attempt) == (first.day, 2)
    assert not leases.renew(service, first)
    assert not leases.conclude(service, first, answer)
    assert versions(site, DAY) == []
    assert leases.conclude(service, second, answer)
    assert not leases.conclude(service, second, answer)
    assert versions(site, DAY) == [1]


def test_a_publication_that_breaks_off_leaves_nothing(site, service):
    lease = leases.take_lease(service, "town")
    answer = run_job(leases.job_of(service, lease))
    answer.entries["nobody"] = b""
    with pytest.raises(IntegrityError, match=r"(?i)foreign key"):
        leases.conclude(service, lease, answer)
    assert (site.public.state(DAY), versions(site, DAY)) == ("closed", [])


def test_an_auction_that_keeps_killing_its_worker_fails_and_the_next_day_clears(site, service):
    for _ in range(loop.MOST_ATTEMPTS):
        assert leases.take_lease(service, "town")
        let_lapse(site)
    assert len(site.work()) == 1
    assert ok(site.public.get(f"auctions/{DAY}"))["failure"]["code"] == "interrupted"
    assert site.public.state(NEXT) == "published"


def test_a_stopped_worker_hands_its_auction_back(site, service):
    class Interrupted:
        def call(self, function, argument, limit_s, is_wanted):
            worker.stop()
            assert not is_wanted()
            raise ProcessLostError

    worker = loop.Worker(service, Interrupted())
    assert worker.clear_due() == []
    assert leases.take_lease(service, "town").attempt == 1


def test_a_solver_that_always_overstays_fails_its_auction(site, service, monkeypatch):
    def overstay(function, job, limit_s, is_wanted):
        if function.endswith("run_job"):
            raise TimeoutError
        return resolve_name(function)(job)

    monkeypatch.setattr(site.process, "call", overstay)
    assert len(site.work()) == 2
    assert "was stopped after" in ok(site.operator.get(f"auctions/{DAY}"))["failure"]["detail"]


def test_a_process_that_hangs_or_dies_is_replaced():
    with closing(SolvingProcess()) as process:

        def call(function, argument, limit_s=60):
            return process.call(function, argument, limit_s, lambda: True)

        with pytest.raises(TimeoutError):
            call("time:sleep", 600, limit_s=0.1)
        with pytest.raises(ProcessLostError):
            call("signal:raise_signal", signal.SIGKILL)
        assert call("builtins:abs", -3) == 3
