"""A month's invoice, for its participant and for the operator, who closes the month."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator
from sqlalchemy import select

from heatmarket.base.errors import InputError
from heatmarket.base.fields import Model
from heatmarket.files.tables.reading import counted
from heatmarket_api.context import context_of
from heatmarket_api.market import results
from heatmarket_api.market.access import Caller
from heatmarket_api.market.invoicing import months, views
from heatmarket_api.market.invoicing.page import invoice_body, invoice_title
from heatmarket_api.market.meters.views import missing_view
from heatmarket_api.market.names import ShortId
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.replan_store import UNDER_WAY
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.market.watching.balance import imbalances_view
from heatmarket_api.pages import confirmation
from heatmarket_api.pages.control.attention import first_open_month
from heatmarket_api.pages.control.days import today_in
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form, SignedInMember
from heatmarket_api.path_prefix import prefix_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.routes.invoices import details_csv, whose_invoice, workbook
from heatmarket_api.store import tables

router = APIRouter(prefix="/markets/{market}/invoices")

_ChosenMonth = Annotated[
    months.InvoiceMonth | None, BeforeValidator(lambda text: text or None), Query()
]


class _MonthToClose(Model):
    month: months.InvoiceMonth


@router.get("")
def invoices_page(
    request: Request,
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    month: _ChosenMonth = None,
    participant: Annotated[ShortId | None, Query()] = None,
    format: Literal["xlsx", "csv"] | None = None,
) -> Response:
    if not format:
        return _invoices_page(request, market, caller, month, participant)
    with months.one_moment(service, market) as transaction:
        download = workbook if format == "xlsx" else details_csv
        whose = whose_invoice(transaction, caller, participant)
        return download(transaction, month or _month_to_show(transaction), whose)


@router.post("", dependencies=OPERATOR)
def close_month(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    page = partial(_invoices_page, request, market, Caller())
    try:
        month = parsed(_MonthToClose, {"month": form.get("month", "")}).month
    except InputError as error:
        return page(None, problem=ProblemError.of_input(error))
    name, target = f"{month:%B %Y}", address(market, "invoices", month=f"{month:%Y-%m}")

    def action() -> Response:
        with reading(service, market) as transaction:
            if month in months.closing_times(transaction):
                return done(request, target, f"{name} was closed already, so nothing was changed.")
            reasons = list(_loose_ends(transaction, month))
        final = (
            "Its invoices become final, and a closed month cannot be opened again. What changes "
            "later is corrected on the next open month."
        )
        confirmation.require(form, f"Close {name}?", [*reasons, final], f"Close {name} for good")
        months.close_month(service, market, month)
        return done(request, target, f"{name} is closed. Its invoices are final.")

    return attempt(action, partial(page, month), form)


def _month_to_show(transaction: MarketTransaction) -> date:
    return results.day_to_show(transaction).replace(day=1)


def _loose_ends(transaction: MarketTransaction, month: date) -> Iterator[str]:
    last = months.month_after(month) - ONE_DAY
    if today_in(transaction) <= last:
        yield f"{month:%B %Y} is not over yet."
    if earlier := first_open_month(transaction, month):
        yield f"{earlier:%B %Y} is still open."
    auctions, replans = tables.auctions.c, tables.replans.c
    for words, day, condition in (
        ("A closed gate has no result", auctions.day, auctions.version == 0),
        ("A result is stale", auctions.day, auctions.is_stale),
        ("A re-plan is under way", replans.day, replans.state.in_(UNDER_WAY)),
    ):
        query = select(day).where(day.between(month, last), condition).order_by(day)
        if days := list(transaction.find(query).scalars()):
            yield f"{words} on {_days_words(days)}."
    by_meter: dict[str, list[date]] = {}
    for gap in missing_view(transaction, None, month, last)["missing"]:
        by_meter.setdefault(f"{gap['participant']} in {gap['zone']}", []).append(gap["day"])
    for meter, days in sorted(by_meter.items()):
        yield f"Readings of {meter} are missing on {_days_words(days)}, and count as planned."
    if doubts := imbalances_view(transaction, month, last)["doubtful_readings"]:
        yield f"Market watch lists {counted(len(doubts), 'reading')} that may be wrong."


def _days_words(days: list[date]) -> str:
    """Of one month."""
    if len(days) > 1 and (days[-1] - days[0]).days == len(days) - 1:
        return f"{days[0].day} to {days[-1].day} {days[0]:%B}"
    return f"{', '.join(str(day.day) for day in days)} {days[0]:%B}"


def _invoices_page(
    request: Request,
    market: str,
    caller: Caller,
    month: date | None,
    participant: str | None = None,
    **more: Any,
) -> Response:
    with months.one_moment(context_of(request).service, market) as transaction:
        first_day = month or _month_to_show(transaction)
        whose = whose_invoice(transaction, caller, participant)
        invoice = views.invoice_view(transaction, first_day, whose)

    def link(name: str) -> str:
        own = address(market, "invoices", month=invoice["month"], participant=name)
        return prefix_of(request) + own

    return render(
        request,
        "control/invoices.html",
        invoice_title(invoice),
        invoice=invoice,
        body=invoice_body(invoice, link),
        first_day=first_day,
        month=invoice["month"],
        before=f"{months.month_before(first_day):%Y-%m}",
        after=f"{months.month_after(first_day):%Y-%m}",
        participant=participant,
        **more,
    )
