"""The public page of the network: its drawing, its limits and its outages."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
from fastapi import APIRouter, Request, Response

from heatmarket.base.fields import Series
from heatmarket_api.market.outages import PipeDay, coming_outages, joined_outages, pipe_days
from heatmarket_api.market.pipe_events import range_words
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import plots
from heatmarket_api.pages.rendering import ChosenDay, render
from heatmarket_api.pages.session import VISITOR
from heatmarket_api.pages.setup.drawing import drawing_of
from heatmarket_api.pages.setup.saving import planned_changes, warnings_of
from heatmarket_api.routes.inputs import MarketId, TheService

router = APIRouter(dependencies=VISITOR)

_MOST_PLOTS = 8


@router.get("/markets/{market}/network")
def network_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    with reading(service, market) as transaction:
        day = day or transaction.first_open_day()
        network = transaction.network_of(day, transaction.auction(day))
        pipes = pipe_days(transaction, day, [pipe.id for pipe in network.pipes])
        outages = coming_outages(transaction)
        planned = planned_changes(transaction.coming_networks(), day)
    of_day = joined_outages(pipes.values())
    # Where a pipe has several outages in the day, the drawing shows the worst.
    states = {each.pipe: each.kind for each in sorted(of_day, key=lambda each: -each.mw.max())}
    return render(
        request,
        "setup/network.html",
        f"The network of {market}",
        day=day,
        network=network,
        currency=network.currency,
        drawing=drawing_of(network, states),
        outages=outages,
        of_day=of_day,
        plots=list(_plots(pipes))[:_MOST_PLOTS],
        planned=planned,
        warnings=warnings_of(network),
        mw=_mw_words,
    )


def _mw_words(series: Series) -> str:
    return f"{range_words(np.atleast_1d(series))} MW"


def _plots(pipes: dict[str, PipeDay]) -> Iterator[tuple[str, plots.StepPlot]]:
    """Of each pipe whose limits change in the day."""
    for name, pipe in pipes.items():
        count, zone = pipe.delivered_count, ZoneInfo(pipe.network.timezone)
        if (pipe.mw[:, :count] == pipe.mw[:, :1]).all():
            continue
        labels = [f"{start.astimezone(zone):%H:%M}" for start in pipe.bounds()[:count]]
        series = {"Forward": pipe.mw[0].tolist()}
        series |= {"In reverse": pipe.mw[1].tolist()} if pipe.mw[1].any() else {}
        yield name, plots.steps(labels, series, "MW")
