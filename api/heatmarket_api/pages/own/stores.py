"""Where stores stand, and where they opened at another level than they had ended."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from heatmarket.book import StorageOrder
from heatmarket_api.market import results
from heatmarket_api.market.level_differences import differences_view
from heatmarket_api.market.names import own_id_of, owner_of
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import SignedInMember
from heatmarket_api.routes.inputs import Dates, MarketId, TheService

router = APIRouter(prefix="/markets/{market}")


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
        day = results.day_to_show(transaction)
        plans = plans_of_day(transaction, caller.participant, day)

    def name_of(store: str) -> str:
        if "/" not in store:
            return "The network's water"
        return store if caller.is_operator else own_id_of(store)

    levels = [(name_of(store), *rest) for store, *rest in _levels(plans[-1])] if plans else []
    return render(
        request,
        "own/stores.html",
        "Stores",
        dates=dates,
        day=day,
        levels=levels,
        totals=view["totals"],
        differences=[each | {"name": name_of(each["id"])} for each in view["differences"]],
    )


def _levels(plan: Plan) -> Iterator[tuple[str, str, float, float]]:
    """Each store's id and zone, its level as the day ends and its capacity."""
    for name, order in sorted(plan.orders.items()):
        levels = plan.entries[owner_of(name)]["levels_mwh"].get(name)
        if isinstance(order, StorageOrder) and levels:
            level_mwh = float(levels[plan.delivered_periods - 1])
            yield name, order.zone, level_mwh, float(order.capacity_mwh)
