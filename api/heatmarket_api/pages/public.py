"""The start page, and the styles and scripts."""

import gzip
import mimetypes
from functools import cache

from fastapi import APIRouter, Request, Response

from heatmarket.base.errors import quote
from heatmarket_api.market.access import digest
from heatmarket_api.market.markets import market_ids
from heatmarket_api.pages.rendering import address, assets, redirect, render
from heatmarket_api.pages.session import Visitor
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import TheService

router = APIRouter()


@router.get("/")
def home(request: Request, service: TheService, caller: Visitor) -> Response:
    names = market_ids(service)
    if len(names) == 1 and not (caller and caller.is_operator):
        return redirect(address(names[0]))
    return render(request, "markets.html", "Markets", markets=names)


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
