"""Who is at the browser, and whether a form truly came from one of these pages.

A form carries a digest of a cookie that no other site can read. The API takes no cookies at all.
"""

import hmac
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from heatmarket_api.context import admit, context_of
from heatmarket_api.market.access import Caller, caller_of_session, digest, new_secret
from heatmarket_api.pages.carried import HeldForm, longest_typed
from heatmarket_api.path_prefix import prefix_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import member_of, participant_of, require_operator

_SESSION = "session"
_VISITOR = "visitor_"
_MOST_FIELDS = 10_000  # A day of quarter-hours for each of a hundred meters.
_MOST_ENCODED_BYTES = 100_000
_MOST_TYPED = 400_000  # A year of quarter-hours.


class SignInEnded(HeldForm):
    """The form came from one of these pages, but the sign-in that it was made for is over."""


def _cookie_name(request: Request, name: str) -> str:
    """A service under a prefix is also sent the cookie of one at the same host's root."""
    return f"heatmarket_{name}" + prefix_of(request).replace("/", "_")


def cookie_in(request: Request, name: str) -> str:
    return request.cookies.get(_cookie_name(request, name), "")


def secret_of(request: Request) -> str:
    return cookie_in(request, _SESSION)


def visitor_secret() -> str:
    """It stands for nobody, and protects the sign-in form."""
    return _VISITOR + new_secret()


def form_token(secret: str) -> str:
    return digest("form", secret)


def own_address(request: Request) -> str:
    """The request's path and query, from the service's own root."""
    path = quote(request.scope["path"].removeprefix(prefix_of(request)))
    query = quote(request.scope["query_string"], safe="%&=+")
    return f"{path}?{query}" if query else path


def set_cookie(
    request: Request,
    response: Response,
    value: str,
    name: str = _SESSION,
    seconds: int | None = None,
) -> None:
    is_secure = context_of(request).service.settings.secure_cookies or request.url.scheme == "https"
    response.set_cookie(
        _cookie_name(request, name),
        value,
        max_age=seconds,
        path=prefix_of(request) or "/",
        httponly=True,
        samesite="lax",
        secure=is_secure,
    )


def delete_cookie(request: Request, response: Response, name: str = _SESSION) -> None:
    if cookie_in(request, name):
        path = prefix_of(request) or "/"
        response.delete_cookie(_cookie_name(request, name), path=path, httponly=True)


async def _visitor(request: Request) -> Caller | None:
    secret = secret_of(request)
    service = context_of(request).service
    caller = await run_in_threadpool(caller_of_session, service, secret) if secret else None
    await admit(request, caller)
    return caller


Visitor = Annotated[Caller | None, Depends(_visitor)]


async def _expected(request: Request, caller: Visitor) -> Caller | None:
    """The caller of a page that needs one. What was typed outlives a sign-in."""
    secret = secret_of(request)
    was_signed_in = bool(secret) and not secret.startswith(_VISITOR) and not _is_foreign(request)
    if not caller and request.method == "POST" and (was_signed_in or _is_from_here(request)):
        async with _parsed_form(request) as form:
            if _is_from_here(request) or _has_token(request, form):
                raise SignInEnded(form)
    return caller


_Expected = Annotated[Caller | None, Depends(_expected)]


async def _member(request: Request, caller: _Expected) -> Caller:
    return member_of(caller, request.path_params["market"])


async def _operator(caller: _Expected) -> None:
    require_operator(caller)


async def _participant(request: Request, caller: _Expected) -> str:
    return participant_of(caller, request.path_params["market"])


async def _form(request: Request, caller: Visitor) -> AsyncIterator[FormData]:
    async with _parsed_form(request) as form:
        if _is_foreign(request) or not _has_token(request, form):
            if caller and _is_from_here(request) and "token" not in form:
                raise SignInEnded(form)  # The browser has signed in again since, in another tab.
            raise ProblemError(
                "forged_request", "load the page again, and send the form from there"
            )
        yield form


@asynccontextmanager
async def _parsed_form(request: Request) -> AsyncIterator[FormData]:
    """An operator's field may hold a whole network, and anyone's a carried file."""
    caller: Caller | None = request.state.caller
    is_operator = bool(caller and caller.is_operator)
    most_bytes = context_of(request).service.settings.max_body_bytes
    # Decoding a field that is not sent in parts takes many times its size.
    if not (is_operator or request.headers.get("content-type", "").startswith("multipart/")):
        most_bytes = _MOST_ENCODED_BYTES
    async with request.form(max_files=1, max_fields=_MOST_FIELDS, max_part_size=most_bytes) as form:
        if not is_operator and longest_typed(form) > _MOST_TYPED:
            detail = f"a field is over the maximum size of {_MOST_TYPED:,} characters; shorten it"
            raise ProblemError("bad_request", detail)
        yield form


def _has_token(request: Request, form: FormData) -> bool:
    secret, sent = secret_of(request), digest(str(form.get("csrf")))
    return bool(secret) and hmac.compare_digest(sent, digest(form_token(secret)))


def _is_foreign(request: Request) -> bool:
    return request.headers.get("sec-fetch-site") in ("cross-site", "same-site")


def _is_from_here(request: Request) -> bool:
    """Over plain HTTP a browser names only the origin."""
    if site := request.headers.get("sec-fetch-site"):
        return site == "same-origin"
    return request.headers.get("origin", "").partition("://")[2] == request.headers.get("host")


SignedInMember = Annotated[Caller, Depends(_member)]
SignedInParticipant = Annotated[str, Depends(_participant)]
Form = Annotated[FormData, Depends(_form)]

VISITOR = [Depends(_visitor)]
OPERATOR = [Depends(_operator)]
