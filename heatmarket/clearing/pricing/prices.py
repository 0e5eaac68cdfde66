"""The one set of prices that is published."""

from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import DualFace
from heatmarket.clearing.pricing.no_loss import NonConvexOrders
from heatmarket.clearing.pricing.targets import price_targets
from heatmarket.lp.program import Program
from heatmarket.lp.projection import project


@dataclass(frozen=True)
class PublishedDuals:
    """The duals of all rows; the first are the prices, of which some are published as null."""

    duals: Values
    is_null: Mask


def choose_prices(
    market: ClearingModel, support: DualFace, stakes: NonConvexOrders | None
) -> PublishedDuals | None:
    """The supporting prices nearest to the targets, within floor and cap if any are.

    With `stakes`, only prices at which none of them loses count; None means that there are none.
    """
    shifts, known, count = support.shifts, support.known.duals, market.balance.size
    is_open = (shifts.lower < shifts.upper)[:count]
    weights, targets = np.zeros(len(known)), np.zeros(len(known))
    is_null = np.zeros(count, dtype=bool)
    if is_open.any():
        wished = price_targets(market, support, is_open)
        is_null = is_open & np.isnan(wished)
        weights[:count] = is_open & ~is_null
        targets[:count] = np.where(weights[:count], wished - known[:count], 0.0)

    for region in filter(None, (_within_limits(market, shifts, known, ~is_null), shifts)):
        shift = project(region, weights, targets)
        if shift is not None and stakes:
            position = stakes.position(support.values)
            if stakes.losses(position, known + shift).any():
                no_weight = np.zeros(len(stakes.orders))
                shift = project(
                    stakes.without_losses(region, position, known),
                    np.concatenate([weights, no_weight]),
                    np.concatenate([targets, no_weight]),
                )
        if shift is not None:
            return PublishedDuals(known + shift[: len(known)], is_null)
    return None


def _within_limits(
    market: ClearingModel, shifts: Program, known: Values, shown: Mask
) -> Program | None:
    rows = np.flatnonzero(shown)
    floor, cap = market.book.price_floor - known[rows], market.book.price_cap - known[rows]
    low, high = shifts.lower[rows], shifts.upper[rows]
    if (floor > high + AT_BOUND).any() or (cap < low - AT_BOUND).any():
        return None
    lower, upper = shifts.lower.copy(), shifts.upper.copy()
    lower[rows], upper[rows] = np.clip(floor, low, high), np.clip(cap, low, high)
    return replace(shifts, lower=lower, upper=upper)
