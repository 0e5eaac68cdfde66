"""The worker: it closes gates and clears what is due, oldest first. When idle, it assesses."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from heatmarket_api.logs import log, log_error
from heatmarket_api.market.alarms import log_alarms
from heatmarket_api.market.markets import market_ids
from heatmarket_api.market.reminders import remind
from heatmarket_api.market.transaction import close_past_gates, reading
from heatmarket_api.service import Service
from heatmarket_api.store.database import OUTAGES
from heatmarket_api.worker import leases
from heatmarket_api.worker.assessments import assess_next
from heatmarket_api.worker.fallbacks import Ladder
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.leases import Lease
from heatmarket_api.worker.process import ProcessLostError, SolvingProcess

MOST_ATTEMPTS = 5

_RUN_JOB = "heatmarket_api.worker.clearing:run_job"
_SUBMITTED_BOOK = "heatmarket_api.worker.clearing:submitted_book"
_ENTRANTS = "heatmarket_api.worker.survey:entrants_of"
_SECONDS_TO_READ_ORDERS = 120
_RENEWALS_IN_A_LEASE = 4


@dataclass
class Worker:
    """The loop of one worker, and the process that solves for it."""

    service: Service
    process: SolvingProcess = field(default_factory=SolvingProcess)
    alive_file: Path | None = None
    """Touched whenever the database has answered, for a health check."""
    _is_stopping: bool = False

    def run(self) -> None:
        """Work until `stop`. Outages are waited out."""
        while not self._is_stopping:
            self.service.work_arrived.clear()
            try:
                self.work_through()
            except Exception as error:
                log_error("worker_error", error)
            self.process.close()
            self.service.work_arrived.wait(self.service.settings.poll_s)

    def run_once(self) -> list[tuple[str, date]]:
        """Work until nothing is due, waiting out other workers' leases. Returns what failed."""
        failed = self.work_through()
        while not self._is_stopping and leases.due_markets(self.service):
            time.sleep(self.service.settings.poll_s)
            failed += self.work_through()
        return failed

    def stop(self) -> None:
        """Safe in a signal handler. An auction under way is handed back."""
        self._is_stopping = True

    def work_through(self) -> list[tuple[str, date]]:
        """`clear_due`, and the assessments that wait. Each of those gives way to any auction."""
        failed = self.clear_due()
        while self._is_idle() and assess_next(self.service, self.process, self._is_idle):
            failed += self.clear_due()
        return failed

    def clear_due(self) -> list[tuple[str, date]]:
        """Clear all that no other worker holds. Returns the market and day of each failure."""
        failed = []
        while not self._is_stopping and (lease := self._next_lease()):
            if leases.leave_if_it_fits(self.service, lease):
                continue
            if isinstance(self._work(lease), JobFailure):
                failed.append((lease.market, lease.day))
        return failed

    def _is_idle(self) -> bool:
        self._close_past_gates()
        return not (self._is_stopping or leases.due_markets(self.service))

    def _next_lease(self) -> Lease | None:
        self._close_past_gates()
        taken = (leases.take_lease(self.service, m) for m in leases.due_markets(self.service))
        return next(filter(None, taken), None)

    def _close_past_gates(self) -> None:
        for market in market_ids(self.service):
            if close_past_gates(self.service, market):
                log("gate_closed", market=market)
            remind(self.service, market)
        self._heartbeat()

    def _work(self, lease: Lease) -> Publication | JobFailure | None:
        where = {"market": lease.market, "day": lease.day, "attempt": lease.attempt}
        where |= {"replan": lease.replan} if lease.replan else {}
        log("clearing_started", logging.INFO, **where)
        started = time.monotonic()
        with self._holding(lease) as is_lost:
            try:
                answer = self._answer(lease, is_lost)
            except ProcessLostError:
                log("clearing_interrupted", logging.WARNING, **where)
                leases.release(self.service, lease, counts_as_attempt=not self._is_stopping)
                return None
            if not leases.conclude(self.service, lease, answer):
                log("lease_lost", logging.WARNING, **where)
                return None
        if isinstance(answer, JobFailure):
            log("clearing_failed", logging.ERROR, code=answer.code, **where)
        else:
            seconds = round(time.monotonic() - started, 3)
            where |= {} if lease.replan else {"version": lease.version}
            log("published", logging.INFO, seconds=seconds, **where)
            with reading(self.service, lease.market) as transaction:
                log_alarms(transaction, lease.day)
        return answer

    def _answer(self, lease: Lease, is_lost: threading.Event) -> Publication | JobFailure:
        if lease.attempt > MOST_ATTEMPTS:
            detail = f"{MOST_ATTEMPTS} runs ended with no answer; check the worker's log and memory"
            return JobFailure("interrupted", detail)
        job = leases.job_of(self.service, lease)

        def is_wanted() -> bool:
            return not (self._is_stopping or is_lost.is_set())

        def call(function: str, argument: AuctionJob, limit_s: float) -> Any:
            try:
                return self.process.call(function, argument, limit_s, is_wanted)
            except TimeoutError:
                return JobFailure("no_result", f"the solver was stopped after {limit_s:g} s")
            except ProcessLostError:
                # A first crash may have been bad luck, for which no order should be set aside.
                if lease.attempt == 1 or not is_wanted():
                    raise
                return JobFailure("interrupted", "the solving process died; check its memory")

        entrants = call(_ENTRANTS, job, _SECONDS_TO_READ_ORDERS)
        if isinstance(entrants, JobFailure):
            return entrants
        answer = Ladder(job, entrants, partial(call, _RUN_JOB)).descend()
        if isinstance(answer, Publication) and answer.is_a_fallback:
            log("fell_back", logging.WARNING, market=lease.market, day=lease.day)
            if isinstance(whole := call(_SUBMITTED_BOOK, job, _SECONDS_TO_READ_ORDERS), bytes):
                answer.columns["submitted_book"] = whole
        return answer

    @contextmanager
    def _holding(self, lease: Lease) -> Iterator[threading.Event]:
        """Renew the lease in the background.

        The event is set if another worker has taken it, or if a re-plan is to go first.
        """
        is_done = threading.Event()
        is_lost = threading.Event()

        def keep_renewing() -> None:
            while not is_done.wait(self.service.settings.lease_s / _RENEWALS_IN_A_LEASE):
                with suppress(*OUTAGES):
                    if not leases.renew(self.service, lease) or leases.should_yield(
                        self.service, lease
                    ):
                        is_lost.set()
                    self._heartbeat()

        renewer = threading.Thread(target=keep_renewing, name="lease", daemon=True)
        renewer.start()
        try:
            yield is_lost
        finally:
            is_done.set()
            renewer.join()

    def _heartbeat(self) -> None:
        if self.alive_file:
            self.alive_file.touch()


@contextmanager
def working_in_background(service: Service) -> Iterator[None]:
    """A worker in a thread. It only waits and stores; the solving is another process's."""
    worker = Worker(service)
    thread = threading.Thread(target=worker.run, name="worker", daemon=True)
    thread.start()
    try:
        yield
    finally:
        worker.stop()
        service.work_arrived.set()
        thread.join()


@contextmanager
def stopping_on_sigterm(stop: Callable[[], None]) -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, lambda *_: stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
