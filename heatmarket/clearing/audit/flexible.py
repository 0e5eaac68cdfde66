"""Flexible orders: one whole run in a window, or none."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import FlexibleOrder
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.sided import OnePriceOrders
from heatmarket.clearing.audit.tolerances import volume_slack
from heatmarket.clearing.audit.zones import ZoneRows


class FlexibleOrders(OnePriceOrders):
    """Each order's duration and its earliest and latest start, from 0, as columns."""

    def __init__(self, zones: ZoneRows, orders: Sequence[FlexibleOrder]) -> None:
        super().__init__(zones, orders)
        self._duration = np.array([[order.duration_periods] for order in orders])
        self._earliest = np.array([[order.first_period - 1] for order in orders])
        ends = np.array([[order.last_period or zones.period_count] for order in orders])
        self._latest = ends - self._duration
        self._periods = np.arange(zones.period_count)

    def findings(self) -> Iterator[Finding]:
        """The volumes are held against the allowed run that starts nearest to where they do."""
        start = (self.volume_mw > self.quantity_mw / 2).argmax(axis=1)[:, None]
        start = np.clip(start, self._earliest, self._latest)
        runs = (self._periods >= start) & (self._periods < start + self._duration)
        run_mw = self.quantity_mw * (runs & self.is_accepted[:, None])
        broken = np.abs(self.volume_mw - run_mw) > volume_slack(self.quantity_mw)
        problem = "{} MW are accepted, but a whole run in its window, from period {}, has {}"
        yield from self.flag("flexible-run", broken, problem, self.volume_mw, start + 1, run_mw)

    def forgone_eur(self) -> tuple[Values, Values]:
        margin = self.zones.hours * self.quantity_mw * self.sign * (self.paid_price - self.bid)
        nulls = self._sum_by_start(self.zones.is_null.take(self.cells))
        may_start = (self._periods >= self._earliest) & (self._periods <= self._latest)
        best = np.where(may_start & (nulls == 0), self._sum_by_start(margin), -np.inf).max(axis=1)
        return best, best

    def _sum_by_start(self, table: Values | Mask) -> Values:
        """By order and period, the sum of `table` over a run that starts then."""
        running = np.zeros((len(self.ids), self.zones.period_count + 1))
        running[:, 1:] = table.cumsum(axis=1)
        ends = np.minimum(self._periods + self._duration, self.zones.period_count)
        sums: Values = np.take_along_axis(running, ends, axis=1) - running[:, :-1]
        return sums
