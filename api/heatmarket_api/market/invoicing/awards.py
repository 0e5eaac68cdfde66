"""What a day's plans gave one order, as the rules of uplift and pay as bid take it."""

from collections.abc import Sequence

import numpy as np

from heatmarket.book import StorageOrder
from heatmarket.clearing.results.accounts import delivered_share
from heatmarket.clearing.results.holdings import Award, Holding
from heatmarket_api.market.invoicing.prices import last_prices
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.replan_results import OWN_AUCTION


def holding_of(plans: Sequence[Plan], name: str) -> Holding:
    """Of an order that buys or sells, after the last of these plans."""
    numbers = [number for number, plan in enumerate(plans) if name in plan.orders]
    awards = [_award(plans[: number + 1], name) for number in numbers]
    if numbers[0]:
        awards.insert(0, Award(awards[0].order, 0 * awards[0].accepted_mw, awards[0].prices))
    return Holding(awards, plans[0].period_hours)


def _award(plans: Sequence[Plan], name: str) -> Award:
    plan = plans[-1]
    order, entry = plan.orders[name], plan.entries[owner_of(name)]
    assert not isinstance(order, StorageOrder), "a store names no price for its heat"
    own = (
        entry[OWN_AUCTION].get(name, {}) if plan.number else {"uplift": plan.uplift.get(name, 0.0)}
    )
    return Award(
        order,
        plan.accepted_mw[name],
        last_prices([each.public for each in plans])[order.zone],
        plan.on.get(name),
        uplift=own.get("uplift", 0.0),
        refused_eur=own.get("refused", 0.0),
        share=delivered_share(np.array(entry["accepted_mw"][name]), plan.delivered_periods),
    )
