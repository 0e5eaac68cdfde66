"""What sellers offered their heat at, and what they keep under pay as bid.

Invoices and studies share this. Series are by period.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from heatmarket.base.tolerances import HALF_CENT, RESOLUTION
from heatmarket.book import BlockOrder
from heatmarket.book.orders import Trader


class Sale(NamedTuple):
    """What one seller's accepted heat comes to."""

    order: Trader
    offered_eur: float
    """At its own prices, with its starts, its hours on and its fixed cost."""
    uniform_eur: float
    """At the zone's prices, with its uplift."""


def paid_as_bid(sales: Mapping[str, Sale]) -> dict[str, float]:
    """By order: what it offered at, but no more than uniform prices and uplift would give it.

    The limit binds where an order forces itself in above the price, as by a ramp or a minimum
    total. It could otherwise name any price. Linked blocks count together, on the topmost.
    """
    excess_eur: dict[str, float] = defaultdict(float)
    for name, sale in sales.items():
        excess_eur[_topmost(name, sales)] += sale.offered_eur - sale.uniform_eur
    # An uplift is rounded, and so may lie a little below the loss.
    cuts = {name: eur for name, eur in excess_eur.items() if eur > HALF_CENT + RESOLUTION}
    return {name: sale.offered_eur - cuts.get(name, 0.0) for name, sale in sales.items()}


def _topmost(name: str, sales: Mapping[str, Sale]) -> str:
    while isinstance(order := sales[name].order, BlockOrder) and order.parent in sales:
        name = str(order.parent)
    return name
