"""Who is at the browser, and whether a form truly came from one of these pages.

A form carries a digest of a cookie that no other site can read. The API takes no cookies at all.
"""

import hmac
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from heatmarket_api.context import admit, context_of
from heatmarket_api.market.access import Caller, caller_of_session, digest
from heatmarket_api.path_prefix import prefix_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import member_of, participant_of, require_operator


def _cookie_name(request: Request) -> str:
    """A service under a prefix is also sent the cookie of one at the same host's root."""
    return "heatmarket_session" + prefix_of(request).replace("/", "_")


def secret_of(request: Request) -> str:
    """The cookie's value. Before sign-in it stands for nobody, and protects the sign-in form."""
    return request.cookies.get(_cookie_name(request), "")


_FIELD_BYTES = 100_000


def form_token(secret: str) -> str:
    return digest("form", secret)


def set_cookie(request: Request, response: Response, secret: str) -> None:
    is_secure = context_of(request).service.settings.secure_cookies or request.url.scheme == "https"
    response.set_cookie(
        _cookie_name(request),
        secret,
        path=prefix_of(request) or "/",
        httponly=True,
        samesite="lax",
        secure=is_secure,
    )


def delete_cookie(request: Request, response: Response) -> None:
    response.delete_cookie(_cookie_name(request), path=prefix_of(request) or "/", httponly=True)


async def _visitor(request: Request) -> Caller | None:
    secret = secret_of(request)
    service = context_of(request).service
    caller = await run_in_threadpool(caller_of_session, service, secret) if secret else None
    await admit(request, caller)
    return caller


Visitor = Annotated[Caller | None, Depends(_visitor)]


async def _member(request: Request, caller: Visitor) -> Caller:
    return member_of(caller, request.path_params["market"])


async def _operator(caller: Visitor) -> None:
    require_operator(caller)


async def _participant(request: Request, caller: Visitor) -> str:
    return participant_of(caller, request.path_params["market"])


async def _form(request: Request, caller: Visitor) -> AsyncIterator[FormData]:
    secret = secret_of(request)
    is_foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    is_operator = caller and caller.is_operator  # A whole network stands in one of its fields.
    most_bytes = (
        context_of(request).service.settings.max_body_bytes if is_operator else _FIELD_BYTES
    )
    async with request.form(max_files=1, max_fields=100, max_part_size=most_bytes) as form:
        sent = digest(str(form.get("csrf")))
        if is_foreign or not secret or not hmac.compare_digest(sent, digest(form_token(secret))):
            raise ProblemError(
                "forged_request", "load the page again, and send the form from there"
            )
        yield form


SignedInMember = Annotated[Caller, Depends(_member)]
SignedInParticipant = Annotated[str, Depends(_participant)]
Form = Annotated[FormData, Depends(_form)]

VISITOR = [Depends(_visitor)]
OPERATOR = [Depends(_operator)]
