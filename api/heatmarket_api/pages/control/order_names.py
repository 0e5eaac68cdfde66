"""What the operator's pages call everyone's orders."""

from collections.abc import Iterable
from typing import assert_never

from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket_api.market.names import book_id, own_id_of, owner_of
from heatmarket_api.market.producers import list_producers
from heatmarket_api.market.transaction import MarketTransaction


def order_names(transaction: MarketTransaction, ids: Iterable[str]) -> dict[str, str]:
    """By id in the book: the name of its plant if that has one, and else the order's own id."""
    names = {name: own_id_of(name) for name in ids}
    for owner in set(map(owner_of, names)):
        for plant in list_producers(transaction, owner):
            if plant.get("name") and (name := book_id(owner, plant["id"])) in names:
                names[name] = plant["name"]
    return names


def role_words(order: Order) -> str:
    match order:
        case SimpleOrder() | UnitOrder() | BlockOrder() | FlexibleOrder():
            return f"{order.side}s in {order.zone}"
        case StorageOrder():
            return f"stores in {order.zone}"
    assert_never(order)
