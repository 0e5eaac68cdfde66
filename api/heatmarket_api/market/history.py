"""Prices and schedules over a range of days, for the delivered periods."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, assert_never

import numpy as np
from sqlalchemy import and_, bindparam, select

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.errors import Fault, InputError
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.clearing.results.accounts import step_tables
from heatmarket_api.market.names import own_id_of, owner_of
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.plans import Plan, plans_of_days
from heatmarket_api.market.results import public_days
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import replan_results, replans

PRICE_COLUMNS = ("day", "period", "start", "zone", "price", "replan", "last_price", "currency")
_ORDER_FIELDS = ("participant", "order", "type", "side", "zone")
_ORDER_SERIES = ("asked_mw", "accepted_mw", "price", "day_ahead_mw", "day_ahead_price")
SCHEDULE_COLUMNS = ("day", "period", "start", *_ORDER_FIELDS, *_ORDER_SERIES, "replan", "currency")

_Cells = tuple[object, ...]


class History(NamedTuple):
    """A document for each published day, and how many rows they make as a table."""

    days: list[StoredDocument]
    row_count: int


def price_history(
    transaction: MarketTransaction, first: date | None, last: date | None, most_rows: int
) -> History:
    """`prices` are the day-ahead ones. `last_prices` are those of each period's last plan."""
    replanned = _replans_prices(transaction, first, last)
    days = (
        _day_of_prices(public, replanned.get(public["day"], ()))
        for public in public_days(transaction, first, last)
    )
    return _at_most(most_rows, days, lambda day: len(day["prices"]))


def schedule_history(
    transaction: MarketTransaction,
    participant: str | None,
    first: date | None,
    last: date | None,
    most_rows: int,
) -> History:
    """One participant's orders, or with None everyone's. Prices are the public ones."""
    plans = plans_of_days(transaction, participant, first, last)
    days = (day_of_schedule(each.plans) for each in plans)
    return _at_most(most_rows, days, lambda day: len(day["orders"]))


def price_rows(history: History, currency: str) -> Iterator[_Cells]:
    for day in history.days:
        for index, start in enumerate(day["periods"]):
            for zone, prices in day["prices"].items():
                last_plan = (day["replan"][index], day["last_prices"][zone][index])
                yield day["day"], index + 1, start, zone, prices[index], *last_plan, currency


def schedule_rows(history: History, currency: str) -> Iterator[_Cells]:
    for day in history.days:
        for order in day["orders"]:
            fields = [order[name] for name in _ORDER_FIELDS]
            series = zip(*(order[name] for name in _ORDER_SERIES), day["replan"], strict=True)
            for index, values in enumerate(series):
                yield day["day"], index + 1, day["periods"][index], *fields, *values, currency


def _at_most(
    most_rows: int, days: Iterable[StoredDocument], series_count: Callable[[StoredDocument], int]
) -> History:
    """A first day is never refused, so that the remedy works."""
    kept: list[StoredDocument] = []
    row_count = 0
    for day in days:
        row_count += len(day["periods"]) * series_count(day)
        if row_count > most_rows and kept:
            problem = f"these days have more than {most_rows:,} rows, the most in this format"
            remedy = f"ask with to={day['day'] - ONE_DAY}, and then with from={day['day']}"
            raise InputError([Fault("to", problem, remedy)])
        kept.append(day)
    return History(kept, row_count)


class _ReplanPrices(NamedTuple):
    number: int
    from_period: int
    prices: dict[str, list[float | None]]


def _replans_prices(
    transaction: MarketTransaction, first: date | None, last: date | None
) -> dict[date, list[_ReplanPrices]]:
    is_its_result = and_(
        *(replans.c[n] == replan_results.c[n] for n in ("market", "day", "number"))
    )
    query = (
        select(*replans.c["day", "number", "from_period"], replan_results.c.public)
        .join_from(replans, replan_results, is_its_result)
        .where(replans.c.market == bindparam("market"))
        .where(replans.c.day.between(first or date.min, last or date.max))
        .order_by(replans.c.number)
    )
    by_day = defaultdict(list)
    for day, number, from_period, public in transaction.execute(query):
        by_day[day].append(_ReplanPrices(number, from_period, json.loads(public)["prices"]))
    return by_day


def _day_of_prices(public: StoredDocument, later: Sequence[_ReplanPrices]) -> StoredDocument:
    count = public["delivered_periods"]
    prices = {zone: series[:count] for zone, series in public["prices"].items()}
    last_prices = {zone: list(series) for zone, series in prices.items()}
    numbers = [0] * count
    for replan in later:
        rest = slice(replan.from_period - 1, count)
        numbers[rest] = [replan.number] * len(numbers[rest])
        for zone, series in last_prices.items():
            series[rest] = replan.prices[zone][rest]
    head = _head(public["day"], public["version"], public, numbers)
    return head | {"prices": prices, "last_prices": last_prices}


def day_of_schedule(plans: Sequence[Plan]) -> StoredDocument:
    """Each period as the last of these `plans` that could change it has it."""
    day_ahead = plans[0]
    # By period, the place in `plans` of the last one that could change it.
    in_force = np.zeros(day_ahead.delivered_periods, dtype=np.intp)
    for place, plan in enumerate(plans):
        in_force[plan.from_period - 1 :] = place
    numbers = [plans[place].number for place in in_force.tolist()]
    orders = [_order_schedule(order, plans, in_force) for order in plans[-1].orders.values()]
    return _head(day_ahead.day, day_ahead.version, day_ahead.public, numbers) | {"orders": orders}


def _head(day: date, version: int, public: StoredDocument, numbers: list[int]) -> StoredDocument:
    return {
        "day": day,
        "version": version,
        "period_minutes": public["period_minutes"],
        "periods": public["periods"][: public["delivered_periods"]],
        "replan": numbers,
    }


def _order_schedule(order: Order, plans: Sequence[Plan], in_force: Indices) -> StoredDocument:
    count = len(in_force)
    # Each is by plan and period. An order that a plan did not yet have asked for nothing in it.
    asked_mw, accepted_mw, prices = np.zeros((3, len(plans), count))
    for place, plan in enumerate(plans):
        prices[place] = np.array(plan.public["prices"][order.zone][:count], dtype=float)
        if as_it_stood := plan.orders.get(order.id):
            asked_mw[place] = _asked_mw(as_it_stood, len(plan.public["periods"]))[:count]
            accepted_mw[place] = plan.accepted_mw[order.id]
    of_last_plan = (in_force, np.arange(count))
    participant, own_id = owner_of(order.id), own_id_of(order.id)
    return {
        "participant": participant,
        "order": own_id,
        "type": order.type,
        "side": None if isinstance(order, StorageOrder) else order.side,
        "zone": order.zone,
        "asked_mw": _listed(asked_mw[of_last_plan]),
        "accepted_mw": _listed(accepted_mw[of_last_plan]),
        "price": _listed(prices[of_last_plan]),
        "day_ahead_mw": _listed(accepted_mw[0]),
        "day_ahead_price": _listed(prices[0]),
    }


def _asked_mw(order: Order, period_count: int) -> Values:
    """The most that it could have traded in each period. A store asks for no amount."""
    match order:
        case SimpleOrder() | UnitOrder():
            return np.asarray(step_tables(order, period_count)[1].sum(axis=0))
        case BlockOrder():
            return np.broadcast_to(np.array(order.quantity_mw, dtype=float), period_count)
        case FlexibleOrder():
            in_window = np.zeros(period_count)
            in_window[order.first_period - 1 : order.last_period] = order.quantity_mw
            return in_window
        case StorageOrder():
            return np.full(period_count, np.nan)
    assert_never(order)


def _listed(values: Values) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
