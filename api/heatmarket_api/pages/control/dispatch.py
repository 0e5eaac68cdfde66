"""A day's dispatch."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket.reports import auction_figures
from heatmarket.reports.auction_charts import AuctionCharts
from heatmarket.reports.on_off_chart import on_off_charts
from heatmarket_api.market import (
    auctions,
    look_ahead,
    results,
    subscriptions,
)
from heatmarket_api.market.invoicing.page import ACCOUNT_WORDS
from heatmarket_api.market.replan_results import payments_by_party
from heatmarket_api.market.stretches import stretches_of
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages.control.days import DayClock, waiting_word
from heatmarket_api.pages.control.remarks import Remarks
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import OPERATOR
from heatmarket_api.routes.inputs import MarketId, TheService

router = APIRouter(dependencies=OPERATOR)


_MOST_ORDERS_SHOWN = 200
_ACCOUNT_WORDS = dict[str, str](ACCOUNT_WORDS.items()) | {
    "uplift": "Uplift, which the invoices charge to the buyers"
}


@router.get("/markets/{market}/dispatch")
def dispatch_page(
    request: Request,
    service: TheService,
    market: MarketId,
    day: ChosenDay = None,
    plan: int | None = None,
) -> Response:
    """Of a re-planned day: the last `plan`, or an earlier one that still holds for some periods."""
    with reading(service, market) as transaction:
        day = day or results.day_to_show(transaction)
        auction = auctions.auction_view(transaction, day, is_operator=True)
        clock = DayClock.of(transaction, day)
        context: dict[str, Any] = {
            "clock": clock,
            "timezone": clock.network.timezone,
            "waiting": waiting_word(auction),
            "result": None,
        }
        if auction["version"]:
            stretches = {each.key.get("number", 0): each for each in stretches_of(transaction, day)}
            plan = plan if plan is not None and plan in stretches else max(stretches)
            result = stretches[plan].result(transaction)
            part = json.loads(stretches[plan].row.operator_part)
            charts = AuctionCharts(result)
            context |= {
                "result": result,
                "currency": result.book.currency,
                "delivered": results.delivered_figures(part),
                "plan": plan,
                "stretches": stretches,
                "times": {n: clock.span_of(p + 1 for p in s.periods) for n, s in stretches.items()},
                "payments": {
                    "The operator's account" if party == subscriptions.OPERATOR else party: amount
                    for party, amount in payments_by_party(part.get("payments", {})).items()
                },
                "not_bid_again": look_ahead.not_bid_again(transaction, day),
                "remarks": Remarks.of(stretches[plan].row, clock),
                "charts": charts,
                "on_off": on_off_charts(result, charts.periods),
                "caveats": result.notes if result.outcome.format_version == 1 else (),
                "cost": auction_figures.heat_cost(result),
                "zones": auction_figures.zone_figures(result),
                "unserved": auction_figures.unserved_demand(result),
                "account": [
                    (_ACCOUNT_WORDS[part], amount)
                    for part, amount in result.outcome.operator_account.lines().items()
                    if amount
                ],
                "orders": auction_figures.largest_orders(result, _MOST_ORDERS_SHOWN),
            }
    return render(request, "control/dispatch.html", "Dispatch", day=day, auction=auction, **context)
