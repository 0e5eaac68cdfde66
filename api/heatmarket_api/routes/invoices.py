"""A month's invoices, the periods behind them, and its closing."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from heatmarket.base.errors import quote
from heatmarket.book.calendar import Day
from heatmarket.files.table_output import Table, csv_text
from heatmarket_api.market.access import Caller
from heatmarket_api.market.invoicing import months, views
from heatmarket_api.market.invoicing.lines import AccountPart, LineKind
from heatmarket_api.market.invoicing.page import invoice_page
from heatmarket_api.market.names import ShortId
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import OPERATOR, XLSX, MarketId, Member, Parameters, TheService
from heatmarket_api.routes.openapi import BINARY, TEXT, Schema, described
from heatmarket_api.routes.replies import attachment, reply

router = APIRouter(prefix="/v1/markets/{market}/invoices/{month}", tags=["invoices"])

MonthInPath = Annotated[months.InvoiceMonth, Path(description="YYYY-MM.", examples=["2030-01"])]


class _WhoseQuery(Parameters):
    participant: ShortId | None = Field(None, description="For the operator: only this one's.")


class _InvoiceQuery(_WhoseQuery):
    format: Literal["json", "xlsx", "html"] | None = Field(None, description="Default: by Accept.")


class _DetailsQuery(_WhoseQuery):
    day: Day | None = Field(None, description="Only this delivery day's.")
    format: Literal["json", "csv"] = "json"


class _LineSubject(BaseModel):
    participant: str | None = Field(description="null is the operator's account.")
    day: date = Field(description="The delivery day; of a correction, the day that it corrects.")
    kind: LineKind
    corrects: LineKind | None = Field(description="Of a correction: the kind that changed.")
    replan: int | None = Field(description="The number of the re-plan that it settles.")
    account: AccountPart | None = Field(description="Of the operator's account: which part.")


class InvoiceLineReply(_LineSubject):
    mwh: float | None = Field(description="Net heat delivered; negative if taken.")
    amount: float = Field(description="Received; negative if paid.")
    missing_readings: int = Field(description="The periods of its meters that count as planned.")


class Invoice(BaseModel):
    market: str
    month: str
    participant: str | None = Field(description="null: everyone's, with the operator's account.")
    state: Literal["open", "closed"]
    closed_at: datetime | None
    currency: str
    total: float = Field(description="The sum of the lines. Everyone's is 0.")
    totals: dict[str, float] = Field(description="By participant.")
    operator_account: float | None = Field(description="The sum of the operator's own lines.")
    notes: list[str]
    lines: list[InvoiceLineReply]


class InvoiceDetail(_LineSubject):
    what: str
    order: str | None
    zone: str | None
    period: int | None = Field(description="Counted from 1; null for a sum of the whole day.")
    start: datetime | None
    mwh: float | None
    price: float | None
    amount: float = Field(description="Not rounded. Where there is a price, it is mwh * price.")


class InvoiceDetails(BaseModel):
    currency: str
    details: list[InvoiceDetail]


def _also(model: type[BaseModel], content: Schema) -> dict[str, Any]:
    arguments = described("participant, operator", {200: model})
    arguments["responses"][200]["content"] = content
    return arguments


def whose_invoice(transaction: MarketTransaction, caller: Caller, asked: str | None) -> str | None:
    """Another's invoice is refused as one that does not exist."""
    if asked is None or asked == caller.participant:
        return caller.participant
    if not caller.is_operator or asked not in (each.id for each in all_participants(transaction)):
        raise ProblemError("not_found", f"there is no participant {quote(asked)}")
    return asked


def _file_stem(month: date, participant: str | None) -> str:
    """A header takes only the plain characters of an id."""
    whose = f"-{re.sub('[^A-Za-z0-9-]', '_', participant)}" if participant else ""
    return f"invoice-{month:%Y-%m}{whose}"


def workbook(transaction: MarketTransaction, month: date, participant: str | None) -> Response:
    content = views.invoice_xlsx(transaction, month, participant)
    return attachment(content, f"{_file_stem(month, participant)}.xlsx", XLSX)


def details_csv(
    transaction: MarketTransaction, month: date, participant: str | None, day: date | None = None
) -> Response:
    rows = views.detail_rows(transaction, month, participant, day)
    text = csv_text(Table(views.DetailRow._fields, rows))
    return attachment(text, f"{_file_stem(month, participant)}-details.csv", "text/csv")


@router.get("", **_also(Invoice, {XLSX: BINARY, "text/html": TEXT}))
def get_invoice(
    request: Request,
    service: TheService,
    caller: Member,
    market: MarketId,
    month: MonthInPath,
    query: Annotated[_InvoiceQuery, Query()],
) -> Response:
    """One's own invoice. The operator's has everyone's lines and its own account, and sums to 0."""
    with months.one_moment(service, market) as transaction:
        participant = whose_invoice(transaction, caller, query.participant)
        if query.format == "xlsx":
            return workbook(transaction, month, participant)
        invoice = views.invoice_view(transaction, month, participant)
    wants_page = "text/html" in request.headers.get("accept", "")
    if query.format == "html" or (query.format is None and wants_page):
        return HTMLResponse(invoice_page(invoice))
    return reply(invoice)


@router.get("/details", **_also(InvoiceDetails, {"text/csv": TEXT}))
def get_invoice_details(
    service: TheService,
    caller: Member,
    market: MarketId,
    month: MonthInPath,
    query: Annotated[_DetailsQuery, Query()],
) -> Response:
    """The periods, MWh and prices behind each line. Those of a closed month never change."""
    with months.one_moment(service, market) as transaction:
        participant = whose_invoice(transaction, caller, query.participant)
        if query.format == "csv":
            return details_csv(transaction, month, participant, query.day)
        rows = views.detail_rows(transaction, month, participant, query.day)
        return reply({"currency": transaction.currency(), "details": [r._asdict() for r in rows]})


@router.post("/close", dependencies=OPERATOR, **described("operator", {200: Invoice}))
def close_month(service: TheService, market: MarketId, month: MonthInPath) -> Response:
    """Make the month's invoices final, without waiting for its end. A repeat changes nothing."""
    months.close_month(service, market, month)
    with months.one_moment(service, market) as transaction:
        return reply(views.invoice_view(transaction, month, None))
