"""A published day, cut where each of its re-plans takes over."""

import json
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Table, select

from heatmarket.book import parse_book
from heatmarket.clearing.results.result import Result
from heatmarket.files.results import parse_outcome
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.documents import StoredDocument, unpacked
from heatmarket_api.store.tables import replan_results, replans, results

_SMALL_COLUMNS = ("published_at", "book_sha256", "public", "operator_part")


@dataclass(frozen=True)
class Stretch:
    """The delivered periods for which one auction's result stands."""

    periods: range
    """Counted from 0. The first is the first of that auction's book."""
    row: AnyRow
    """Its time, its book's hash, and its `public` and `operator_part`."""
    table: Table
    key: StoredDocument

    def result(self, transaction: MarketTransaction) -> Result:
        row = transaction.find(select(*self.table.c["book", "result"]), **self.key).one()
        return Result(parse_book(unpacked(row.book)), parse_outcome(unpacked(row.result)))


def stretches_of(transaction: MarketTransaction, day: date) -> list[Stretch]:
    """In the sequence of time; none if the day has no result."""
    last_version = select(*results.c["version", *_SMALL_COLUMNS]).order_by(results.c.version.desc())
    if (day_ahead := transaction.find(last_version.limit(1), day=day).first()) is None:
        return []
    query = select(replans.c.from_period, *replan_results.c["number", *_SMALL_COLUMNS])
    query = query.join_from(replan_results, replans).order_by(replans.c.number.desc())
    query = query.where(replans.c.market == transaction.market, replans.c.day == day)
    end = json.loads(day_ahead.public)["delivered_periods"]
    newest_first = []
    for row in transaction.execute(query):
        if (first := row.from_period - 1) < end:
            key = {"day": day, "number": row.number}
            newest_first.append(Stretch(range(first, end), row, replan_results, key))
            end = first
    if end:
        key = {"day": day, "version": day_ahead.version}
        newest_first.append(Stretch(range(end), day_ahead, results, key))
    return newest_first[::-1]
