"""The price that each zone-period would have if only its own orders counted."""

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket.book.orders import SteppedOrder
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import DualFace
from heatmarket.lp.propagation import components

_TRACE = 0.01
"""Heat moves from this share of the resolution on, so that many hairs cannot go unpriced."""


def price_targets(face: DualFace, wanted: Mask) -> Values:
    """By balance row, for those `wanted`: the target, or NaN where there is to be no price."""
    model = face.model
    lowest, highest = _open_range(model, face, wanted)
    targets = np.where(np.isnan(lowest), highest, lowest)
    targets = np.where(np.isnan(highest), targets, (targets + highest) / 2)
    if (unbounded := wanted & np.isnan(targets)).any():
        matrix = model.program.matrix
        moving = matrix.rows[(face.values > _TRACE * model.negligible)[matrix.columns]]
        if certain := model.steps.certain:
            moving = np.concatenate([moving, certain.balance_rows])
        unbounded &= np.bincount(moving, minlength=wanted.size)[: wanted.size] > 0
        if unbounded.any():
            targets[unbounded] = _mean_accepted_prices(model, face.values)[unbounded]
    foreseen = _look_ahead_prices(model, targets.reshape(model.balance.shape))
    return np.where(np.isnan(foreseen) | np.isnan(targets), targets, foreseen)


def _look_ahead_prices(model: ClearingModel, own_targets: Values) -> Values:
    """By balance row, the price that the last auction foresaw, as far as it counts, or NaN."""
    prices = np.full(model.balance.shape, np.nan)
    for entry in model.book.look_ahead_prices:
        zone = model.zone_ids.index(entry.zone)
        prices[zone, : len(entry.prices)] = np.array(entry.prices, dtype=float)
        if entry.only_lower:
            prices[zone] = np.minimum(prices[zone], own_targets[zone])
    return prices.ravel()


def _open_range(model: ClearingModel, face: DualFace, wanted: Mask) -> tuple[Values, Values]:
    """The range that the steps leave, of those on which no limit binds; NaN at an open end.

    A step that takes any price is no end of it while it is filled.
    """
    steps = model.steps
    conditions = face.conditions.matrix
    is_unbound = np.bincount(conditions.rows, minlength=conditions.shape[0]) == 1
    counted = np.flatnonzero(wanted[steps.balance_rows] & is_unbound[steps.columns])
    rows, prices = steps.balance_rows[counted], steps.prices[counted]
    can_fall, can_rise = (slack[steps.columns[counted]] for slack in face.slack)
    can_fall &= can_rise | ~model.takes_any_price[counted]
    sells = model.trader_sign[steps.traders[counted]] > 0
    is_floor = np.where(sells, can_fall, can_rise)
    is_ceiling = np.where(sells, can_rise, can_fall)
    lowest, highest = np.full(wanted.size, np.nan), np.full(wanted.size, np.nan)
    np.fmax.at(lowest, rows[is_floor], prices[is_floor])
    np.fmin.at(highest, rows[is_ceiling], prices[is_ceiling])
    return lowest, highest


def _mean_accepted_prices(model: ClearingModel, values: Values) -> Values:
    """The mean over the accepted orders of the zone-period.

    With none there, over those that its heat comes from or goes to in the period; with none
    there either, over all of the auction's. Those that take any price count only if no other does.
    """
    rows, prices, takes_any = _accepted_prices(model, values)
    if not takes_any.all():
        rows, prices = rows[~takes_any], prices[~takes_any]
    pipes = model.pipes
    count = model.balance.size
    flows = np.maximum(values[pipes.forward], values[pipes.reverse]) > NEGLIGIBLE
    ends = model.balance[pipes.origins][flows], model.balance[pipes.destinations][flows]
    means = np.full(count, prices.mean() if prices.size else 0.0)
    for group in (components(*ends, count), np.arange(count)):
        members = np.bincount(group[rows], minlength=count)[group]
        np.divide(sum_by(group[rows], prices, count)[group], members, out=means, where=members > 0)
    return means


def _accepted_prices(model: ClearingModel, values: Values) -> tuple[Indices, Values, Mask]:
    """Of each order with volume: its balance row, its price, and whether that is the limit.

    A stepped order has its last step's price.
    """
    steps = model.steps
    sign = model.trader_sign
    period_count = model.balance.shape[1]
    stated = [np.nan if isinstance(o, SteppedOrder) else o.price for o in model.traders]
    merit = np.repeat(sign * stated, period_count).reshape(-1, period_count)
    for cells in filter(None, (steps.where(values[steps.columns] > NEGLIGIBLE), steps.certain)):
        np.fmax.at(merit, (cells.traders, cells.periods), sign[cells.traders] * cells.prices)
    trader, period = np.nonzero((model.accepted_mw(values) > NEGLIGIBLE) & ~np.isnan(merit))
    rows = model.balance[model.trader_zone[trader], period]
    prices = sign[trader] * merit[trader, period]
    return rows, prices, model.is_at_limit(trader, prices)
