"""Why a block, flexible or conditional order was rejected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Values, sum_by
from heatmarket.base.tolerances import HALF_CENT
from heatmarket.book import BlockOrder, Book, FlexibleOrder, SimpleOrder, Zone
from heatmarket.book.book import BookSettings
from heatmarket.book.orders import Trader, is_on_or_off, traders
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.formulation.builder import table
from heatmarket.clearing.results.outcome import Outcome, SeriesByName
from heatmarket.lp.solvers.highs import WarmSolver

_ORDERS_IN_ONE_LP = 16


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
    rejected = _rejected(book, outcome.accepted_mw)
    surpluses = _best_surpluses(book, rejected, outcome.prices)
    for order in rejected:
        surplus = surpluses[order.id]
        reason = _link_reason(order, accepted, winners) or _price_reason(book, outcome, surplus)
        is_known = surplus is not None and np.isfinite(surplus)
        found.append(Rejection(order.id, surplus if is_known else None, reason))
    return found


def paradoxically_rejected(
    book: Book, accepted_mw: SeriesByName, prices: SeriesByName
) -> tuple[str, ...]:
    """The rejected orders that are in the money."""
    book = at_resolution(book)
    surpluses = _best_surpluses(book, _rejected(book, accepted_mw), prices)
    return tuple(sorted(name for name, eur in surpluses.items() if (eur or 0.0) > HALF_CENT))


def _rejected(book: Book, accepted_mw: SeriesByName) -> list[Trader]:
    orders = filter(is_on_or_off, traders(book.orders))
    return sorted((o for o in orders if not accepted_mw[o.id].any()), key=lambda order: order.id)


def _link_reason(
    order: Trader, accepted: set[str], winners: Mapping[tuple[str | None, str], str]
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
    if surplus < -HALF_CENT:
        return f"out of the money: it would lose {-surplus:,.2f} {book.currency} at these prices"
    if surplus <= HALF_CENT:
        return "it would make nothing at these prices, and accepting it adds no welfare"
    why = "the market has no room for it, or welfare is higher without it"
    if (outcome.pricing or book.pricing) == "uniform":
        why = "with it, heat would not balance, welfare would fall or an order would lose money"
    if outcome.status != "optimal":
        why = "no better valid result with it was found in the time limit"
    amount = f"{surplus:,.2f} {book.currency}"
    return f"paradoxically rejected: it would make {amount} at these prices, but {why}"


def _best_surpluses(
    book: Book, orders: Sequence[Trader], prices: SeriesByName
) -> dict[str, float | None]:
    """By id. None if that needs a null price, and minus infinity if the order cannot run at all."""
    conditional = [order for order in orders if isinstance(order, SimpleOrder)]
    return _conditional_surpluses(book, conditional, prices) | {
        order.id: _whole_surplus(book.period_hours, order, prices[order.zone])
        for order in orders
        if isinstance(order, BlockOrder | FlexibleOrder)
    }


def _whole_surplus(h: float, order: BlockOrder | FlexibleOrder, prices: Values) -> float | None:
    margins = h * order.sign * (prices - order.price)
    if not np.any(order.quantity_mw):
        return -np.inf
    if isinstance(order, BlockOrder):
        profile = np.broadcast_to(order.quantity_mw, margins.shape)
        runs = (margins * profile)[profile > 0].sum(keepdims=True)
    elif isinstance(order, FlexibleOrder):
        window = margins[order.first_period - 1 : order.last_period]
        runs = order.quantity_mw * np.convolve(window, np.ones(order.duration_periods), "valid")
    else:
        assert_never(order)
    return None if np.isnan(runs).all() else float(np.nanmax(runs))


def _conditional_surpluses(
    book: Book, orders: Sequence[SimpleOrder], prices: SeriesByName
) -> dict[str, float | None]:
    """Dispatch each order alone, in a market that takes any amount where it has a price."""
    surpluses: dict[str, float | None] = {}
    priced = []
    for order in orders:
        is_null = np.isnan(prices[order.zone])
        offered = table([quantity for _, quantity in order.curve], len(is_null)).any(axis=0)
        if not offered.any():
            surpluses[order.id] = -np.inf
        elif is_null[offered].all() or (is_null & (np.asarray(order.min_mw or 0.0) > 0)).any():
            surpluses[order.id] = None
        else:
            priced.append(order)
    if not priced:
        return surpluses
    solver = WarmSolver()
    for first in range(0, len(priced), _ORDERS_IN_ONE_LP):
        surpluses |= _dispatched_alone(
            book, priced[first : first + _ORDERS_IN_ONE_LP], prices, solver
        )
    return surpluses


def _dispatched_alone(
    book: Book, orders: list[SimpleOrder], prices: SeriesByName, solver: WarmSolver
) -> dict[str, float]:
    """The orders do not meet, so one LP serves them all, unless one of them cannot run."""
    settings = {name: getattr(book, name) for name in BookSettings.model_fields}
    zones = tuple(Zone.model_construct(id=zone) for zone in {order.zone for order in orders})
    model = formulate(Book.model_construct(**settings, zones=zones, orders=tuple(orders)))
    steps = model.steps
    duals = np.zeros(len(model.program.row_lower))
    duals[model.balance] = [prices[zone] for zone in model.zone_ids]
    unpriced = steps.columns[np.isnan(duals[steps.balance_rows])]
    program = model.with_fixed_binaries(np.ones(len(orders), dtype=bool)).fixed_to_zero(unpriced)
    cost = program.cost - program.matrix.transposed_times(np.nan_to_num(duals))
    program = replace(program, cost=cost)
    owner_of_column = model.binaries.traders[model.binary_of_column]
    owner_of_row = np.full(len(duals), -1)
    owner_of_row[program.matrix.rows] = owner_of_column[program.matrix.columns]
    owner_of_row[model.balance] = -1

    surpluses = np.full(len(orders), -np.inf)
    if best := solver.solve(program.part(owner_of_row >= 0, owner_of_column >= 0)):
        surpluses = -sum_by(owner_of_column, cost * best.values, len(orders))
    elif len(orders) > 1:
        for owner in range(len(orders)):
            own = solver.solve(program.part(owner_of_row == owner, owner_of_column == owner))
            surpluses[owner] = -own.cost if own else -np.inf
    return dict(zip((order.id for order in model.traders), surpluses.tolist(), strict=True))
