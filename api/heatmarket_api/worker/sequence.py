"""The chain of a market's days: where each opens, and which no longer fit the days before them."""

import json
from datetime import date, datetime

from sqlalchemy import select

from heatmarket.book import Book
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.documents import StoredDocument, unpacked
from heatmarket_api.store.tables import auctions, results
from heatmarket_api.worker.openings import changed_ids, opening_document
from heatmarket_api.worker.telling import tell_of_stale_days


def last_closing(
    transaction: MarketTransaction, day: date, as_of: datetime | None = None
) -> StoredDocument | None:
    """That of the latest earlier day, with any newer level that was published after it."""
    earlier = select(*results.c["day", "closing", "published_at"]).where(results.c.day < day)
    if as_of:
        earlier = earlier.where(results.c.published_at <= as_of)
    earlier = earlier.order_by(results.c.day.desc(), results.c.version.desc())
    if (last := transaction.find(earlier.limit(1)).first()) is None:
        return None
    closing: StoredDocument = json.loads(last.closing)
    since = earlier.where(results.c.published_at >= last.published_at)
    days_seen = {last.day}
    for row in transaction.find(since):
        if row.day not in days_seen:
            days_seen.add(row.day)
            _take_newer_levels(closing["levels"], json.loads(row.closing))
    return closing


def add_missing_zones(transaction: MarketTransaction, levels: StoredDocument) -> None:
    """An earlier release kept no zone with a level, but the book of its day has it."""
    for day in {level["day"] for level in levels.values() if "zone" not in level}:
        for order in _standing_book(transaction, date.fromisoformat(day))["orders"]:
            if (level := levels.get(order["id"])) and level["day"] == day:
                level.setdefault("zone", order["zone"])


def changes_of_opening(transaction: MarketTransaction, day: date) -> list[str]:
    """The ids in a day's standing result that would now open otherwise."""
    row = _standing(transaction, day, "closing", "published_at")
    if (opening := json.loads(row.closing).get("opening")) is None:
        # An earlier release kept no record, but its book and the results before it are all there.
        before = last_closing(transaction, day, row.published_at)
        opening = opening_document(Book.model_validate(_standing_book(transaction, day)), before)
    horizon = transaction.network(day).horizon(day)
    return changed_ids(opening, last_closing(transaction, day), horizon)


def mark_stale_days(transaction: MarketTransaction, first: date) -> None:
    """Judge each published day from `first` on. One that is due is judged when its turn ends."""
    later = select(*auctions.c["day", "is_stale"]).order_by(auctions.c.day)
    later = later.where(auctions.c.day >= first, auctions.c.version > 0)
    gone_stale = []
    for row in transaction.find(later, is_due=False).all():
        if (is_stale := bool(changes_of_opening(transaction, row.day))) != row.is_stale:
            transaction.update(auctions, {"is_stale": is_stale}, day=row.day)
            if is_stale:
                gone_stale.append(row.day)
    tell_of_stale_days(transaction, gone_stale)


def _standing(transaction: MarketTransaction, day: date, *columns: str) -> AnyRow:
    query = select(*results.c[columns]).order_by(results.c.version.desc()).limit(1)
    return transaction.find(query, day=day).one()


def _standing_book(transaction: MarketTransaction, day: date) -> StoredDocument:
    return unpacked(_standing(transaction, day, "book").book)


def _take_newer_levels(levels: StoredDocument, late: StoredDocument) -> None:
    """`late` is the closing of an earlier day. The latest such day must come first."""
    day = late["day"]
    for name in [name for name, level in levels.items() if level["day"] == day]:
        # It may have come from a version of that day which no longer stands.
        del levels[name]
        if name in late["levels"]:
            levels[name] = late["levels"][name]
    for name, level in late["levels"].items():
        if level["day"] == day >= levels.get(name, level)["day"]:
            levels[name] = level
