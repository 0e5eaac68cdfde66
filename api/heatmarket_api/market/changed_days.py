"""The days whose money may have changed since a closing last invoiced them.

Whatever stores a result, a re-plan or a reading marks its day in the same transaction. A closing
reads the marks before the days, and removes only those that it read. So a change that commits
meanwhile keeps its mark for the next month, and neither side waits for the other.
"""

import secrets
from collections import defaultdict
from datetime import date

from sqlalchemy import select

from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.tables import changed_days

Marks = dict[date, list[str]]


def mark_changed(transaction: MarketTransaction, day: date) -> None:
    transaction.insert(changed_days, day=day, id=secrets.token_hex(8))


def marks_of(transaction: MarketTransaction, first: date, last: date) -> Marks:
    query = select(*changed_days.c["day", "id"]).where(changed_days.c.day.between(first, last))
    marks: Marks = defaultdict(list)
    for day, mark in transaction.find(query):
        marks[day].append(mark)
    return marks


def remove_marks(transaction: MarketTransaction, marks: Marks) -> None:
    for day, ids in marks.items():
        for mark in ids:
            transaction.delete(changed_days, day=day, id=mark)
