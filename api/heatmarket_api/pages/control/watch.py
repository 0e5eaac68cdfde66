"""Market watch: who has bid, who could have named its price, and who is often out of balance."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from heatmarket.book.calendar import Day
from heatmarket_api.market import results
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.market.watching.balance import imbalances_view
from heatmarket_api.market.watching.bidders import bidders_view, unreachable_bids
from heatmarket_api.market.watching.sellers import indispensable_view
from heatmarket_api.pages import plots
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.pages.control.meter_forms import plain
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import OPERATOR
from heatmarket_api.routes.inputs import Dates, MarketId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(dependencies=OPERATOR)


class _WatchQuery(Dates):
    """`from` and `to` are for the imbalances."""

    day: Day | None = None


@router.get("/markets/{market}/watch")
def watch_page(
    request: Request, service: TheService, market: MarketId, query: Annotated[_WatchQuery, Query()]
) -> Response:
    with reading(service, market) as transaction:
        day = query.day or transaction.first_open_day()
        clock = DayClock.of(transaction, day)
        bidders = bidders_view(transaction, day)
        balance = imbalances_view(transaction, query.first, query.last)
        context = {
            "is_open": transaction.is_open(day),
            "unreachable": unreachable_bids(transaction, day),
            "sellers": _sellers(transaction, day),
            "doubts": [plain(text, clock.network) for text in balance["doubtful_readings"]],
        }
    return render(
        request,
        "control/watch.html",
        "Market watch",
        day=day,
        clock=clock,
        currency=clock.network.currency,
        bidders=bidders,
        outlooks={zone["zone"]: _outlook(clock, zone) for zone in bidders["zones"]},
        balance=balance,
        **context,
    )


def _sellers(transaction: MarketTransaction, day: date) -> dict[str, Any] | None:
    """Of the last day up to this one that has a result."""
    if (published := results.last_published_day(transaction, day)) is None:
        return None
    clock = DayClock.of(transaction, published)
    return indispensable_view(transaction, published) | {"clock": clock}


def _outlook(clock: DayClock, zone: StoredDocument) -> plots.StepPlot:
    series = {"Offered": zone["offered_mw"], "Bid for": zone["bid_mw"]}
    usual_mw = zone["usual_demand_mw"]
    return plots.steps(
        clock.labels, series, "MW", None if usual_mw is None else {"Usual demand": usual_mw}
    )
