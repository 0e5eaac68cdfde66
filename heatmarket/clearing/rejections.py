"""Why a block, flexible or conditional order was rejected."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.book import BlockOrder, Book, FlexibleOrder, SimpleOrder, Zone
from heatmarket.book.book import Terms
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.dispatch import barring
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.formulation.draft import table
from heatmarket.clearing.outcome import Outcome, Table, Values
from heatmarket.clearing.solvers.highs import WarmSolver

_HALF_A_CENT = 0.005

_Rejectable = BlockOrder | FlexibleOrder | SimpleOrder


@dataclass(frozen=True)
class Rejection:
    """A rejected order, and the most it could have made at the prices, if they tell."""

    order: str
    surplus_eur: float | None
    reason: str


def rejections(book: Book, outcome: Outcome) -> list[Rejection]:
    book = at_resolution(book)
    accepted = {name for name, mw in outcome.accepted_mw.items() if mw.any()}
    winners = {
        (order.participant, order.exclusive_group): order.id
        for order in book.orders
        if isinstance(order, BlockOrder) and order.exclusive_group and order.id in accepted
    }
    found = []
    for order in _rejected(book, outcome.accepted_mw):
        surplus = _best_surplus(book, order, outcome.prices[order.zone])
        reason = _link_reason(order, accepted, winners) or _price_reason(book, outcome, surplus)
        is_known = surplus is not None and np.isfinite(surplus)
        found.append(Rejection(order.id, surplus if is_known else None, reason))
    return found


def paradoxically_rejected(book: Book, accepted_mw: Table, prices: Table) -> tuple[str, ...]:
    """The rejected orders that are in the money."""
    book = at_resolution(book)
    return tuple(
        order.id
        for order in _rejected(book, accepted_mw)
        if (_best_surplus(book, order, prices[order.zone]) or 0.0) > _HALF_A_CENT
    )


def _rejected(book: Book, accepted_mw: Table) -> list[_Rejectable]:
    orders = [
        order
        for order in book.orders
        if isinstance(order, BlockOrder | FlexibleOrder)
        or (isinstance(order, SimpleOrder) and order.is_conditional)
    ]
    return sorted((o for o in orders if not accepted_mw[o.id].any()), key=lambda order: order.id)


def _link_reason(
    order: _Rejectable, accepted: set[str], winners: Mapping[tuple[str | None, str], str]
) -> str | None:
    if not isinstance(order, BlockOrder):
        return None
    if winner := winners.get((order.participant, order.exclusive_group or "")):
        return f"{winner!r} of its exclusive group was accepted instead"
    if order.parent and order.parent not in accepted:
        return f"its parent {order.parent!r} was rejected"
    return None


def _price_reason(book: Book, outcome: Outcome, surplus: float | None) -> str:
    if surplus is None:
        return "nobody trades in its zone when it would run, so there is no price"
    if surplus == -np.inf:
        return "it cannot run within its own quantities and limits"
    if surplus < -_HALF_A_CENT:
        return f"out of the money: it would lose {-surplus:,.2f} EUR at these prices"
    if surplus <= _HALF_A_CENT:
        return "it would make nothing at these prices, and accepting it adds no welfare"
    why = "the market has no room for it, or welfare is higher without it"
    if (outcome.pricing or book.pricing) == "uniform":
        why = "with it, heat would not balance, welfare would fall or an order would lose money"
    if outcome.status != "optimal":
        why = "no better valid result with it was found in the time limit"
    return f"paradoxically rejected: it would make {surplus:,.2f} EUR at these prices, but {why}"


def _best_surplus(book: Book, order: _Rejectable, prices: Values) -> float | None:
    """None if that needs a null price, and minus infinity if the order cannot run at all."""
    h = book.period_hours
    if isinstance(order, SimpleOrder):
        return _conditional_surplus(book, order, prices)
    margins = h * order.sign * (prices - order.price)
    if not np.any(order.quantity_mw):
        return -np.inf
    if isinstance(order, BlockOrder):
        profile = np.broadcast_to(order.quantity_mw, margins.shape)
        runs = (margins * profile)[profile > 0].sum(keepdims=True)
    else:
        window = margins[order.first_period - 1 : order.last_period]
        runs = order.quantity_mw * np.convolve(window, np.ones(order.duration_periods), "valid")
    return None if np.isnan(runs).all() else float(np.nanmax(runs))


def _conditional_surplus(book: Book, order: SimpleOrder, prices: Values) -> float | None:
    """Dispatch the order alone, in a market that takes any amount where it has a price."""
    offered = table([quantity for _, quantity in order.curve], len(prices)).any(axis=0)
    if not offered.any():
        return -np.inf
    is_null = np.isnan(prices)
    if is_null[offered].all() or (is_null & (np.asarray(order.min_mw or 0.0) > 0)).any():
        return None
    terms = {name: getattr(book, name) for name in Terms.model_fields}
    zone = Zone.model_construct(id=order.zone)
    market = formulate(Book.model_construct(**terms, zones=(zone,), orders=(order,)))
    unpriced = market.steps.columns[is_null[market.steps.balance_rows]]
    program = barring(market.holding(np.ones(1, dtype=bool)), unpriced)
    duals = np.zeros(len(program.row_lower))
    duals[: len(prices)] = np.nan_to_num(prices)
    program = replace(program, cost=program.cost - program.matrix.transposed_times(duals))
    limits = np.arange(len(duals)) >= len(prices)
    best = WarmSolver().solve(program.part(limits, np.ones(len(program.cost), dtype=bool)))
    return -best.cost if best else -np.inf
