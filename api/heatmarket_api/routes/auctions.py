"""Auctions and their results."""

from fastapi import APIRouter, Response

from heatmarket_api.market import auctions, look_ahead, results
from heatmarket_api.market.auctions import Correction
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.replan_results import with_replacement
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.routes import examples, replies
from heatmarket_api.routes.inputs import (
    ANYONE,
    OPERATOR,
    Anyone,
    Body,
    DeliveryDay,
    MarketId,
    Member,
    PageByDay,
    PageByVersion,
    ResultVersionQuery,
    TheService,
    json_of,
)
from heatmarket_api.routes.openapi import OBJECT, described, json_body, schema_of
from heatmarket_api.routes.replies import attachment, reply

router = APIRouter(prefix="/v1/markets/{market}/auctions", tags=["auctions"])

DOWNLOADS: dict[results.Download, str] = {
    "book": "The book as it was cleared. With the result, it passes `heatmarket verify`.",
    "result": "The result as `heatmarket clear --json` prints it.",
    "submitted_book": "The book before any obligation gave way. A failed auction has one too.",
}


@router.get("", **described("anyone", {200: replies.Auctions}))
def list_auctions(
    service: TheService, caller: Anyone, market: MarketId, query: PageByDay
) -> Response:
    """Newest first: the first open day, and each day whose gate is closed."""
    is_operator = caller is not None and caller.is_operator
    with reading(service, market) as transaction:
        return reply(auctions.list_auctions(transaction, query.after, query.limit, is_operator))


@router.get("/{day}", **described("anyone", {200: replies.Auction}))
def get_auction(
    service: TheService, caller: Anyone, market: MarketId, day: DeliveryDay
) -> Response:
    is_operator = caller is not None and caller.is_operator
    with reading(service, market) as transaction:
        return reply(auctions.auction_view(transaction, day, is_operator))


@router.post(
    "/{day}/clear",
    dependencies=OPERATOR,
    **described("operator", {202: replies.Auction}, "wrong_state"),
)
def clear_now(service: TheService, market: MarketId, day: DeliveryDay) -> Response:
    """Close the gate now, or run a failed auction again. A published one stays as it is."""
    wait_for_earlier_writes(service)
    with exclusive_lock(service, market) as transaction:
        auctions.clear_now(transaction, day)
        view = auctions.auction_view(transaction, day, is_operator=True)
    service.work_arrived.set()
    return reply(view, 202)


@router.post(
    "/{day}/supersede",
    dependencies=OPERATOR,
    **described(
        "operator",
        {202: replies.Auction},
        "wrong_state",
        body=json_body(schema_of(Correction), capacity=examples.CORRECTION),
    ),
)
def supersede(service: TheService, market: MarketId, day: DeliveryDay, body: Body) -> Response:
    """Clear a published or failed auction anew, with corrections. Every version is kept."""
    correction = parsed(Correction, json_of(body))
    with exclusive_lock(service, market) as transaction:
        auctions.supersede(transaction, day, correction)
        view = auctions.auction_view(transaction, day, is_operator=True)
    service.work_arrived.set()
    return reply(view, 202)


@router.post(
    "/{day}/clear-again",
    dependencies=OPERATOR,
    **described("operator", {202: replies.Auction}, "wrong_state"),
)
def clear_again(service: TheService, market: MarketId, day: DeliveryDay) -> Response:
    """From this day on, clear each stale day anew: in sequence, and with its own corrections."""
    with exclusive_lock(service, market) as transaction:
        auctions.clear_again(transaction, day)
        view = auctions.auction_view(transaction, day, is_operator=True)
    service.work_arrived.set()
    return reply(view, 202)


@router.get(
    "/{day}/not-bid-again",
    dependencies=OPERATOR,
    **described("operator", {200: replies.NotBidAgain}, "not_published"),
)
def get_not_bid_again(service: TheService, market: MarketId, day: DeliveryDay) -> Response:
    """Volumes that the night before counted on for this day, and that were then not bid."""
    with reading(service, market) as transaction:
        orders = look_ahead.not_bid_again(transaction, day)
        return reply({"currency": transaction.currency(), "orders": orders})


@router.get(
    "/{day}/prices",
    dependencies=ANYONE,
    **described("anyone", {200: replies.Prices}, "not_published"),
)
def get_prices(
    service: TheService, market: MarketId, day: DeliveryDay, query: ResultVersionQuery
) -> Response:
    with reading(service, market) as transaction:
        view = results.prices_view(transaction, day, query.version)
        return reply(with_replacement(transaction, view))


@router.get(
    "/{day}/results", **described("participant, operator", {200: replies.Results}, "not_published")
)
def get_results(
    service: TheService,
    caller: Member,
    market: MarketId,
    day: DeliveryDay,
    query: ResultVersionQuery,
) -> Response:
    """The public prices and one's own entries. The operator gets the whole."""
    with reading(service, market) as transaction:
        if caller.participant is None:
            view = results.whole_result(transaction, day, query.version)
        else:
            view = results.own_result(transaction, caller.participant, day, query.version)
        return reply(with_replacement(transaction, view))


@router.get(
    "/{day}/versions", dependencies=OPERATOR, **described("operator", {200: replies.ResultVersions})
)
def list_result_versions(
    service: TheService, market: MarketId, day: DeliveryDay, query: PageByVersion
) -> Response:
    with reading(service, market) as transaction:
        return reply(results.result_versions(transaction, day, query.after, query.limit))


def _add_download(part: results.Download, description: str) -> None:
    @router.get(
        f"/{{day}}/{part.replace('_', '-')}",
        name=f"download_{part}",
        description=description,
        dependencies=OPERATOR,
        **described("operator", {200: {"application/json": OBJECT}}, "not_published"),
    )
    def download(
        service: TheService, market: MarketId, day: DeliveryDay, query: ResultVersionQuery
    ) -> Response:
        with reading(service, market) as transaction:
            content = results.download(transaction, day, part, query.version)
        return attachment(content, f"{part}-{day}.json", "application/json")


for _part, _description in DOWNLOADS.items():
    _add_download(_part, _description)
