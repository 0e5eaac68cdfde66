"""An invoice as its reader gets it: a document, the rows behind its lines, and a workbook."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple, get_args

from sqlalchemy import select

from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket.reports.verdicts import days_text
from heatmarket_api.market.invoicing import months
from heatmarket_api.market.invoicing.day import SettledDay
from heatmarket_api.market.invoicing.lines import InvoiceLine, LineItem, LineKind
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import auctions

OPERATORS_ACCOUNT = "(operator's account)"

_KINDS = get_args(LineKind)
_MOST_ROWS_IN_A_SHEET = 200_000
_SUBJECT = ("participant", "day", "kind", "corrects", "replan", "account")
_LINE_COLUMNS = (*_SUBJECT, "mwh", "amount", "missing_readings")


class DetailRow(NamedTuple):
    """One period of one item of a line. An item for the whole day has no period."""

    participant: str | None
    day: date
    kind: LineKind
    corrects: LineKind | None
    replan: int | None
    account: str | None
    what: str
    order: str | None
    zone: str | None
    period: int | None
    start: str | None
    mwh: float | None
    price: float | None
    amount: float


def invoice_view(
    transaction: MarketTransaction, month: date, participant: str | None
) -> StoredDocument:
    """One participant's invoice. With None, everyone's and the operator's account."""
    days = months.days_of(transaction, month, with_items=False)
    return _view(transaction, month, participant, days)


def _view(
    transaction: MarketTransaction, month: date, participant: str | None, days: Iterable[SettledDay]
) -> StoredDocument:
    lines, cents = [], Counter[str | None]()
    queries: list[str] = []
    for day in days:
        queries += [] if participant else day.notes
        for line in _own(day, participant):
            lines.append(_line_view(line))
            cents[line.participant] += line.cents
    closed_at = months.closing_times(transaction).get(month)
    open_notes = [] if closed_at else [*_open_notes(transaction, month), *queries]
    totals = {name: amount / 100 for name, amount in cents.items() if name is not None}
    return {
        "market": transaction.market,
        "month": f"{month:%Y-%m}",
        "participant": participant,
        "state": "closed" if closed_at else "open",
        "closed_at": closed_at,
        "currency": transaction.currency(),
        "total": cents.total() / 100,
        "totals": dict(sorted(totals.items())),
        "operator_account": None if participant else cents[None] / 100,
        "notes": [*open_notes, *_line_notes(lines)],
        "lines": lines,
    }


def _own(day: SettledDay, participant: str | None) -> list[InvoiceLine]:
    def place(line: InvoiceLine) -> tuple[bool, str, int]:
        kind = _KINDS.index(line.corrects or line.kind)
        return line.participant is None, line.participant or "", kind

    return sorted(
        (each for each in day.lines if participant in (None, each.participant)), key=place
    )


def _line_view(line: InvoiceLine) -> StoredDocument:
    amount = line.cents / 100
    return {name: amount if name == "amount" else getattr(line, name) for name in _LINE_COLUMNS}


def _open_notes(transaction: MarketTransaction, month: date) -> Iterator[str]:
    yield "This month is open, so its amounts may still change."
    in_month = auctions.c.day.between(month, months.month_after(month) - ONE_DAY)
    query = select(auctions.c.day).where(in_month).order_by(auctions.c.day)
    if lacking := transaction.find(query, version=0).scalars().all():
        yield (
            f"It leaves out {days_text(len(lacking))} with a closed gate but no result, "
            f"from {lacking[0]}."
        )


def _line_notes(lines: list[StoredDocument]) -> Iterator[str]:
    if days := {line["day"] for line in lines if line["missing_readings"]}:
        yield (
            f"Readings are missing on {days_text(len(days))}, and that heat counts as planned. "
            "A reading that comes after the month is closed is corrected on the next open month."
        )


def detail_rows(
    transaction: MarketTransaction, month: date, participant: str | None, day: date | None
) -> Iterator[DetailRow]:
    return _rows(months.days_of(transaction, month, with_items=True, only=day), participant)


def _rows(days: Iterable[SettledDay], participant: str | None) -> Iterator[DetailRow]:
    for day in days:
        for line in _own(day, participant):
            for item in line.items:
                yield from _item_rows(line, item, day.periods)


def _item_rows(line: InvoiceLine, item: LineItem, starts: list[str]) -> Iterator[DetailRow]:
    subject = line.participant, line.day, line.kind, line.corrects, line.replan, line.account
    head = (*subject, item.what, item.order, item.zone)
    if not isinstance(item.amount, list):
        yield DetailRow(*head, None, None, None, None, item.amount)
        return
    for index, amount in enumerate(item.amount):
        mwh, price = (series[index] if series else None for series in (item.mwh, item.price))
        if amount or mwh:
            yield DetailRow(*head, index + 1, starts[index], mwh, price, amount)


def invoice_xlsx(transaction: MarketTransaction, month: date, participant: str | None) -> bytes:
    days = list(months.days_of(transaction, month, with_items=True))
    invoice = _view(transaction, month, participant, days)
    totals = list(invoice["totals"].items())
    if participant is None:
        totals.append((OPERATORS_ACCOUNT, invoice["operator_account"]))
    about = [(name, invoice[name]) for name in ("market", "month", "state", "currency", "total")]
    about += [("note", note) for note in invoice["notes"]]
    sheets = {
        "Invoice": Table(_LINE_COLUMNS, [list(line.values()) for line in invoice["lines"]]),
        "Totals": Table(("participant", "amount"), totals),
    }
    rows = list(islice(_rows(days, participant), _MOST_ROWS_IN_A_SHEET + 1))
    if len(rows) <= _MOST_ROWS_IN_A_SHEET:
        sheets["Periods"] = Table(DetailRow._fields, rows)
    else:
        about.append(("note", "The periods are too many for a sheet. Get the details as CSV."))
    return xlsx_bytes(sheets | {"About": Table(("field", "value"), about)})
