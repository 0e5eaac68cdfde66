"""A participant's results for one day, and their downloads."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import FlexibleOrder, SimpleOrder, UnitOrder
from heatmarket.clearing.results.cents import to_cents
from heatmarket_api.market import auctions, replans, results
from heatmarket_api.market.names import own_id_of
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages import plots
from heatmarket_api.pages.own.reasons import reasons_of
from heatmarket_api.pages.own.shortfalls import shortfalls_of
from heatmarket_api.pages.own.traded_day import TradedDay, TradedOrder
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import SignedInMember, SignedInParticipant
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.history import ScheduleQuery, get_schedule
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.routes.reports import StatementQuery, get_statement
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker.replan.changes import order_change

router = APIRouter(prefix="/markets/{market}")

_MOST_ORDERS_IN_FULL = 12
_PlanNumber = Annotated[int | None, Query(ge=0, le=1_000_000)]


class _ScheduleFile(ScheduleQuery):
    format: Literal["csv", "xlsx"] = "xlsx"


class _OrderInFull(NamedTuple):
    """`columns` are by heading and period. `is_short` marks the periods in which it lacks heat.

    `own_prices` are what a seller asked by period, if its offer has one step.
    """

    traded: TradedOrder
    reasons: list[str]
    plot: plots.StepPlot
    level_plot: plots.StepPlot | None
    columns: dict[str, list[float]]
    is_short: list[bool]
    own_prices: list[float]
    unit_account: StoredDocument | None


@router.get("/results")
def results_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    day: ChosenDay = None,
    plan: _PlanNumber = None,
    version: _PlanNumber = None,
    order: str | None = None,
) -> Response:
    """`plan` is a re-plan's number, or 0 for the auction's result. `version` is one of that."""
    with reading(service, market) as transaction:
        day = day or results.day_to_show(transaction)
        network = transaction.network(day)
        auction = auctions.auction_view(transaction, day, is_operator=False)
        every_plan = plans_of_day(transaction, me, day)
        shown = _chosen_plans(transaction, me, every_plan, plan, version)
        traded = TradedDay.of(transaction, me, shown) if shown else None
        opened = replans.list_replans(transaction, day, is_operator=False)["replans"]
    context: dict[str, Any] = {}
    if traded:
        context = _figures(traded, order) | {
            "is_replaced": traded.plan is not every_plan[-1],
            "chosen": {"plan": None if plan is None else str(plan), "version": version},
            "replans": [each | _changes(traded, every_plan, each["number"]) for each in opened],
        }
    return render(
        request,
        "own/results.html",
        "Your results",
        day=day,
        today=network.local_day(transaction.now),
        auction=auction,
        timezone=network.timezone,
        currency=network.currency,
        traded=traded,
        waiting=awaited(auction),
        **context,
    )


@router.get("/results/schedule")
def schedule_file(
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    query: Annotated[_ScheduleFile, Query()],
) -> Response:
    return get_schedule(service, caller, market, query)


@router.get("/statement")
def statement(
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    query: Annotated[StatementQuery, Query()],
) -> Response:
    return get_statement(service, caller, market, query)


def awaited(auction: StoredDocument) -> str | None:
    """A word for the state of a day whose result or re-plan is yet to come."""
    if auction["replan_under_way"]:
        return f"replan-{auction['replan_under_way']}"
    return f"{auction['state']}-{auction['version']}" if auction["is_pending"] else None


def _chosen_plans(
    transaction: MarketTransaction,
    me: str,
    plans: list[Plan],
    number: int | None,
    version: int | None,
) -> list[Plan]:
    if not plans:
        return []
    day = plans[0].day
    if version and version != plans[0].version:
        own = results.own_result(transaction, me, day, version)
        return [Plan(day, 0, version, 1, plans[0].network, own, {me: own})]
    if number is not None and number not in (each.number for each in plans):
        raise ProblemError("not_published", f"re-plan {number} of {day} has no result")
    return [each for each in plans if number is None or each.number <= number]


def _figures(day: TradedDay, chosen_id: str | None) -> dict[str, Any]:
    shortfalls = shortfalls_of(day)
    short = {each.traded.id for each in shortfalls.bids}
    in_turn = sorted(day.orders, key=lambda each: (each.id != chosen_id, each.id not in short))
    zones = dict.fromkeys(each.order.zone for each in in_turn[:_MOST_ORDERS_IN_FULL])
    prices = {each.order.zone: each.prices.tolist() for each in in_turn if each.order.zone in zones}
    return {
        "shortfalls": shortfalls,
        "in_full": {
            each.id: _in_full(day, each, each.id in short)
            for each in in_turn[:_MOST_ORDERS_IN_FULL]
        },
        "price_plot": plots.steps(day.labels, prices, f"{day.plan.network.currency}/MWh"),
    }


def _in_full(day: TradedDay, traded: TradedOrder, has_shortfall: bool) -> _OrderInFull:
    order, entry = traded.order, day.own.entry
    lack_mw = (traded.asked_mw - traded.accepted_mw).clip(min=0)
    has_shortfall &= not isinstance(order, FlexibleOrder)
    columns = {} if traded.role == "store" else {"Asked, MW": traded.asked_mw}
    columns["Accepted, MW"] = traded.accepted_mw
    if has_shortfall:
        columns["Short, MW"] = lack_mw
    if not np.allclose(traded.day_ahead_mw, traded.accepted_mw, rtol=0, atol=QUANTITY_NOISE):
        columns["Before re-plans, MW"] = traded.day_ahead_mw
    level_plot = None
    if order.id in entry["levels_mwh"]:
        levels = columns["Level at its end, MWh"] = day.own.delivered(entry["levels_mwh"][order.id])
        level_plot = plots.steps(day.labels, {"Level": levels.tolist()}, "MWh")
    if any(entry["spilled_mw"].get(order.id, ())):
        columns["Spilled, MW"] = day.own.delivered(entry["spilled_mw"][order.id])
    return _OrderInFull(
        traded=traded,
        reasons=reasons_of(day, traded),
        plot=day.order_plot(traded),
        level_plot=level_plot,
        columns={heading: values.tolist() for heading, values in columns.items()},
        is_short=((lack_mw > QUANTITY_NOISE) & has_shortfall).tolist(),
        own_prices=_own_prices(day, traded),
        unit_account=entry["units"].get(order.id),
    )


def _own_prices(day: TradedDay, traded: TradedOrder) -> list[float]:
    order = traded.order
    if traded.role != "sell" or not isinstance(order, SimpleOrder | UnitOrder):
        return []
    (price, _), *further_steps = order.curve
    return [] if further_steps else list(day.own.delivered(price))


def _changes(day: TradedDay, plans: Sequence[Plan], number: int) -> StoredDocument:
    """What a re-plan changed of the participant's schedule, and what it receives for that."""
    for before, plan in pairwise(plans):
        if plan.number == number:
            cents = sum(map(to_cents, plan.payments.values()))
            return {"changes": list(_order_changes(day, before, plan)), "received": cents / 100}
    return {}


def _order_changes(day: TradedDay, before: Plan, plan: Plan) -> Iterator[tuple[str, str]]:
    for name in sorted(plan.orders):
        if change := order_change(before, plan, name):
            yield day.names.get(name, own_id_of(name)), change
