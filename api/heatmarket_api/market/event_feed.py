"""Reading one's own events in sequence.

Transactions commit out of the order of their serials, so a reader that polled by serial could pass
an event that is yet to commit. Instead, an event gets its id when its reader next asks, from a
count of that reader's own. Only committed events can be numbered, so a later one always gets a
greater id. Those who record events take no part in this, and so hold no lock for it.
"""

import json

from sqlalchemy import bindparam, func, select, update

from heatmarket_api.market.paging import page
from heatmarket_api.market.transaction import MarketTransaction, begin, reading
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import events

_UNNUMBERED = select(events.c.serial).where(events.c.id.is_(None))
_NUMBER = update(events).where(events.c.serial == bindparam("of")).values(id=bindparam("number"))
_SHOWN = select(*events.c["id", "kind", "day", "text", "recorded_at"]).order_by(events.c.id)


def read_events(
    service: Service, market: str, reader: str, after: int, limit: int
) -> StoredDocument:
    """`reader` is a participant or `OPERATOR`."""
    with reading(service, market) as transaction:
        if transaction.find(_UNNUMBERED.limit(1), reader=reader).first() is None:
            return _page(transaction, reader, after, limit)
    with service.database.writing(f"events {market}/{reader}") as connection:
        transaction = begin(service, connection, market)
        new = transaction.find(_UNNUMBERED.order_by(events.c.serial), reader=reader).scalars().all()
        numbered = enumerate(new, _last_id(transaction, reader) + 1)
        if rows := [{"of": serial, "number": number} for number, serial in numbered]:
            connection.execute(_NUMBER, rows)
        return _page(transaction, reader, after, limit)


def _page(transaction: MarketTransaction, reader: str, after: int, limit: int) -> StoredDocument:
    last_id = _last_id(transaction, reader)
    query = _SHOWN.where(events.c.id > after, events.c.id <= last_id).limit(limit + 1)
    rows = transaction.find(query, reader=reader)
    items = [row._asdict() | {"text": json.loads(row.text)} for row in rows]
    return page("events", items, limit, "id") | {"last_id": last_id}


def _last_id(transaction: MarketTransaction, reader: str) -> int:
    return transaction.find(select(func.max(events.c.id)), reader=reader).scalar() or 0
