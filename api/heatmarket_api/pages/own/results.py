"""A participant's results."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from heatmarket.clearing.results.cents import to_cents
from heatmarket_api.market import auctions, producers, replan_results, results
from heatmarket_api.market.level_differences import differences_view
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.statements import Line, lines_of_day, lines_of_order
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import figures
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import SignedInMember, SignedInParticipant
from heatmarket_api.routes.inputs import Dates, MarketId, TheService
from heatmarket_api.routes.reports import StatementQuery, get_statement

router = APIRouter(prefix="/markets/{market}")


@router.get("/results")
def results_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    day: ChosenDay = None,
) -> Response:
    with reading(service, market) as transaction:
        day = day or results.day_to_show(transaction)
        network = transaction.network(day)
        auction = auctions.auction_view(transaction, day, is_operator=False)
        own = results.own_result(transaction, me, day) if auction["version"] else None
        plan = own
        if number := auction["replan"]:
            plan = replan_results.own_result(transaction, me, day, number)
        plans = plans_of_day(transaction, me, day) if number else []
        named = {each["id"]: each.get("name") for each in producers.list_producers(transaction, me)}
    context: dict[str, Any] = {
        "auction": auction,
        "timezone": network.timezone,
        "plan": plan,
        "currency": network.currency,
    }
    if own and plan:
        periods = figures.period_names(own, network.timezone)
        accepted = figures.by_name(figures.own_names(plan["accepted_mw"]), named)
        own_day = results.OwnDay(day, own["version"], network, own, own)
        context |= {
            "lines": list(
                _replanned_lines(plans) if plans else lines_of_day(own_day, own_day.orders)
            ),
            "accepted": figures.step_charts(periods, accepted, "MW"),
            "levels": figures.level_charts(periods, figures.own_names(plan["levels_mwh"])),
            "units": figures.own_names(plan["units"]),
            "names": list(accepted),
            "rows": zip(periods, *accepted.values(), strict=True),
        }
    return render(request, "results.html", "Your results", day=day, **context)


def _replanned_lines(plans: list[Plan]) -> Iterator[Line]:
    """The heat and the uplift of the last plan, and the payments of all of them."""
    last = plans[-1]
    for name, order in last.orders.items():
        cents = sum(to_cents(plan.payments.get(name, 0.0)) for plan in plans)
        yield from lines_of_order(
            (last.day, last.version),
            order,
            last.sold_mw(name),
            last.period_hours,
            cents / 100,
            last.uplift.get(name, 0.0),
        )


@router.get("/statement")
def statement(
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    query: Annotated[StatementQuery, Query()],
) -> Response:
    return get_statement(service, caller, market, query)


@router.get("/stores")
def stores_page(
    request: Request,
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    dates: Annotated[Dates, Query()],
) -> Response:
    with reading(service, market) as transaction:
        view = differences_view(transaction, caller.participant, dates.first, dates.last)
    return render(request, "stores.html", "Stores", dates=dates, **view)
