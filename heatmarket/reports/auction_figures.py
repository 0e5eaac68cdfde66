"""What one auction's result comes to, by zone, order and pipe, for the summary and the page."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import Series
from heatmarket.book import BlockOrder, FlexibleOrder, SimpleOrder, StorageOrder
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.files.tables.reading import counted

Trader = SimpleOrder | BlockOrder | FlexibleOrder


class ZoneFigures(NamedTuple):
    """The mean price is over the periods that have one. Stores count in neither volume."""

    zone: str
    mean_price: float | None
    lowest_price: float | None
    highest_price: float | None
    sold_mwh: float
    bought_mwh: float


class OrderFigures(NamedTuple):
    """A store's energy is what it discharges."""

    order: str
    participant: str | None
    zone: str
    type: str
    side: str
    energy_mwh: float
    payment_eur: float
    uplift_eur: float


class PipeFigures(NamedTuple):
    pipe: str
    from_zone: str
    to_zone: str
    sent_mwh: float
    congested_hours: float


def each_period(result: Result, series: Series) -> Values:
    return np.broadcast_to(np.asarray(series, dtype=float), len(result.outcome.periods))


def traders(result: Result, side: str) -> list[Trader]:
    orders = result.book.orders
    return [order for order in orders if not isinstance(order, StorageOrder) and order.side == side]


def traded_mw(result: Result, side: str) -> dict[str, Values]:
    """What each zone's orders of one side trade."""
    totals = _zeros_by_zone(result)
    for order in traders(result, side):
        totals[order.zone] += result.outcome.accepted_mw[order.id]
    return totals


def stored_mw(result: Result) -> tuple[dict[str, Values], dict[str, Values]]:
    """What each zone's stores discharge, and what they charge."""
    discharged, charged = _zeros_by_zone(result), _zeros_by_zone(result)
    for name, zone, _ in result.book.stores():
        discharged[zone] += result.outcome.accepted_mw[name].clip(min=0)
        charged[zone] -= result.outcome.accepted_mw[name].clip(max=0)
    return discharged, charged


def net_import_mw(result: Result) -> dict[str, Values]:
    return accounts.net_import_mw(result.book, result.outcome.flows_mw, len(result.outcome.periods))


def zone_figures(result: Result) -> list[ZoneFigures]:
    sold, bought = traded_mw(result, "sell"), traded_mw(result, "buy")
    figures = []
    for zone in sold:
        prices = result.outcome.prices[zone]
        prices = prices[~np.isnan(prices)]
        mean, lowest, highest = (
            float(measure(prices)) if prices.size else None for measure in (np.mean, min, max)
        )
        volumes = _mwh(result, sold[zone]), _mwh(result, bought[zone])
        figures.append(ZoneFigures(zone, mean, lowest, highest, *volumes))
    return figures


def order_figures(result: Result) -> list[OrderFigures]:
    outcome = result.outcome
    return [
        OrderFigures(
            order.id,
            order.participant,
            order.zone,
            "conditional" if getattr(order, "is_conditional", False) else order.type,
            "store" if isinstance(order, StorageOrder) else order.side,
            _mwh(result, outcome.accepted_mw[order.id].clip(min=0)),
            float(outcome.payments[order.id]),
            float(outcome.uplift.get(order.id, 0.0)),
        )
        for order in result.book.orders
    ]


def largest_orders(result: Result, count: int) -> list[OrderFigures]:
    """The sellers, then the stores, then the buyers that trade most, about as many of each."""
    ranked = sorted(order_figures(result), key=lambda order: -order.energy_mwh)
    sides = ("sell", "store", "buy")
    in_turn = zip_longest(*([order for order in ranked if order.side == side] for side in sides))
    chosen = [order for turn in in_turn for order in turn if order][:count]
    return sorted(chosen, key=lambda order: sides.index(order.side))


def pipe_figures(result: Result) -> list[PipeFigures]:
    hours = result.book.period_hours
    return [
        PipeFigures(
            pipe.id,
            pipe.from_zone,
            pipe.to_zone,
            _mwh(result, np.abs(result.outcome.flows_mw[pipe.id])),
            accounts.is_full(pipe, result.outcome.flows_mw[pipe.id]).sum().item() * hours,
        )
        for pipe in result.book.pipes
    ]


def unserved_demand(result: Result) -> list[accounts.Unserved]:
    """The zones in which some bid was not accepted."""
    count = len(result.outcome.periods)
    bids = accounts.unserved_bids(result.book, result.outcome.accepted_mw, count)
    return accounts.unserved_by_zone(bids)


def horizon_text(result: Result) -> str:
    book, count = result.book, len(result.outcome.periods)
    periods = f"{counted(count, 'period')} of {book.period_minutes} minutes"
    return f"{periods}, {book.timezone}, {result.pricing} pricing"


def _zeros_by_zone(result: Result) -> dict[str, Values]:
    return {zone.id: np.zeros(len(result.outcome.periods)) for zone in result.book.zones}


def _mwh(result: Result, power_mw: Values) -> float:
    return float(power_mw.sum() * result.book.period_hours)
