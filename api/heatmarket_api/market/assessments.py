"""A participant's assessments. Each is stored with the public prices that it is judged at."""

import gzip
from datetime import datetime
from typing import Literal

from sqlalchemy import select

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.market.participants import active_participant
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, unpacked
from heatmarket_api.store.tables import assessments

AssessmentStatus = Literal["queued", "running", "done", "failed"]
AssessmentFailureCode = Literal["invalid_content", "no_result", "interrupted", "internal"]

_STATUS = assessments.c[
    "id", "asked_at", "is_due", "leased_until", "failure_code", "failure_detail"
]


def put_assessment(
    transaction: MarketTransaction, participant: str, name: str, job: bytes
) -> StoredDocument:
    """Queue a job in place of any of this id. The same job is run again only if it failed."""
    active_participant(transaction, participant)
    others = {each["id"] for each in list_assessments(transaction, participant)} - {name}
    if len(others) >= (most := transaction.settings.max_assessments):
        raise InputError([Fault("", f"you have {most:,} assessments already", "remove one")])
    key = {"participant": participant, "id": name}
    if (
        transaction.find(select(assessments.c.id), **key, job=job, failure_code=None).first()
        is None
    ):
        transaction.delete(assessments, **key)
        queued = {"asked_at": transaction.now, "job": job, "is_due": True, "attempts": 0}
        transaction.insert(assessments, **key, **queued)
    return get_assessment(transaction, participant, name)


def list_assessments(transaction: MarketTransaction, participant: str) -> list[StoredDocument]:
    rows = transaction.find(select(*_STATUS), participant=participant)
    return sorted((_status(row, transaction.now) for row in rows), key=lambda view: view["id"])


def get_assessment(transaction: MarketTransaction, participant: str, name: str) -> StoredDocument:
    row = _row(transaction, participant, name, "result")
    return _status(row, transaction.now) | {"result": row.result and unpacked(row.result)}


def stored_job(transaction: MarketTransaction, participant: str, name: str) -> StoredDocument:
    return unpacked(_row(transaction, participant, name, "job").job)


def stored_page(transaction: MarketTransaction, participant: str, name: str) -> str:
    row = _row(transaction, participant, name, "page")
    if row.page is None:
        state = _status(row, transaction.now)["state"]
        raise ProblemError("not_published", f"{quote(row.id)} has no report; its state is {state}")
    return gzip.decompress(row.page).decode()


def remove_assessment(transaction: MarketTransaction, participant: str, name: str) -> None:
    """One that is running is stopped."""
    active_participant(transaction, participant)
    _row(transaction, participant, name, "attempts")
    transaction.delete(assessments, participant=participant, id=name)


def _row(transaction: MarketTransaction, participant: str, name: str, column: str) -> AnyRow:
    query = select(*_STATUS, assessments.c[column])
    row = transaction.find(query, participant=participant, id=name).first()
    if row is None:
        raise ProblemError("not_found", f"you have no assessment {quote(name)}")
    return row


def _status(row: AnyRow, now: datetime) -> StoredDocument:
    state: AssessmentStatus = "failed" if row.failure_code else "done"
    if row.is_due:
        state = "running" if row.leased_until and row.leased_until > now else "queued"
    failure = row.failure_code and {"code": row.failure_code, "detail": row.failure_detail}
    return {"id": row.id, "state": state, "asked_at": row.asked_at, "failure": failure}
