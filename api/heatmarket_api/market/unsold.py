"""Why a participant's heat went unsold, from its own order and the public prices alone."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.tolerances import PRICE_NOISE
from heatmarket.book import SimpleOrder, UnitOrder
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.economics.sales import Unsold
from heatmarket.studies.unsold import unsold_mwh
from heatmarket_api.market.results import OwnDay

_DEMAND_WITHOUT_END_MW = 1e12


def unsold_of(order: SimpleOrder | UnitOrder, own: OwnDay) -> Unsold:
    """How much others bid for is theirs to know, so demand is read from the public prices:
    there was none left where no heat moved, or where the order itself set the price."""
    order = _delivered_order(order, own)
    prices = {zone: own.delivered(each) for zone, each in own.public["prices"].items()}
    sold_mw = own.accepted_mw(order)[: own.delivered_periods]
    bids, _ = step_tables(order, own.delivered_periods)
    on = own.is_on(order) if isinstance(order, UnitOrder) else None
    sets_price = (np.abs(bids - prices[order.zone]) < PRICE_NOISE).any(axis=0)

    def reasons(has_takers: Mask | np.bool | bool) -> Unsold:
        demand = {z: ~np.isnan(p) * has_takers * _DEMAND_WITHOUT_END_MW for z, p in prices.items()}
        return unsold_mwh(order, sold_mw, own.network.pipes, prices, demand, own.period_hours, on)

    unsold = reasons(True)
    priced_out = reasons(~sets_price).priced_out
    no_demand = unsold.no_demand + unsold.priced_out - priced_out
    return replace(unsold, priced_out=priced_out, no_demand=no_demand)


def _delivered_order(order: SimpleOrder | UnitOrder, own: OwnDay) -> SimpleOrder | UnitOrder:
    steps = [
        {"price": own.delivered(price).tolist(), "quantity_mw": own.delivered(mw).tolist()}
        for price, mw in order.curve
    ]
    fields = {"id": order.id, "zone": order.zone, "side": order.side, "steps": steps}
    if isinstance(order, UnitOrder):
        return UnitOrder.model_validate(fields | {"min_mw": own.delivered(order.min_mw).tolist()})
    return SimpleOrder.model_validate(fields)
