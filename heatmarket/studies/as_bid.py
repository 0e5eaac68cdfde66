"""What a study's heat would cost if sellers were paid as they bid."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from heatmarket.book.orders import Order, traders
from heatmarket.clearing.results.offers import Sale, paid_as_bid
from heatmarket.economics.sales import per_mwh
from heatmarket.reports.heat_cost import HeatCost
from heatmarket.studies.accounts import OrderAccount


class AsBid(NamedTuple):
    """The cost of heat under both settlements, with the same bids and the same dispatch."""

    uniform: float
    as_bid: float
    as_bid_per_mwh: float | None
    sellers_keep: float

    @classmethod
    def of(cls, sales: Mapping[str, Sale], cost: HeatCost) -> "AsBid":
        """What sellers no longer get returns to the buyers."""
        kept = sum(paid_as_bid(sales).values(), 0.0)
        total = cost.total - (sum(sale.uniform_eur for sale in sales.values()) - kept)
        return cls(cost.total, total, per_mwh(total, cost.delivered_mwh), kept)

    def sentence(self, currency: str) -> str:
        if not round(self.uniform - self.as_bid):
            return f"Paid as bid, heat would cost the same {self.as_bid:z,.0f} {currency}."
        more = ""
        if self.as_bid > 0:
            more = f", which is {100 * (self.uniform / self.as_bid - 1):,.0f} % more"
        return (
            f"Paid as bid, heat would cost {self.as_bid:z,.0f} {currency}; at uniform prices it "
            f"costs {self.uniform:z,.0f}{more}. Do not count on that saving: sellers who are paid "
            "as bid raise their offers towards the price that they expect."
        )


def sales_of(orders: Iterable[Order], accounts: Mapping[str, OrderAccount]) -> dict[str, Sale]:
    sales = {}
    for order in traders(orders, "sell"):
        own = accounts[order.id]
        sales[order.id] = Sale(order, -own.welfare, own.payment + own.uplift)
    return sales
