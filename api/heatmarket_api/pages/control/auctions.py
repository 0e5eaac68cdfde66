"""The operator's auctions."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket_api.context import context_of
from heatmarket_api.market import (
    auctions,
    results,
)
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, redirect, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.routes.inputs import DeliveryDay, MarketId, TheService
from heatmarket_api.routes.replies import attachment

router = APIRouter(dependencies=OPERATOR)


_AUCTIONS_IN_A_PAGE = 20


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


def _auctions_page(
    request: Request, market: str, after: date | None = None, **more: Any
) -> Response:
    with reading(context_of(request).service, market) as transaction:
        listed = auctions.list_auctions(transaction, after, _AUCTIONS_IN_A_PAGE, is_operator=True)
        timezone = transaction.network(transaction.next_day).timezone
        listed["first_stale_day"] = auctions.first_stale_day(transaction)
    return render(request, "auctions.html", "Auctions", timezone=timezone, **listed, **more)
