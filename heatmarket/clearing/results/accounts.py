"""Sums over a result that an auction's summary, a study and the service must agree on."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.fields import Series, values_of
from heatmarket.base.tolerances import NEGLIGIBLE, QUANTITY_NOISE
from heatmarket.book import BlockOrder, Book, FlexibleOrder, Pipe, SimpleOrder, StorageOrder
from heatmarket.book.orders import stated_prices
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.results.outcome import Outcome, SeriesByName

_NEAR_THE_CAP = 0.5
"""A share of the cap. Through losses and efficiencies, a bid at the cap sets lower prices too."""


class UnservedBid(NamedTuple):
    """What a buyer did not get of its bid at the cap, which takes any price, and of the rest."""

    order: str
    zone: str
    at_cap_mwh: float
    below_cap_mwh: float


class Unserved(NamedTuple):
    """The unserved bids of one zone."""

    zone: str
    at_cap_mwh: float
    below_cap_mwh: float


class ZonePrice(NamedTuple):
    zone: str
    period: int
    """Counted from 1."""
    price: float


def unserved_bids(book: Book, accepted_mw: SeriesByName, period_count: int) -> list[UnservedBid]:
    """The bids that were not met in the first `period_count` periods."""
    return [
        UnservedBid(name, zone, _heeded(at_cap_mwh), _heeded(below_cap_mwh))
        for name, zone, at_cap_mwh, below_cap_mwh in _unmet(book, accepted_mw, period_count)
        if max(at_cap_mwh, below_cap_mwh) > QUANTITY_NOISE
    ]


def unserved_by_zone(bids: list[UnservedBid]) -> list[Unserved]:
    at_cap: dict[str, float] = defaultdict(float)
    below_cap: dict[str, float] = defaultdict(float)
    for bid in bids:
        at_cap[bid.zone] += bid.at_cap_mwh
        below_cap[bid.zone] += bid.below_cap_mwh
    return [Unserved(zone, at_cap[zone], below_cap[zone]) for zone in sorted(at_cap)]


def missed_final_levels(book: Book, outcome: Outcome) -> dict[str, float]:
    """Store: the MWh by which it ends below its `final_min_mwh`."""
    misses = {
        name: store.final_min_mwh - float(outcome.levels_mwh[name][-1])
        for name, _, store in book.stores()
    }
    return {name: mwh for name, mwh in sorted(misses.items()) if mwh > QUANTITY_NOISE}


def is_full(pipe: Pipe, flow_mw: Values) -> Mask:
    """By period: the pipe carries heat, and all that it can in that direction."""
    capacity_mw = np.where(flow_mw > 0, pipe.capacity_mw, pipe.reverse_capacity_mw)
    return (np.abs(flow_mw) > QUANTITY_NOISE) & (np.abs(flow_mw) > capacity_mw - QUANTITY_NOISE)


def net_import_mw(book: Book, flows_mw: SeriesByName, period_count: int) -> dict[str, Values]:
    """What reaches each zone through pipes, after losses, less what it sends."""
    totals = {zone.id: np.zeros(period_count) for zone in book.zones}
    for pipe in book.pipes:
        forward, reverse = flows_mw[pipe.id].clip(min=0), -flows_mw[pipe.id].clip(max=0)
        totals[pipe.to_zone] += forward * (1 - pipe.loss) - reverse
        totals[pipe.from_zone] += reverse * (1 - pipe.loss) - forward
    return totals


def delivered_share(accepted_mw: Values, period_count: int) -> float:
    """How much of a sum for the whole horizon, such as an uplift, falls on its first periods."""
    whole_mw = float(accepted_mw.sum())
    return float(accepted_mw[:period_count].sum()) / whole_mw if whole_mw > 0 else 0.0


def delivered_uplift(outcome: Outcome, period_count: int) -> float:
    paid = ((name, eur) for name, eur in outcome.uplift.items() if eur)
    return sum(eur * delivered_share(outcome.accepted_mw[name], period_count) for name, eur in paid)


def price_beyond_limits(book: Book, outcome: Outcome, period_count: int) -> ZonePrice | None:
    """The price that lies furthest past the floor or the cap, if any does."""
    if outcome.prices_within_limits:
        return None
    prices = np.array([zone[:period_count] for zone in outcome.prices.values()])
    return _greatest(outcome, np.maximum(prices - book.price_cap, book.price_floor - prices))


def scarcity_price(book: Book, outcome: Outcome, period_count: int) -> ZonePrice | None:
    """The highest price at which heat was bought, if it is near the cap and no order names it."""
    prices = np.array([zone[:period_count] for zone in outcome.prices.values()])
    if not (prices >= _NEAR_THE_CAP * book.price_cap).any():
        return None
    row_of = {zone: row for row, zone in enumerate(outcome.prices)}
    is_bought, highest_named = np.zeros(prices.shape, dtype=bool), _NEAR_THE_CAP * book.price_cap
    for order in at_resolution(book).orders:
        if not isinstance(order, StorageOrder):
            named = [p for p in stated_prices(order) if order.side == "sell" or p < book.price_cap]
            highest_named = max([highest_named, *named])
            if order.side == "buy":
                is_bought[row_of[order.zone]] |= outcome.accepted_mw[order.id][:period_count] > 0
    return _greatest(outcome, np.where(is_bought, prices - highest_named, np.nan))


def _greatest(outcome: Outcome, excess: Values) -> ZonePrice | None:
    """The price with the greatest `excess`, which is by zone and period, if that is above 0."""
    excess = np.nan_to_num(excess)
    row, period = divmod(int(excess.argmax()), excess.shape[1])
    zone = list(outcome.prices)[row]
    found = ZonePrice(zone, period + 1, float(outcome.prices[zone][period]))
    return found if excess[row, period] > NEGLIGIBLE else None


def circling_pipes(book: Book, flows_mw: SeriesByName, period_count: int) -> list[str]:
    """The pipes through which heat returns to a zone that it left in the same period."""
    if not _has_a_ring(book):
        return []
    index = {zone.id: k for k, zone in enumerate(book.zones)}
    flows = np.array([flows_mw[pipe.id][:period_count] for pipe in book.pipes])
    ends = np.array([(index[pipe.from_zone], index[pipe.to_zone]) for pipe in book.pipes])
    origins, destinations = (
        period_count * end[:, None] + np.arange(period_count) for end in ends.T
    )
    senders = np.where(flows > 0, origins, destinations)
    receivers = np.where(flows > 0, destinations, origins)
    circles, cell_count = np.abs(flows) > QUANTITY_NOISE, len(index) * period_count
    # Flows are struck out until each one left is fed by another, and feeds another.
    while count := np.count_nonzero(circles):
        circles &= np.bincount(receivers[circles], minlength=cell_count)[senders] > 0
        circles &= np.bincount(senders[circles], minlength=cell_count)[receivers] > 0
        if np.count_nonzero(circles) == count:
            break
    return sorted(book.pipes[k].id for k in np.flatnonzero(circles.any(axis=1)))


def _has_a_ring(book: Book) -> bool:
    joined = {zone.id: {zone.id} for zone in book.zones}
    for pipe in book.pipes:
        smaller, larger = sorted((joined[pipe.from_zone], joined[pipe.to_zone]), key=len)
        if smaller is larger:
            return True
        larger |= smaller
        joined.update(dict.fromkeys(smaller, larger))
    return False


def _heeded(mwh: float) -> float:
    return mwh if mwh > QUANTITY_NOISE else 0.0


def _unmet(
    book: Book, accepted_mw: SeriesByName, count: int
) -> Iterator[tuple[str, str, float, float]]:
    """The blocks of an exclusive group are one bid: the accepted one, or else the largest."""
    book = at_resolution(book)
    cap, hours = book.price_cap, book.period_hours

    def wanted_mwh(order: BlockOrder | FlexibleOrder) -> float:
        if isinstance(order, BlockOrder):
            return hours * _sum_of(order.quantity_mw, count)
        is_due = order.first_period <= count
        return hours * order.quantity_mw * order.duration_periods * is_due

    alternatives: dict[object, list[BlockOrder | FlexibleOrder]] = defaultdict(list)
    for order in sorted(book.orders, key=lambda order: order.id):
        if isinstance(order, StorageOrder) or order.side == "sell":
            continue
        if isinstance(order, SimpleOrder):
            got_mw = accepted_mw[order.id][:count]
            short_mwh = hours * (sum(_sum_of(mw, count) for _, mw in order.curve) - got_mw.sum())
            at_cap_mwh = 0.0
            if short_mwh > QUANTITY_NOISE and (capped := _steps_at(cap, order)):
                capped_mw = np.broadcast_to(sum(capped), len(accepted_mw[order.id]))[:count]
                at_cap_mwh = hours * float((capped_mw - got_mw).clip(min=0).sum())
            yield order.id, order.zone, at_cap_mwh, float(short_mwh) - at_cap_mwh
        else:
            group = getattr(order, "exclusive_group", None)
            alternatives[(order.participant, group) if group else order.id].append(order)
    for orders in alternatives.values():
        chosen = max(orders, key=lambda order: (accepted_mw[order.id].sum(), wanted_mwh(order)))
        short_mwh = wanted_mwh(chosen) - hours * float(accepted_mw[chosen.id][:count].sum())
        at_cap_mwh = short_mwh if chosen.price >= cap else 0.0
        yield chosen.id, chosen.zone, at_cap_mwh, short_mwh - at_cap_mwh


def _steps_at(cap: float, order: SimpleOrder) -> list[Values]:
    """The MW that each step bids for at the cap, of those that ever do."""
    steps = [(price, mw) for price, mw in order.curve if cap in values_of(price)]
    return [np.asarray(mw) * (np.asarray(price) == cap) for price, mw in steps]


def _sum_of(series: Series, count: int) -> float:
    return sum(series[:count]) if isinstance(series, tuple) else series * count
