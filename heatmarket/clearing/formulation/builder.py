"""What the constraint families share while a book is being written as a program."""

from collections.abc import Iterable, Sequence
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.errors import ClearingError, listed, quote
from heatmarket.base.fields import Series
from heatmarket.book import Book
from heatmarket.book.orders import BaseOrder, SidedOrder, Trader
from heatmarket.clearing.formulation.structure import Precedence, Structure
from heatmarket.lp.program import Builder, Entries, Labels

OrderT = TypeVar("OrderT", bound=BaseOrder)


class ModelBuilder(Builder):
    """A `ClearingModel` under construction. All is sorted by id, so list order cannot matter.

    Its first rows are the balances, in MWh, so that their duals are prices:

        h * (sold - bought + discharged - charged + received - sent)[z, t] = 0
    """

    def __init__(self, book: Book) -> None:
        super().__init__()
        self.hours = book.period_hours
        self.period_count = book.period_count
        self.zones = sorted(book.zones, key=lambda zone: zone.id)
        self._unclaimed = sorted(book.orders, key=lambda order: order.id)
        self.traders = [order for order in self._unclaimed if isinstance(order, Trader)]
        self._zone_index = {zone.id: index for index, zone in enumerate(self.zones)}
        self._trader_index = {order.id: index for index, order in enumerate(self.traders)}
        self.trader_zone = self.zone_indices(order.zone for order in self.traders)
        self.trader_sign = np.array([order.sign for order in self.traders])
        labels = self.grid(list(self._zone_index))
        self._wanted_mwh = np.zeros(labels.shape)
        self.balance = self.heat_rows("balance", labels, self._wanted_mwh, self._wanted_mwh)
        self.volumes = Entries()
        self.semicontinuous = Entries()
        self.indicator_rows = Entries()
        self.structure = Structure()

    def claim(self, kind: type[OrderT]) -> list[OrderT]:
        """The orders of one type. The caller takes it on itself to write their equations."""
        tag = kind.model_fields["type"].default
        claimed = [cast(OrderT, order) for order in self._unclaimed if order.type == tag]
        self._unclaimed = [order for order in self._unclaimed if order.type != tag]
        return claimed

    def refuse_unclaimed(self) -> None:
        """An order without equations would be left out, and the result still be called optimal."""
        if named := [f"{quote(order.id)} of type {quote(order.type)}" for order in self._unclaimed]:
            raise ClearingError(f"the formulation has no equations for order {listed(named)}")

    def rows(
        self, name: str, labels: Labels, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Indices:
        """Side constraints. A row is one, unless it is added by one of the next three methods."""
        rows = super().rows(name, labels, lower, upper)
        self.structure.has_side_constraints |= rows.size > 0
        return rows

    def heat_rows(self, name: str, labels: Labels, lower: ArrayLike, upper: ArrayLike) -> Indices:
        """Balances of heat, in a zone or a store: the nodes of a flow network."""
        return super().rows(name, labels, lower, upper)

    def at_most_one(self, name: str, labels: Labels, groups: Indices, binaries: Indices) -> None:
        """The sum of u over each group is at most 1. `groups` gives each binary's group."""
        rows = super().rows(name, labels, upper=1.0)[groups]
        self.add(rows, binaries, 1.0)
        self.structure.groups.update(zip(binaries.tolist(), rows.tolist(), strict=True))

    def precedences(
        self, name: str, labels: Labels, dependants: Indices, prerequisites: Indices
    ) -> Indices:
        """x[dependant] - x[prerequisite] <= 0."""
        rows = super().rows(name, labels, upper=0.0)
        self.add(rows, dependants, 1.0)
        self.add(rows, prerequisites, -1.0)
        self.structure.precedences += map(Precedence, rows, dependants, prerequisites)
        return rows

    def grid(self, owners: Sequence[str], cells: Indices | None = None) -> Labels:
        """Labels by owner and period."""
        return Labels(owners, self.period_count, cells)

    def zone_indices(self, zone_ids: Iterable[str]) -> Indices:
        return np.array([self._zone_index[zone] for zone in zone_ids], dtype=np.intp)

    def trader_indices(self, orders: Iterable[SidedOrder]) -> Indices:
        return np.array([self._trader_index[order.id] for order in orders], dtype=np.intp)

    def table(self, series: Sequence[Series]) -> Values:
        """By series and period."""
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
    """By series and period. A series of one number has it in every period."""
    values = np.empty((len(series), period_count))
    for row, entry in enumerate(series):
        values[row] = entry
    return values


def per_owner(values: Iterable[float | None], absent: float = 0.0) -> Values:
    """One value for each owner, shaped to broadcast over the periods."""
    return np.array([absent if value is None else value for value in values], float)[:, None]
