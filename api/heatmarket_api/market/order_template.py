"""A table that a participant can change and upload, filled with its own orders."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from heatmarket.base.currency import in_currency
from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets.columns import columns_of
from heatmarket.files.table_output import Table
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.order_checks import stated_part
from heatmarket_api.market.order_copies import days_with_orders, moved
from heatmarket_api.market.orders import list_orders
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.uploads import usual_horizon
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

_IN_EVERY_ROW = ("id", "type", "side", "zone")
_LEADING = ("delivery_day", *_IN_EVERY_ROW, "step", "time", "period", "note")
_CURVE = ("price", "quantity_mw")
_MOST_ROWS = 100_000

_TemplateRow = dict[str, Any]


def order_template(
    transaction: MarketTransaction,
    participant: str,
    first: date | None,
    day_count: int = 1,
    replan: int | None = None,
) -> Table:
    """A row for each day, order and period. With no `first` day, the standing orders.

    A day has its orders, and if none is its own, those of the last day that has some.
    """
    days: list[date | None] = [first]
    if first and not replan:
        days = [first + ONE_DAY * offset for offset in range(day_count)]
    rows: list[_TemplateRow] = []
    for day in days:
        times = _times(_horizon(transaction, day), has_dates=day is not None)
        dated = {"delivery_day": day} if day and not replan else {}
        for item in _items(transaction, participant, day, replan):
            rows += (dated | row for row in _rows(item, times))
            if len(rows) > _MOST_ROWS:
                detail = f"the template would have over {_MOST_ROWS:,} rows; choose fewer days"
                raise ProblemError("too_large", detail)
    used = dict.fromkeys(name for row in rows for name in row)
    names = list(dict.fromkeys([*(name for name in _LEADING if name in used), *_CURVE, *used]))
    header = [_heading(name, transaction.currency()) for name in names]
    return Table(header, [[row.get(name) for name in names] for row in rows])


def _items(
    transaction: MarketTransaction, participant: str, day: date | None, replan: int | None
) -> list[StoredDocument]:
    views, _ = list_orders(transaction, participant, day, replan)
    items = {view["id"]: stated_part(view) for view in views}
    if day and not replan and all(view["standing"] for view in views):
        for source in days_with_orders(transaction, participant, day, 1):
            for view in list_orders(transaction, participant, source)[0]:
                if not view["standing"]:
                    items[view["id"]] = moved(transaction, stated_part(view), source, day)
    return list(items.values()) or [_blank(transaction, participant)]


def _blank(transaction: MarketTransaction, participant: str) -> StoredDocument:
    """It has a side and a zone only if the participant has no other."""
    owner = find_participant(transaction, participant)
    zones = set(owner.zones or transaction.coming_zones())
    known: dict[str, set[str]] = {"side": set(owner.sides or ()), "zone": zones}
    only = {name: values.pop() if len(values) == 1 else None for name, values in known.items()}
    return {"id": participant, "type": "simple", **only, **dict.fromkeys(_CURVE)}


def _horizon(transaction: MarketTransaction, day: date | None) -> Horizon:
    if day:
        return transaction.network_of(day, transaction.auction(day)).horizon(day)
    first = transaction.first_open_day()
    return usual_horizon(transaction.network(first), first)


def _times(horizon: Horizon, has_dates: bool) -> list[_TemplateRow]:
    """A time of day names no period where the auction looks ahead."""
    starts = horizon.period_starts()
    if starts[-1].date() == horizon.delivery_day:
        return [{"time": f"{start:%H:%M}"} for start in starts]
    pattern = "%d %b %H:%M" if has_dates else "%H:%M"
    return [{"period": n, "note": start.strftime(pattern)} for n, start in enumerate(starts, 1)]


def _rows(item: StoredDocument, times: list[_TemplateRow]) -> Iterator[_TemplateRow]:
    head = {name: item.get(name) for name in _IN_EVERY_ROW}
    rest = {name: value for name, value in item.items() if name not in (*head, "steps")}
    steps = [{"step": number, **step} for number, step in enumerate(item.get("steps", ()), 1)]
    columns = columns_of("orders")
    for part in [rest | steps[0], *steps[1:]] if steps else [rest]:
        series = [n for n in part if n in columns and item["type"] in columns[n].series_in]
        once = {name: value for name, value in part.items() if name not in series}
        if not series:
            yield head | once
        for period, time in enumerate(times if series else ()):
            values = {name: _at(part[name], period) for name in series}
            step = {"step": part["step"]} if "step" in part else {}
            yield head | time | values | (step if period else once)


def _at(series: Any, period: int) -> Any:
    if not isinstance(series, list):
        return series
    return series[period] if period < len(series) else None


def _heading(name: str, currency: str) -> str:
    """Such as "Quantity [MW]"."""
    column = columns_of("orders").get(name)
    if not column or column.unit in ("", "ratio"):
        return name.replace("_", " ").capitalize()
    return f"{column.stem.replace('_', ' ').capitalize()} [{in_currency(column.unit, currency)}]"
