"""An order in plain words and as charts."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple, assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import Trader
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.results import prices_view
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.usual import earlier_dates
from heatmarket_api.pages import plots
from heatmarket_api.pages.faults import in_words
from heatmarket_api.pages.form_numbers import trimmed_number
from heatmarket_api.pages.forms import FieldChoices
from heatmarket_api.pages.orders.fields import fields_of
from heatmarket_api.pages.orders.scope import OrderScope
from heatmarket_api.store.documents import StoredDocument, stored_order

_IN_THE_SENTENCE = ("id", "zone", "side", "price", "quantity_mw")
_MOST_STEPS_DRAWN = 8
_MOST_DAYS_NAMED = 5


class OrderBrief(NamedTuple):
    """`price` and `mw` are bare figures, for a table's columns."""

    what: str
    price: str
    mw: str
    sentence: str


def figure(value: float, decimals: int = 3) -> str:
    """With no trailing zeros. What is not 0 is never shown as 0."""
    if value and not round(value, decimals):
        return f"{value:.2g}"
    return trimmed_number(value, decimals)


def span(values: Values | list[float] | float, decimals: int = 3) -> str:
    low, high = (figure(float(end(values)), decimals) for end in (np.min, np.max))
    return low if low == high else f"{low} to {high}"


def day_words(days: Iterable[date]) -> str:
    named = [f"{day.day} {day:%B}" for day in days]
    more = len(named) - _MOST_DAYS_NAMED
    return ", ".join(named[:_MOST_DAYS_NAMED]) + (f" and {more} more days" if more > 0 else "")


def brief(item: StoredDocument, scope: OrderScope) -> OrderBrief:
    order = stored_order({"id": "order", **item})
    place = f" in {item['zone']}" if "zone" in item else ""
    if isinstance(order, StorageOrder):
        charge, discharge = figure(order.charge_mw), figure(order.discharge_mw)
        size = f"up to {figure(order.capacity_mwh)} MWh"
        sentence = (
            f"stores {size}{place}, charging at {charge} MW and discharging at {discharge} MW"
        )
        return OrderBrief(f"Stores {size}", "", f"{charge} in, {discharge} out", sentence)
    prices, quantities = _curve(order, scope)
    used = slice(scope.from_period - 1, None) if quantities.shape[1] > 1 else slice(None)
    prices, mw = prices[:, used], span(quantities.sum(axis=0)[used])
    verb = "buys" if order.side == "buy" else "sells"
    is_any_price = order.side == "buy" and _is_cap(prices, scope).all()
    bound = "at most" if order.side == "buy" else "at least"
    asked = f"for {bound} {span(prices, 2)} {scope.network.currency}/MWh"
    mwh = figure(_mwh(order, quantities, scope), 2)
    kind = _kind_words(order, scope)
    return OrderBrief(
        f"{verb.capitalize()} up to {mwh} MWh{' a day' if scope.is_standing else ''}{kind}",
        "any" if is_any_price else span(prices, 2),
        mw,
        f"{verb} {mw} MW ({mwh} MWh){place} {'at any price' if is_any_price else asked}{kind}",
    )


def is_bid(order: Order) -> bool:
    return not isinstance(order, StorageOrder) and order.side == "buy"


def sums(items: Iterable[StoredDocument], scope: OrderScope) -> str:
    """To follow "they". Stores are left out, and of blocks that exclude each other one counts."""
    mwh: dict[str, dict[tuple[str, str], float]] = {"buy": {}, "sell": {}}
    for order in map(stored_order, items):
        if not isinstance(order, StorageOrder):
            group = order.exclusive_group if isinstance(order, BlockOrder) else None
            key, own = (group or "", "" if group else order.id), mwh[order.side]
            own[key] = max(own.get(key, 0), _mwh(order, _curve(order, scope)[1], scope))
    sides = (f"{side} up to {figure(sum(own.values()), 2)} MWh" for side, own in mwh.items() if own)
    return " and ".join(sides)


def any_price_words(
    transaction: MarketTransaction, item: StoredDocument, scope: OrderScope
) -> str | None:
    """What a bid at the cap may cost."""
    if item.get("side") != "buy" or item["type"] != "simple":
        return None
    order = stored_order({"id": "order", **item})
    assert isinstance(order, SimpleOrder)
    prices, quantities = _curve(order, scope)
    if not (mwh := _mwh(order, quantities * _is_cap(prices, scope), scope)):
        return None
    cap, currency = scope.network.price_cap, scope.network.currency
    words = (
        f"At any price, you pay the market's price. If heat is short, that is {figure(cap)} "
        f"{currency}/MWh: were it short all day, {figure(mwh, 2)} MWh would cost "
        f"{mwh * cap:,.0f} {currency}."
    )
    for day in earlier_dates(transaction, date.max, 1):
        public = prices_view(transaction, day, None)
        delivered = public["prices"].get(item.get("zone"), [])[: public["delivered_periods"]]
        if known := [price for price in delivered if price is not None]:
            words += f" The price for {long_day(day)} was {span(known, 2)} {currency}/MWh."
    return words


def terms(item: StoredDocument, scope: OrderScope) -> Iterator[tuple[str, str]]:
    """The label and value of each field that an order's sentence leaves out."""
    choices = {name: dict(map(_pair, each)) for name, each in period_choices(scope).items()}
    for name, field in fields_of(item["type"]).items():
        if name in _IN_THE_SENTENCE or (value := item.get(name)) is None:
            continue
        named = choices.get(name) or dict(map(_pair, field.choices))
        if isinstance(value, bool):
            text = "yes" if value else "no"
        else:
            text = named.get(str(value)) or (value if isinstance(value, str) else span(value, 6))
        yield field.label.replace("{currency}", scope.network.currency), text


def notes_of(view: StoredDocument) -> list[str]:
    return [in_words(note, fields_of(view.get("type", ""))) for note in view.get("notes", ())]


def period_choices(scope: OrderScope) -> dict[str, FieldChoices]:
    """For a flexible run's length and window."""
    numbers = range(1, len(scope.labels) + 1)
    return {
        "duration_periods": [(str(n), length_words(n, scope)) for n in numbers],
        "first_period": [(str(n), scope.labels[n - 1]) for n in numbers],
        "last_period": [(str(n), scope.end_labels[n - 1]) for n in numbers],
    }


def length_words(periods: int, scope: OrderScope) -> str:
    hours, minutes = divmod(periods * scope.network.period_minutes, 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes))


def columns(item: StoredDocument, scope: OrderScope) -> dict[str, dict[str, list[float]]]:
    """By unit and then by name, each series that the order has, from the first period in use."""
    count = len(scope.labels)
    money = f"{scope.network.currency}/MWh"
    found: dict[str, dict[str, list[float]]] = {"MW": {}, money: {}}
    steps = item.get("steps") or [item]
    named = [
        (unit, f"{label}, step {number}" if steps[1:] else label, step.get(name))
        for number, step in enumerate(steps[:_MOST_STEPS_DRAWN], start=1)
        for unit, label, name in (("MW", "Heat", "quantity_mw"), (money, "Price", "price"))
    ]
    labels = {"min_mw": "Minimum load", "inflow_mw": "Inflow", "outflow_mw": "Outflow"}
    named += [("MW", label, item.get(name)) for name, label in labels.items()]
    # A flexible run has no times of its own.
    for unit, label, series in named if item["type"] != "flexible" else ():
        if series is not None and np.size(series) in (1, count):
            found[unit][label] = np.broadcast_to(series, count)[scope.from_period - 1 :].tolist()
    return {unit: series for unit, series in found.items() if series}


def charts(item: StoredDocument, scope: OrderScope) -> list[tuple[plots.StepPlot, str]]:
    """Each with its caption. One price for all day needs none."""
    labels = scope.labels[scope.from_period - 1 :]
    return [
        (plots.steps(labels, series, unit), f"{'Heat' if unit == 'MW' else 'Price'} by period")
        for unit, series in columns(item, scope).items()
        if unit == "MW" or np.ptp(list(series.values()))
    ]


def _kind_words(order: Order, scope: OrderScope) -> str:
    match order:
        case SimpleOrder():
            return ", with a minimum or a fixed cost" if order.is_conditional else ""
        case UnitOrder():
            return ", starting and stopping"
        case BlockOrder():
            return ", as a block"
        case FlexibleOrder():
            count = len(scope.labels)
            first = scope.labels[min(order.first_period, count) - 1]
            last = scope.end_labels[min(order.last_period or count, count) - 1]
            length = length_words(order.duration_periods, scope)
            return f", in one run of {length} between {first} and {last}"
        case StorageOrder():
            return ""
    assert_never(order)


def _curve(order: Trader, scope: OrderScope) -> tuple[Values, Values]:
    """Prices and quantities, by step and period. An old version may have other periods."""
    sizes = {np.size(series) for step in order.curve for series in step} - {1}
    count = max(sizes, default=len(scope.labels))
    prices, quantities = (
        np.array([np.resize(np.asarray(series, dtype=float), count) for series in column])
        for column in zip(*order.curve, strict=True)
    )
    return prices, quantities


def _mwh(order: Trader, quantities: Values, scope: OrderScope) -> float:
    if isinstance(order, FlexibleOrder):
        return order.quantity_mw * order.duration_periods * scope.network.period_hours
    return float(quantities[:, scope.delivered].sum()) * scope.network.period_hours


def _is_cap(prices: Values, scope: OrderScope) -> Mask:
    return prices > scope.network.price_cap - NEGLIGIBLE


def _pair(choice: str | tuple[str, str]) -> tuple[str, str]:
    return (choice, choice) if isinstance(choice, str) else choice
