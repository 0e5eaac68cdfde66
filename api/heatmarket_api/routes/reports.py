"""Producers, their feasibility, settlement statements, and stores' level differences."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from heatmarket.economics.feasibility import Feasibility
from heatmarket.reports.feasibility import feasibility_page
from heatmarket.reports.workbook.case_workbook import (
    WORKBOOK_NAME,
    case_workbook,
    has_business_case,
)
from heatmarket_api.market import producers, statements
from heatmarket_api.market.feasibility import producer_feasibility
from heatmarket_api.market.level_differences import differences_view
from heatmarket_api.market.network import currency_field
from heatmarket_api.market.outdated_offers import producer_views
from heatmarket_api.market.producers import RegisteredProducer
from heatmarket_api.market.transaction import reading, shared_lock
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import examples, replies
from heatmarket_api.routes.inputs import (
    XLSX,
    Body,
    CallingParticipant,
    Dates,
    MarketId,
    Member,
    PageById,
    ProducerId,
    TheService,
    json_of,
)
from heatmarket_api.routes.openapi import BINARY, OBJECT, TEXT, described, json_body, schema_of
from heatmarket_api.routes.replies import attachment, reply

router = APIRouter(prefix="/v1/markets/{market}", tags=["reports"])


class _ReportQuery(Dates):
    format: Literal["json", "html", "xlsx"] | None = Field(
        None, description="Default: by Accept. xlsx is its business case, with formulas."
    )


class StatementQuery(Dates):
    format: Literal["csv", "xlsx"] = "csv"


@router.put(
    "/producers/{id}",
    **described(
        "participant",
        {200: replies.StoredProducer, 201: replies.StoredProducer},
        "suspended",
        body=json_body(schema_of(RegisteredProducer), boiler=examples.PRODUCER),
    ),
)
def put_producer(
    service: TheService, me: CallingParticipant, market: MarketId, id: ProducerId, body: Body
) -> Response:
    """Register a producer's costs. Formed offers stay as they are: see `outdated_offers`."""
    data = json_of(body)
    stored, is_new = producers.put_producer(service, market, me, id, data)
    with reading(service, market) as transaction:
        [shown] = producer_views(transaction, me, [stored])
        currency = transaction.currency()
    return reply(shown | currency_field(currency), 201 if is_new else 200)


@router.get("/producers", **described("participant", {200: replies.Producers}))
def list_producers(
    service: TheService, me: CallingParticipant, market: MarketId, query: PageById
) -> Response:
    with reading(service, market) as transaction:
        page = query.page_of("producers", producers.list_producers(transaction, me))
        shown = producer_views(transaction, me, page["producers"])
        currency = transaction.currency()
    return reply(page | {"producers": shown, "currency": currency})


@router.get("/producers/{id}", **described("participant", {200: replies.StoredProducer}))
def get_producer(
    service: TheService, me: CallingParticipant, market: MarketId, id: ProducerId
) -> Response:
    with reading(service, market) as transaction:
        [shown] = producer_views(transaction, me, [producers.get_producer(transaction, me, id)])
        currency = transaction.currency()
    return reply(shown | currency_field(currency))


@router.delete("/producers/{id}", **described("participant", {204: None}, "suspended"))
def remove_producer(
    service: TheService, me: CallingParticipant, market: MarketId, id: ProducerId
) -> None:
    with shared_lock(service, market, me) as transaction:
        producers.remove_producer(transaction, me, id)


@router.get(
    "/producers/{id}/feasibility",
    **described(
        "participant",
        {200: {"application/json": OBJECT, "text/html": TEXT, XLSX: BINARY}},
        "not_published",
        "wrong_state",
    ),
)
def get_feasibility(
    request: Request,
    service: TheService,
    me: CallingParticipant,
    market: MarketId,
    id: ProducerId,
    query: Annotated[_ReportQuery, Query()],
) -> Response:
    """Whether the prices that it achieved on the published days cover its levelized cost."""
    with reading(service, market) as transaction:
        report = producer_feasibility(transaction, me, id, query.first, query.last)
    if query.format == "xlsx":
        return workbook_reply(report)
    wants_page = "text/html" in request.headers.get("accept", "")
    if query.format == "html" or (query.format is None and wants_page):
        return HTMLResponse(feasibility_page(report))
    return reply(report.to_dict())


def workbook_reply(report: Feasibility) -> Response:
    if not has_business_case(report):
        detail = "this producer has no investment, and so no cash flows; register one with it"
        raise ProblemError("wrong_state", detail)
    return attachment(case_workbook(report), WORKBOOK_NAME, XLSX)


@router.get(
    "/statement",
    response_class=Response,
    **described("participant, operator", {200: {"text/csv": TEXT, XLSX: BINARY}}),
)
def get_statement(
    service: TheService, caller: Member, market: MarketId, query: Annotated[StatementQuery, Query()]
) -> Response:
    """A line for each order and day. The operator's has everyone's, and its own account."""
    with reading(service, market) as transaction:
        lines = statements.statement_lines(transaction, caller.participant, query.first, query.last)
        currency = transaction.currency()
    if query.format == "xlsx":
        return attachment(statements.statement_xlsx(lines, currency), "statement.xlsx", XLSX)
    return attachment(statements.statement_csv(lines, currency), "statement.csv", "text/csv")


@router.get(
    "/level-differences", **described("participant, operator", {200: replies.LevelDifferences})
)
def list_level_differences(
    service: TheService, caller: Member, market: MarketId, query: Annotated[Dates, Query()]
) -> Response:
    """Where stores opened at another level than was carried, with each participant's sums."""
    with reading(service, market) as transaction:
        return reply(differences_view(transaction, caller.participant, query.first, query.last))
