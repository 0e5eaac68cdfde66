"""What the constraint families share while a book is being written as a program."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.fields import Series
from heatmarket.book import Book, StorageOrder
from heatmarket.book.orders import SidedOrder
from heatmarket.lp.program import Builder, Entries, Labels


class ModelBuilder(Builder):
    """A program under construction. Everything is sorted by id, so list order cannot matter.

    Its first rows are the balances, in MWh, so that their duals are prices:

        h * (sold - bought + discharged - charged + received - sent)[z, t] = 0
    """

    def __init__(self, book: Book) -> None:
        super().__init__()
        self.hours = book.period_hours
        self.period_count = book.period_count
        self.zones = sorted(book.zones, key=lambda zone: zone.id)
        self.traders = sorted(
            (order for order in book.orders if not isinstance(order, StorageOrder)),
            key=lambda order: order.id,
        )
        self._zone_index = {zone.id: index for index, zone in enumerate(self.zones)}
        self._trader_index = {order.id: index for index, order in enumerate(self.traders)}
        self.trader_zone = self.zone_indices(order.zone for order in self.traders)
        self.trader_sign = np.array([order.sign for order in self.traders])
        labels = self.grid(list(self._zone_index))
        self._wanted_mwh = np.zeros(labels.shape)
        self.balance = self.rows("balance", labels, self._wanted_mwh, self._wanted_mwh)
        self.volumes = Entries()
        self.switched_columns = Entries()
        self.switched_rows = Entries()

    def grid(self, owners: Sequence[str], cells: Indices | None = None) -> Labels:
        return Labels(owners, self.period_count, cells)

    def zone_indices(self, zone_ids: Iterable[str]) -> Indices:
        return np.array([self._zone_index[zone] for zone in zone_ids], dtype=np.intp)

    def trader_indices(self, orders: Iterable[SidedOrder]) -> Indices:
        return np.array([self._trader_index[order.id] for order in orders], dtype=np.intp)

    def table(self, series: Sequence[Series]) -> Values:
        """One row for each series, one column for each period."""
        return table(series, self.period_count)

    def give(self, mwh: Values) -> None:
        """Add heat that has no column to each balance."""
        self._wanted_mwh -= mwh.reshape(self.balance.shape)

    @property
    def given_mw(self) -> Values:
        """By balance row, the heat that has no column."""
        return -self._wanted_mwh.ravel() / self.hours

    def trade(self, traders: Indices, periods: Indices, columns: Indices, mw: ArrayLike) -> None:
        """Say that one unit of each column is `mw` of a trader's volume in a period."""
        self.volumes.add(traders * self.period_count + periods, columns, mw)
        rows = self.balance[self.trader_zone[traders], periods]
        self.add(rows, columns, self.hours * self.trader_sign[traders] * np.asarray(mw))


def table(series: Sequence[Series], period_count: int) -> Values:
    values = np.empty((len(series), period_count))
    for row, entry in enumerate(series):
        values[row] = entry
    return values


def per_owner(values: Iterable[float | None], absent: float = 0.0) -> Values:
    """One value for each owner, shaped to broadcast over the periods."""
    return np.array([absent if value is None else value for value in values], float)[:, None]
