"""A re-plan's orders: copies of those that stood, and what a change of them may not do."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import assert_never

from sqlalchemy import func, insert, select

from heatmarket.base.errors import Fault, quote
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket_api.market import order_store as store
from heatmarket_api.market.names import THE_OPERATOR, book_id, own_id_of
from heatmarket_api.market.order_checks import OPENING_VALUES, checked_order
from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.market.plans import plans_of_day
from heatmarket_api.market.replan_store import find_replan
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.documents import encoded, stored_order
from heatmarket_api.store.tables import orders


def copy_orders(
    transaction: MarketTransaction,
    day: date,
    number: int,
    versions: Sequence[OrderVersion],
    left_out: Collection[str],
) -> int:
    """Each keeps its version, time and author. Returns a serial that later writes lie beyond."""
    network = transaction.network_of(day, transaction.auction(day))
    key = {"market": transaction.market, "scope": store.scope_of(day, number), "is_current": True}
    rows = []
    for version in versions:
        content = version.content(network.layout(day))
        order = stored_order(content["order"])
        summary = checked_order(order, None, network.period_count(day), network.period_hours)
        row = version._asdict() | key | {name: getattr(summary, name) for name in store.NO_CONTENT}
        row["document"] = encoded(content)
        if book_id(version.participant, version.id) in left_out:
            row |= store.NO_CONTENT | {
                "status": "withdrawn",
                "reason": "the operator left it out",
                "version": version.version + 1,
                "submitted_at": transaction.now,
                "written_by": THE_OPERATOR,
            }
        rows.append(row)
    if rows:
        transaction.connection.execute(insert(orders), rows)
    return transaction.connection.scalar(select(func.max(orders.c.serial))) or 0


def written_ids(transaction: MarketTransaction, replan: AnyRow) -> frozenset[str]:
    """The orders, as participant/id, that were sent, cancelled or withdrawn in this re-plan."""
    is_new = (orders.c.serial > replan.last_copy) | (orders.c.status == "withdrawn")
    query = select(*orders.c["participant", "id"]).where(is_new)
    rows = transaction.find(query, scope=store.scope_of(replan.day, replan.number))
    return frozenset(book_id(*row) for row in rows)


@dataclass(frozen=True)
class PlannedOrders:
    """One participant's orders in the plan that a re-plan is to replace."""

    orders: Mapping[str, Order]
    """By its own ids."""
    from_period: int

    def identity_faults(self, sent: Sequence[Order]) -> Iterator[Fault]:
        """An id stays in one zone and on one side all day, since its heat is settled there."""
        for order in sent:
            if (before := self.orders.get(order.id)) and _role(before) != _role(order):
                problem = f"is {_role(order)}, but was {_role(before)} earlier that day"
                remedy = "cancel it, and send the new order under another id"
                yield Fault(f"order {quote(order.id)}", problem, remedy)

    def opening_note(self, order: Order) -> str | None:
        """For an order whose stated opening the re-plan will not use."""
        stated = [name for name in OPENING_VALUES if getattr(order, name, None) is not None]
        is_new_at_rest = order.id not in self.orders and "on_for_hours" not in stated
        if self.from_period == 1 or not stated or is_new_at_rest:
            return None
        return (
            f"its {' and '.join(stated)} will not be used: at period {self.from_period} it opens "
            "as the plan has it, or at a level that the operator has measured"
        )


def planned_orders(
    transaction: MarketTransaction, participant: str, day: date, number: int
) -> PlannedOrders:
    in_book = plans_of_day(transaction, participant, day)[-1].orders
    own = {own_id_of(name): order for name, order in in_book.items()}
    return PlannedOrders(own, find_replan(transaction, day, number).from_period)


def _role(order: Order) -> str:
    match order:
        case SimpleOrder() | UnitOrder() | BlockOrder() | FlexibleOrder():
            return f"a {order.side} order in zone {quote(order.zone)}"
        case StorageOrder():
            return f"a store in zone {quote(order.zone)}"
    assert_never(order)
