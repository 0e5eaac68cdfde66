"""What a meter tells of single orders, though it covers all of its owner's in the zone."""

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book.orders import traders
from heatmarket_api.market.meters.expected import orders_by_meter
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.readings import ByMeter, Meter

_TRICKLE = 0.05
"""A share of its planned heat, which a plant that stands still may seem to deliver."""


def stood_still(plan: Plan, readings: ByMeter) -> dict[str, Mask]:
    """By order: the periods in which it had heat to deliver, and its owner made none at all."""
    periods = {}
    for meter, orders in orders_by_meter(plan).items():
        planned_mw = {order.id: plan.sold_mw(order.id) for order in orders}
        own_use_mw = sum((-mw).clip(min=0) for mw in planned_mw.values())
        # A missing reading is NaN, and so shows nothing.
        made_mw = readings.get(meter, np.nan) + own_use_mw
        for name, mw in planned_mw.items():
            periods[name] = (mw > QUANTITY_NOISE) & (made_mw <= _TRICKLE * mw)
    return periods


def bought_mwh(plan: Plan) -> ByMeter:
    """For each meter that has a buy order. A store is no buyer."""
    bought: ByMeter = {}
    for order in traders(plan.orders.values(), "buy"):
        meter = Meter(owner_of(order.id), order.zone)
        bought[meter] = bought.get(meter, 0.0) + plan.period_hours * plan.accepted_mw[order.id]
    return bought


def taken_mwh(plan: Plan, off_mwh: ByMeter) -> ByMeter:
    """The heat bought, as it is metered. Beside a plant or a store, a deficit may be theirs."""
    taken, orders = bought_mwh(plan), orders_by_meter(plan)
    for meter in taken.keys() & off_mwh.keys():
        only_buys = len(list(traders(orders[meter], "buy"))) == len(orders[meter])
        most_mwh = np.inf if only_buys else taken[meter]
        taken[meter] = np.clip(taken[meter] - off_mwh[meter], 0.0, most_mwh)
    return taken
