"""Why heat that was on offer found no buyer.

In each period, the heat that all buyers within reach could not have taken has `no_demand`. The
rest had takers. It met a `full_pipe` if one of their zones paid more than the bid after losses
and tariffs, its `own_limits` if its own zone did, and was otherwise `priced_out`. A unit that
was off at a good price was below its `minimum_load` if so little was wanted or available, and
was otherwise simply `off`.
"""

from collections.abc import Iterable, Sequence
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.fields import values_of
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import (
    BlockOrder,
    FlexibleOrder,
    Order,
    Pipe,
    SimpleOrder,
    StorageOrder,
    UnitOrder,
    Zone,
)
from heatmarket.clearing.results.accounts import energy_mwh, merit_order
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.sales import Unsold


def demand_mw(
    zones: Iterable[Zone],
    orders: Iterable[Order],
    accepted_mw: SeriesByName,
    period_count: int,
    standing_loss_mw: SeriesByName | None = None,
) -> dict[str, Values]:
    """By zone: its standing loss, what buyers bid for, and what flexible buyers and stores took."""
    demand = {}
    for zone in zones:
        demand[zone.id] = np.zeros(period_count) + (standing_loss_mw or {}).get(zone.id, 0.0)
        if zone.inertia:
            demand[zone.id] += np.maximum(-accepted_mw[zone.inertia_id], 0)
    for order in orders:
        match order:
            case StorageOrder():
                demand[order.zone] += np.maximum(-accepted_mw[order.id], 0)
            case FlexibleOrder():
                if order.side == "buy":
                    demand[order.zone] += accepted_mw[order.id]
            case SimpleOrder() | BlockOrder() | UnitOrder():
                if order.side == "buy":
                    demand[order.zone] += sum(np.asarray(mw) for _, mw in order.curve)
            case _:
                assert_never(order)
    return demand


def unsold_mwh(
    order: SimpleOrder | UnitOrder,
    sold_mw: Values,
    pipes: Sequence[Pipe],
    prices: SeriesByName,
    demand: SeriesByName,
    period_hours: float,
    on: Mask | None = None,
) -> Unsold:
    """The reasons over any run of periods, which the order's series must cover.

    `on` is for a unit.
    """
    reach = _reach(order.zone, pipes)
    net_prices = [prices[zone] * kept - tariff for zone, (kept, tariff) in reach.items()]
    best_price = np.fmax.reduce(net_prices)
    room_mw = np.maximum(demand_within_reach_mw(order.zone, pipes, demand) - sold_mw, 0)
    is_off = np.zeros(len(sold_mw), dtype=bool) if on is None else ~on
    usable_mw = np.minimum(room_mw, sum(np.asarray(mw) for _, mw in order.curve))
    is_too_little = usable_mw < np.asarray(order.min_mw or 0.0) - QUANTITY_NOISE
    unsold = Unsold()
    for price, offered_mw, taken_mw in merit_order(order, sold_mw):
        left_mw = np.maximum(offered_mw - taken_mw, 0)
        wanted_mw = np.minimum(left_mw, room_mw)
        room_mw = room_mw - wanted_mw
        pays_here = prices[order.zone] > price + PRICE_NOISE
        pays_elsewhere = (best_price > price + PRICE_NOISE) & ~pays_here
        # Where its own zone has no price, nothing flows from it, and so no pipe is full.
        stood = is_off & (pays_here | (pays_elsewhere & np.isnan(prices[order.zone])))
        unsold += Unsold(
            priced_out=energy_mwh(wanted_mw[~pays_here & ~pays_elsewhere], period_hours),
            no_demand=energy_mwh(left_mw - wanted_mw, period_hours),
            full_pipe=energy_mwh(wanted_mw[pays_elsewhere & ~stood], period_hours),
            own_limits=energy_mwh(wanted_mw[pays_here & ~stood], period_hours),
            minimum_load=energy_mwh(wanted_mw[stood & is_too_little], period_hours),
            off=energy_mwh(wanted_mw[stood & ~is_too_little], period_hours),
        )
    return unsold


def demand_within_reach_mw(origin: str, pipes: Sequence[Pipe], demand: SeriesByName) -> Values:
    """What a seller in `origin` would have to make for all the zones that it can reach."""
    reach = _reach(origin, pipes)
    wanted_mw: Values = np.sum([demand[zone] / kept for zone, (kept, _) in reach.items()], axis=0)
    return wanted_mw


def _reach(origin: str, pipes: Sequence[Pipe]) -> dict[str, tuple[float, float]]:
    """Zone: the share of a MWh that arrives there, and its tariffs, by the fewest pipes."""
    links = [(pipe.from_zone, pipe.to_zone, pipe) for pipe in pipes]
    links += [(p.to_zone, p.from_zone, p) for p in pipes if any(values_of(p.reverse_capacity_mw))]
    links.sort(key=lambda link: (link[2].tariff, link[2].loss))
    reach, queue = {origin: (1.0, 0.0)}, [origin]
    for zone in queue:
        kept, tariff = reach[zone]
        for sender, receiver, pipe in links:
            if sender == zone and receiver not in reach:
                reach[receiver] = (kept * (1 - pipe.loss), tariff + kept * pipe.tariff)
                queue.append(receiver)
    return reach
