"""Which part of the audit checks each order. An order that none claims fails the audit."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, assert_never

from heatmarket.base.errors import quote
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.clearing.audit.findings import Finding


class Claims:
    """A book's orders by the part that checks them, and a finding for each that is left over.

    A part claims an order by its class and its `type`. So a subclass under a new `type` is not
    taken for its parent, whose checks know nothing of what it adds.
    """

    def __init__(self, orders: Iterable[Order]) -> None:
        self.simple: list[SimpleOrder | UnitOrder] = []
        self.blocks: list[BlockOrder] = []
        self.flexible: list[FlexibleOrder] = []
        self.unclaimed: list[Finding] = []
        for order in orders:
            match order:
                case SimpleOrder(type="simple") | UnitOrder(type="unit"):
                    self.simple.append(order)
                case BlockOrder(type="block"):
                    self.blocks.append(order)
                case FlexibleOrder(type="flexible"):
                    self.flexible.append(order)
                case StorageOrder(type="storage"):
                    pass  # Checked with the zones' inertia, as one of `Book.stores`.
                case _:
                    self.unclaimed.append(unclaimed(order))
                    if TYPE_CHECKING:
                        assert_never(order)


def unclaimed(order: Order) -> Finding:
    problem = f"is of type {quote(order.type)}, which no part of the audit checks"
    return Finding("order-type", f"order {quote(order.id)}", problem)
