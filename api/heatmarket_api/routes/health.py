"""For those who run the service."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from sqlalchemy import select

from heatmarket_api.context import context_of
from heatmarket_api.routes.inputs import ANYONE, TheService
from heatmarket_api.routes.openapi import TEXT, described
from heatmarket_api.routes.replies import Health, reply
from heatmarket_api.store.tables import markets

router = APIRouter(tags=["health"])


@router.get("/healthz", **described("anyone", {200: Health}))
async def is_alive() -> Response:
    """The process answers."""
    return reply({"status": "ok"})


@router.get("/readyz", **described("anyone", {200: Health}))
def is_ready(service: TheService) -> Response:
    """The database answers too."""
    with service.database.reading() as connection:
        connection.execute(select(markets.c.id).limit(1)).all()
    return reply({"status": "ok"})


@router.get(
    "/metrics",
    dependencies=ANYONE,
    response_class=Response,
    **described("anyone", {200: {"text/plain": TEXT}}),
)
def get_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(context_of(request).metrics.text(), media_type=CONTENT_TYPE_LATEST)
