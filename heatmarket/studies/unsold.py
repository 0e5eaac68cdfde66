"""Why heat that was on offer found no buyer.

In each period, the heat that all buyers within reach could not have taken has `no_demand`. The
rest had takers. It met a `full_pipe` if one of their zones paid more than the bid after losses
and tariffs, its `own_limits` if its own zone did, and was otherwise `priced_out`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import values_of
from heatmarket.base.tolerances import PRICE_NOISE
from heatmarket.book import Book, FlexibleOrder, Order, Pipe, SimpleOrder, StorageOrder, Zone
from heatmarket.clearing.results.outcome import Outcome, SeriesByName
from heatmarket.economics.sales import Unsold


def why_unsold(book: Book, outcome: Outcome, order: SimpleOrder) -> Unsold:
    """The reasons for one sell order of one auction. Those of several auctions add up."""
    demand = demand_mw(book.zones, book.orders, outcome.accepted_mw, book.period_count)
    sold_mw = outcome.accepted_mw[order.id]
    return unsold_mwh(order, sold_mw, book.pipes, outcome.prices, demand, book.period_hours)


def demand_mw(
    zones: Iterable[Zone], orders: Iterable[Order], accepted_mw: SeriesByName, period_count: int
) -> dict[str, Values]:
    """By zone: what buyers bid for, and what flexible buyers and stores took."""
    demand = {}
    for zone in zones:
        demand[zone.id] = np.zeros(period_count)
        if zone.inertia:
            demand[zone.id] += np.maximum(-accepted_mw[zone.inertia_id], 0)
    for order in orders:
        if isinstance(order, StorageOrder):
            demand[order.zone] += np.maximum(-accepted_mw[order.id], 0)
        elif order.side == "sell":
            continue
        elif isinstance(order, FlexibleOrder):
            demand[order.zone] += accepted_mw[order.id]
        elif isinstance(order, SimpleOrder):
            demand[order.zone] += sum(np.asarray(quantity) for _, quantity in order.curve)
        else:
            demand[order.zone] += order.quantity_mw
    return demand


def unsold_mwh(
    order: SimpleOrder,
    sold_mw: Values,
    pipes: Sequence[Pipe],
    prices: SeriesByName,
    demand: SeriesByName,
    period_hours: float,
) -> Unsold:
    """The reasons over any run of periods, which the order's series must cover."""
    reach = _reach(order.zone, pipes)
    net_prices = [prices[zone] * kept - tariff for zone, (kept, tariff) in reach.items()]
    best_price = np.fmax.reduce(net_prices)
    room_mw = np.maximum(sum(demand[zone] / kept for zone, (kept, _) in reach.items()) - sold_mw, 0)
    unsold = Unsold()
    for price, offered_mw, taken_mw in merit_order(order, sold_mw):
        left_mw = np.maximum(offered_mw - taken_mw, 0)
        wanted_mw = np.minimum(left_mw, room_mw)
        room_mw = room_mw - wanted_mw
        pays_here = prices[order.zone] > price + PRICE_NOISE
        pays_elsewhere = (best_price > price + PRICE_NOISE) & ~pays_here
        unsold += Unsold(
            priced_out=float(wanted_mw[~pays_here & ~pays_elsewhere].sum()) * period_hours,
            no_demand=float((left_mw - wanted_mw).sum()) * period_hours,
            full_pipe=float(wanted_mw[pays_elsewhere].sum()) * period_hours,
            own_limits=float(wanted_mw[pays_here].sum()) * period_hours,
        )
    return unsold


def merit_order(order: SimpleOrder, accepted_mw: Values) -> Iterator[tuple[Values, Values, Values]]:
    """Price, MW on offer and MW accepted of each step, the best step of each period first."""
    prices, quantities = (
        np.array([np.broadcast_to(series, accepted_mw.shape) for series in column])
        for column in zip(*order.curve, strict=True)
    )
    rank = np.argsort(order.sign * prices, axis=0, kind="stable")
    prices, quantities = (np.take_along_axis(table, rank, axis=0) for table in (prices, quantities))
    taken = np.clip(accepted_mw - (quantities.cumsum(axis=0) - quantities), 0, quantities)
    return zip(prices, quantities, taken, strict=True)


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
