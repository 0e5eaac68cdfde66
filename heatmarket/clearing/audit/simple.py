"""Simple orders: plain, stepped, limited and conditional."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.book import Limits, SimpleOrder
from heatmarket.clearing.audit.findings import Finding, Mask
from heatmarket.clearing.audit.limits import Limited, with_limits
from heatmarket.clearing.audit.market import Market
from heatmarket.clearing.audit.sided import SidedOrders
from heatmarket.clearing.audit.tolerances import Span, volume_slack
from heatmarket.clearing.outcome import Values


class Steps:
    """The steps of all orders, each order's in merit order within each period."""

    def __init__(self, market: Market, orders: Sequence[SimpleOrder], sign: Values) -> None:
        curves = [order.curve for order in orders]
        self.counts = np.array([len(curve) for curve in curves])
        self.owner = np.repeat(np.arange(len(orders)), self.counts)
        self._firsts = self.counts.cumsum() - self.counts
        self._is_one_each = len(self.owner) == len(orders)
        self.cost = self.of(sign) * market.spread([p for curve in curves for p, _ in curve])
        self.width_mw = market.spread([q for curve in curves for _, q in curve])
        self.ahead_mw = np.zeros(self.cost.shape)
        for count in set(self.counts.tolist()) - {1}:
            self._sort_orders_of(count)

    def _sort_orders_of(self, count: int) -> None:
        rows = self._firsts[self.counts == count, None] + np.arange(count)
        merit = self.cost[rows].argsort(axis=1)
        self.cost[rows] = np.take_along_axis(self.cost[rows], merit, axis=1)
        self.width_mw[rows] = width = np.take_along_axis(self.width_mw[rows], merit, axis=1)
        self.ahead_mw[rows[:, 1:]] = width[:, :-1].cumsum(axis=1)

    def of(self, by_order: Values) -> Values:
        """An order's row, repeated for each of its steps."""
        return by_order if self._is_one_each else by_order[self.owner]

    def by_order(self, combine: np.ufunc, by_step: Values) -> Values:
        return by_step if self._is_one_each else combine.reduceat(by_step, self._firsts)

    def filled_mw(self, volume_mw: Values) -> Values:
        return np.minimum(np.maximum(self.of(volume_mw) - self.ahead_mw, 0.0), self.width_mw)


class SimpleOrders(SidedOrders):
    def __init__(self, market: Market, orders: Sequence[SimpleOrder]) -> None:
        super().__init__(market, orders)
        self.steps = steps = Steps(market, orders, self.sign)
        self.quantity_mw = steps.by_order(np.add, steps.width_mw)
        self.filled_mw = steps.filled_mw(self.volume_mw)

        self.is_lumpy = np.array([order.is_conditional for order in orders])
        self._is_out = self.is_lumpy & ~self.is_accepted
        self._min_mw = np.zeros(self.volume_mw.shape)
        self._fixed_cost = np.zeros(len(orders))
        for row in self.is_lumpy.nonzero()[0].tolist():
            self._min_mw[row] = orders[row].min_mw or 0.0
            self._fixed_cost[row] = orders[row].fixed_cost or 0.0
        self.cost_eur = self._cost_eur(self.filled_mw) + self._fixed_cost * self.is_accepted

        self._limits = with_limits(orders)
        self.is_plain: Mask = ~self.is_lumpy
        self.is_plain[list(self._limits)] = False
        in_force = {row: each for row, each in self._limits.items() if not self._is_out[row]}
        self._limited = self._held_against(in_force, self.volume_mw)
        self._slack_mw = volume_slack(self.volume_mw)
        self.last_cost, self.next_cost = self.marginal_costs(self._slack_mw)

    def _cost_eur(self, filled_mw: Values) -> Values:
        by_step = (self.steps.cost * filled_mw).sum(axis=1)
        return self.market.hours * self.steps.by_order(np.add, by_step)

    def _held_against(self, limits: dict[int, Limits], volume_mw: Values) -> Limited | None:
        return Limited(self.market, self, limits, volume_mw, self.quantity_mw) if limits else None

    def marginal_costs(self, slack_mw: Values) -> tuple[Values, Values]:
        """The cost of the last MW that an order could give up, and of the next it could add.

        They are infinite where it has no such MW, as a rejected conditional order has none.
        """
        steps, slack = self.steps, self.steps.of(slack_mw)
        last = np.where(self.filled_mw > slack, steps.cost, -np.inf)
        last = steps.by_order(np.maximum, last)
        last[self.volume_mw - slack_mw <= self._min_mw] = -np.inf
        following = np.where(self.filled_mw + slack < steps.width_mw, steps.cost, np.inf)
        following = steps.by_order(np.minimum, following)
        following[self._is_out] = np.inf
        return last, following

    def findings(self) -> Iterator[Finding]:
        volume = Span(self.volume_mw, 0.0, self.quantity_mw, self._slack_mw)
        problem = "{} MW are accepted, outside {} to {}"
        yield from self.flag("order-volume", volume.is_outside, problem, *volume.amounts)
        if np.count_nonzero(is_in := self.is_lumpy & self.is_accepted):
            is_short = is_in[:, None] & (self.volume_mw + self._slack_mw < self._min_mw)
            problem = "{} MW are accepted, below its min_mw of {}"
            yield from self.flag(
                "conditional-minimum", is_short, problem, self.volume_mw, self._min_mw
            )
        if self._limited:
            yield from self._limited.findings()
        yield from self._price_findings()

    def _price_findings(self) -> Iterator[Finding]:
        price, tolerance = self.market.price.take(self.cells), self.market.price_tolerance
        earned = self.sign * price
        if self._limited:
            earned[self._limited.rows] -= self._limited.toll()
        for gain, problem in (
            (earned - self.next_cost, "stops at {} MW, but at a price of {} more gains {} EUR/MWh"),
            (self.last_cost - earned, "has {} MW, but at a price of {} the last loses {} EUR/MWh"),
        ):
            broken = gain > tolerance
            yield from self.flag("order-price", broken, problem, self.volume_mw, price, gain)

    def extremes(self) -> tuple[Values, Values]:
        reached = np.abs(self.steps.cost) * (self.filled_mw > 0)
        return self.quantity_mw, self.steps.by_order(np.maximum, reached)

    def forgone_eur(self) -> tuple[Values, Values]:
        """The best dispatch that ignores ramps and totals is the best of all if it keeps them."""
        steps, is_null = self.steps, self.market.is_null.take(self.cells)
        earned = self.sign * self.paid_price
        in_the_money = steps.by_order(np.add, steps.width_mw * (steps.of(earned) > steps.cost))
        best_mw = np.maximum(in_the_money * ~is_null, self._min_mw)
        cost_eur = self._cost_eur(steps.filled_mw(best_mw)) + self._fixed_cost
        most = self.market.hours * (earned * best_mw).sum(axis=1) - cost_eur
        most[(is_null & (best_mw > 0)).any(axis=1)] = -np.inf
        least = most.copy()
        waived = {row: each for row, each in self._limits.items() if self._is_out[row]}
        if limited := self._held_against(waived, best_mw):
            least[limited.rows] = np.where(limited.are_kept(), most[limited.rows], -np.inf)
        return least, most

    def own_price(self) -> Values:
        lowest = self.steps.by_order(np.minimum, self.steps.cost)
        highest = self.steps.by_order(np.maximum, self.steps.cost)
        return np.where(lowest == highest, self.sign * lowest, np.nan)

    def links_prices(self) -> Mask:
        binds = np.zeros(self.volume_mw.shape, bool)
        if self._limited:
            binds[self._limited.rows] = self._limited.binds()
        return binds & (self.quantity_mw > 0)

    def price_range(self, costs: tuple[Values, Values], counted: Mask) -> tuple[Values, Values]:
        """The lowest and highest price of each zone that the `counted` orders' margins allow."""
        last, following = costs
        is_seller = self.sign > 0
        minus_low = np.where(counted, np.where(is_seller, -last, following), np.inf)
        high = np.where(counted, np.where(is_seller, following, -last), np.inf)
        least = self.market.least_by_cell
        return -least(self.cells, minus_low), least(self.cells, high)
