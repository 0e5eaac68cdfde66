"""Markets and their networks."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from heatmarket.book.calendar import Day
from heatmarket_api.market import access, capacities, markets
from heatmarket_api.market.capacities import Capacity
from heatmarket_api.market.network import Network
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.routes import examples, replies
from heatmarket_api.routes.inputs import (
    ANYONE,
    OPERATOR,
    Body,
    DeliveryDay,
    MarketId,
    PageById,
    Parameters,
    PipeId,
    TheService,
    json_of,
)
from heatmarket_api.routes.openapi import described, json_body, schema_of
from heatmarket_api.routes.replies import reply

router = APIRouter(prefix="/v1", tags=["markets"])

_CAPACITY = "/markets/{market}/auctions/{day}/pipes/{pipe:path}"


class _NetworkChangeQuery(Parameters):
    from_day: Day | None = Field(None, description="Default: the first day whose gate is ahead.")
    withdraw: bool = Field(False, description="Withdraw stored orders that would no longer fit.")


class _OnDay(Parameters):
    day: Day | None = Field(None, description="Default: the first open day.")


@router.get("/markets", dependencies=ANYONE, **described("anyone", {200: replies.Markets}))
def list_markets(service: TheService, query: PageById) -> Response:
    return reply(query.page_of("markets", ({"id": name} for name in markets.market_ids(service))))


@router.put(
    "/markets/{market}",
    dependencies=OPERATOR,
    **described(
        "operator",
        {200: replies.Market, 201: replies.Market},
        *("gate_closed", "orders_in_the_way", "book_full", "wrong_state"),
        body=json_body(schema_of(Network), town=examples.NETWORK),
    ),
)
def put_market(
    service: TheService,
    market: MarketId,
    body: Body,
    query: Annotated[_NetworkChangeQuery, Query()],
) -> Response:
    """Make a market, or change its network from a day on. Closed auctions keep theirs."""
    data = json_of(body)
    view, is_new = markets.put_market(service, market, data, query.from_day, query.withdraw)
    service.work_arrived.set()
    return reply(view, 201 if is_new else 200)


@router.get("/markets/{market}", dependencies=ANYONE, **described("anyone", {200: replies.Market}))
def get_market(
    service: TheService, market: MarketId, query: Annotated[_OnDay, Query()]
) -> Response:
    with reading(service, market) as transaction:
        return reply(markets.market_view(transaction, query.day))


@router.put(
    _CAPACITY,
    dependencies=OPERATOR,
    **described(
        "operator",
        {200: Capacity},
        "gate_closed",
        body=json_body(schema_of(Capacity), outage=examples.CAPACITY),
    ),
)
def set_capacity(
    service: TheService, market: MarketId, day: DeliveryDay, pipe: PipeId, body: Body
) -> Response:
    """A pipe's capacity for one day. Its minimum flow gives way to it."""
    capacity = parsed(Capacity, json_of(body))
    with exclusive_lock(service, market) as transaction:
        return reply(capacities.set_capacity(transaction, day, pipe, capacity))


@router.delete(
    _CAPACITY, dependencies=OPERATOR, **described("operator", {204: None}, "gate_closed")
)
def reset_capacity(service: TheService, market: MarketId, day: DeliveryDay, pipe: PipeId) -> None:
    with exclusive_lock(service, market) as transaction:
        capacities.reset_capacity(transaction, day, pipe)


@router.post(
    "/operator/token",
    dependencies=OPERATOR,
    **described("operator", {200: replies.Token}, "wrong_state"),
)
def rotate_operator_token(service: TheService) -> Response:
    """The old token, and the sessions on it, end at once."""
    return reply({"token": access.rotate_operator_token(service)})
