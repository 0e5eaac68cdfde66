"""Re-plans and their results. Their orders are in `orders`, with a day's."""

from datetime import date, datetime

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from heatmarket_api.market import replan_results, replans
from heatmarket_api.market.capacities import Capacity
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.replan_store import ReplanState
from heatmarket_api.market.replans import ReplanRequest
from heatmarket_api.market.results import Download
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.routes import replies
from heatmarket_api.routes.auctions import DOWNLOADS
from heatmarket_api.routes.inputs import (
    ANYONE,
    OPERATOR,
    Anyone,
    Body,
    DeliveryDay,
    MarketId,
    Member,
    ReplanNumber,
    TheService,
    json_of,
)
from heatmarket_api.routes.openapi import OBJECT, described, json_body, schema_of
from heatmarket_api.routes.replies import attachment, reply

router = APIRouter(prefix="/v1/markets/{market}/auctions/{day}/replans", tags=["re-plans"])

_EXAMPLE = {"from_period": 13, "reason": "The boiler has tripped."}


class Replan(BaseModel):
    """The fields from `reason` on are the operator's alone."""

    market: str
    day: date
    number: int
    state: ReplanState = Field(description="`closed` while it is being cleared.")
    from_period: int
    starts_at: datetime = Field(description="When that period begins.")
    period_count: int = Field(description="The length of an order's lists: the whole day's.")
    opened_at: datetime
    closed_at: datetime | None
    capacities: dict[str, Capacity] = Field(description="By pipe: what is set for this day alone.")
    failure: replies.Failure | None
    reason: str | None = None
    levels_mwh: dict[str, float] = {}
    without_orders: list[str] = []
    published_at: datetime | None = None
    engine_version: str | None = None
    book_sha256: str | None = Field(None, description="Of the bytes that /book gives.")


class Replans(BaseModel):
    replans: list[Replan]


class PricesOfReplan(replies.Prices):
    """The whole day's. Periods before `from_period` are as in the plan before."""

    number: int
    from_period: int


class ResultsOfReplan(PricesOfReplan, replies.Results):
    """The whole day's. Periods before `from_period` are as in the plan before."""

    payments: dict[str, float] = Field(
        description="For the change from the plan before, at these prices; negative: paid."
    )
    uplift: dict[str, float] = Field(description="The day's, in place of that of the plan before.")


@router.post(
    "",
    dependencies=OPERATOR,
    **described(
        "operator",
        {201: Replan},
        "wrong_state",
        body=json_body(schema_of(ReplanRequest), trip=_EXAMPLE),
    ),
)
def open_replan(service: TheService, market: MarketId, day: DeliveryDay, body: Body) -> Response:
    """Open a published day again from a period on. Its orders start as they stood."""
    request = parsed(ReplanRequest, json_of(body))
    with exclusive_lock(service, market) as transaction:
        number = replans.open_replan(transaction, day, request)
        return reply(replans.replan_view(transaction, day, number, is_operator=True), 201)


@router.get("", **described("anyone", {200: Replans}))
def list_replans(
    service: TheService, caller: Anyone, market: MarketId, day: DeliveryDay
) -> Response:
    """In sequence. The last that is published is the plan to run."""
    is_operator = caller is not None and caller.is_operator
    with reading(service, market) as transaction:
        return reply(replans.list_replans(transaction, day, is_operator))


@router.get("/{number}", **described("anyone", {200: Replan}))
def get_replan(
    service: TheService, caller: Anyone, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> Response:
    is_operator = caller is not None and caller.is_operator
    with reading(service, market) as transaction:
        return reply(replans.replan_view(transaction, day, number, is_operator))


@router.post(
    "/{number}/clear", dependencies=OPERATOR, **described("operator", {202: Replan}, "wrong_state")
)
def clear_replan(
    service: TheService, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> Response:
    """Close it and clear it, or try a failed one again. A published one stays as it is."""
    wait_for_earlier_writes(service)
    with exclusive_lock(service, market) as transaction:
        replans.clear_replan(transaction, day, number)
        view = replans.replan_view(transaction, day, number, is_operator=True)
    service.work_arrived.set()
    return reply(view, 202)


@router.delete(
    "/{number}", dependencies=OPERATOR, **described("operator", {204: None}, "wrong_state")
)
def abandon_replan(
    service: TheService, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> None:
    """Give up an open or failed re-plan. The plan before it stands."""
    with exclusive_lock(service, market) as transaction:
        replans.abandon_replan(transaction, day, number)


@router.get(
    "/{number}/prices",
    dependencies=ANYONE,
    **described("anyone", {200: PricesOfReplan}, "not_published"),
)
def get_replan_prices(
    service: TheService, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> Response:
    with reading(service, market) as transaction:
        view = replan_results.prices_view(transaction, day, number)
        return reply(replan_results.with_replacement(transaction, view))


@router.get(
    "/{number}/results",
    **described("participant, operator", {200: ResultsOfReplan}, "not_published"),
)
def get_replan_results(
    service: TheService, caller: Member, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> Response:
    """The public prices and one's own entries. The operator gets everyone's."""
    with reading(service, market) as transaction:
        if caller.participant is None:
            view = replan_results.whole_result(transaction, day, number)
        else:
            view = replan_results.own_result(transaction, caller.participant, day, number)
        return reply(replan_results.with_replacement(transaction, view))


def _add_download(part: Download, description: str) -> None:
    @router.get(
        f"/{{number}}/{part.replace('_', '-')}",
        name=f"download_replan_{part}",
        description=f"{description} It begins at the re-plan's first period.",
        dependencies=OPERATOR,
        **described("operator", {200: {"application/json": OBJECT}}, "not_published"),
    )
    def download(
        service: TheService, market: MarketId, day: DeliveryDay, number: ReplanNumber
    ) -> Response:
        with reading(service, market) as transaction:
            content = replan_results.download(transaction, day, number, part)
        return attachment(content, f"{part}-{day}-replan-{number}.json", "application/json")


for _part, _description in DOWNLOADS.items():
    _add_download(_part, _description)
