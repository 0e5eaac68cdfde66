"""A participant's orders, results and producers."""

from datetime import date
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from starlette.datastructures import UploadFile

from heatmarket.base.errors import Fault, InputError
from heatmarket.reports.feasibility import feasibility_context
from heatmarket_api.context import context_of
from heatmarket_api.market import auctions, orders, producers, results
from heatmarket_api.market.feasibility import producer_feasibility
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.statements import lines_of_day
from heatmarket_api.market.transaction import reading, writing_own
from heatmarket_api.market.uploads import upload_orders
from heatmarket_api.pages import figures, forms
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, see, show
from heatmarket_api.pages.session import Form, SignedInMember, SignedInParticipant
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import Dates, MarketId, ProducerId, TheService
from heatmarket_api.routes.reports import StatementQuery, statement_file

router = APIRouter(prefix="/markets/{market}")


@router.get("/orders")
def orders_page(
    request: Request, me: SignedInParticipant, market: MarketId, day: ChosenDay = None
) -> Response:
    return _orders_page(request, me, market, day)


@router.post("/orders")
def enter_order(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    day, kind = forms.day_in(form), str(form.get("type"))
    scope = None if form.get("standing") else day

    def enter() -> Response:
        _, inputs = forms.ORDER_FORMS.get(kind, forms.ORDER_FORMS["simple"])
        with orders.writing_orders(service, market, me, scope) as desk:
            orders.put_orders(desk, me, scope, [{"type": kind, **forms.filled(form, inputs)}])
        return see(address(market, "orders", day=day))

    return attempt(enter, partial(_orders_page, request, me, market, day), form)


@router.post("/orders/upload")
def upload(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    day, file = forms.day_in(form), form.get("file")
    page = partial(_orders_page, request, me, market, day)

    def store() -> Response:
        if not isinstance(file, UploadFile) or not file.filename:
            raise InputError([Fault("", "no file was chosen", "choose a JSON, CSV or xlsx file")])
        scope, content = None if form.get("standing") else day, (file.filename, file.file.read())
        done = upload_orders(service, market, me, scope, content, bool(form.get("replace")))
        return page(uploaded=done)

    return attempt(store, page, {})


@router.post("/orders/cancel")
def cancel(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    day = forms.day_in(form)
    scope = None if form.get("standing") else day

    def end() -> Response:
        with orders.writing_orders(service, market, me, scope) as desk:
            orders.cancel_order(desk, me, scope, forms.own_id_in(form))
        return see(address(market, "orders", day=day))

    return attempt(end, partial(_orders_page, request, me, market, day), {})


@router.get("/results")
def results_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    day: ChosenDay = None,
) -> Response:
    with reading(service, market) as desk:
        day = day or results.day_to_show(desk)
        timezone = desk.network(day).timezone
        auction = auctions.auction_view(desk, day, is_operator=False)
        own = results.own_result(desk, me, day) if auction["version"] else None
    context: dict[str, Any] = {"day": day, "auction": auction, "timezone": timezone, "own": own}
    if own:
        periods, accepted = (
            figures.period_names(own, timezone),
            figures.own_names(own["accepted_mw"]),
        )
        context |= {
            "lines": list(lines_of_day(day, own["version"], own, own)),
            "accepted": figures.period_charts(periods, accepted, "MW"),
            "levels": figures.period_charts(periods, figures.own_names(own["levels_mwh"]), "MWh"),
            "names": list(accepted),
            "rows": zip(periods, *accepted.values(), strict=True),
        }
    return show(request, "results.html", "Your results", **context)


@router.get("/statement")
def statement(
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    query: Annotated[StatementQuery, Query()],
) -> Response:
    return statement_file(service, caller, market, query)


@router.get("/producers")
def producers_page(request: Request, me: SignedInParticipant, market: MarketId) -> Response:
    return _producers_page(request, me, market)


@router.post("/producers")
def register(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    def store() -> Response:
        stated = forms.filled(form, forms.PRODUCER_FORM)
        with writing_own(service, market, me) as desk:
            producers.put_producer(desk, me, stated.get("id", ""), stated)
        return see(address(market, "producers"))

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
    page = partial(show, request, "feasibility.html", here="producers", dates=dates)
    with reading(service, market) as desk:
        try:
            report = producer_feasibility(desk, me, id, dates.first, dates.last)
        except ProblemError as problem:
            if problem.code != "not_published":
                raise
            return page(f"Feasibility: {id}", view=None)
    return page(**feasibility_context(report))


def _orders_page(request: Request, me: str, market: str, day: date | None, **more: Any) -> Response:
    with reading(context_of(request).service, market) as desk:
        day = day or desk.first_open_day()
        participant, network = find_participant(desk, me), desk.network(day)
        active, withdrawn = orders.list_orders(desk, me, day)
        standing, _ = orders.list_orders(desk, me, None)
        auction = auctions.auction_view(desk, day, is_operator=False)
        registered = [producer["id"] for producer in producers.list_producers(desk, me)]
    zones = participant.zones or [zone.id for zone in network.zones]
    return show(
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
        forms=forms.ORDER_FORMS,
        choices={**forms.CHOICES, "zone": zones, "id": registered},
        **{"uploaded": None, **more},
    )


def _producers_page(request: Request, me: str, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as desk:
        known = [zone.id for zone in desk.network(desk.first_open_day()).zones]
        choices = {**forms.CHOICES, "zone": find_participant(desk, me).zones or known}
        registered = producers.list_producers(desk, me)
    context = {"producers": registered, "inputs": forms.PRODUCER_FORM, "choices": choices}
    return show(request, "producers.html", "Your producers", **context, **more)
