"""For those who run the service."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from heatmarket_api.context import context_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.openapi import TEXT, described
from heatmarket_api.routes.replies import Health, reply
from heatmarket_api.watch import Condition

router = APIRouter(tags=["health"])

_DETAILS: dict[Condition, str] = {
    "unreachable": "the database cannot be reached or read",
    "frozen": "the database does not answer in time",
    "full": "the database's disk is full",
    "unwritable": "the database takes no writes; it may be locked or read-only",
}


@router.get("/healthz", **described("anyone", {200: Health}))
async def is_alive() -> Response:
    """The process answers."""
    return reply({"status": "ok"})


@router.get("/readyz", **described("anyone", {200: Health}))
async def is_ready(request: Request) -> Response:
    """The database answers too, and takes writes."""
    look = await context_of(request).watch.look()
    if look.condition != "ready":
        detail = _DETAILS[look.condition]
        raise ProblemError("database_unavailable", detail, headers={"Retry-After": "2"})
    return reply({"status": "ok"})


@router.get("/metrics", response_class=Response, **described("anyone", {200: {"text/plain": TEXT}}))
async def get_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    context = context_of(request)
    # By address alone: looking up a token would wait for the database.
    context.rate_limit.admit(request.client and request.client.host)
    look = await context.watch.look(with_figures=True)
    return Response(context.metrics.text(look), media_type=CONTENT_TYPE_LATEST)
