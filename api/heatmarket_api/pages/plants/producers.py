"""A participant's plants."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from heatmarket.reports.feasibility import feasibility_context
from heatmarket_api.context import context_of
from heatmarket_api.market import producers
from heatmarket_api.market.feasibility import producer_feasibility
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.forms import ID, UNIT_FIELDS, ZONE, FormField
from heatmarket_api.pages.rendering import address, attempt, redirect, render
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import Dates, MarketId, ProducerId, TheService
from heatmarket_api.routes.reports import workbook_reply

router = APIRouter(prefix="/markets/{market}")


PRODUCER_FORM = (
    ID,
    ZONE,
    FormField("capacity_mw", "Capacity, MW", "number", True),
    FormField("technology", "Technology, for typical costs", "choice"),
    FormField("currency_per_eur", "Their exchange rate: currency_per_eur"),
    FormField("investment_per_mw", "Investment, {currency}/MW"),
    FormField("lifetime_years", "Lifetime, years"),
    FormField("discount_rate", "Discount rate (0.08)"),
    FormField("fixed_om_per_mw_year", "Upkeep, {currency}/MW a year"),
    FormField("variable_om", "Upkeep, {currency}/MWh"),
    FormField("fuel_price", "Fuel price, {currency}/MWh"),
    FormField("efficiency", "Efficiency (1)"),
    FormField("cop", "COP of a heat pump"),
    FormField("power_price", "Power price, {currency}/MWh"),
    FormField("power_fee", "Fee on power bought, {currency}/MWh"),
    *(field._replace(kind="number") for field in UNIT_FIELDS),
    FormField("bidding", "Cost to bid", "choice"),
)


@router.get("/producers")
def producers_page(request: Request, me: SignedInParticipant, market: MarketId) -> Response:
    return _producers_page(request, me, market)


@router.post("/producers")
def register(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    def store() -> Response:
        stated = forms.filled(form, PRODUCER_FORM)
        producers.put_producer(service, market, me, stated.get("id", ""), stated)
        return redirect(address(market, "producers"))

    return attempt(store, partial(_producers_page, request, me, market), form)


@router.get("/producers/{id}")
def feasibility_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    dates: Annotated[Dates, Query()],
) -> Response:
    page = partial(render, request, "feasibility.html", here="producers", dates=dates)
    with reading(service, market) as transaction:
        try:
            report = producer_feasibility(transaction, me, id, dates.first, dates.last)
        except ProblemError as problem:
            if problem.code != "not_published":
                raise
            return page(f"Feasibility: {id}", view=None)
    return page(**feasibility_context(report))


@router.get("/producers/{id}/workbook")
def download_workbook(
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    dates: Annotated[Dates, Query()],
) -> Response:
    with reading(service, market) as transaction:
        report = producer_feasibility(transaction, me, id, dates.first, dates.last)
    return workbook_reply(report)


def _producers_page(request: Request, me: str, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        known = [zone.id for zone in transaction.network(transaction.first_open_day()).zones]
        choices = {**forms.CHOICES, "zone": find_participant(transaction, me).zones or known}
        registered = producers.list_producers(transaction, me)
        currency = transaction.currency()
    context = {
        "currency": currency,
        "producers": [producers.with_questions(each, currency) for each in registered],
        "inputs": PRODUCER_FORM,
        "choices": choices,
    }
    return render(request, "producers.html", "Your producers", **context, **more)
