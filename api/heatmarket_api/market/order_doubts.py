"""Orders that the rules allow, but that look like a slip to anyone who knows their sender."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, assert_never

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.base.fields import values_of
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import stated_prices
from heatmarket_api.market import order_store as store
from heatmarket_api.market.network import ONE_DAY, Network
from heatmarket_api.market.order_copies import days_with_orders
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.market.producers import list_producers
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.usual import USUAL_DAYS, earlier_days

# A cold spell may double a load, while a slipped decimal mark moves it tenfold.
_FAR_ABOVE = 3
_FAR_BELOW = 5
# Near a price of 0 any change is manifold. This share of the cap is 20 EUR/MWh by default.
_SMALL_SHARE_OF_CAP = 0.005
_LEAST_TOWN_MW = 10.0
_UNKNOWN_TOWN_MW = 100.0
_VERBS = {"buy": "buys", "sell": "sells", "store": "stores"}


class _Outline(NamedTuple):
    """What orders are compared by. The `role` is a side, or "store"."""

    id: str
    role: str
    peak_mw: float
    prices: list[float]


def doubts(writes: Sequence[OrderWrite]) -> list[str]:
    """A sentence for each way in which a new order is far from its sender's recent ones."""
    first = writes[0]
    new = [_outline(each.order) for write in writes for each in write.new]
    if not new:
        return []
    usual = _RecentOrders(first.transaction, first.participant.id, first.day, first.replan)
    # An operator's limit says better than the town's size what this sender may trade.
    has_limit = first.participant.max_mw is not None
    needs_town = not has_limit and any(not usual.like(order) for order in new)
    town_mw = _town_mw(first.transaction) if needs_town else math.inf
    found: dict[tuple[str, str], str] = {}
    for order in new:
        for kind, words in usual.doubts(order, town_mw, first.networks[0]):
            found.setdefault((order.id, kind), f"{quote(order.id)} {words}")
    return list(found.values())


class _RecentOrders:
    """A participant's standing orders, and those of a day and of its last days before that."""

    def __init__(
        self, transaction: MarketTransaction, participant: str, day: date | None, replan: int | None
    ) -> None:
        until = day or transaction.first_open_day()
        days = days_with_orders(transaction, participant, until + ONE_DAY, USUAL_DAYS + 1)
        days = days or days_with_orders(transaction, participant, date.max, USUAL_DAYS)
        scopes = [(None, None), (day, replan), *((each, None) for each in days)]
        versions = {
            (version.scope, version.id): version
            for scope in dict.fromkeys(scopes)
            for version in store.last_versions(transaction, *scope, participant=participant)
            if version.status == "active"
        }
        self._by_id, self._by_role = defaultdict(list), defaultdict(list)
        for order in (_outline(version.order()) for version in versions.values()):
            self._by_id[order.id].append(order)
            self._by_role[order.role].append(order)
        plants = list_producers(transaction, participant)
        self._plant_mw = {plant["id"]: plant["capacity_mw"] for plant in plants}

    def like(self, order: _Outline) -> list[_Outline]:
        """Its own earlier orders on this side, or else all on this side. An outage is none."""
        namesakes = [each for each in self._by_id[order.id] if each.role == order.role]
        return _traded(namesakes) or _traded(self._by_role[order.role])

    def doubts(
        self, order: _Outline, town_mw: float, network: Network
    ) -> Iterator[tuple[str, str]]:
        if words := self._side_doubt(order):
            yield "side", words
        if words := self._size_doubt(order, town_mw):
            yield "size", words
        if words := _price_doubt(order, self.like(order), network):
            yield "price", words

    def _side_doubt(self, order: _Outline) -> str | None:
        other = {"buy": "sell", "sell": "buy"}.get(order.role)
        if other is None:
            return None
        if {each.role for each in self._by_id[order.id]} == {other}:
            return f"{_VERBS[order.role]} heat, but until now it was an order to {other}"
        if self._by_role[other] and not self._by_role[order.role] and not self._is_plant(order):
            return f"{_VERBS[order.role]} heat, but all your recent orders {other}"
        return None

    def _size_doubt(self, order: _Outline, town_mw: float) -> str | None:
        size = f"{_VERBS[order.role]} up to {order.peak_mw:,.6g} MW"
        if not (like := self.like(order)):
            if self._is_plant(order) and order.peak_mw > _FAR_ABOVE * self._plant_mw[order.id]:
                return f"{size}, but that plant has {self._plant_mw[order.id]:,.6g} MW"
            is_large = order.peak_mw > town_mw
            return f"{size}, which is very much for this market" if is_large else None
        peaks = [each.peak_mw for each in like]
        if order.peak_mw > _FAR_ABOVE * max(peaks):
            return f"{size}, but your recent orders went up to {max(peaks):,.6g} MW"
        is_outage = order.role != "buy" and not order.peak_mw
        if like[0].id == order.id and order.peak_mw < min(peaks) / _FAR_BELOW and not is_outage:
            return f"{size} only, but recently it was {min(peaks):,.6g} MW or more"
        return None

    def _is_plant(self, order: _Outline) -> bool:
        return order.role == "sell" and order.id in self._plant_mw


def _price_doubt(order: _Outline, like: list[_Outline], network: Network) -> str | None:
    """A bid at the cap is how homes stay warm, so it is never in doubt."""
    recent = [price for each in like for price in each.prices]
    if not (recent and order.prices):
        return None
    unit, margin = f"{network.currency}/MWh", _SMALL_SHARE_OF_CAP * network.price_cap
    lowest, highest = min(order.prices), max(order.prices)
    is_any_price = order.role == "buy" and highest > network.price_cap - NEGLIGIBLE
    if highest > max(_FAR_ABOVE * max(recent), max(recent) + margin) and not is_any_price:
        usual = f"your recent orders named {max(recent):,.6g} at most"
        return f"names a price of {highest:,.6g} {unit}, but {usual}"
    if lowest < min(min(recent) / _FAR_BELOW, min(recent) - margin):
        usual = f"your recent orders named {min(recent):,.6g} or more"
        return f"names a price of {lowest:,.6g} {unit}, but {usual}"
    return None


def _town_mw(transaction: MarketTransaction) -> float:
    """Well above the peak of the last published day.

    Others' volumes are secret, so this is a power of ten, and is never shown.
    """
    peak_mw = 0.0
    for day in earlier_days(transaction, date.max, 1):
        plan = day.plans[-1]
        sold_mw = [np.maximum(plan.sold_mw(name), 0) for name in plan.accepted_mw]
        peak_mw = float(np.max(np.sum(sold_mw, axis=0)))
    if not peak_mw:
        return _UNKNOWN_TOWN_MW
    return max(_LEAST_TOWN_MW, 10.0 ** math.ceil(math.log10(_FAR_ABOVE * peak_mw)))


def _traded(orders: Iterable[_Outline]) -> list[_Outline]:
    return [order for order in orders if order.peak_mw]


def _outline(order: Order) -> _Outline:
    match order:
        case SimpleOrder() | UnitOrder() | BlockOrder() | FlexibleOrder():
            total_mw = sum(np.asarray(values_of(mw)) for _, mw in order.curve)
            return _Outline(order.id, order.side, float(np.max(total_mw)), stated_prices(order))
        case StorageOrder():
            return _Outline(order.id, "store", max(order.charge_mw, order.discharge_mw), [])
    assert_never(order)
