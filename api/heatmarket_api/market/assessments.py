"""A participant's assessments. Each is stored with the public prices that it is judged at."""

import gzip
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, Literal

import numpy as np
from sqlalchemy import select

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.reports.verdicts import days_text
from heatmarket.studies.parse import parse_settings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.assessment.case import checked_values
from heatmarket.tools.assessment.checks import Request, parse_request
from heatmarket.tools.assessment.inputs import FORMAT_VERSION
from heatmarket_api.market.network import currency_faults, currency_field
from heatmarket_api.market.participants import active_participant
from heatmarket_api.market.results import last_published_day, public_days
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError, refuse
from heatmarket_api.store.documents import StoredDocument, encoded, packed, unpacked
from heatmarket_api.store.tables import assessments

AssessmentStatus = Literal["queued", "running", "done", "failed"]
AssessmentFailureCode = Literal["invalid_content", "no_result", "interrupted", "internal"]

_USUAL_DAYS = 365
_MOST_DAYS = 366
_STATUS = assessments.c[
    "id", "asked_at", "is_due", "leased_until", "failure_code", "failure_detail"
]


def job_of(transaction: MarketTransaction, name: str, data: Any) -> bytes:
    """Check a request, and add the prices as they stand. This needs no lock."""
    data = _in_currency(data, transaction.currency())
    request = parse_request(data, has_prices=True)
    first, last, days = _published_days(transaction, request)
    calendar = {
        "start": first,
        "end": last,
        "timezone": transaction.network(last).timezone,
        "period_minutes": min(day["period_minutes"] for day in days),
    }
    _, timeline = parse_settings(calendar)
    zones = sorted({zone for day in days for zone in day["prices"]})
    checked_values(request, timeline, {}, zones)
    by_zone = {zone: _prices(days, zone, timeline) for zone in zones}
    job = {
        "format_version": FORMAT_VERSION,
        "request": {"name": name, **data},
        "calendar": calendar,
        "prices": by_zone[request.settings.market.zone or zones[0]],
        "highest_prices": np.fmax.reduce(list(by_zone.values())),
        "price_cap": transaction.network(last).price_cap,
        "notes": _notes(request, timeline.day_count - len(days)),
    }
    return packed(encoded(job))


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


def _in_currency(data: Any, currency: str) -> Any:
    """It is judged at the market's prices, so its money is in the market's currency."""
    if not isinstance(data, Mapping):
        return data
    refuse(currency_faults(data, currency))
    return {**data, **currency_field(currency)}


def _published_days(
    transaction: MarketTransaction, request: Request
) -> tuple[date, date, list[StoredDocument]]:
    """The first and last day, both published, and each result from one to the other."""
    start, end = request.settings.start, request.settings.end
    if (last := end or last_published_day(transaction)) is None:
        raise ProblemError("not_published", "this market has published no prices yet")
    first = start or last - timedelta(days=_USUAL_DAYS - 1)
    if not 0 <= (last - first).days < _MOST_DAYS:
        problem = f"is {first}, and the last day is {last}"
        raise InputError([Fault("start", problem, f"choose 1 to {_MOST_DAYS} days")])
    if not (days := list(public_days(transaction, first, last))):
        raise ProblemError("not_published", "no auction in these dates has a result")
    first, last = days[0]["day"], days[-1]["day"]
    remedy = f"in these dates, prices run from {first} to {last}"
    ends = (("start", start, first), ("end", end, last))
    refuse(
        Fault(name, f"{stated} has no result", remedy)
        for name, stated, published in ends
        if stated not in (None, published)
    )
    return first, last, days


def _prices(days: list[StoredDocument], zone: str, timeline: Timeline) -> Values:
    """Prices by period, at the shortest length that the market had. NaN where it has none."""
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
