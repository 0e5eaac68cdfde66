"""Flexible orders: one whole run in a window, or none."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import FlexibleOrder
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.sided import SidedOrders
from heatmarket.clearing.audit.tolerances import volume_slack
from heatmarket.clearing.audit.zones import ZoneRows, columns


class FlexibleOrders(SidedOrders):
    def __init__(self, market: ZoneRows, orders: Sequence[FlexibleOrder]) -> None:
        super().__init__(market, orders)
        self.is_lumpy = np.ones(len(orders), bool)
        terms = columns([(o.price, o.quantity_mw) for o in orders])
        self._bid: Values = terms[0]
        self._power_mw: Values = terms[1]
        self.cost_eur = market.hours * (self._bid * self.injection_mw).sum(axis=1)
        self._duration = np.array([[order.duration_periods] for order in orders])
        self._earliest = np.array([[order.first_period - 1] for order in orders])
        ends = np.array([[order.last_period or market.period_count] for order in orders])
        self._latest = ends - self._duration
        self._periods = np.arange(market.period_count)

    def findings(self) -> Iterator[Finding]:
        """The volumes are held against the allowed run that starts nearest to where they do."""
        start = (self.volume_mw > self._power_mw / 2).argmax(axis=1)[:, None]
        start = np.clip(start, self._earliest, self._latest)
        runs = (self._periods >= start) & (self._periods < start + self._duration)
        run_mw = self._power_mw * (runs & self.is_accepted[:, None])
        broken = np.abs(self.volume_mw - run_mw) > volume_slack(self._power_mw)
        problem = "{} MW are accepted, but a whole run in its window, from period {}, has {}"
        yield from self.flag("flexible-run", broken, problem, self.volume_mw, start + 1, run_mw)

    def extremes(self) -> tuple[Values, Values]:
        return self._power_mw, np.abs(self._bid)

    def forgone_eur(self) -> tuple[Values, Values]:
        margin = self.market.hours * self._power_mw * self.sign * (self.paid_price - self._bid)
        nulls = self._sum_by_start(self.market.is_null.take(self.cells))
        may_start = (self._periods >= self._earliest) & (self._periods <= self._latest)
        best = np.where(may_start & (nulls == 0), self._sum_by_start(margin), -np.inf).max(axis=1)
        return best, best

    def _sum_by_start(self, table: Values | Mask) -> Values:
        running = np.zeros((len(self.ids), self.market.period_count + 1))
        running[:, 1:] = table.cumsum(axis=1)
        ends = np.minimum(self._periods + self._duration, self.market.period_count)
        sums: Values = np.take_along_axis(running, ends, axis=1) - running[:, :-1]
        return sums

    def own_price(self) -> Values:
        return self._bid
