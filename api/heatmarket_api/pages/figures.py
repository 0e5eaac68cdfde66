"""The tables and charts of the public's and the participants' pages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from statistics import fmean
from typing import Any
from zoneinfo import ZoneInfo

from heatmarket.reports import charts
from heatmarket.reports.charts import Figure
from heatmarket_api.store.documents import StoredDocument

_MOST_LINES = len(charts.PALETTE)
_STEPPED = {"shape": "hvh"}
_IN_OWN_COLUMNS = {"id", "type", "zone", "side", "price", "quantity_mw", "steps", "formed_from"}
_ADDED_BY_THE_SERVICE = {
    "participant",
    "status",
    "standing",
    "version",
    "submitted_at",
    "written_by",
    "currency",
    "notes",
}

NamedSeries = Mapping[str, Sequence[float | None]]
"""By a line's name, and then by period or by day."""


def period_names(public: StoredDocument, timezone: str) -> list[str]:
    zone = ZoneInfo(timezone)
    return charts.period_labels(
        [datetime.fromisoformat(s).astimezone(zone) for s in public["periods"]]
    )


def period_charts(periods: list[str], columns: NamedSeries, unit: str) -> list[tuple[str, Figure]]:
    return _line_charts(periods, columns, unit, charts.period_axis(periods), line=_STEPPED)


def history_charts(days: Iterable[StoredDocument], unit: str) -> list[tuple[str, Figure]]:
    """Each zone's mean price, day by day."""
    means = {str(day["day"]): {zone: mean for zone, mean, _, _ in price_rows(day)} for day in days}
    zones = dict.fromkeys(zone for of_day in means.values() for zone in of_day)
    columns = {zone: [of_day.get(zone) for of_day in means.values()] for zone in zones}
    axis = {"type": "date", "tickformat": "%e %b", "nticks": 6, "showgrid": False}
    return _line_charts(list(means), columns, unit, axis) if len(means) > 1 else []


def price_rows(
    public: StoredDocument,
) -> Iterator[tuple[str, float | None, float | None, float | None]]:
    """Zone, mean, lowest and highest, over the delivered periods that have a price."""
    for zone, prices in public["prices"].items():
        known = [price for price in prices[: public["delivered_periods"]] if price is not None]
        yield (zone, fmean(known), min(known), max(known)) if known else (zone, None, None, None)


def own_names(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name.partition("/")[2]: value for name, value in table.items()}


def order_cells(order: StoredDocument) -> dict[str, str]:
    steps = order.get("steps") or ([order] if "price" in order else [])
    rest = order.keys() - _IN_OWN_COLUMNS - _ADDED_BY_THE_SERVICE
    details = [f"{name} {_brief(order[name])}" for name in order if name in rest]
    return {
        "what": " ".join(order[name] for name in ("type", "side") if name in order),
        "price": "; ".join(_brief(step["price"]) for step in steps),
        "quantity": "; ".join(_brief(step["quantity_mw"]) for step in steps),
        "details": ", ".join(["formed from costs"] * ("formed_from" in order) + details),
    }


def _brief(value: object) -> str:
    if isinstance(value, list):
        low, high = _brief(min(value)), _brief(max(value))
        return low if low == high else f"{low} to {high}"
    return f"{value:,.3f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def _line_charts(
    x: list[str], columns: NamedSeries, unit: str, axis: StoredDocument, **style: Any
) -> list[tuple[str, Figure]]:
    """As many figures as it takes to give each line a colour of its own."""
    names = list(columns)
    figures = []
    for start in range(0, len(names), _MOST_LINES):
        some = names[start : start + _MOST_LINES]
        # A lone value between two gaps has no line, so each gets a mark.
        marks = {"mode": "lines+markers", "marker": {"size": 4}, **style}
        traces = [charts.line(name, x, columns[name], **marks) for name in some]
        axes: StoredDocument = {"xaxis": axis, "yaxis": {"rangemode": "tozero"}}
        figure = charts.figure(traces, y_title=unit, showlegend=True, hovermode="x", **axes)
        figures.append((f"{some[0]} to {some[-1]}", figure))
    return figures
