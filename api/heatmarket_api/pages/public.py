"""What anyone may see."""

import gzip
import mimetypes
from datetime import timedelta
from functools import cache

from fastapi import APIRouter, Request, Response

from heatmarket.base.errors import quote
from heatmarket_api.market import auctions, replan_results, results
from heatmarket_api.market.access import digest
from heatmarket_api.market.markets import market_ids
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import figures
from heatmarket_api.pages.rendering import ChosenDay, address, assets, redirect, render
from heatmarket_api.pages.session import VISITOR, Visitor
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import MarketId, TheService

router = APIRouter()

_HISTORY = timedelta(days=59)


@router.get("/")
def home(request: Request, service: TheService, caller: Visitor) -> Response:
    names = market_ids(service)
    if len(names) == 1 and not (caller and caller.is_operator):
        return redirect(address(names[0]))
    return render(request, "markets.html", "Markets", markets=names)


@router.get("/markets/{market}", dependencies=VISITOR)
def prices(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    with reading(service, market) as transaction:
        open_day = transaction.first_open_day()
        day = day or results.day_to_show(transaction)
        timezone = transaction.network(day).timezone
        auction = auctions.auction_view(transaction, day, is_operator=False)
        unit = f"{transaction.currency()}/MWh"
        history = figures.history_charts(
            results.public_days(transaction, day - _HISTORY, day), unit
        )
        context = {"next_gate": transaction.network(open_day).gate(open_day), "open_day": open_day}
        public = results.prices_view(transaction, day, None) if auction["version"] else None
        last = auction["replan"] and replan_results.prices_view(transaction, day, auction["replan"])
    periods = figures.period_names(public, timezone) if public else []
    return render(
        request,
        "prices.html",
        f"Heat prices in {market}",
        day=day,
        auction=auction,
        timezone=timezone,
        public=public,
        notes=(last or public or {}).get("notes"),
        unit=unit,
        zones=list(figures.price_rows(public)) if public else [],
        charts=figures.step_charts(periods, public["prices"], unit) if public else [],
        rows=zip(periods, *public["prices"].values(), strict=True) if public else [],
        history=history,
        **context,
    )


@router.get("/assets/{name}")
def asset(request: Request, name: str) -> Response:
    if name not in assets():
        raise ProblemError("not_found", f"there is no file {quote(name)}")
    content, tag = _packed(name)
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        content = assets()[name].read_bytes()
    return Response(content, headers=headers, media_type=mimetypes.guess_type(name)[0])


@cache
def _packed(name: str) -> tuple[bytes, str]:
    text = assets()[name].read_text(encoding="utf-8")
    return gzip.compress(text.encode(), 5), f'W/"{digest(text)[:16]}"'
