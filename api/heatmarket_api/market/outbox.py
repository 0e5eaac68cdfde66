"""Mail that is to be sent, and what became of it. `mail/` sends it."""

import json
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from sqlalchemy import func, select, update

from heatmarket.base.errors import quote
from heatmarket_api.market.clock_words import moment_words
from heatmarket_api.market.paging import page
from heatmarket_api.market.subscriptions import (
    OPERATOR,
    Subscription,
    store_subscription,
    subscription_of,
)
from heatmarket_api.market.transaction import AnyRow, MarketTransaction, begin
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument, encoded
from heatmarket_api.store.tables import outbox

MailState = Literal["waiting", "sent", "refused", "dropped"]

OUTBOX_LOCK = "outbox"
"""Held by whoever changes a queued message, and never with another lock. Queuing takes none."""


@contextmanager
def outbox_lock(service: Service, market: str) -> Iterator[MarketTransaction]:
    with service.database.writing(OUTBOX_LOCK) as connection:
        yield begin(service, connection, market)


def queue_mail(
    transaction: MarketTransaction, reader: str, addresses: Iterable[str], subject: str, text: str
) -> list[str]:
    """One message for each address. Returns their Message-IDs."""
    market, now = transaction.market, transaction.now
    who = "the operator" if reader == OPERATOR else quote(reader)
    when = moment_words(now, transaction.network(transaction.next_day).timezone)
    footer = (
        f"Written at {when} for {who} in the heat market {quote(market)}. "
        "The market's operator can change or end this mail."
    )
    document = encoded({"subject": f"[{market}] {subject}", "body": f"{text}\n\n{footer}\n"})
    domain = transaction.settings.smtp_sender.partition("@")[2]
    ids = {address: f"<{secrets.token_hex(16)}@{domain}>" for address in addresses}
    waiting = {"state": "waiting", "attempts": 0, "queued_at": now, "next_try_at": now}
    for address, name in ids.items():
        transaction.insert(
            outbox, reader=reader, id=name, address=address, document=document, **waiting
        )
    return list(ids.values())


def queue_test_mail(transaction: MarketTransaction) -> StoredDocument:
    """To the operator's own addresses."""
    if not transaction.settings.smtp_host:
        detail = "there is no mail server; set HEATMARKET_SMTP_HOST and restart"
        raise ProblemError("wrong_state", detail)
    if not (addresses := subscription_of(transaction, OPERATOR).addresses):
        detail = "the operator has no address; PUT one to this market's /email"
        raise ProblemError("wrong_state", detail)
    text = "This is the test message that you asked for. The market can send mail."
    ids = queue_mail(transaction, OPERATOR, addresses, "Test message", text)
    rows = transaction.find(select(outbox).where(outbox.c.id.in_(ids)).order_by(outbox.c.serial))
    return {"messages": [_view(row) for row in rows], "next": None}


def subscribe(transaction: MarketTransaction, reader: str, new: Subscription) -> None:
    """Under `outbox_lock`. What waits for an address that is taken off is not sent."""
    store_subscription(transaction, reader, new)
    left = update(outbox).filter_by(market=transaction.market, reader=reader, state="waiting")
    dropped = {"state": "dropped", "problem": encoded("its address was taken off")}
    transaction.connection.execute(
        left.where(outbox.c.address.not_in(new.addresses)).values(
            ended_at=transaction.now, **dropped
        )
    )


def list_outbox(
    transaction: MarketTransaction, state: MailState | None, after: int | None, limit: int
) -> StoredDocument:
    """Newest first."""
    query = select(outbox).order_by(outbox.c.serial.desc()).limit(limit + 1)
    if after:
        query = query.where(outbox.c.serial < after)
    rows = transaction.find(query, **({"state": state} if state else {}))
    return page("messages", [_view(row) for row in rows], limit, "id")


def mail_figures(transaction: MarketTransaction) -> dict[str, float]:
    """For the metrics."""
    query = select(func.count(outbox.c.serial), func.min(outbox.c.queued_at))
    waiting, oldest = transaction.find(query, state="waiting").one()
    refused, _ = transaction.find(query, state="refused").one()
    waited_s = (transaction.now - oldest).total_seconds() if oldest else 0.0
    return {
        "mail_waiting": waiting,
        "mail_waiting_seconds": max(waited_s, 0.0),
        "mail_refused": refused,
    }


def _view(row: AnyRow) -> StoredDocument:
    return {
        "id": row.serial,
        "message_id": row.id,
        "participant": None if row.reader == OPERATOR else row.reader,
        "subject": json.loads(row.document)["subject"],
        **{n: getattr(row, n) for n in ("address", "state", "queued_at", "attempts", "ended_at")},
        "next_try_at": row.next_try_at if row.state == "waiting" else None,
        "problem": row.problem and json.loads(row.problem),
    }
