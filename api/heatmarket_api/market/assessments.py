"""A participant's assessments. Each is stored with the public prices that it is judged at."""

import gzip
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np
from sqlalchemy import delete, insert, select

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.reports.verdicts import days_text
from heatmarket.studies.parse import parse_settings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.assessment.case import checked_values
from heatmarket.tools.assessment.checks import Request, parse_request
from heatmarket.tools.assessment.inputs import FORMAT_VERSION
from heatmarket_api.market.participants import active_participant
from heatmarket_api.market.results import last_published_day, public_days
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, encoded, packed, unpacked
from heatmarket_api.store.tables import assessments

AssessmentStatus = Literal["queued", "running", "done", "failed"]
AssessmentFailureCode = Literal["invalid_content", "no_result", "interrupted", "internal"]

_USUAL_DAYS, _MOST_DAYS = 365, 366
_STATUS = assessments.c[
    "id", "asked_at", "is_due", "leased_until", "failure_code", "failure_detail"
]


def job_of(desk: MarketTransaction, assessment_id: str, data: Any) -> bytes:
    """Check a request, and add the prices as they stand. This needs no lock."""
    request = parse_request(data, has_prices=True)
    first, last, days = _published_days(desk, request)
    calendar = {
        "start": first,
        "end": last,
        "timezone": desk.network(last).timezone,
        "period_minutes": min(day["period_minutes"] for day in days),
    }
    _, timeline = parse_settings(calendar)
    zones = sorted({zone for day in days for zone in day["prices"]})
    checked_values(request, timeline, {}, zones)
    job = {
        "format_version": FORMAT_VERSION,
        "request": {"name": assessment_id, **data},
        "calendar": calendar,
        "prices": _prices(days, request.settings.market.zone or zones[0], timeline),
        "notes": _notes(request, timeline.day_count - len(days)),
    }
    return packed(encoded(job))


def put_assessment(
    desk: MarketTransaction, participant: str, assessment_id: str, job: bytes
) -> StoredDocument:
    """Queue a job in place of any of this id. The same job is run again only if it failed."""
    active_participant(desk, participant)
    key = _key(desk, participant, assessment_id)
    others = {each["id"] for each in list_assessments(desk, participant)} - {assessment_id}
    if len(others) >= (most := desk.settings.max_assessments):
        raise InputError([Fault("", f"you have {most:,} assessments already", "remove one")])
    same = select(assessments.c.id).filter_by(**key, job=job, failure_code=None)
    if desk.connection.scalar(same) is None:
        desk.connection.execute(delete(assessments).filter_by(**key))
        queued = {"asked_at": desk.now, "job": job, "is_due": True, "attempts": 0}
        desk.connection.execute(insert(assessments).values(**key, **queued))
    return get_assessment(desk, participant, assessment_id)


def list_assessments(desk: MarketTransaction, participant: str) -> list[StoredDocument]:
    query = select(*_STATUS).filter_by(market=desk.market, participant=participant)
    views = (_status(desk, row) for row in desk.connection.execute(query))
    return sorted(views, key=lambda view: view["id"])


def get_assessment(desk: MarketTransaction, participant: str, assessment_id: str) -> StoredDocument:
    row = _row(desk, participant, assessment_id, "result")
    return _status(desk, row) | {"result": row.result and unpacked(row.result)}


def stored_page(desk: MarketTransaction, participant: str, assessment_id: str) -> str:
    row = _row(desk, participant, assessment_id, "page")
    if row.page is None:
        state = _status(desk, row)["state"]
        raise ProblemError("not_published", f"{quote(row.id)} has no report; its state is {state}")
    return gzip.decompress(row.page).decode()


def remove_assessment(desk: MarketTransaction, participant: str, assessment_id: str) -> None:
    """One that is running is stopped."""
    active_participant(desk, participant)
    _row(desk, participant, assessment_id, "attempts")
    desk.connection.execute(delete(assessments).filter_by(**_key(desk, participant, assessment_id)))


def _published_days(
    desk: MarketTransaction, request: Request
) -> tuple[date, date, list[StoredDocument]]:
    """The first and last day, both published, and each result from one to the other."""
    start, end = request.settings.start, request.settings.end
    if (last := end or last_published_day(desk)) is None:
        raise ProblemError("not_published", "this market has published no prices yet")
    first = start or last - timedelta(days=_USUAL_DAYS - 1)
    if not 0 <= (last - first).days < _MOST_DAYS:
        problem = f"is {first}, and the last day is {last}"
        raise InputError([Fault("start", problem, f"choose 1 to {_MOST_DAYS} days")])
    if not (days := list(public_days(desk, first, last))):
        raise ProblemError("not_published", "no auction in these dates has a result")
    first, last = days[0]["day"], days[-1]["day"]
    remedy = f"in these dates, prices run from {first} to {last}"
    ends = (("start", start, first), ("end", end, last))
    if faults := [
        Fault(name, f"{stated} has no result", remedy)
        for name, stated, published in ends
        if stated not in (None, published)
    ]:
        raise InputError(faults)
    return first, last, days


def _prices(days: list[StoredDocument], zone: str, timeline: Timeline) -> Values:
    """On the shortest periods that the market had. NaN where it published none."""
    prices = np.full(timeline.period_count, np.nan)
    for day in days:
        delivered = np.array(day["prices"].get(zone, [])[: day["delivered_periods"]], dtype=float)
        spread = np.repeat(delivered, day["period_minutes"] // timeline.period_minutes)
        first = timeline.edges[(day["day"] - timeline.start).days]
        prices[first : first + spread.size] = spread
    return prices


def _notes(request: Request, missing_day_count: int) -> list[str]:
    notes = ["The published prices are taken as given. Where no heat moved, none is sold."]
    if request.settings.market.demand_mw is None:
        notes.append("With no market.demand_mw stated, the market is taken to buy all on offer.")
    if missing_day_count:
        notes.append(f"For {days_text(missing_day_count)} with no result, nothing is sold.")
    return notes


def _key(desk: MarketTransaction, participant: str, assessment_id: str) -> Mapping[str, str]:
    return {"market": desk.market, "participant": participant, "id": assessment_id}


def _row(desk: MarketTransaction, participant: str, assessment_id: str, column: str) -> AnyRow:
    query = select(*_STATUS, assessments.c[column])
    row = desk.connection.execute(query.filter_by(**_key(desk, participant, assessment_id))).first()
    if row is None:
        raise ProblemError("not_found", f"you have no assessment {quote(assessment_id)}")
    return row


def _status(desk: MarketTransaction, row: AnyRow) -> StoredDocument:
    state: AssessmentStatus = "failed" if row.failure_code else "done"
    if row.is_due:
        state = "running" if row.leased_until and row.leased_until > desk.now else "queued"
    failure = row.failure_code and {"code": row.failure_code, "detail": row.failure_detail}
    return {"id": row.id, "state": state, "asked_at": row.asked_at, "failure": failure}
