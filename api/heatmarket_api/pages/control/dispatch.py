"""A day's dispatch."""

import json
from datetime import date
from typing import Any

import numpy as np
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
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.market.replan_results import payments_by_party
from heatmarket_api.market.stretches import Stretch, stretches_of
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import OPERATOR
from heatmarket_api.routes.inputs import MarketId, TheService

router = APIRouter(dependencies=OPERATOR)


_MOST_ORDERS_SHOWN = 200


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
        context: dict[str, Any] = {"timezone": transaction.network(day).timezone, "result": None}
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
                "times": _times_of(transaction, day, stretches),
                "payments": {
                    "The operator's account" if party == subscriptions.OPERATOR else party: amount
                    for party, amount in payments_by_party(part.get("payments", {})).items()
                },
                "not_bid_again": look_ahead.not_bid_again(transaction, day),
                "remarks": results.operator_remarks(stretches[plan].row),
                "charts": charts,
                "on_off": on_off_charts(result, charts.periods),
                "caveats": result.notes if result.outcome.format_version == 1 else (),
                "cost": auction_figures.heat_cost(result),
                "zones": auction_figures.zone_figures(result),
                "unserved": auction_figures.unserved_demand(result),
                "account": auction_figures.account_lines(result),
                "orders": auction_figures.largest_orders(result, _MOST_ORDERS_SHOWN),
            }
    return render(request, "dispatch.html", "Dispatch", day=day, auction=auction, **context)


def _times_of(
    transaction: MarketTransaction, day: date, stretches: dict[int, Stretch]
) -> dict[int, str]:
    """By plan: when it holds, on the market's clock."""
    horizon = transaction.network_of(day, transaction.auction(day)).horizon(day)
    starts = horizon.period_starts()[: delivered_period_count(horizon)]
    periods = np.arange(len(starts))
    return {
        plan: span_words(
            np.isin(periods, stretch.periods), starts, horizon.period_minutes, horizon.timezone
        )
        for plan, stretch in stretches.items()
    }
