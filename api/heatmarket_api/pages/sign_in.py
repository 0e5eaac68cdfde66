"""Signing in with a token, and out. A form that outlived its sign-in waits meanwhile."""

import json
import re
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData

from heatmarket_api.context import context_of
from heatmarket_api.market import access
from heatmarket_api.market.markets import market_ids
from heatmarket_api.pages.carried import CarriedForm
from heatmarket_api.pages.rendering import WANTED, address, redirect, render
from heatmarket_api.pages.session import (
    VISITOR,
    Form,
    SignInEnded,
    cookie_in,
    delete_cookie,
    form_token,
    own_address,
    secret_of,
    set_cookie,
    visitor_secret,
)
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import TheService

router = APIRouter(dependencies=VISITOR)

_KEPT = TypeAdapter(tuple[str, CarriedForm])
_PAGE = re.compile(r"/(markets/|setup|network)[!-\[\]-~]*")


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return _sign_in_page(request, kept="")


@router.post("/sign-in")
def sign_in(request: Request, service: TheService, form: Form) -> Response:
    token = str(form.get("token", "")).strip()
    if (caller := access.caller_of_token(service, token)) is None:
        problem = ProblemError(
            "unauthenticated", "this token is not valid; ask the operator for one"
        )
        return _sign_in_page(request, problem=problem, kept=str(form.get("kept", "")))
    access.end_session(service, secret_of(request))
    secret = access.start_session(service, token)
    if kept := _kept_in(form):
        response = _resend_page(request, *kept, caller=caller, csrf=form_token(secret))
    else:
        response = redirect(_first_page(request, caller))
    delete_cookie(request, response, WANTED)
    set_cookie(request, response, secret)
    return response


@router.post("/sign-out")
def sign_out(request: Request, service: TheService, _: Form) -> Response:
    access.end_session(service, secret_of(request))
    response = redirect("/")
    delete_cookie(request, response)
    return response


def ended_page(request: Request, ended: Exception) -> Response:
    assert isinstance(ended, SignInEnded)
    carried = ended.carried(context_of(request).service.settings.max_body_bytes)
    if request.state.caller:
        response = _resend_page(request, own_address(request), carried)
        response.status_code = 403
    else:
        response = _sign_in_page(request, kept=json.dumps([own_address(request), carried]))
        response.status_code = 401
    return response


def _sign_in_page(request: Request, **more: Any) -> Response:
    secret = secret_of(request) or visitor_secret()
    response = render(request, "sign_in.html", "Sign in", csrf=form_token(secret), **more)
    set_cookie(request, response, secret)
    return response


def _resend_page(request: Request, target: str, carried: CarriedForm, **more: Any) -> Response:
    return render(request, "resend.html", "Not sent yet", target=target, carried=carried, **more)


def _kept_in(form: FormData) -> tuple[str, CarriedForm] | None:
    try:
        target, carried = _KEPT.validate_json(str(form.get("kept", "")))
    except ValidationError:
        return None
    return (target, carried) if _PAGE.fullmatch(target) else None


def _first_page(request: Request, caller: access.Caller) -> str:
    """The page that led to signing in, or else the caller's start page."""
    wanted = cookie_in(request, WANTED)
    own_pages = f"{address(caller.market)}/" if caller.market else "/"
    if _PAGE.fullmatch(wanted) and wanted.startswith(own_pages):
        return wanted
    if caller.market:
        return address(caller.market, "home")
    names = market_ids(context_of(request).service)
    return address(names[0], "auctions") if len(names) == 1 else "/"
