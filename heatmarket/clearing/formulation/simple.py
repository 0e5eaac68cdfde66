"""Simple orders, stepped and conditional ones included."""

from dataclasses import dataclass

import numpy as np

from heatmarket.book import SimpleOrder
from heatmarket.book.fields import Series, values_of
from heatmarket.clearing.formulation.draft import Draft
from heatmarket.clearing.formulation.limits import NO_SWITCH, Limited, add_limits
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import Indices, Labels, Mask, Matrix


@dataclass(frozen=True)
class Steps:
    """One column for each step of a simple order in each period."""

    columns: Indices
    traders: Indices
    balance_rows: Indices
    prices: Values
    is_plain: Mask
    """Whether its order has no limits and no condition."""
    switches: Indices
    """The binaries of the conditional orders."""
    switch_traders: Indices


def add_simple_orders(draft: Draft) -> Steps:
    """0 <= x[s, t] <= quantity_mw[s, t], at a cost of h * sign * price[s, t] * x[s, t].

    A conditional order has a binary u, which costs its fixed_cost and scales all its bounds.
    Its min_mw is a lower bound on its best steps, since those fill first in any optimum.
    """
    orders = [order for order in draft.traders if isinstance(order, SimpleOrder)]
    traders = draft.trader_indices(orders)
    curves = [sorted_curve(order) for order in orders]
    step_counts = np.array([len(curve) for curve in curves], dtype=np.intp)
    first_steps = np.cumsum(step_counts) - step_counts
    order_of_step = np.repeat(np.arange(len(orders)), step_counts)
    prices = draft.table([price for curve in curves for price, _ in curve])
    quantities = draft.table([quantity for curve in curves for _, quantity in curve])
    minima = np.zeros(quantities.shape)
    for order, first, count in zip(orders, first_steps, step_counts, strict=True):
        if order.min_mw is not None:
            own = slice(first, first + count)
            minima[own] = _minimum_by_step(order, prices[own], quantities[own])

    # Curves are mostly empty cells. A lone step keeps its own, so that days keep their shape.
    cells = np.flatnonzero((quantities > 0) | (step_counts == 1)[order_of_step, None])
    step, period = np.divmod(cells, draft.period_count)
    owner = order_of_step[step]
    trader, price = traders[owner], prices.ravel()[cells]
    columns = draft.columns(
        "accepted",
        draft.grid(_step_names(orders, step_counts.tolist()), cells),
        minima.ravel()[cells],
        quantities.ravel()[cells],
        draft.hours * draft.trader_sign[trader] * price,
    )
    draft.trade(trader, period, columns, 1.0)

    switches = _add_conditions(draft, orders, owner, columns)
    is_conditional = switches != NO_SWITCH
    has_limits = np.array([order.has_limits for order in orders], dtype=bool)
    if has_limits.any():
        shape = (len(orders) * draft.period_count, 0)
        series = Matrix(owner * draft.period_count + period, columns, np.ones(len(cells)), shape)
        totals_mw = np.add.reduceat(quantities, first_steps)
        ids = [order.id for order in orders]
        add_limits(draft, Limited("order", ids, orders, series, totals_mw, switches=switches))
    return Steps(
        columns,
        trader,
        draft.balance[draft.trader_zone[trader], period],
        price,
        ~(has_limits | is_conditional)[owner],
        switches[is_conditional],
        traders[is_conditional],
    )


def sorted_curve(order: SimpleOrder) -> list[tuple[Series, Series]]:
    """The steps by price, so that the sequence in which they are listed cannot matter."""
    return sorted(order.curve, key=lambda step: (values_of(step[0]), values_of(step[1])))


def _minimum_by_step(order: SimpleOrder, prices: Values, quantities: Values) -> Values:
    """Spread min_mw over an order's steps in merit order."""
    merit = np.argsort(order.sign * prices, axis=0, kind="stable")
    widths = np.take_along_axis(quantities, merit, axis=0)
    before = np.cumsum(widths, axis=0) - widths
    minima = np.empty(quantities.shape)
    np.put_along_axis(minima, merit, np.clip(np.asarray(order.min_mw) - before, 0, widths), axis=0)
    return minima


def _add_conditions(
    draft: Draft, orders: list[SimpleOrder], owner: Indices, columns: Indices
) -> Indices:
    """Each order's binary, or NO_SWITCH."""
    switches = np.full(len(orders), NO_SWITCH)
    if conditional := [k for k, order in enumerate(orders) if order.is_conditional]:
        switches[conditional] = draft.binaries(
            "conditional_on",
            Labels([orders[k].id for k in conditional]),
            cost=[orders[k].fixed_cost or 0.0 for k in conditional],
        )
        switched = switches[owner] != NO_SWITCH
        draft.switched_columns.add(columns[switched], switches[owner[switched]], 1.0)
    return switches


def _step_names(orders: list[SimpleOrder], step_counts: list[int]) -> list[str]:
    return [
        order.id if count == 1 else f"{order.id}:{step + 1}"
        for order, count in zip(orders, step_counts, strict=True)
        for step in range(count)
    ]
