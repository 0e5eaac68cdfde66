"""Block orders: one ratio, parents and exclusive groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import quote
from heatmarket.book import BlockOrder
from heatmarket.clearing.audit.conditions import Conditions, SlackThreshold
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.sided import OnePriceOrders
from heatmarket.clearing.audit.tolerances import LAST_VOLUME_DIGIT, Span, volume_slack
from heatmarket.clearing.audit.zones import ZoneRows

_AT_THE_MONEY = 1e-3
"""EUR/MWh."""


class Blocks(OnePriceOrders):
    """The blocks' ratios and parents, by block. `quantity_mw` is their profiles."""

    def __init__(self, zones: ZoneRows, orders: Sequence[BlockOrder]) -> None:
        super().__init__(zones, orders)
        self.orders = orders
        self._min_ratio = np.array([order.min_acceptance for order in orders], float)

        # The ratio is read where the profile peaks, which rounding disturbs least.
        peak = (np.arange(len(orders)), self.quantity_mw.argmax(axis=1))
        peak_mw = self.quantity_mw[peak]
        divisor = np.where(peak_mw >= LAST_VOLUME_DIGIT / 2, peak_mw, np.inf)
        self.ratio = self.volume_mw[peak] / divisor
        self.ratio_slack = volume_slack(peak_mw) / divisor
        """How far the rounding of volumes can move each ratio."""
        self._energy_mwh = zones.hours * self.quantity_mw.sum(axis=1)
        stated = np.array([zones.shadow.parent_links.get(name, 0.0) for name in self.ids], float)
        self._link_price = stated * self.is_accepted

        row_of = {name: row for row, name in enumerate(self.ids)}
        self._parent = np.array([row_of[order.parent or order.id] for order in orders])
        """The row of each block's parent, or its own if it has none."""
        self._is_child: Mask = self._parent != np.arange(len(orders))
        self.is_parent = np.zeros(len(orders), bool)
        self.is_parent[self._parent[self._is_child]] = True

    def findings(self) -> Iterator[Finding]:
        scaled_mw = self.ratio[:, None] * self.quantity_mw
        is_uneven = np.abs(self.volume_mw - scaled_mw) > volume_slack(self.quantity_mw)
        problem = "{} MW are accepted, but its ratio of {} makes {}"
        amounts = (self.volume_mw, self.ratio[:, None], scaled_mw)
        yield from self.flag("block-ratio", is_uneven, problem, *amounts)
        ratio = Span(self.ratio, self._min_ratio * self.is_accepted, 1.0, self.ratio_slack)
        problem = "its ratio is {}, outside {} to {}"
        yield from self.flag("block-ratio", ratio.is_outside, problem, *ratio.amounts)

        link_slack = self.ratio_slack + self.ratio_slack[self._parent]
        parents_ratio = self.ratio[self._parent]
        link = Span(self.ratio, -np.inf, parents_ratio, link_slack)
        problem = "its ratio of {} exceeds its parent's of {}"
        yield from self.flag("block-parent", link.is_outside, problem, self.ratio, parents_ratio)
        yield from self._group_findings()
        yield from self._price_findings(ratio, link)

    def _group_findings(self) -> Iterator[Finding]:
        winners: dict[tuple[str | None, str], int] = {}
        for row in self.is_accepted.nonzero()[0].tolist():
            order = self.orders[row]
            if group := order.exclusive_group:
                first = winners.setdefault((order.participant, group), row)
                if first != row:
                    problem = f"is accepted beside {quote(self.ids[first])} in {quote(group)}"
                    yield self.finding("exclusive-group", problem, row)

    def _price_findings(self, ratio: Span, link: Span) -> Iterator[Finding]:
        link_price = self._link_price
        tolerance = self.zones.price_tolerance * (1 + self._energy_mwh)
        problem = "its link has a shadow price of {}, at a ratio of {} to its parent's {}"
        amounts = (link_price, self.ratio, self.ratio[self._parent])
        broken = link.would_move(link_price, tolerance)
        yield from self.flag("shadow-price", broken, problem, *amounts)

        gain = self._gain_eur()
        broken = self.is_accepted & ratio.would_move(gain, tolerance)
        problem = "its ratio is {} in {} to {}, but each unit more gains {}"
        yield from self.flag("block-price", broken, problem, *ratio.amounts, gain)

    def _gain_eur(self) -> Values:
        """A unit of ratio gains its surplus, less its link's shadow price, plus its children's."""
        gain: Values = self._full_surplus_eur(self.zones.price.take(self.cells)) - self._link_price
        gain += np.bincount(self._parent, self._link_price, len(self.ids))
        return gain

    def _full_surplus_eur(self, price: Values) -> Values:
        surplus: Values = (self.sign * (price - self.bid) * self.quantity_mw).sum(axis=1)
        return self.zones.hours * surplus

    def families(self) -> Iterator[tuple[int, int]]:
        children = defaultdict(list)
        for row in self._is_child.nonzero()[0].tolist():
            children[int(self._parent[row])].append(row)
        top_down = (self.is_parent & ~self._is_child).nonzero()[0].tolist()
        for row in top_down:
            top_down.extend(children[row])
        for row in reversed(top_down):
            if self._is_child[row] and self.is_accepted[row]:
                yield row, int(self._parent[row])

    def forgone_eur(self) -> tuple[Values, Values]:
        needs_null = (self.zones.is_null.take(self.cells) & (self.quantity_mw > 0)).any(axis=1)
        surplus = np.where(needs_null, -np.inf, self._full_surplus_eur(self.paid_price))
        return surplus, surplus

    def price_conditions(self, threshold: SlackThreshold) -> Iterator[Conditions]:
        """A divisible block at the money ties several prices, and so counts as holding each."""
        if not threshold.is_sure:
            is_tight = np.abs(self._gain_eur()) <= _AT_THE_MONEY * (1 + self._energy_mwh)
            is_tight &= self.is_accepted & (self._min_ratio < 1)
            yield self.keeping_surplus(is_tight, 1.0)
            yield self.keeping_surplus(is_tight, -1.0)
