"""A market's whole network as JSON, for what the rows do not show."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket.base.errors import quote
from heatmarket.files.output import json_text
from heatmarket_api.market import markets
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.network import parse_network
from heatmarket_api.pages import forms
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.pages.setup import saving
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import examples
from heatmarket_api.routes.inputs import MarketId, TheService, json_of
from heatmarket_api.service import Service

router = APIRouter(dependencies=OPERATOR)


@router.get("/network")
def new_market_page(request: Request) -> Response:
    return _new_market_page(request, sent={"network": json_text(examples.NETWORK, indent=2)})


@router.post("/network")
def put_network(request: Request, service: TheService, form: Form) -> Response:
    """With `exists` it changes a market as the API does, and asks nothing."""

    def put() -> Response:
        market = forms.key_in(form, "name")
        data = json_of(str(form.get("network", "")).encode())
        if not form.get("exists") and market in markets.market_ids(service):
            raise ProblemError("already_exists", f"there is a market {quote(market)} already")
        view, _ = markets.put_market(service, market, data, saving.day_in(form), "withdraw" in form)
        receipt = f"The market {quote(market)} is saved for {long_day(view['day'])} and later days."
        withdrawn = [f"Withdrawn: {each['place']}." for each in view["withdrawn"]]
        return done(request, address(market, "setup"), receipt, *withdrawn)

    return attempt(put, partial(_new_market_page, request), form)


@router.get("/markets/{market}/setup/advanced")
def network_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    return _network_page(request, service, market, day)


@router.post("/markets/{market}/setup/advanced")
def save_network(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    day = saving.day_in(form)

    def save() -> Response:
        setup = saving.setup_to_change(service, market, day)
        data = json_of(str(form.get("network", "")).encode())
        receipt = saving.save(service, setup, parse_network(data, service.clock().date()), form)
        return done(request, address(market, "setup"), *receipt)

    return attempt(save, partial(_network_page, request, service, market, day), form)


def _new_market_page(request: Request, **more: Any) -> Response:
    return render(request, "setup/advanced.html", "Set up a market", setup=None, **more)


def _network_page(
    request: Request, service: Service, market: str, day: date | None, **more: Any
) -> Response:
    setup = saving.setup_of(service, market, day)
    stored = {"network": json_text(setup.network.to_dict(), indent=2)}
    title = "Advanced set-up"
    return saving.step_page(request, "advanced", title, setup, **{"sent": stored} | more)
