"""What a worker needs to make an assessment: the request, its days, and the prices of heat."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy import func, select

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.reports.verdicts import days_text
from heatmarket.studies.parse import parse_settings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.assessment.case import checked_values
from heatmarket.tools.assessment.checks import Request, parse_request
from heatmarket.tools.assessment.inputs import FORMAT_VERSION
from heatmarket_api.market.heat_files import WEEKS_OF_A_YEAR, HeatFile, MeasuredHeat
from heatmarket_api.market.network import ONE_DAY, currency_faults, currency_field
from heatmarket_api.market.reading_limits import file_limits
from heatmarket_api.market.results import last_published_day, public_days
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.problems import ProblemError, refuse
from heatmarket_api.store.documents import StoredDocument, encoded, packed
from heatmarket_api.store.tables import auctions

USUAL_DAYS = 365
_MOST_DAYS = 366


def job_of(
    transaction: MarketTransaction, name: str, data: Any, heat_file: HeatFile | None = None
) -> bytes:
    """Check a request, and add the prices as they stand. This needs no lock.

    A `heat_file` gives the `heat_mw` of the source. It is kept, so that it can be used again.
    """
    data = _in_currency(data, transaction.currency())
    request = parse_request(_with_heat(data, 0) if heat_file else data, has_prices=True)
    network = transaction.network(transaction.next_day)
    limits = file_limits(transaction.settings.max_body_bytes)
    heat = heat_file.read(network.timezone, limits) if heat_file else None
    if request.settings.market.price is None:
        job = _at_published_prices(transaction, request)
    else:
        first, last = _days_at_own_price(request, heat, transaction.next_day)
        calendar = _calendar(first, last, network.timezone, network.period_minutes)
        job = {"calendar": calendar, "prices": None, "notes": []}
        # Named, it is not asked about where a price seems high for euros.
        data |= {"currency": network.currency}
    _, timeline = parse_settings(job["calendar"])
    if heat_file and heat:
        laid = heat.laid_on(timeline)
        data = _with_heat(data, laid.values.tolist())
        request = parse_request(data, has_prices=True)
        job["notes"] += [f"{quote(heat_file.spec.file)}: {note}." for note in laid.notes]
        job["heat_file"] = heat_file.stored() | {"notes": laid.notes}
    checked_values(request, timeline, {}, None)
    stated = {"format_version": FORMAT_VERSION, "request": {"name": name, **data}}
    return packed(encoded(stated | job))


def usual_day_count(transaction: MarketTransaction) -> int:
    """How many published days a request has that names none."""
    if (last := last_published_day(transaction)) is None:
        return 0
    first = last - timedelta(days=USUAL_DAYS - 1)
    query = select(func.count()).select_from(auctions)
    query = query.where(auctions.c.version > 0, auctions.c.day >= first)
    return int(transaction.find(query).scalar_one())


def _with_heat(data: StoredDocument, heat_mw: object) -> StoredDocument:
    return data | {"source": data["source"] | {"heat_mw": heat_mw}}


def _at_published_prices(transaction: MarketTransaction, request: Request) -> StoredDocument:
    first, last, days = _published_days(transaction, request)
    network = transaction.network(last)
    calendar = _calendar(first, last, network.timezone, min(day["period_minutes"] for day in days))
    _, timeline = parse_settings(calendar)
    zones = sorted({zone for day in days for zone in day["prices"]})
    checked_values(request, timeline, {}, zones)
    by_zone = {zone: _prices(days, zone, timeline) for zone in zones}
    return {
        "calendar": calendar,
        "prices": by_zone[request.settings.market.zone or zones[0]],
        "highest_prices": np.fmax.reduce(list(by_zone.values())),
        "price_cap": network.price_cap,
        "notes": _notes(request, timeline.day_count - len(days)),
    }


def _days_at_own_price(
    request: Request, heat: MeasuredHeat | None, today: date
) -> tuple[date, date]:
    """Those stated; or else the last year of the file, or the last calendar year."""
    start, end = request.settings.start, request.settings.end
    year = timedelta(days=USUAL_DAYS - 1)
    if start or end:
        last = end or (start or today) + year
        first = start or last - year
        _check_length(first, last)
        return first, last
    if heat is None:
        return date(today.year - 1, 1, 1), date(today.year - 1, 12, 31)
    is_a_year = heat.last_day - heat.first_day + ONE_DAY >= WEEKS_OF_A_YEAR
    return (heat.last_day - year if is_a_year else heat.first_day), heat.last_day


def _calendar(first: date, last: date, timezone: str, period_minutes: int) -> StoredDocument:
    return {"start": first, "end": last, "timezone": timezone, "period_minutes": period_minutes}


def _check_length(first: date, last: date) -> None:
    if not 0 <= (last - first).days < _MOST_DAYS:
        problem = f"is {first}, and the last day is {last}"
        raise InputError([Fault("start", problem, f"choose 1 to {_MOST_DAYS} days")])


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
    first = start or last - timedelta(days=USUAL_DAYS - 1)
    _check_length(first, last)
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
