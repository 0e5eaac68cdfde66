"""Taking data out: prices and schedules over a range of days."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from heatmarket.book.orders import Side
from heatmarket.files.table_output import Table, csv_text, xlsx_bytes
from heatmarket_api.context import charge_for_rows
from heatmarket_api.market import history
from heatmarket_api.market.names import ShortId
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.transaction import reading
from heatmarket_api.routes.inputs import (
    ANYONE,
    XLSX,
    Dates,
    MarketId,
    Member,
    TheService,
    require_own,
)
from heatmarket_api.routes.openapi import BINARY, TEXT, Schema, described
from heatmarket_api.routes.replies import attachment, reply

router = APIRouter(prefix="/v1/markets/{market}", tags=["reports"])

# A workbook's row costs about ten times as much to write.
MOST_ROWS = {"json": 2_000_000, "csv": 2_000_000, "xlsx": 400_000}


class HistoryQuery(Dates):
    format: Literal["json", "csv", "xlsx"] = "json"


class ScheduleQuery(HistoryQuery):
    participant: ShortId | None = Field(None, description="For the operator: only this one.")


class _HistoryDay(BaseModel):
    day: date
    version: int = Field(description="Of the day-ahead result.")
    period_minutes: int
    periods: list[datetime] = Field(description="The start of each delivered period.")
    replan: list[int] = Field(description="By period, its last plan's number; 0 is day-ahead.")


class DayOfPrices(_HistoryDay):
    prices: dict[str, list[float | None]] = Field(description="Day-ahead; null if no heat moved.")
    last_prices: dict[str, list[float | None]] = Field(description="Of each period's last plan.")


class PriceHistory(BaseModel):
    market: str
    currency: str
    days: list[DayOfPrices]


class OrderSchedule(BaseModel):
    """Its first three series are those of each period's last plan."""

    participant: str
    order: str
    type: str
    side: Side | None
    zone: str
    asked_mw: list[float | None] = Field(description="Null for a store.")
    accepted_mw: list[float] = Field(description="A store's is discharge less charge.")
    price: list[float | None]
    day_ahead_mw: list[float]
    day_ahead_price: list[float | None]


class DayOfSchedule(_HistoryDay):
    orders: list[OrderSchedule]


class Schedule(BaseModel):
    market: str
    currency: str
    days: list[DayOfSchedule]


def _in_any_format(who: str, model: type[BaseModel]) -> Schema:
    arguments = described(who, {200: model})
    arguments["responses"][200]["content"] = {"text/csv": TEXT, XLSX: BINARY}
    return arguments


@router.get("/prices", dependencies=ANYONE, **_in_any_format("anyone", PriceHistory))
def list_prices(
    request: Request,
    service: TheService,
    market: MarketId,
    query: Annotated[HistoryQuery, Query()],
) -> Response:
    """Each zone's prices on the published days of a range."""
    with reading(service, market) as transaction:
        found = history.price_history(transaction, query.first, query.last, MOST_ROWS[query.format])
        currency = transaction.currency()
    charge_for_rows(request, found.row_count)
    if query.format == "json":
        return reply({"market": market, "currency": currency, "days": found.days})
    rows = history.price_rows(found, currency)
    return _download("prices", history.PRICE_COLUMNS, rows, query.format)


@router.get("/schedule", **_in_any_format("participant, operator", Schedule))
def get_schedule(
    service: TheService,
    caller: Member,
    market: MarketId,
    query: Annotated[ScheduleQuery, Query()],
) -> Response:
    """Asked and accepted MW and the price, by order and period. The operator's has everyone's."""
    with reading(service, market) as transaction:
        if query.participant:
            require_own(caller, query.participant)
            find_participant(transaction, query.participant)
        whose = caller.participant or query.participant
        most_rows = MOST_ROWS[query.format]
        found = history.schedule_history(transaction, whose, query.first, query.last, most_rows)
        currency = transaction.currency()
    if query.format == "json":
        return reply({"market": market, "currency": currency, "days": found.days})
    rows = history.schedule_rows(found, currency)
    return _download("schedule", history.SCHEDULE_COLUMNS, rows, query.format)


def _download(
    name: str, columns: Sequence[str], rows: Iterable[Sequence[object]], format: str
) -> Response:
    table = Table(columns, rows)
    if format == "xlsx":
        return attachment(xlsx_bytes({name.capitalize(): table}), f"{name}.xlsx", XLSX)
    return attachment(csv_text(table), f"{name}.csv", "text/csv")
