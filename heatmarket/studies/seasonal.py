"""Seasonal stores: the targets that a yearly plan sets each auction.

A target alone would leave the price of stored heat open. So an auction also gets the value that
the plan found for a stored MWh: a little more than that below the target, a little less above it.
"""

from collections.abc import Callable, Container, Mapping
from typing import NamedTuple

import numpy as np

from heatmarket.book import Book, StorageOrder
from heatmarket.book.orders import stated_prices, traders
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.executor import Array

# For a MWh: enough to break ties towards the plan, too little to matter in a price.
_LEAST_PULL = 0.05
# A miss of a tenth of the capacity doubles what a missing MWh is worth.
_PULL_FOR_A_FULL_MISS = 10.0


class SeasonalPlan(NamedTuple):
    """By seasonal store, at the end of each period."""

    levels_mwh: dict[str, Array]
    heat_values: dict[str, Array]
    """The worth of one more MWh in the store."""

    def steered(self, book: Book, period: int, misses_mwh: Mapping[str, float]) -> Book:
        """A book that ends with `period`, aimed at the plan: harder after a miss.

        At the study's end no later day can mend a miss, so the store pays more, but not the cap.
        """

        def aimed(store: StorageOrder) -> StorageOrder:
            value = float(self.heat_values[store.id][period])
            miss = abs(misses_mwh.get(store.id, 0.0)) / (store.capacity_mwh or 1)
            pull = _LEAST_PULL + _PULL_FOR_A_FULL_MISS * miss * max(abs(value), 1.0)
            level_mwh = float(self.levels_mwh[store.id][period])
            is_last = period == len(self.levels_mwh[store.id]) - 1
            shortfall_price = store.shortfall_price
            if shortfall_price is None:
                extra = max(self._last_worth(book, store) - value, pull) if is_last else pull
                shortfall_price = min(pull + extra, book.price_cap)
            changes = {
                "final_min_mwh": min(max(level_mwh, 0.0), store.capacity_mwh),
                "end_value": min(max(value - pull, book.price_floor), book.price_cap),
                "shortfall_price": shortfall_price,
            }
            return store.model_copy(update=changes)

        return with_stores(book, self.levels_mwh, aimed)

    def _last_worth(self, book: Book, store: StorageOrder) -> float:
        """Enough for the dearest offer, but at most twice the most that the plan found."""
        offers = traders(book.orders, "sell")
        dearest = max((max(stated_prices(order)) for order in offers), default=0.0)
        most = 2 * float(np.abs(self.heat_values[store.id]).max())
        return min(dearest / store.charge_efficiency + _LEAST_PULL, most)

    def misses_mwh(self, outcome: Outcome, period: int) -> dict[str, float]:
        return {
            name: float(outcome.levels_mwh[name][-1] - levels[period])
            for name, levels in self.levels_mwh.items()
        }


def with_stores(
    book: Book, names: Container[str], change: Callable[[StorageOrder], StorageOrder]
) -> Book:
    orders = (
        change(order) if isinstance(order, StorageOrder) and order.id in names else order
        for order in book.orders
    )
    return book.model_copy(update={"orders": tuple(orders)})
