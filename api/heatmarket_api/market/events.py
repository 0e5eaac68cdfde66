"""Recording what a participant or the operator must be told. `event_feed.py` reads it."""

from datetime import date

from sqlalchemy import insert, select

from heatmarket_api.market.event_kinds import OF_A_CLEARING, SUBJECTS
from heatmarket_api.market.event_kinds import MarketEventKind as MarketEventKind
from heatmarket_api.market.outbox import queue_mail
from heatmarket_api.market.subscriptions import OPERATOR as OPERATOR
from heatmarket_api.market.subscriptions import subscription_of
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import encoded
from heatmarket_api.store.tables import events, participants

EVERYONE = ":everyone"
"""Every participant, and the operator."""


def record_event(
    transaction: MarketTransaction, to: str, kind: MarketEventKind, day: date, text: str
) -> None:
    """Tell a participant, the `OPERATOR` or `EVERYONE`, if and when this transaction commits.

    `text` says what happened and what to do, in whole sentences. `day` is the delivery day, or the
    first of an invoice's month. This takes no lock, so it may be called at any point of a write.
    """
    readers = [to]
    if to == EVERYONE:
        readers = [OPERATOR, *transaction.find(select(participants.c.id)).scalars()]
    event = {"kind": kind, "day": day, "text": encoded(text), "recorded_at": transaction.now}
    rows = [{"market": transaction.market, "reader": reader, **event} for reader in readers]
    transaction.connection.execute(insert(events), rows)
    if transaction.settings.smtp_host and not _is_too_late_to_mail(transaction, kind, day):
        for reader in readers:
            wanted = subscription_of(transaction, reader)
            if wanted.kinds is None or kind in wanted.kinds:
                subject = SUBJECTS[kind].format(day=day)
                queue_mail(transaction, reader, wanted.addresses, subject, text)


def _is_too_late_to_mail(transaction: MarketTransaction, kind: MarketEventKind, day: date) -> bool:
    """A worker that catches up on days that are over must not flood everyone."""
    return kind in OF_A_CLEARING and day < transaction.network(day).local_day(transaction.now)
