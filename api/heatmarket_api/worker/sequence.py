"""The chain of a market's days: where each opens, and which no longer fit the days before them."""

import json
from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import select

from heatmarket.book import Book
from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument, encoded, unpacked
from heatmarket_api.store.tables import auctions, networks, replan_results, results
from heatmarket_api.worker.job import AuctionJob
from heatmarket_api.worker.openings import changed_ids, opening_document
from heatmarket_api.worker.telling import tell_of_stale_days

_PLANS = ((replan_results, "number"), (results, "version"))
"""Where a day's plans are stored, the later first, and the column that ranks them."""


def auction_job(
    transaction: MarketTransaction,
    day: date,
    *,
    capacities: dict[str, StoredDocument],
    orders: list[OrderVersion],
    time_limit_s: float | None,
    reopened: Sequence[str],
    left_out: Sequence[str] = (),
) -> AuctionJob:
    """With the day's network, and where the days before it end."""
    own = (auctions.c.market == transaction.market, auctions.c.day == day)
    network = select(networks.c.document).where(networks.c.serial == auctions.c.network, *own)
    if last := last_closing(transaction, day):
        add_missing_zones(transaction, last["levels"])
    return AuctionJob(
        day=day,
        is_first_day=day == transaction.first_day,
        network=transaction.execute(network).scalar_one(),
        capacities=capacities,
        orders=orders,
        left_out=frozenset(left_out),
        last_closing=encoded(last) if last else None,
        time_limit_s=time_limit_s or transaction.settings.time_limit_s,
        guaranteed=transaction.settings.guaranteed_orders,
        reopened=tuple(reopened),
    )


def last_closing(
    transaction: MarketTransaction, day: date, as_of: datetime | None = None
) -> StoredDocument | None:
    """That of the latest earlier day's last plan, with any newer level published after it."""
    earlier = []
    for table, rank in _PLANS:
        query = select(*table.c["day", "closing", "published_at"]).where(table.c.day < day)
        query = query.order_by(table.c.day.desc(), table.c[rank].desc())
        earlier.append(query.where(table.c.published_at <= as_of) if as_of else query)
    if (latest := transaction.find(earlier[-1].limit(1)).first()) is None:
        return None
    by_day: dict[date, str] = {}
    for query in earlier:
        since = query.where(query.selected_columns.published_at >= latest.published_at)
        for row in transaction.find(since):
            by_day.setdefault(row.day, row.closing)
    closing, _ = _closing_of(transaction, latest.day, as_of)
    for late in sorted(by_day.keys() - {latest.day}, reverse=True):
        _take_newer_levels(closing["levels"], json.loads(by_day[late]))
    return closing


def standing_closing(transaction: MarketTransaction, day: date) -> StoredDocument:
    """That of the day's last plan, with the `opening` that the day took from those before."""
    closing, published_at = _closing_of(transaction, day)
    if "opening" not in closing:
        # An earlier release kept no record, but its book and the results before it are all there.
        before = last_closing(transaction, day, published_at)
        book = Book.model_validate(_standing_book(transaction, day))
        closing["opening"] = opening_document(book, before)
    return closing


def add_missing_zones(transaction: MarketTransaction, levels: StoredDocument) -> None:
    """An earlier release kept no zone with a level, but the book of its day has it."""
    for day in {level["day"] for level in levels.values() if "zone" not in level}:
        for order in _standing_book(transaction, date.fromisoformat(day))["orders"]:
            if (level := levels.get(order["id"])) and level["day"] == day:
                level.setdefault("zone", order["zone"])


def changes_of_opening(transaction: MarketTransaction, day: date) -> list[str]:
    """The ids in a day's last plan that would now open otherwise."""
    opening = standing_closing(transaction, day)["opening"]
    return changed_ids(
        opening, last_closing(transaction, day), transaction.network(day).horizon(day)
    )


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


def _closing_of(
    transaction: MarketTransaction, day: date, as_of: datetime | None = None
) -> tuple[StoredDocument, datetime]:
    """That of the day's last plan, and when it was published."""
    for table, rank in _PLANS:
        query = select(*table.c["closing", "published_at"]).order_by(table.c[rank].desc())
        query = query.where(table.c.published_at <= as_of) if as_of else query
        if row := transaction.find(query.limit(1), day=day).first():
            return json.loads(row.closing), row.published_at
    raise AssertionError("only a published day has a closing")


def _standing_book(transaction: MarketTransaction, day: date) -> StoredDocument:
    query = select(results.c.book).order_by(results.c.version.desc()).limit(1)
    return unpacked(transaction.find(query, day=day).scalar_one())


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
