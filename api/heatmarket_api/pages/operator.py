"""The operator's auctions, participants, dispatch and network."""

import json
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import quote
from heatmarket.files.output import json_text
from heatmarket.reports import auction_figures
from heatmarket.reports.auction_charts import AuctionCharts
from heatmarket.reports.on_off_chart import on_off_charts
from heatmarket_api.context import context_of
from heatmarket_api.market import (
    auctions,
    look_ahead,
    markets,
    participants,
    results,
    subscriptions,
    tokens,
)
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.market.participants import NewParticipant, ParticipantChange, parsed
from heatmarket_api.market.replan_results import payments_by_party
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.stretches import Stretch, stretches_of
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, redirect, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import examples
from heatmarket_api.routes.inputs import DeliveryDay, MarketId, TheService, json_of
from heatmarket_api.routes.replies import attachment

router = APIRouter(dependencies=OPERATOR)

_AUCTIONS_IN_A_PAGE = 20
_MOST_ORDERS_SHOWN = 200


@router.get("/markets/{market}/auctions")
def auctions_page(request: Request, market: MarketId, after: ChosenDay = None) -> Response:
    return _auctions_page(request, market, after=after)


@router.post("/markets/{market}/auctions")
def clear_or_supersede(
    request: Request, service: TheService, market: MarketId, form: Form
) -> Response:
    def ask() -> Response:
        day = forms.key_in(form, "day")
        wait_for_earlier_writes(service)
        with exclusive_lock(service, market) as transaction:
            if "reason" in form:
                lines = str(form.get("without_orders", "")).splitlines()
                left_out = [line.strip() for line in lines if line.strip()]
                stated = {"reason": form["reason"], "without_orders": left_out}
                correction = parsed(auctions.Correction, stated)
                auctions.supersede(transaction, day, correction)
            elif "again" in form:
                auctions.clear_again(transaction, day)
            else:
                auctions.clear_now(transaction, day)
        service.work_arrived.set()
        return redirect(address(market, "auctions"))

    return attempt(ask, partial(_auctions_page, request, market), form)


@router.get("/markets/{market}/auctions/{day}/{part}")
def download(
    service: TheService, market: MarketId, day: DeliveryDay, part: results.Download
) -> Response:
    with reading(service, market) as transaction:
        return attachment(
            results.download(transaction, day, part), f"{part}-{day}.json", "application/json"
        )


@router.get("/markets/{market}/dispatch")
def dispatch_page(
    request: Request,
    service: TheService,
    market: MarketId,
    day: ChosenDay = None,
    plan: int | None = None,
) -> Response:
    """Of a re-planned day: the last `plan`, or an earlier one that still holds for some periods."""
    with reading(service, market) as transaction:
        day = day or results.day_to_show(transaction)
        auction = auctions.auction_view(transaction, day, is_operator=True)
        context: dict[str, Any] = {"timezone": transaction.network(day).timezone, "result": None}
        if auction["version"]:
            stretches = {each.key.get("number", 0): each for each in stretches_of(transaction, day)}
            plan = plan if plan is not None and plan in stretches else max(stretches)
            result = stretches[plan].result(transaction)
            part = json.loads(stretches[plan].row.operator_part)
            charts = AuctionCharts(result)
            context |= {
                "result": result,
                "currency": result.book.currency,
                "delivered": results.delivered_figures(part),
                "plan": plan,
                "stretches": stretches,
                "times": _times_of(transaction, day, stretches),
                "payments": {
                    "The operator's account" if party == subscriptions.OPERATOR else party: amount
                    for party, amount in payments_by_party(part.get("payments", {})).items()
                },
                "not_bid_again": look_ahead.not_bid_again(transaction, day),
                "remarks": results.operator_remarks(stretches[plan].row),
                "charts": charts,
                "on_off": on_off_charts(result, charts.periods),
                "caveats": result.notes if result.outcome.format_version == 1 else (),
                "cost": auction_figures.heat_cost(result),
                "zones": auction_figures.zone_figures(result),
                "unserved": auction_figures.unserved_demand(result),
                "account": auction_figures.account_lines(result),
                "orders": auction_figures.largest_orders(result, _MOST_ORDERS_SHOWN),
            }
    return render(request, "dispatch.html", "Dispatch", day=day, auction=auction, **context)


def _times_of(
    transaction: MarketTransaction, day: date, stretches: dict[int, Stretch]
) -> dict[int, str]:
    """By plan: when it holds, on the market's clock."""
    horizon = transaction.network_of(day, transaction.auction(day)).horizon(day)
    starts = horizon.period_starts()[: delivered_period_count(horizon)]
    periods = np.arange(len(starts))
    return {
        plan: span_words(
            np.isin(periods, stretch.periods), starts, horizon.period_minutes, horizon.timezone
        )
        for plan, stretch in stretches.items()
    }


@router.get("/markets/{market}/participants")
def participants_page(request: Request, market: MarketId) -> Response:
    return _participants_page(request, market)


@router.post("/markets/{market}/participants")
def manage_participant(
    request: Request, service: TheService, market: MarketId, form: Form
) -> Response:
    page = partial(_participants_page, request, market)
    action = form.get("action")

    def manage() -> Response:
        issued = withdrawn = None
        with exclusive_lock(service, market) as transaction:
            if action == "rotate":
                issued = tokens.replace_token(transaction, _named_in(transaction, form))
            elif action == "revoke":
                tokens.revoke_all(transaction, _named_in(transaction, form))
            elif action == "rights":
                name = forms.key_in(form, "name")
                changed = participants.change_participant(
                    transaction, name, parsed(ParticipantChange, forms.rights_in(form))
                )
                withdrawn = changed["withdrawn"]
            elif action in ("suspend", "reinstate"):
                change = ParticipantChange(suspended=action == "suspend")
                participants.change_participant(transaction, forms.key_in(form, "name"), change)
            else:
                zones = {"zones": form.getlist("zones") or None}
                stated = forms.filled(form, forms.PARTICIPANT_FORM) | forms.rights_in(form)
                issued = participants.add_participant(
                    transaction, parsed(NewParticipant, stated | zones)
                )
        if issued or withdrawn:
            return page(issued=issued, withdrawn=withdrawn)
        return redirect(address(market, "participants"))

    return attempt(manage, page, form)


def _named_in(transaction: MarketTransaction, form: FormData) -> str:
    return participants.find_participant(transaction, forms.key_in(form, "name")).id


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


def _auctions_page(
    request: Request, market: str, after: date | None = None, **more: Any
) -> Response:
    with reading(context_of(request).service, market) as transaction:
        listed = auctions.list_auctions(transaction, after, _AUCTIONS_IN_A_PAGE, is_operator=True)
        timezone = transaction.network(transaction.next_day).timezone
        listed["first_stale_day"] = auctions.first_stale_day(transaction)
    return render(request, "auctions.html", "Auctions", timezone=timezone, **listed, **more)


def _participants_page(request: Request, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        context = {
            "participants": participants.all_participants(transaction),
            "with_token": tokens.token_holders(transaction),
            "zones": [zone.id for zone in transaction.network(transaction.first_open_day()).zones],
            "inputs": forms.PARTICIPANT_FORM,
            "rights": forms.RIGHTS_FORM,
            "choices": forms.CHOICES,
            "currency": transaction.currency(),
            "issued": None,
            "withdrawn": None,
        }
    return render(request, "participants.html", "Participants", **context | more)
