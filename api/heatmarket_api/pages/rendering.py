"""Templates, and what every page is given."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader
from pydantic import BeforeValidator

from heatmarket.base.errors import InputError
from heatmarket.book.calendar import Day
from heatmarket.reports import page as frame
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.pages import navigation, receipts
from heatmarket_api.pages.faults import FormProblem, reworded
from heatmarket_api.pages.forms import FieldsError, FormField
from heatmarket_api.pages.session import form_token, own_address, secret_of, set_cookie
from heatmarket_api.path_prefix import prefix_of
from heatmarket_api.problems import ProblemError

ChosenDay = Annotated[Day | None, BeforeValidator(lambda text: text or None), Query()]

WANTED = "wanted"
"""The cookie that holds the page to go on to after signing in."""
_SECONDS_TO_SIGN_IN = 600


def address(market: str, *parts: str, **query: object) -> str:
    """A market's page, from the service's own root. In a template it has the path prefix too."""
    path = "/".join(quote(part, safe="") for part in ("markets", market, *parts))
    stated = urlencode({name: value for name, value in query.items() if value})
    return f"/{path}?{stated}" if stated else f"/{path}"


@cache
def assets() -> dict[str, Path]:
    own = Path(__file__).with_name("static").iterdir()
    return frame.assets() | {path.name: path for path in own}


def render(request: Request, template: str, title: str, **context: Any) -> Response:
    """`here` names the page's link above it. A page that is `waiting` reloads when that changes."""
    left = receipts.waiting_in(request)
    defaults: dict[str, Any] = {
        "caller": getattr(request.state, "caller", None),
        "market": request.path_params.get("market"),
        "csrf": form_token(secret_of(request)),
        "here": Path(template).stem,
        "problem": None,
        "sent": {},
        "waiting": None,
    }
    context = defaults | context
    problem = context["problem"]
    context["receipt"] = [*left, *(context.get("receipt") or ())]
    context["marks"] = problem.marks if isinstance(problem, FormProblem) else {}
    templates = _templates(prefix_of(request))
    text = templates.get_template(f"site/{template}").render(title=title, **context)
    response = HTMLResponse(
        text.encode(errors="backslashreplace"), problem.status if problem else 200
    )
    if left:
        receipts.take(request, response)
    return response


def redirect(target: str) -> Response:
    return RedirectResponse(target, 303)


def done(request: Request, target: str, *sentences: str) -> Response:
    """Go to a page, which shows these sentences once as the form's receipt."""
    response = redirect(target)
    receipts.leave(request, response, sentences)
    return response


def attempt(
    action: Callable[[], Response],
    page: Callable[..., Response],
    sent: Mapping[str, Any],
    fields: Sequence[FormField] = (),
) -> Response:
    """Do what a form asks. If that is refused, show its page again with what was typed."""
    try:
        return action()
    except InputError as error:
        problem = ProblemError.of_input(error)
        fields = [*fields, *error.fields] if isinstance(error, FieldsError) else fields
    except ProblemError as refused:
        problem = refused
    return page(problem=reworded(problem, fields), sent=sent)


def error_page(request: Request, problem: ProblemError) -> Response:
    if problem.code == "unauthenticated":
        response = redirect("/sign-in")
        if request.method == "GET" and "x-waiting" not in request.headers:
            set_cookie(request, response, own_address(request), WANTED, _SECONDS_TO_SIGN_IN)
        return response
    caller = getattr(request.state, "caller", None)
    response = render(
        request, "error.html", problem.title, problem=problem, market=caller and caller.market
    )
    response.headers.update(problem.headers)
    return response


def local_time(instant: datetime | str, timezone: str) -> str:
    moment = datetime.fromisoformat(instant) if isinstance(instant, str) else instant
    local = moment.astimezone(ZoneInfo(timezone))
    return f"{local.day} {local:%b %H:%M %Z}"


@cache
def _templates(prefix: str) -> Environment:
    """A template writes each link with `address`, or with `url` if it is no page of a market."""

    def url(path: str) -> str:
        return prefix + path

    def full_address(market: str, *parts: str, **query: object) -> str:
        return url(address(market, *parts, **query))

    templates = frame.environment(PackageLoader("heatmarket_api.pages"), assets_url=url("/assets"))
    templates.globals.update(
        url=url, address=full_address, one_day=ONE_DAY, navigation_rows=navigation.rows_of
    )
    templates.filters.update(long_day=long_day, local_time=local_time)
    return templates
