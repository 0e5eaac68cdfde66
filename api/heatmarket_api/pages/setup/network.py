"""A market's network, as JSON."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket.base.errors import quote
from heatmarket.files.output import json_text
from heatmarket_api.market import (
    look_ahead,
    markets,
)
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.rendering import address, attempt, redirect, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import examples
from heatmarket_api.routes.inputs import MarketId, TheService, json_of

router = APIRouter(dependencies=OPERATOR)


@router.get("/network")
def new_market_page(request: Request) -> Response:
    return _network_page(request, None, sent={"network": json_text(examples.NETWORK, indent=2)})


@router.get("/markets/{market}/network")
def network_page(request: Request, service: TheService, market: MarketId) -> Response:
    with reading(service, market) as transaction:
        text = json_text(transaction.network(transaction.first_open_day()).to_dict(), indent=2)
        planned = markets.market_view(transaction)["changes_on"]
        networks = transaction.coming_networks().values()
    notes = {note for network in networks for note in look_ahead.network_notes(network)}
    return _network_page(request, market, sent={"network": text}, planned=planned, notes=notes)


@router.post("/network")
def put_network(request: Request, service: TheService, form: Form) -> Response:
    known = str(form.get("name")) if form.get("exists") else None

    def put() -> Response:
        market = forms.key_in(form, "name")
        data = json_of(str(form.get("network", "")).encode())
        if not known and market in markets.market_ids(service):
            raise ProblemError("already_exists", f"there is a market {quote(market)} already")
        from_day = forms.key_in(form, "day") if form.get("day") else None
        view, _ = markets.put_market(service, market, data, from_day, "withdraw" in form)
        return redirect(address(market, "network" if view["notes"] else "auctions"))

    return attempt(put, partial(_network_page, request, known), form)


def _network_page(request: Request, market: str | None, **more: Any) -> Response:
    return render(
        request, "network.html", "Network" if market else "New market", market=market, **more
    )
