"""A day's plan, to print for the control room."""

from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket_api.market import auctions, replan_results, results
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.replans import planned_capacities
from heatmarket_api.market.stretches import stretches_of
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages.control.corrections import capacity_words
from heatmarket_api.pages.control.days import DayClock, running_day, today_in, waiting_word
from heatmarket_api.pages.control.order_names import order_names
from heatmarket_api.pages.control.plan_table import PLANTS, SHORT, PlanColumn, is_idle, plan_columns
from heatmarket_api.pages.control.remarks import Remarks
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import OPERATOR
from heatmarket_api.routes.inputs import XLSX, MarketId, TheService
from heatmarket_api.routes.replies import attachment
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(dependencies=OPERATOR)

_COLUMNS_ON_A_SHEET = 10


@router.get("/markets/{market}/plan")
def plan_page(
    request: Request,
    service: TheService,
    market: MarketId,
    day: ChosenDay = None,
    format: Literal["xlsx"] | None = None,
) -> Response:
    with reading(service, market) as transaction:
        day = day or running_day(transaction)
        clock = DayClock.of(transaction, day)
        auction = auctions.auction_view(transaction, day, is_operator=True)
        is_current = day >= today_in(transaction)
        running = clock.period_at(transaction.now)
        context: dict[str, Any] = {"tables": None, "now": transaction.now, "running": running}
        # An open page keeps asking whether it is out of date, and needs no table for that.
        is_read = "x-waiting" not in request.headers
        if is_read and (plans := plans_of_day(transaction, None, day)):
            whole = _whole_result(transaction, plans[-1])
            heat, network = plan_columns(plans, whole, order_names(transaction, plans[-1].orders))
            if format:
                return _workbook(clock, [*heat, *network], plans[-1].number)
            context |= _tables(clock, heat, network) | {
                "published_at": whole["published_at"],
                "changed_from": clock.labels[plans[-1].from_period - 1],
                "limits": list(capacity_words(clock, planned_capacities(transaction, day))),
                "remarks": Remarks.of(stretches_of(transaction, day)[-1].row, clock),
            }
    return render(
        request,
        "control/plan.html",
        f"Plan for {long_day(day)}",
        day=day,
        auction=auction,
        clock=clock,
        timezone=clock.network.timezone,
        waiting=_edition(auction, running) if is_current else waiting_word(auction),
        **context,
    )


def _edition(auction: StoredDocument, running: int | None) -> str:
    """A screen in the control room follows each new plan, and the hour."""
    return f"{waiting_word(auction)}-{auction['version']}-{auction['replan']}-{running}"


def _whole_result(transaction: MarketTransaction, plan: Plan) -> StoredDocument:
    if plan.number:
        return replan_results.whole_result(transaction, plan.day, plan.number)
    return results.whole_result(transaction, plan.day, plan.version)


def _tables(clock: DayClock, heat: list[PlanColumn], network: list[PlanColumn]) -> dict[str, Any]:
    busy = [column for column in heat if not is_idle(column)]
    return {
        "tables": {"Heat": _side_by_side(busy), "Network and prices": _side_by_side(network)},
        "short": SHORT,
        "idle": [column for column in heat if column.group == PLANTS and is_idle(column)],
        "runs": _runs(clock, busy, PLANTS),
        "shortages": _runs(clock, busy, SHORT),
    }


def _side_by_side(columns: list[PlanColumn]) -> list[list[PlanColumn]]:
    """As few tables as fit the paper, of about the same width."""
    table_count = -(-len(columns) // _COLUMNS_ON_A_SHEET)
    width = -(-len(columns) // table_count) if columns else 1
    return [columns[first : first + width] for first in range(0, len(columns), width)]


def _runs(
    clock: DayClock, columns: list[PlanColumn], group: str
) -> list[tuple[PlanColumn, str, float]]:
    """Each column of that group, when it is above 0, and its MWh."""
    hours = clock.network.period_hours
    return [
        (each, clock.span(each.values > QUANTITY_NOISE), float(each.values.sum()) * hours)
        for each in columns
        if each.group == group
    ]


def _workbook(clock: DayClock, columns: list[PlanColumn], number: int) -> Response:
    header = [f"{c.group}: {c.name}{f' ({c.detail})' * bool(c.detail)}, {c.unit}" for c in columns]
    rows = zip(clock.labels, *(column.values.tolist() for column in columns), strict=True)
    content = xlsx_bytes({str(clock.day): Table(["From", *header], rows)})
    return attachment(content, f"plan-{clock.day}{f'-replan-{number}' * bool(number)}.xlsx", XLSX)
