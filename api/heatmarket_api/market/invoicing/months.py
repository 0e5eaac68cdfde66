"""A month's invoices, and closing it.

An open month is reckoned when it is read. It has its own days, and corrects the changed days of the
closed months that run up to it. A closing stores that for good.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, WithJsonSchema
from sqlalchemy import select

from heatmarket.base.errors import quote
from heatmarket.base.fields import refusal
from heatmarket.book.calendar import Day
from heatmarket_api.market import changed_days
from heatmarket_api.market.events import OPERATOR, record_event
from heatmarket_api.market.invoicing.day import SettledDay, settled_days
from heatmarket_api.market.invoicing.lines import InvoiceLine, corrections
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.transaction import MarketTransaction, begin
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument, encoded, packed, unpacked
from heatmarket_api.store.tables import closed_months, invoiced_days


def _first_day(text: Any) -> str:
    if not isinstance(text, str) or not re.fullmatch("[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise refusal(f"{quote(text)} is not a month", "write it as YYYY-MM")
    return f"{text}-01"


InvoiceMonth = Annotated[
    Day,
    BeforeValidator(_first_day),
    WithJsonSchema({"type": "string", "pattern": "^[0-9]{4}-[0-9]{2}$"}),
]
"""Written as YYYY-MM, and held as its first day."""


class _DueDay(NamedTuple):
    """A day on an open month's invoices."""

    invoiced: SettledDay
    whole: list[InvoiceLine]
    """The day as it stands, which for a corrected day is more than is invoiced."""


def month_after(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)


def month_before(month: date) -> date:
    return (month - ONE_DAY).replace(day=1)


@contextmanager
def one_moment(service: Service, market: str) -> Iterator[MarketTransaction]:
    """Reads that no closing, result or reading can come between."""
    with service.database.snapshot() as connection:
        yield begin(service, connection, market)


def closing_times(transaction: MarketTransaction) -> dict[date, datetime]:
    """By closed month."""
    rows = transaction.find(select(*closed_months.c["month", "closed_at"]))
    return {row.month: row.closed_at for row in rows}


def days_of(
    transaction: MarketTransaction, month: date, *, with_items: bool, only: date | None = None
) -> Iterator[SettledDay]:
    """What the month invoices, oldest day first. A closed month has its items only if asked."""
    if month not in (closed := closing_times(transaction)):
        marks = _marks(transaction, month, closed)
        yield from (due.invoiced for due in _due_days(transaction, month, marks, only))
        return
    column = invoiced_days.c["items" if with_items else "lines"]
    query = select(invoiced_days.c.day, column).order_by(invoiced_days.c.day)
    for day, stored in transaction.find(
        query, month=month, **({"day": only} if only else {})
    ).all():
        document = unpacked(stored)
        yield SettledDay(day, document.get("periods", []), _lines_of(day, document["lines"]))


def close_month(service: Service, market: str, month: date) -> None:
    """Closing it again changes nothing.

    The days are reckoned with no lock, so orders do not wait. What changes meanwhile keeps its
    mark, and so goes onto the next month. Only another closing makes the work start over.
    """
    while True:
        with one_moment(service, market) as transaction:
            if month in (closed := closing_times(transaction)):
                return
            marks = _marks(transaction, month, closed)
            rows, cents = [], dict[str | None, int]()
            for due in _due_days(transaction, month, marks):
                rows.append({"market": market, "month": month} | _row(due))
                for line in due.invoiced.lines:
                    cents[line.participant] = cents.get(line.participant, 0) + line.cents
        with service.database.writing(f"invoices {market}") as connection:
            transaction = begin(service, connection, market)
            if closing_times(transaction).keys() == closed.keys():
                transaction.insert(closed_months, month=month, closed_at=transaction.now)
                if rows:
                    connection.execute(invoiced_days.insert(), rows)
                changed_days.remove_marks(transaction, marks)
                _tell(transaction, month, cents)
                return


def _marks(
    transaction: MarketTransaction, month: date, closed: dict[date, datetime]
) -> changed_days.Marks:
    """Of an open month, and of the closed ones whose next open month it is."""
    first = month
    while month_before(first) in closed:
        first = month_before(first)
    return changed_days.marks_of(transaction, first, month_after(month) - ONE_DAY)


def _due_days(
    transaction: MarketTransaction, month: date, marks: changed_days.Marks, only: date | None = None
) -> Iterator[_DueDay]:
    for day in sorted(day for day in marks if day < month and only in (None, day)):
        for now in settled_days(transaction, day, day):
            if lines := list(corrections(_last_invoiced(transaction, day), now.lines)):
                yield _DueDay(now._replace(lines=lines), now.lines)
    first, last = month, month_after(month) - ONE_DAY
    for own in settled_days(transaction, max(first, only or first), min(last, only or last)):
        yield _DueDay(own, own.lines)


def _last_invoiced(transaction: MarketTransaction, day: date) -> list[InvoiceLine]:
    """The whole day as it was last invoiced. A later correction is always on a later month."""
    query = select(invoiced_days.c["items"]).order_by(invoiced_days.c.month.desc()).limit(1)
    if (stored := transaction.find(query, day=day).scalar()) is None:
        return []
    document = unpacked(stored)
    return _lines_of(day, document["whole" if "whole" in document else "lines"])


def _row(due: _DueDay) -> StoredDocument:
    day, periods, lines, _ = due.invoiced
    amounts = {"lines": [line.stored(with_items=False) for line in lines]}
    items = {"periods": periods, "lines": [line.stored(with_items=True) for line in lines]}
    if due.whole is not lines:
        items["whole"] = [line.stored(with_items=True) for line in due.whole]
    return {"day": day, "lines": packed(encoded(amounts)), "items": packed(encoded(items))}


def _lines_of(day: date, stored: list[StoredDocument]) -> list[InvoiceLine]:
    return [InvoiceLine.of_stored(day, line) for line in stored]


def _tell(transaction: MarketTransaction, month: date, cents: dict[str | None, int]) -> None:
    for party, amount in ({None: 0} | cents).items():
        money = f"{abs(amount) / 100:,.2f} {transaction.currency()}"
        does = "pay" if amount < 0 else "receive"
        text = f"Your invoice for {month:%B %Y} is ready. You {does} {money}."
        if party is None:
            text = f"The invoices for {month:%B %Y} are ready. Your own account {does}s {money}."
        record_event(transaction, party or OPERATOR, "invoice_ready", month, text)
