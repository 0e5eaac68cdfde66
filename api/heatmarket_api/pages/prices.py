"""A day's prices and the price history, for anyone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from statistics import fmean
from typing import Annotated, Any, NamedTuple
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query, Request, Response

from heatmarket.reports.charts import period_labels
from heatmarket_api.context import charge_for_rows
from heatmarket_api.market import auctions, history, replan_results, results
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import plots
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import VISITOR
from heatmarket_api.routes.history import MOST_ROWS, HistoryQuery, list_prices
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}", dependencies=VISITOR)

_USUAL_HISTORY = timedelta(days=59)
_MOST_DAYS_BY_PERIOD = 8


class PriceSpread(NamedTuple):
    """Over the periods that have a price."""

    mean: float | None
    lowest: float | None
    highest: float | None


@router.get("")
def prices_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    with reading(service, market) as transaction:
        open_day = transaction.first_open_day()
        day = day or results.day_to_show(transaction)
        timezone = transaction.network(day).timezone
        auction = auctions.auction_view(transaction, day, is_operator=False)
        unit = f"{transaction.currency()}/MWh"
        next_gate = transaction.network(open_day).gate(open_day)
        public = results.prices_view(transaction, day, None) if auction["version"] else None
        last = auction["replan"] and replan_results.prices_view(transaction, day, auction["replan"])
        found = history.price_history(transaction, day, day, MOST_ROWS["csv"]) if last else None
    # The look-ahead's prices settle nothing, so they are left out.
    count = public["delivered_periods"] if public else 0
    prices = {zone: series[:count] for zone, series in public["prices"].items()} if public else {}
    periods = _labels(public["periods"][:count], timezone) if public else []
    notes = (last or public or {}).get("notes") or []
    if any(alarm["kind"] == "unserved_heat" for alarm in auction["alarms"]):
        notes = [note for note in notes if not results.is_of_shortage(note)]
    is_clearing = auction["state"] == "closed" and auction["is_pending"]
    return render(
        request,
        "prices.html",
        f"Heat prices in {market}",
        day=day,
        auction=auction,
        timezone=timezone,
        notes=notes,
        unit=unit,
        day_ahead=public and _shown(periods, prices, unit),
        replanned=found and _replanned(found.days[0], periods, unit),
        next_gate=next_gate,
        open_day=open_day,
        waiting="clearing" if is_clearing else None,
    )


@router.get("/history")
def history_page(
    request: Request,
    service: TheService,
    market: MarketId,
    query: Annotated[HistoryQuery, Query()],
) -> Response:
    if query.format != "json":
        return list_prices(request, service, market, query)
    with reading(service, market) as transaction:
        newest = results.day_to_show(transaction)
        last = query.last or max(newest, query.first or newest)
        first = query.first or last - _USUAL_HISTORY
        found = history.price_history(transaction, first, last, MOST_ROWS["csv"])
        unit = f"{transaction.currency()}/MWh"
        timezone = transaction.network(last).timezone
    charge_for_rows(request, found.row_count)
    days = found.days
    zones = list(dict.fromkeys(zone for day in days for zone in day["prices"]))
    is_by_period = _is_short_and_even(days)
    plot = _by_period(days, zones, unit, timezone) if is_by_period else _by_day(days, zones, unit)
    return render(
        request,
        "history.html",
        "Price history",
        first=query.first or (days[0]["day"] if days else first),
        last=last,
        unit=unit,
        plot=plot,
        is_by_period=is_by_period,
        zones=list(_zone_rows(days)),
        days=[(day["day"], _means(day, zones), any(day["replan"])) for day in reversed(days)],
    )


def price_spreads(prices: Mapping[str, plots.PlotValues]) -> list[tuple[object, ...]]:
    """For each zone: its name, and its mean, lowest and highest price."""
    return [(zone, *_spread(series)) for zone, series in prices.items()]


def _shown(periods: list[str], prices: Mapping[str, plots.PlotValues], unit: str) -> dict[str, Any]:
    return {
        "start": periods[0],
        "zones": price_spreads(prices),
        "plot": plots.steps(periods, prices, unit),
        "rows": zip(periods, *prices.values(), strict=True),
    }


def _replanned(day: StoredDocument, periods: list[str], unit: str) -> dict[str, Any]:
    """From the first period that a re-plan holds for, the prices of the plan that stands."""
    first = next(at for at, number in enumerate(day["replan"]) if number)
    prices = {zone: series[first:] for zone, series in day["last_prices"].items()}
    return _shown(periods[first:], prices, unit)


def _labels(starts: Iterable[str], timezone: str) -> list[str]:
    zone = ZoneInfo(timezone)
    return period_labels([datetime.fromisoformat(start).astimezone(zone) for start in starts])


def _spread(prices: plots.PlotValues, weights: Sequence[int] | None = None) -> PriceSpread:
    pairs = zip(prices, weights or [1] * len(prices), strict=True)
    if not (known := [(price, weight) for price, weight in pairs if price is not None]):
        return PriceSpread(None, None, None)
    values, minutes = zip(*known, strict=True)
    return PriceSpread(fmean(values, minutes), min(values), max(values))


def _zone_rows(days: Sequence[StoredDocument]) -> Iterator[tuple[object, ...]]:
    """The length of a period may have changed, so each counts by its minutes."""
    prices: dict[str, list[float | None]] = defaultdict(list)
    minutes: dict[str, list[int]] = defaultdict(list)
    for day in days:
        for zone, series in day["prices"].items():
            prices[zone] += series
            minutes[zone] += [day["period_minutes"]] * len(series)
    return ((zone, *_spread(prices[zone], minutes[zone])) for zone in prices)


def _means(day: StoredDocument, zones: Sequence[str]) -> list[float | None]:
    return [_spread(day["prices"].get(zone, ())).mean for zone in zones]


def _is_short_and_even(days: Sequence[StoredDocument]) -> bool:
    """Whether the periods follow one another with no gap, at one length, and are few."""
    return (
        0 < len(days) <= _MOST_DAYS_BY_PERIOD
        and (days[-1]["day"] - days[0]["day"]).days == len(days) - 1
        and len({day["period_minutes"] for day in days}) == 1
    )


def _by_period(
    days: Sequence[StoredDocument], zones: Sequence[str], unit: str, timezone: str
) -> plots.StepPlot:
    series = {
        zone: [p for day in days for p in day["prices"].get(zone, [None] * len(day["periods"]))]
        for zone in zones
    }
    return plots.steps(_labels((s for day in days for s in day["periods"]), timezone), series, unit)


def _by_day(
    days: Sequence[StoredDocument], zones: Sequence[str], unit: str
) -> plots.StepPlot | None:
    """A day with no result is a gap."""
    if not days:
        return None
    means = {day["day"]: _means(day, zones) for day in days}
    span = [min(means) + timedelta(days=n) for n in range((max(means) - min(means)).days + 1)]
    series = {
        zone: [means[day][index] if day in means else None for day in span]
        for index, zone in enumerate(zones)
    }
    pattern = "%b" if len(span) <= 366 else "%b %Y"
    return plots.steps([f"{day.day} {day:{pattern}}" for day in span], series, unit)
