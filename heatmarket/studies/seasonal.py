"""Seasonal stores: a plan for each whole year, and the targets that it sets each auction.

A target alone would leave the price of stored heat open. So an auction also gets the value that
the plan found for a stored MWh: a little more than that below the target, a little less above it.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from heatmarket.book import BlockOrder, Book, FlexibleOrder, Order, SimpleOrder, StorageOrder
from heatmarket.clearing.outcome import Outcome, Table, Values
from heatmarket.economics.bids import as_series
from heatmarket.studies.books import Books, with_totals_scaled
from heatmarket.studies.carry import Closing, carry_over, closing_of
from heatmarket.studies.daily import Day, placed
from heatmarket.studies.study import Study
from heatmarket.studies.timeline import Window

# EUR/MWh: enough to break ties towards the plan, too little to matter in a price.
_LEAST_PULL = 0.05
# A miss of a tenth of the capacity doubles what a missing MWh is worth.
_PULL_FOR_A_FULL_MISS = 10.0


@dataclass(frozen=True)
class Plan:
    """By seasonal store, at the end of each period."""

    levels_mwh: Table
    heat_values: Table
    """EUR for one more MWh in the store."""

    def steered(self, book: Book, period: int, misses_mwh: Mapping[str, float]) -> Book:
        """A book that ends with `period`, aimed at the plan: harder after a miss.

        At the study's end no later day can mend a miss, so the store's own shortfall price holds.
        """

        def aimed(store: StorageOrder) -> StorageOrder:
            value = float(self.heat_values[store.id][period])
            miss = abs(misses_mwh.get(store.id, 0.0)) / (store.capacity_mwh or 1)
            pull = _LEAST_PULL + _PULL_FOR_A_FULL_MISS * miss * max(abs(value), 1.0)
            level_mwh = float(self.levels_mwh[store.id][period])
            is_last = period == len(self.levels_mwh[store.id]) - 1
            shortfall_price = store.shortfall_price
            if shortfall_price is None:
                shortfall_price = book.price_cap if is_last else min(2 * pull, book.price_cap)
            changes = {
                "final_min_mwh": min(max(level_mwh, 0.0), store.capacity_mwh),
                "end_value": min(max(value - pull, book.price_floor), book.price_cap),
                "shortfall_price": shortfall_price,
            }
            return store.model_copy(update=changes)

        return _with_stores(book, self.levels_mwh, aimed)

    def misses_mwh(self, outcome: Outcome, period: int) -> dict[str, float]:
        return {
            name: float(outcome.levels_mwh[name][-1] - levels[period])
            for name, levels in self.levels_mwh.items()
        }


def refilled(book: Book, study: Study) -> Book:
    """A whole year's book: seasonal stores end no lower than the study found them."""
    opening_mwh = {
        order.id: order.opening_mwh
        for order in study.orders
        if isinstance(order, StorageOrder) and order.id in study.seasonal_stores
    }

    def closed(store: StorageOrder) -> StorageOrder:
        level_mwh = max(store.final_min_mwh, opening_mwh[store.id])
        return store.model_copy(update={"final_min_mwh": level_mwh})

    return _with_stores(book, opening_mwh, closed)


def plan_stores(study: Study, books: Books, clear: Callable[[Book], Outcome]) -> Plan:
    """Clear each year as one linear program, with every order made divisible."""
    levels: dict[str, list[Values]] = {name: [] for name in sorted(study.seasonal_stores)}
    values: dict[str, list[Values]] = {name: [] for name in levels}
    closing = Closing()
    for window in study.timeline.yearly_windows():
        book = carry_over(refilled(_divisible(study, books, window), study), closing)
        outcome = clear(book)
        closing = closing_of(book, outcome)
        for name in levels:
            levels[name].append(outcome.levels_mwh[name])
            unvalued = np.zeros(book.period_count)
            values[name].append(outcome.shadow_prices.stored_heat.get(name, unvalued))
    return Plan(*({n: np.concatenate(p) for n, p in table.items()} for table in (levels, values)))


def _divisible(study: Study, books: Books, window: Window) -> Book:
    terms, days = study.terms, books.days(window)
    span_days = 1 if terms.repeat == "daily" else terms.horizon_days + terms.look_ahead_days
    spans = [
        first._replace(end=days[min(number + span_days, len(days)) - 1].end)
        for number, first in list(enumerate(days))[::span_days]
    ]
    book = with_totals_scaled(books.plain(window), len(days) / span_days)
    orders = tuple(_divisible_order(order, spans, book.period_hours) for order in book.orders)
    return book.model_copy(update={"orders": orders})


def _divisible_order(order: Order, spans: Sequence[Day], period_hours: float) -> Order:
    if isinstance(order, StorageOrder):
        return order
    if isinstance(order, SimpleOrder):
        terms = ("min_mw", "fixed_cost", "min_total_mwh", "initial_mw")
        return order.model_copy(update=dict.fromkeys(terms)) if order.is_conditional else order
    plain = SimpleOrder.model_construct(
        id=order.id,
        zone=order.zone,
        side=order.side,
        price=order.price,
        quantity_mw=order.quantity_mw,
    )
    if isinstance(order, BlockOrder):
        return plain
    return plain.model_copy(update=_spread(order, spans, period_hours))


def _spread(order: FlexibleOrder, spans: Sequence[Day], period_hours: float) -> dict[str, object]:
    quantity_mw, total_mwh = np.zeros(spans[-1].end), 0.0
    for span in spans:
        run = placed(order, span.first, span.end)
        quantity_mw[run.first_period - 1 : run.last_period] = run.quantity_mw
        total_mwh += run.quantity_mw * run.duration_periods * period_hours
    return {"quantity_mw": as_series(quantity_mw), "max_total_mwh": total_mwh}


def _with_stores(
    book: Book, names: Container[str], change: Callable[[StorageOrder], StorageOrder]
) -> Book:
    orders = (
        change(order) if isinstance(order, StorageOrder) and order.id in names else order
        for order in book.orders
    )
    return book.model_copy(update={"orders": tuple(orders)})
