"""Around every request: its prefix, HEAD, the limit on its size, safe headers, the log, errors."""

import secrets
import time
from http import HTTPMethod
from traceback import clear_frames

from fastapi.exceptions import RequestValidationError
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.context import charge_for_body, context_of
from heatmarket_api.logs import log, log_error
from heatmarket_api.pages.rendering import error_page
from heatmarket_api.path_prefix import add_to_location, mounted, prefix_of
from heatmarket_api.problems import Code, ProblemError
from heatmarket_api.routes.replies import PROBLEM_JSON, reply
from heatmarket_api.store.database import OUTAGES

# Plotly sets its styles inline, and draws heatmaps into data: images.
_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    b"img-src 'self' data:; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    b"base-uri 'none'"
)
_HEADERS = {
    b"content-security-policy": _POLICY,
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
    b"cache-control": b"no-store",
}
_UNLOGGED = ("/healthz", "/readyz", "/metrics")
_CODES: dict[int, Code] = {404: "not_found", 405: "method_not_allowed"}


class RequestMiddleware:
    """Plain ASGI, which costs a request far less than Starlette's `BaseHTTPMiddleware`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method = scope["method"]
        prefix = context_of(Request(scope)).service.settings.path_prefix
        scope = mounted(scope, prefix)
        # The server still has HEAD in its own scope, and so sends no body.
        scope["method"] = "GET" if method == "HEAD" else method
        request = Request(scope)
        request_id = secrets.token_hex(8)
        status = 0
        started = time.perf_counter()

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                add_to_location(message, prefix)
                own = {name for name, _ in message["headers"]}
                added = {**_HEADERS, b"x-request-id": request_id.encode()}.items()
                message["headers"] = [*message["headers"], *(h for h in added if h[0] not in own)]
            await send(message)

        try:
            await self._app(scope, _limited(request, receive), send_with_headers)
        except Exception as error:
            problem = _problem_of(error)
            if problem.status >= 500:
                log_error(problem.code, error, request_id=request_id)
            # The frames hold the parsed body, in a cycle that only a rare full collection frees.
            clear_frames(error.__traceback__)
            if not status:
                await _answer(request, problem)(scope, receive, send_with_headers)
        return _record(request, method, request_id, status, time.perf_counter() - started)


async def answer_error(request: Request, error: Exception) -> Response:
    """For the errors that the framework catches before they reach the middleware."""
    return _answer(request, _problem_of(error))


def _answer(request: Request, problem: ProblemError) -> Response:
    is_browser = "text/html" in request.headers.get("accept", "")
    is_api = request.scope["path"].startswith(f"{prefix_of(request)}/v1/")
    if is_browser and not is_api:
        return error_page(request, problem)
    response = reply(problem.to_dict(), problem.status, PROBLEM_JSON)
    response.headers.update(problem.headers)
    return response


def _problem_of(error: Exception) -> ProblemError:
    match error:
        case ProblemError():
            return error
        case InputError():
            return ProblemError.of_input(error)
        case RequestValidationError():
            return ProblemError.of_input(InputError(map(_parameter_fault, error.errors())))
        case HTTPException():
            code = _CODES.get(error.status_code, "bad_request")
            detail = "there is nothing at this address" if code == "not_found" else error.detail
            headers = dict(error.headers or {})
            if "Allow" in headers and "HEAD" not in headers["Allow"]:
                headers["Allow"] = headers["Allow"].replace("GET", "GET, HEAD")
            return ProblemError(code, detail, headers=headers)
        case ClientDisconnect():
            return ProblemError("bad_request", "the connection closed before the body was whole")
    if isinstance(error, OUTAGES):
        detail = "repeat the request in a moment; repeating is harmless"
        return ProblemError("database_unavailable", detail, headers={"Retry-After": "2"})
    return ProblemError("internal_error", "give the operator the X-Request-Id of this reply")


def _parameter_fault(details: ErrorDetails) -> Fault:
    part, *names = details["loc"]
    place = f"{quote(names[-1])} in the {part}" if names else f"the {part}"
    if details["type"] == "fault":
        return Fault(place, details["ctx"]["problem"], details["ctx"]["remedy"])
    if details["type"] == "extra_forbidden":
        return Fault(place, "is not a known parameter", "see /docs")
    return Fault(place, f"is {quote(details['input'])}", details["msg"].lower())


def _limited(request: Request, receive: Receive) -> Receive:
    most_bytes = context_of(request).service.settings.max_body_bytes
    size_bytes = 0

    async def receive_within_limit() -> Message:
        nonlocal size_bytes
        if int(request.headers.get("content-length", 0)) <= most_bytes:
            message = await receive()
            size_bytes += len(message.get("body", b""))
            if size_bytes <= most_bytes:
                if message["type"] == "http.request" and not message.get("more_body"):
                    charge_for_body(request, size_bytes)
                return message
        raise ProblemError("too_large", f"a body may have {most_bytes:,} bytes; send it in parts")

    return receive_within_limit


def _record(request: Request, method: str, request_id: str, status: int, seconds: float) -> None:
    route = getattr(request.scope.get("route"), "path", "(none)")
    method = method if method in HTTPMethod.__members__ else "(other)"
    context_of(request).metrics.count(method, route, status, seconds)
    if route not in _UNLOGGED or status >= 500:
        caller = getattr(request.state, "caller", None)
        who = vars(caller) | {"is_operator": caller.is_operator} if caller else {}
        ms = round(seconds * 1000, 1)
        log(
            "request",
            request_id=request_id,
            method=method,
            route=route,
            status=status,
            ms=ms,
            **who,
        )
