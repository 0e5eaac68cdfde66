"""The open days on which a standing order does not apply."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from heatmarket_api.market.order_store import STANDING, scope_of
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.tables import orders


class DaysWithout(NamedTuple):
    skipped: list[date]
    replaced: list[date]
    """Those with an order of their own under the same id."""


def days_without(transaction: MarketTransaction, participant: str) -> dict[str, DaysWithout]:
    """By the id of an order, whether or not a standing one has it. Any id may be looked up."""
    query = select(*orders.c["scope", "id", "status"]).order_by(orders.c.scope)
    first = scope_of(transaction.first_open_day())
    query = query.where(orders.c.scope >= first, orders.c.scope != STANDING)
    rows = transaction.find(query, participant=participant, is_current=True, hides_standing=True)
    found: dict[str, DaysWithout] = defaultdict(lambda: DaysWithout([], []))
    closed = transaction.closed_days()
    for row in rows.all():
        if (day := date.fromisoformat(row.scope)) not in closed:
            days = found[row.id]
            (days.replaced if row.status == "active" else days.skipped).append(day)
    return found
