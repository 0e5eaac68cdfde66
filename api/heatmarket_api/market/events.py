"""Recording what a participant or the operator must be told. `event_feed.py` reads it."""

from datetime import date
from typing import Literal

from sqlalchemy import insert, select

from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import encoded
from heatmarket_api.store.tables import events, participants

EventKind = Literal[
    "published",
    "superseded",
    "short_of_heat",
    "order_gave_way",
    "order_withdrawn",
    "replan_opened",
    "replan_published",
    "replan_cancelled",
    "pipe_out",
    "pipe_back",
    "no_order",
    "invoice_ready",
    "failed",
    "unserved_heat",
    "no_trade",
    "fallback",
    "large_gap",
    "stale",
]

# No participant's id holds a colon.
OPERATOR = ":operator"
EVERYONE = ":everyone"
"""Every participant, and the operator."""


def record_event(
    transaction: MarketTransaction, to: str, kind: EventKind, day: date, text: str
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
