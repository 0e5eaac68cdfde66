"""Reminding those who have no order yet, an hour before a gate."""

from datetime import date, timedelta

from sqlalchemy import select

from heatmarket.base.errors import listed, quote
from heatmarket_api.market.clock_words import moment_words
from heatmarket_api.market.events import OPERATOR, record_event
from heatmarket_api.market.order_store import STANDING, last_versions
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction, begin, reading
from heatmarket_api.service import Service
from heatmarket_api.store.tables import reminders

_NOTICE = timedelta(hours=1)


def remind(service: Service, market: str) -> None:
    """Once for each gate, at the first call within its last hour."""
    with reading(service, market) as transaction:
        if not _is_time(transaction):
            return
    with service.database.writing(f"reminders {market}", f"market {market}") as connection:
        transaction = begin(service, connection, market)
        if _is_time(transaction):
            transaction.insert(reminders, day=transaction.next_day)
            _tell(transaction, transaction.next_day)


def _is_time(transaction: MarketTransaction) -> bool:
    day = transaction.next_day
    if transaction.now < transaction.next_gate() - _NOTICE or not transaction.is_open(day):
        return False
    return transaction.find(select(reminders), day=day).first() is None


def _tell(transaction: MarketTransaction, day: date) -> None:
    gate = moment_words(transaction.next_gate(), transaction.network(day).timezone)
    names = _without_orders(transaction, day)
    for name in names:
        text = f"You have no order for {day} yet. To trade on that day, send one before {gate}."
        record_event(transaction, name, "no_order", day, text)
    if names:
        text = (
            f"There is no order for {day} yet from {listed([*map(quote, names)])}. The gate "
            f"closes at {gate}; call any of them that must trade."
        )
        record_event(transaction, OPERATOR, "no_order", day, text)


def _without_orders(transaction: MarketTransaction, day: date) -> list[str]:
    """One that has cancelled an order of this very day skips it on purpose."""
    decided = {
        version.participant
        for version in last_versions(transaction, day)
        if version.status == "active"
        or (version.status == "cancelled" and version.scope != STANDING)
    }
    everyone = all_participants(transaction)
    return [each.id for each in everyone if not each.suspended and each.id not in decided]
