"""An order as it would be sent again, for its own day or another."""

from datetime import date

from sqlalchemy import select

from heatmarket_api.market.by_clock import Layout
from heatmarket_api.market.network import Network
from heatmarket_api.market.order_checks import OPENING_VALUES, stated_part
from heatmarket_api.market.order_store import scope_of
from heatmarket_api.market.producers import list_producers
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import orders


def days_with_orders(
    transaction: MarketTransaction, participant: str, before: date, count: int
) -> list[date]:
    """The last ones for which it has orders besides standing ones, newest first."""
    is_earlier_day = orders.c.scope.between(scope_of(transaction.first_day), scope_of(before))
    query = select(orders.c.scope).where(is_earlier_day, orders.c.scope != scope_of(before))
    query = query.distinct().order_by(orders.c.scope.desc()).limit(count)
    found = transaction.find(query, participant=participant, is_current=True, status="active")
    return [date.fromisoformat(scope) for scope in found.scalars()]


def as_sent(
    transaction: MarketTransaction, participant: str, views: list[StoredDocument]
) -> list[StoredDocument]:
    """An offer is formed from its producer's costs again, unless that has been removed."""
    registered = {producer["id"] for producer in list_producers(transaction, participant)}
    return [
        (view["id"] in registered and view.get("formed_from")) or stated_part(view)
        for view in views
    ]


def moved(
    transaction: MarketTransaction, item: StoredDocument, source: date | None, target: date | None
) -> StoredDocument:
    """Each value keeps its time on the clock. An opening value belongs to its own day alone.

    With no day, the order is a standing one. Lists for other periods stay, and will be refused.
    """
    if source == target:
        return item
    kept = {name: value for name, value in item.items() if name not in OPENING_VALUES}
    (old, old_layout), (new, new_layout) = (_frame(transaction, day) for day in (source, target))
    if (old.period_minutes, old_layout.usual_count) != (new.period_minutes, new_layout.usual_count):
        return kept
    return old_layout.towards(new_layout).lay(kept)


def _frame(transaction: MarketTransaction, day: date | None) -> tuple[Network, Layout]:
    if day:
        network = transaction.network_of(day, transaction.auction(day))
        return network, network.layout(day)
    network = transaction.network(transaction.first_open_day())
    count = network.period_count(None)
    return network, Layout(count, tuple(range(count)))
