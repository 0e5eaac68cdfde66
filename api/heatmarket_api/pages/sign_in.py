"""Signing in with a token, and out."""

from fastapi import APIRouter, Request, Response

from heatmarket_api.market import access
from heatmarket_api.pages.rendering import address, redirect, render
from heatmarket_api.pages.session import (
    VISITOR,
    Form,
    delete_cookie,
    form_token,
    secret_of,
    set_cookie,
)
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import TheService

router = APIRouter(dependencies=VISITOR)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    secret = secret_of(request) or access.new_secret()
    response = render(request, "sign_in.html", "Sign in", csrf=form_token(secret))
    set_cookie(request, response, secret)
    return response


@router.post("/sign-in")
def sign_in(request: Request, service: TheService, form: Form) -> Response:
    token = str(form.get("token", "")).strip()
    if (caller := access.caller_of_token(service, token)) is None:
        problem = ProblemError(
            "unauthenticated", "this token is not valid; ask the operator for one"
        )
        return render(request, "sign_in.html", "Sign in", problem=problem)
    access.end_session(service, secret_of(request))
    response = redirect(address(caller.market, "orders") if caller.market else "/")
    set_cookie(request, response, access.start_session(service, token))
    return response


@router.post("/sign-out")
def sign_out(request: Request, service: TheService, _: Form) -> Response:
    access.end_session(service, secret_of(request))
    response = redirect("/")
    delete_cookie(request, response)
    return response
