"""A month's invoice, for its participant and for the operator."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator

from heatmarket_api.market import results
from heatmarket_api.market.invoicing import months, views
from heatmarket_api.market.invoicing.page import invoice_body, invoice_title
from heatmarket_api.market.names import ShortId
from heatmarket_api.pages.rendering import address, render
from heatmarket_api.pages.session import SignedInMember
from heatmarket_api.path_prefix import prefix_of
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.routes.invoices import whose_invoice, workbook

router = APIRouter()

_ChosenMonth = Annotated[
    months.InvoiceMonth | None, BeforeValidator(lambda text: text or None), Query()
]


@router.get("/markets/{market}/invoices")
def invoices_page(
    request: Request,
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    month: _ChosenMonth = None,
    participant: Annotated[ShortId | None, Query()] = None,
    format: Literal["xlsx"] | None = None,
) -> Response:
    with months.one_moment(service, market) as transaction:
        first_day = month or results.day_to_show(transaction).replace(day=1)
        whose = whose_invoice(transaction, caller, participant)
        if format:
            return workbook(transaction, first_day, whose)
        invoice = views.invoice_view(transaction, first_day, whose)

    def link(name: str) -> str:
        own = address(market, "invoices", month=invoice["month"], participant=name)
        return prefix_of(request) + own

    return render(
        request,
        "invoices.html",
        invoice_title(invoice),
        body=invoice_body(invoice, link),
        month=invoice["month"],
        before=f"{months.month_before(first_day):%Y-%m}",
        after=f"{months.month_after(first_day):%Y-%m}",
        participant=participant,
    )
