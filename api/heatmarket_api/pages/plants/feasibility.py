"""Whether a plant has paid, over the published days."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from heatmarket.reports.feasibility import view_of
from heatmarket_api.market import producers
from heatmarket_api.market.feasibility import producer_feasibility
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages.plants.producers import labels_of
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import SignedInParticipant
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import Dates, MarketId, ProducerId, TheService
from heatmarket_api.routes.reports import workbook_reply

router = APIRouter(prefix="/markets/{market}")


@router.get("/producers/{id}")
def feasibility_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    dates: Annotated[Dates, Query()],
) -> Response:
    with reading(service, market) as transaction:
        stored, currency = producers.get_producer(transaction, me, id), transaction.currency()
        try:
            view = view_of(producer_feasibility(transaction, me, id, dates.first, dates.last))
        except ProblemError as problem:
            if problem.code != "not_published":
                raise
            view = None
    if view and not view.report.available_mwh:
        view = None  # Days on which it was not offered say nothing of whether it pays.
    page = partial(render, request, "plants/feasibility.html", here="producers", currency=currency)
    title = f"Does {stored.get('name') or id} pay?"
    return page(title, id=id, dates=dates, view=view, labels=labels_of(stored, currency))


@router.get("/producers/{id}/workbook")
def download_workbook(
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    dates: Annotated[Dates, Query()],
) -> Response:
    with reading(service, market) as transaction:
        report = producer_feasibility(transaction, me, id, dates.first, dates.last)
    return workbook_reply(report)
