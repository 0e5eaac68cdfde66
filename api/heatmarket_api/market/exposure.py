"""What orders can trade in each period, and what they ask for it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import SteppedOrder
from heatmarket.clearing.results.accounts import merit_order


def offered_mw(order: Order, period_count: int) -> dict[str, Values]:
    """By side and period. A store is on both sides; a flexible order fills all of its window."""
    ones = np.ones(period_count)
    match order:
        case SimpleOrder() | UnitOrder():
            return {order.side: ones * sum(np.asarray(mw) for _, mw in order.curve)}
        case BlockOrder():
            return {order.side: ones * np.asarray(order.quantity_mw)}
        case FlexibleOrder():
            window_mw = np.zeros(period_count)
            window_mw[order.first_period - 1 : order.last_period] = order.quantity_mw
            return {order.side: window_mw}
        case StorageOrder():
            return {"buy": ones * order.charge_mw, "sell": ones * order.discharge_mw}
        case _:
            assert_never(order)


def cost_per_h(order: SteppedOrder, output_mw: Values) -> Values:
    """By period: what a seller asks for that output, from its cheapest steps."""
    costs: Values = np.sum([price * mw for price, _, mw in merit_order(order, output_mw)], axis=0)
    return costs


def summed_mw(orders: Iterable[Order], period_count: int) -> dict[str, Values]:
    """By side and period. Of an exclusive group, only the largest block in each period counts."""
    choices: dict[tuple[str, str, str], list[Values]] = defaultdict(list)
    for order in orders:
        group = order.exclusive_group if isinstance(order, BlockOrder) else None
        for side, mw in offered_mw(order, period_count).items():
            choices[(side, "group", group) if group else (side, "order", order.id)].append(mw)
    totals = {"buy": np.zeros(period_count), "sell": np.zeros(period_count)}
    for (side, _, _), members in choices.items():
        totals[side] += np.max(members, axis=0)
    return totals
