"""A participant's orders, results and producers."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from starlette.datastructures import UploadFile

from heatmarket.base.errors import Fault, InputError
from heatmarket.clearing.results.cents import to_cents
from heatmarket.reports.feasibility import feasibility_context
from heatmarket_api.context import context_of
from heatmarket_api.market import auctions, orders, producers, replan_results, results
from heatmarket_api.market.feasibility import producer_feasibility
from heatmarket_api.market.level_differences import differences_view
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.statements import Line, lines_of_day, lines_of_order
from heatmarket_api.market.transaction import reading
from heatmarket_api.market.uploads import upload_orders
from heatmarket_api.pages import figures, forms
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, redirect, render
from heatmarket_api.pages.session import Form, SignedInMember, SignedInParticipant
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import Dates, MarketId, ProducerId, TheService, TokenName
from heatmarket_api.routes.reports import StatementQuery, get_statement, workbook_reply

router = APIRouter(prefix="/markets/{market}")


@router.get("/orders")
def orders_page(
    request: Request, me: SignedInParticipant, market: MarketId, day: ChosenDay = None
) -> Response:
    return _orders_page(request, me, market, day)


@router.post("/orders")
def enter_order(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    by: TokenName,
    market: MarketId,
    form: Form,
) -> Response:
    day = forms.key_in(form, "day")
    kind = str(form.get("type"))
    scope = None if form.get("standing") else day

    def enter() -> Response:
        _, inputs = forms.ORDER_FORMS.get(kind, forms.ORDER_FORMS["simple"])
        item = {"type": kind, **forms.filled(form, inputs)}
        orders.put_orders(service, market, me, scope, [item], written_by=by)
        return redirect(address(market, "orders", day=day))

    return attempt(enter, partial(_orders_page, request, me, market, day), form)


@router.post("/orders/upload")
def upload(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    by: TokenName,
    market: MarketId,
    form: Form,
) -> Response:
    day = forms.key_in(form, "day")
    scope = None if form.get("standing") else day
    file = form.get("file")
    page = partial(_orders_page, request, me, market, day)

    def store() -> Response:
        if not isinstance(file, UploadFile) or not file.filename:
            raise InputError([Fault("", "no file was chosen", "choose a JSON, CSV or xlsx file")])
        content = (file.filename, file.file.read())
        done = upload_orders(service, market, me, scope, content, bool(form.get("replace")), by)
        return page(uploaded=done)

    return attempt(store, page, {})


@router.post("/orders/cancel")
def cancel(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    by: TokenName,
    market: MarketId,
    form: Form,
) -> Response:
    day = forms.key_in(form, "day")
    scope = None if form.get("standing") else day

    def end() -> Response:
        orders.cancel_order(service, market, me, scope, forms.key_in(form, "id"), written_by=by)
        return redirect(address(market, "orders", day=day))

    return attempt(end, partial(_orders_page, request, me, market, day), {})


@router.get("/results")
def results_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    day: ChosenDay = None,
) -> Response:
    with reading(service, market) as transaction:
        day = day or results.day_to_show(transaction)
        network = transaction.network(day)
        auction = auctions.auction_view(transaction, day, is_operator=False)
        own = results.own_result(transaction, me, day) if auction["version"] else None
        plan = own
        if number := auction["replan"]:
            plan = replan_results.own_result(transaction, me, day, number)
        plans = plans_of_day(transaction, me, day) if number else []
        named = {each["id"]: each.get("name") for each in producers.list_producers(transaction, me)}
    context: dict[str, Any] = {
        "auction": auction,
        "timezone": network.timezone,
        "plan": plan,
        "currency": network.currency,
    }
    if own and plan:
        periods = figures.period_names(own, network.timezone)
        accepted = figures.by_name(figures.own_names(plan["accepted_mw"]), named)
        own_day = results.OwnDay(day, own["version"], network, own, own)
        context |= {
            "lines": list(
                _replanned_lines(plans) if plans else lines_of_day(own_day, own_day.orders)
            ),
            "accepted": figures.step_charts(periods, accepted, "MW"),
            "levels": figures.level_charts(periods, figures.own_names(plan["levels_mwh"])),
            "units": figures.own_names(plan["units"]),
            "names": list(accepted),
            "rows": zip(periods, *accepted.values(), strict=True),
        }
    return render(request, "results.html", "Your results", day=day, **context)


def _replanned_lines(plans: list[Plan]) -> Iterator[Line]:
    """The heat and the uplift of the last plan, and the payments of all of them."""
    last = plans[-1]
    for name, order in last.orders.items():
        cents = sum(to_cents(plan.payments.get(name, 0.0)) for plan in plans)
        yield from lines_of_order(
            (last.day, last.version),
            order,
            last.sold_mw(name),
            last.period_hours,
            cents / 100,
            last.uplift.get(name, 0.0),
        )


@router.get("/statement")
def statement(
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    query: Annotated[StatementQuery, Query()],
) -> Response:
    return get_statement(service, caller, market, query)


@router.get("/stores")
def stores_page(
    request: Request,
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    dates: Annotated[Dates, Query()],
) -> Response:
    with reading(service, market) as transaction:
        view = differences_view(transaction, caller.participant, dates.first, dates.last)
    return render(request, "stores.html", "Stores", dates=dates, **view)


@router.get("/producers")
def producers_page(request: Request, me: SignedInParticipant, market: MarketId) -> Response:
    return _producers_page(request, me, market)


@router.post("/producers")
def register(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    def store() -> Response:
        stated = forms.filled(form, forms.PRODUCER_FORM)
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


def _orders_page(request: Request, me: str, market: str, day: date | None, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        day = day or transaction.first_open_day()
        participant = find_participant(transaction, me)
        network = transaction.network(day)
        active, withdrawn = orders.list_orders(transaction, me, day)
        standing, _ = orders.list_orders(transaction, me, None)
        auction = auctions.auction_view(transaction, day, is_operator=False)
        registered = [producer["id"] for producer in producers.list_producers(transaction, me)]
    zones = participant.zones or [zone.id for zone in network.zones]
    return render(
        request,
        "orders.html",
        "Your orders",
        day=day,
        auction=auction,
        timezone=network.timezone,
        participant=participant,
        orders=[(order, figures.order_cells(order)) for order in active],
        standing=[(order, figures.order_cells(order)) for order in standing],
        withdrawn=withdrawn,
        currency=network.currency,
        forms=forms.ORDER_FORMS,
        choices={**forms.CHOICES, "zone": zones, "id": registered},
        **{"uploaded": None, **more},
    )


def _producers_page(request: Request, me: str, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        known = [zone.id for zone in transaction.network(transaction.first_open_day()).zones]
        choices = {**forms.CHOICES, "zone": find_participant(transaction, me).zones or known}
        registered = producers.list_producers(transaction, me)
        currency = transaction.currency()
    context = {
        "currency": currency,
        "producers": [producers.with_questions(each, currency) for each in registered],
        "inputs": forms.PRODUCER_FORM,
        "choices": choices,
    }
    return render(request, "producers.html", "Your producers", **context, **more)
