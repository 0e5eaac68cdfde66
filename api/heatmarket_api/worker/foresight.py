"""Whether the prices of last night's look-ahead still have their orders behind them.

An order for a look-ahead binds nobody. Through stores and pipes, any one can move every foreseen
price. So a foreseen price may raise a target only if a binding offer asks as much, or if all the
orders for its periods came back as they were.
"""

import hashlib
from collections.abc import Iterator
from typing import assert_never

import numpy as np

from heatmarket.base.tolerances import PRICE_NOISE
from heatmarket.book import (
    BlockOrder,
    Book,
    FlexibleOrder,
    Order,
    SimpleOrder,
    StorageOrder,
    UnitOrder,
)
from heatmarket.book.orders import SteppedOrder
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.studies.carry import Closing
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.guarantee import burden_of
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.store.documents import StoredDocument

_VERY_DEAR = 0.1
"""A share of the cap."""
_NO_TERMS = {
    *("id", "participant", "submitted_at", "parent", "exclusive_group"),
    *("initial_mw", "initial_mwh", "on_for_hours", "off_for_hours"),
    # These count through the order's curve.
    *("price", "quantity_mw", "steps", "first_period", "last_period"),
}


def look_ahead_document(book: Book, closing: Closing, delivered: int) -> StoredDocument:
    """For the closing document."""
    count = book.period_count - delivered
    return {
        "calendar": _calendar(book),
        "prices": closing.look_ahead_prices,
        "period_count": count,
        "orders": _fingerprint(book, slice(delivered, None)) if count else None,
    }


def foreseen_prices(last: StoredDocument, book: Book) -> StoredDocument:
    """By zone, from the closing of the day before."""
    ahead = last.get("look_ahead")
    return ahead["prices"] if ahead and ahead["calendar"] == _calendar(book) else {}


def without_planted_prices(book: Book, last: StoredDocument, *, is_heat_added: bool) -> Book:
    """`is_heat_added` says that a store opened with heat that the look-ahead did not know of."""
    if not book.look_ahead_prices:
        return book
    ahead = last["look_ahead"]
    before = None if is_heat_added else ahead.get("orders")
    if before and before == _fingerprint(book, slice(ahead["period_count"])):
        return book
    ordinary = _dearest_ordinary_offer(book) + PRICE_NOISE
    entries = (
        each.model_copy(update={"only_lower": True})
        if any(price is not None and price > ordinary for price in each.prices)
        else each
        for each in book.look_ahead_prices
    )
    return book.model_copy(update={"look_ahead_prices": tuple(entries)})


def _dearest_ordinary_offer(book: Book) -> float:
    """For the delivery day. A very dear one is no yardstick: it costs nothing to make."""
    count = delivered_period_count(book)
    dearest = book.price_floor
    for order in book.orders:
        if isinstance(order, SteppedOrder) and order.side == "sell":
            prices, mw = (table[:, :count] for table in step_tables(order, book.period_count))
            dearest = prices[(mw > 0) & (prices < _VERY_DEAR * book.price_cap)].max(initial=dearest)
    return float(dearest)


def _calendar(book: Book) -> str:
    """Periods of two days can be compared only if this is the same."""
    return f"{book.timezone}, {book.period_minutes} minutes"


def _fingerprint(book: Book, periods: slice) -> str | None:
    """Of the orders' terms in these periods, whatever their ids. None if that would prove nothing.

    A bid with a condition or a limit can be made to fail by what it states for other periods.
    """
    digests = []
    for order in book.orders:
        sides_mw = offered_mw(order, book.period_count)
        if not any(mw[periods].any() for mw in sides_mw.values()):
            continue
        if sides_mw.keys() == {"buy"} and burden_of(order):
            return None
        terms = repr(list(_terms(order, book.period_count, periods)))
        digests.append(hashlib.sha256(terms.encode()).digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


def _terms(order: Order, count: int, periods: slice) -> Iterator[object]:
    """One number counts as a list that repeats it."""

    def within(series: object) -> list[float]:
        values: list[float] = np.broadcast_to(np.array(series, float), count)[periods].tolist()
        return values

    for name, value in order:
        if name not in _NO_TERMS:
            yield within(value) if isinstance(value, float | tuple) else value
    match order:
        case SimpleOrder() | UnitOrder():
            steps = list(order.curve)
        case BlockOrder() | FlexibleOrder():
            steps = [(order.price, tuple(offered_mw(order, count)[order.side]))]
        case StorageOrder():
            steps = []
        case _:
            assert_never(order)
    for price, mw in steps:
        yield within(np.where(np.asarray(mw) > 0, price, 0.0)), within(mw)
