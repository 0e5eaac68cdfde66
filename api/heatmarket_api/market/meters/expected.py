"""What each meter should show on a published day, by that day's last plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from heatmarket.book import Order
from heatmarket_api.market.exposure import summed_mw
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import Network
from heatmarket_api.market.plans import Plan, plans_of_days
from heatmarket_api.market.readings import ByMeter, Meter
from heatmarket_api.market.transaction import MarketTransaction


@dataclass(frozen=True)
class ExpectedDay:
    """Its tables hold every meter that has an order."""

    day: date
    network: Network
    period_count: int
    planned_mw: ByMeter
    most_mw: dict[Meter, dict[str, float]]
    """By side, the most that its orders could trade in a period."""


def expected_days(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> Iterator[ExpectedDay]:
    for _, plans in plans_of_days(transaction, participant, first, last):
        yield expected_day(plans[-1])


def expected_day(plan: Plan) -> ExpectedDay:
    horizon = len(plan.public["periods"])
    planned_mw, most_mw = {}, {}
    for meter, orders in orders_by_meter(plan).items():
        planned_mw[meter] = np.sum([plan.sold_mw(order.id) for order in orders], axis=0) + 0.0
        most_mw[meter] = {side: float(mw.max()) for side, mw in summed_mw(orders, horizon).items()}
    return ExpectedDay(plan.day, plan.network, plan.delivered_periods, planned_mw, most_mw)


def orders_by_meter(plan: Plan) -> dict[Meter, list[Order]]:
    orders = defaultdict(list)
    for name, order in plan.orders.items():
        orders[Meter(owner_of(name), order.zone)].append(order)
    return dict(sorted(orders.items()))
