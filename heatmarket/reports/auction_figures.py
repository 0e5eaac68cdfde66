"""What one auction's result comes to, by zone, order and pipe, for the summary and the page."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from heatmarket.book import BlockOrder, FlexibleOrder, Pipe, SimpleOrder, StorageOrder
from heatmarket.book.fields import Series
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.result import Result
from heatmarket.files.tables.reading import counted

NOISE_MW = 1e-5
NOISE_PRICE = 1e-4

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


class Unserved(NamedTuple):
    """Bids that were not accepted: those at the cap, which want heat at any price, and the rest."""

    zone: str
    at_cap_mwh: float
    below_cap_mwh: float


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
    """What reaches each zone through pipes, after losses, less what it sends."""
    totals = _zeros_by_zone(result)
    for pipe in result.book.pipes:
        flow = result.outcome.flows_mw[pipe.id]
        forward, reverse = flow.clip(min=0), -flow.clip(max=0)
        totals[pipe.to_zone] += forward * (1 - pipe.loss) - reverse
        totals[pipe.from_zone] += reverse * (1 - pipe.loss) - forward
    return totals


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
    return [
        PipeFigures(
            pipe.id,
            pipe.from_zone,
            pipe.to_zone,
            _mwh(result, np.abs(result.outcome.flows_mw[pipe.id])),
            float(_is_congested(result, pipe).sum() * result.book.period_hours),
        )
        for pipe in result.book.pipes
    ]


def unserved_demand(result: Result) -> list[Unserved]:
    """The zones in which some bid was not accepted."""
    at_cap: dict[str, float] = defaultdict(float)
    below_cap: dict[str, float] = defaultdict(float)
    for zone, capped_mwh, lower_mwh in _unfilled_bids(result):
        at_cap[zone] += capped_mwh if capped_mwh > NOISE_MW else 0.0
        below_cap[zone] += lower_mwh if lower_mwh > NOISE_MW else 0.0
    zones = (zone.id for zone in result.book.zones)
    return [Unserved(z, at_cap[z], below_cap[z]) for z in zones if at_cap[z] or below_cap[z]]


def caveats(result: Result) -> list[str]:
    """What a reader must know before relying on the figures."""
    notes = []
    if result.status != "optimal":
        notes.append(
            "The result is valid, but not proven the best: up to "
            f"{result.gap_eur:,.2f} EUR more welfare is not ruled out."
        )
    if not result.outcome.prices_within_limits:
        notes.append("No prices within the floor and the cap support this result; some lie beyond.")
    return notes


def horizon_text(result: Result) -> str:
    book, count = result.book, len(result.outcome.periods)
    periods = f"{counted(count, 'period')} of {book.period_minutes} minutes"
    return f"{periods}, {book.timezone}, {book.pricing} pricing"


def _zeros_by_zone(result: Result) -> dict[str, Values]:
    return {zone.id: np.zeros(len(result.outcome.periods)) for zone in result.book.zones}


def _mwh(result: Result, power_mw: Values) -> float:
    return float(power_mw.sum() * result.book.period_hours)


def _is_congested(result: Result, pipe: Pipe) -> Values:
    """1 in each period in which the pipe carries heat, and all that it can in that direction."""
    flow = result.outcome.flows_mw[pipe.id]
    capacity = np.where(flow > 0, pipe.capacity_mw, pipe.reverse_capacity_mw)
    return np.where((np.abs(flow) > NOISE_MW) & (np.abs(flow) > capacity - NOISE_MW), 1.0, 0.0)


def _unfilled_bids(result: Result) -> Iterator[tuple[str, float, float]]:
    """A zone, MWh at the cap and MWh below it. An exclusive group's blocks are one wish."""
    cap, accepted = result.book.price_cap, result.outcome.accepted_mw
    wishes: dict[object, list[BlockOrder | FlexibleOrder]] = defaultdict(list)
    for order in traders(result, "buy"):
        if isinstance(order, SimpleOrder):
            steps = [(price, each_period(result, mw)) for price, mw in order.curve]
            wanted = np.sum([mw for _, mw in steps], axis=0)
            capped = np.sum([mw * (np.asarray(price) >= cap) for price, mw in steps], axis=0)
            short_mwh = _mwh(result, (capped - accepted[order.id]).clip(min=0))
            yield order.zone, short_mwh, _mwh(result, wanted - accepted[order.id]) - short_mwh
        else:
            group = getattr(order, "exclusive_group", None)
            wishes[(order.participant, group) if group else order.id].append(order)
    for choices in wishes.values():
        chosen = max(choices, key=lambda o: (accepted[o.id].sum(), _wanted_mwh(result, o)))
        short_mwh = _wanted_mwh(result, chosen) - _mwh(result, accepted[chosen.id])
        yield (chosen.zone, short_mwh, 0) if chosen.price >= cap else (chosen.zone, 0, short_mwh)


def _wanted_mwh(result: Result, order: BlockOrder | FlexibleOrder) -> float:
    if isinstance(order, FlexibleOrder):
        return order.quantity_mw * order.duration_periods * result.book.period_hours
    return _mwh(result, each_period(result, order.quantity_mw))
