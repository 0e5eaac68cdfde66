"""A book's series as arrays, for the peers."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import Series
from heatmarket.book import Book, SimpleOrder


def spread(book: Book, series: Series) -> Values:
    """A value for each period."""
    return np.full(book.period_count, series, dtype=float)


def offers(book: Book) -> Iterator[tuple[SimpleOrder, Values, Values]]:
    """Each simple order with its prices and quantities. The peers' books have no curves."""
    for order in book.orders:
        if isinstance(order, SimpleOrder):
            [(price, quantity_mw)] = order.curve
            yield order, spread(book, price), spread(book, quantity_mw)


def arcs(book: Book) -> Iterator[tuple[str, str, str, float, float, float]]:
    """Name, start, end, MW, MW in reverse and efficiency. Only a lossless arc has two ways."""
    for pipe in book.pipes:
        start, end, efficiency = pipe.from_zone, pipe.to_zone, 1 - pipe.loss
        mw, reverse_mw = pipe.capacity_mw, pipe.reverse_capacity_mw
        assert not isinstance(mw, tuple) and not isinstance(reverse_mw, tuple)
        yield pipe.id, start, end, mw, 0.0 if pipe.loss else reverse_mw, efficiency
        if pipe.loss and reverse_mw:
            yield f"{pipe.id}:reverse", end, start, reverse_mw, 0.0, efficiency
