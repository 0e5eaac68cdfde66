"""A participant's orders."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import UploadFile

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.context import context_of
from heatmarket_api.market import auctions, orders, producers
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.transaction import reading
from heatmarket_api.market.uploads import upload_orders
from heatmarket_api.pages import figures, forms
from heatmarket_api.pages.orders.fields import ORDER_FORMS
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, redirect, render
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.routes.inputs import MarketId, TheService, TokenName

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
        _, inputs = ORDER_FORMS.get(kind, ORDER_FORMS["simple"])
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
        forms=ORDER_FORMS,
        choices={**forms.CHOICES, "zone": zones, "id": registered},
        **{"uploaded": None, **more},
    )
