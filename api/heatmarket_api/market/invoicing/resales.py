"""Under pay as bid: heat that a seller gave up in a re-plan, and sold again at a higher offer.

A reserve that replaces its owner's tripped boiler looks the same as one boiler under two ids. To
pay it the earlier offer would keep true reserves out of re-plans, so the operator is told instead.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.book.orders import traders
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.holdings import Lot
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.market.invoicing.awards import holding_of
from heatmarket_api.market.meters.expected import orders_by_meter
from heatmarket_api.market.plans import Plan


def resale_notes(plans: Sequence[Plan]) -> Iterator[str]:
    plan = plans[-1]
    if not plan.number or plan.network.settlement != "pay-as-bid":
        return
    for meter, orders in orders_by_meter(plan).items():
        holdings = [holding_of(plans, order.id) for order in traders(orders, "sell")]
        old_mwh, old_offer = _pooled([lot for each in holdings for lot in each.given_up])
        new_mwh, new_offer = _pooled([lot for each in holdings for lot in each.replanned])
        mwh = np.minimum(old_mwh, new_mwh) * (new_offer > old_offer)
        if cents := to_cents(float(np.sum(mwh * (new_offer - old_offer)))):
            yield (
                f"On {plan.day}, {quote(meter.participant)} gave up "
                f"{energy_words(float(mwh.sum()))} in a re-plan, and sold as much again in the "
                f"same zone and hours for {cents / 100:,.2f} {plan.network.currency} more. "
                "Check that another plant really made that heat."
            )


def _pooled(lots: Sequence[Lot]) -> tuple[Values, Values]:
    """By period: the MWh, and their mean offer."""
    mwh = np.sum([lot.mwh for lot in lots], axis=0)
    eur = np.sum([lot.mwh * lot.offer for lot in lots], axis=0)
    return mwh, eur / np.where(mwh > 0, mwh, 1.0)
