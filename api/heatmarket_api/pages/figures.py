"""The tables and charts of the public's and the participants' pages."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from statistics import fmean
from typing import Any
from zoneinfo import ZoneInfo

from heatmarket.reports import charts, period_charts
from heatmarket.reports.charts import NamedFigures, Trace
from heatmarket.reports.period_charts import PeriodAxis
from heatmarket_api.market.names import own_id_of
from heatmarket_api.store.documents import StoredDocument

_MOST_LINES = len(charts.PALETTE)

NamedSeries = Mapping[str, Sequence[float | None]]
"""By a line's name, and then by period or by day."""


def period_names(public: StoredDocument, timezone: str) -> list[str]:
    zone = ZoneInfo(timezone)
    return charts.period_labels(
        [datetime.fromisoformat(s).astimezone(zone) for s in public["periods"]]
    )


def step_charts(periods: list[str], columns: NamedSeries, unit: str) -> NamedFigures:
    return _line_charts(PeriodAxis.named(periods), columns, unit, period_charts.steps)


def level_charts(periods: list[str], columns: NamedSeries) -> NamedFigures:
    return _line_charts(PeriodAxis.named(periods), columns, "MWh", period_charts.levels)


def history_charts(days: Iterable[StoredDocument], unit: str) -> NamedFigures:
    """Each zone's mean price, day by day. A day with no result is a gap."""
    means = {
        date.fromisoformat(str(day["day"])): {zone: mean for zone, mean, _, _ in price_rows(day)}
        for day in days
    }
    if len(means) <= 1:
        return []
    span = [min(means) + timedelta(days=n) for n in range((max(means) - min(means)).days + 1)]
    zones = dict.fromkeys(zone for of_day in means.values() for zone in of_day)
    columns = {zone: [means.get(day, {}).get(zone) for day in span] for zone in zones}
    return _line_charts(PeriodAxis.of_days(span), columns, unit, period_charts.steps)


def price_rows(
    public: StoredDocument,
) -> Iterator[tuple[str, float | None, float | None, float | None]]:
    """Zone, mean, lowest and highest, over the delivered periods that have a price."""
    for zone, prices in public["prices"].items():
        known = [price for price in prices[: public["delivered_periods"]] if price is not None]
        yield (zone, fmean(known), min(known), max(known)) if known else (zone, None, None, None)


def own_names(table: Mapping[str, Any]) -> dict[str, Any]:
    return {own_id_of(name): value for name, value in table.items()}


def by_name(table: NamedSeries, names: Mapping[str, str | None]) -> NamedSeries:
    """`table` with the name in place of each id that has one."""
    shown = charts.shown_names({key: names.get(key) for key in table})
    return {shown[key]: series for key, series in table.items()}


def _line_charts(
    periods: PeriodAxis, columns: NamedSeries, unit: str, draw: Callable[..., Trace]
) -> NamedFigures:
    """As many figures as it takes to give each line a colour of its own."""
    names = list(columns)
    figures = []
    for start in range(0, len(names), _MOST_LINES):
        some = names[start : start + _MOST_LINES]
        figure = period_charts.figure([draw(name, columns[name]) for name in some], periods, unit)
        figures.append((f"{some[0]} to {some[-1]}", figure))
    return figures
