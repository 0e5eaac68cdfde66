"""The queue of assessments. A worker turns to it when idle, and drops it when an auction is due.

A lease outlasts the job's time limit, so it needs no renewal. As with auctions, each later step
names the lease, so a job that was replaced or removed meanwhile changes nothing.
"""

import logging
import secrets
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import or_, select, true, update

from heatmarket_api.logs import log
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.tables import assessments
from heatmarket_api.worker.job import JobFailure, Report
from heatmarket_api.worker.leases import RELEASED
from heatmarket_api.worker.process import ProcessLostError, SolvingProcess

MOST_ATTEMPTS = 3

_RUN_JOB = "heatmarket_api.worker.assessing:run_job"


@dataclass
class _AssessmentLease:
    """One worker's hold on one assessment."""

    service: Service
    key: dict[str, str]
    """Its market, participant, id and lease."""
    job: bytes
    attempt: int
    may_go_on: Callable[[], bool]
    has_given_way: bool = False
    _next_poll: float = 0.0

    def is_wanted(self) -> bool:
        """Asks the database as often as an idle worker does, and at once when it is woken."""
        service = self.service
        if service.work_arrived.is_set() or time.monotonic() >= self._next_poll:
            service.work_arrived.clear()
            self._next_poll = time.monotonic() + service.settings.poll_s
            with service.database.reading() as connection:
                is_held = connection.scalar(select(assessments.c.id).filter_by(**self.key))
            self.has_given_way = not (is_held and self.may_go_on())
        return not self.has_given_way

    def end(self, **values: Any) -> None:
        with self.service.database.writing() as connection:
            connection.execute(update(assessments).filter_by(**self.key).values(values | RELEASED))


def assess_next(service: Service, process: SolvingProcess, may_go_on: Callable[[], bool]) -> bool:
    """Work on the oldest that waits, for as long as `may_go_on`. False if none waits."""
    if (lease := _take_lease(service, may_go_on)) is None:
        return False
    where = {name: lease.key[name] for name in ("market", "participant", "id")}
    try:
        answer = _answer(lease, process)
    except ProcessLostError:
        log("assessment_put_back", logging.INFO, **where)
        lease.end(attempts=lease.attempt - lease.has_given_way)
        return True
    if isinstance(answer, Report):
        lease.end(is_due=False, **asdict(answer))
        log("assessed", logging.INFO, **where)
        return True
    # What went wrong inside is for the operator's log, not for the participant.
    is_internal = answer.code == "internal"
    detail = "tell the operator, whose log holds the cause" if is_internal else answer.detail
    lease.end(is_due=False, failure_code=answer.code, failure_detail=detail)
    cause = {"cause": answer.detail} if is_internal else {}
    log("assessment_failed", logging.WARNING, code=answer.code, **where, **cause)
    return True


def _answer(lease: _AssessmentLease, process: SolvingProcess) -> Report | JobFailure:
    if lease.attempt > MOST_ATTEMPTS:
        return JobFailure("interrupted", f"{MOST_ATTEMPTS} runs ended with no answer; ask again")
    limit_s = lease.service.settings.assessment_time_limit_s
    try:
        answer: Report | JobFailure = process.call(_RUN_JOB, lease.job, limit_s, lease.is_wanted)
    except TimeoutError:
        return JobFailure("no_result", f"stopped after {limit_s:g} s; try fewer stores or days")
    return answer


def _take_lease(service: Service, may_go_on: Callable[[], bool]) -> _AssessmentLease | None:
    column = assessments.c
    settings = service.settings
    now = service.clock()
    is_free = or_(column.leased_until.is_(None), column.leased_until <= now)
    oldest = select(*column["market", "participant", "id", "attempts", "job"])
    oldest = oldest.where(column.is_due == true(), is_free).order_by(column.asked_at).limit(1)
    # An idle worker asks every second, which must not hold up those who write orders.
    with service.database.reading() as connection:
        if connection.execute(oldest.with_only_columns(column.id)).first() is None:
            return None
    with service.database.writing() as connection:
        lock(connection, "assessments")
        if (row := connection.execute(oldest.with_for_update()).first()) is None:
            return None
        key = {"market": row.market, "participant": row.participant, "id": row.id}
        until = now + timedelta(seconds=settings.assessment_time_limit_s + settings.lease_s)
        token = secrets.token_hex(16)
        taken = {"lease": token, "leased_until": until, "attempts": row.attempts + 1}
        connection.execute(update(assessments).filter_by(**key).values(taken))
    return _AssessmentLease(service, key | {"lease": token}, row.job, row.attempts + 1, may_go_on)
