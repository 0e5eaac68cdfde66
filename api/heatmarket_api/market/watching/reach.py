"""How much of a demand the heat on offer could reach through pipes and stores, at any price.

It is an auction of its own, in which all heat costs the same and earlier periods are served
first. Ramps, minimums and totals are left out, so it finds the most that could be done.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import MAX_MW
from heatmarket.book import Book, Order, SimpleOrder, StorageOrder, Zone
from heatmarket.book.orders import Side, traders
from heatmarket.book.stores import Store
from heatmarket.clearing.results.accounts import standing_loss_mw
from heatmarket_api.market.exposure import summed_mw

# A kW. Less is no shortage that anyone would feel.
_LEAST_LACK_MW = 1e-3
# Above 0, so that no heat is worth wasting.
_HEAT_COST = 1.0
_FIRST_WORTH, _LAST_WORTH = 1010.0, 1000.0
_TIME_LIMIT_S = 10.0
_PIPE_FIELDS = {"id", "from_zone", "to_zone", "capacity_mw", "reverse_capacity_mw", "loss"}


def offered_by_zone(orders: Iterable[Order], side: Side, period_count: int) -> dict[str, Values]:
    """What one participant's orders of a side could trade. Stores are on neither side."""
    by_zone = defaultdict(list)
    for order in traders(orders, side):
        by_zone[order.zone].append(order)
    return {zone: summed_mw(own, period_count)[side] for zone, own in by_zone.items()}


def total_by_zone(book: Book, parts: Iterable[Mapping[str, Values]]) -> dict[str, Values]:
    totals = {zone.id: np.zeros(book.period_count) for zone in book.zones}
    for part in parts:
        for zone, mw in part.items():
            totals[zone] += mw
    return totals


def lacking_mw(
    book: Book,
    supply_mw: Mapping[str, Values],
    stores: Iterable[tuple[str, Store]],
    demand_mw: Mapping[str, Values],
) -> dict[str, Values]:
    """By zone and period, the demand and standing loss that cannot be met.

    Only the horizon and the network are taken from `book`. `stores` each come with their zone.
    """
    needed_mw = total_by_zone(book, [demand_mw, standing_loss_mw(book)])
    if all((supply_mw[zone] >= mw).all() for zone, mw in needed_mw.items()):
        return total_by_zone(book, [])
    # The engine is loaded only by a server that is asked for this.
    from heatmarket.clearing.auction import clear

    worth = tuple(np.linspace(_FIRST_WORTH, _LAST_WORTH, book.period_count).tolist())
    orders: list[Order] = [_plain_store(f"store {n}", *each) for n, each in enumerate(stores)]
    for number, zone in enumerate(needed_mw):
        orders.append(_order(f"supply {number}", zone, "sell", _HEAT_COST, supply_mw[zone]))
        orders.append(_order(f"demand {number}", zone, "buy", worth, needed_mw[zone]))
    plain = Book(
        **book.model_dump(include={"delivery_day", "timezone", "period_minutes"}),
        periods=book.period_count,
        zones=tuple(Zone(id=zone) for zone in needed_mw),
        pipes=tuple(type(pipe)(**pipe.model_dump(include=_PIPE_FIELDS)) for pipe in book.pipes),
        orders=tuple(orders),
    )
    served_mw = clear(plain, time_limit=_TIME_LIMIT_S).outcome.accepted_mw
    lacks = (mw - served_mw[f"demand {number}"] for number, mw in enumerate(needed_mw.values()))
    return {
        zone: np.where(mw > _LEAST_LACK_MW, mw, 0.0)
        for zone, mw in zip(needed_mw, lacks, strict=True)
    }


def _order(
    name: str, zone: str, side: Side, price: float | tuple[float, ...], mw: Values
) -> SimpleOrder:
    quantity_mw = tuple(mw.clip(0, MAX_MW).tolist())
    return SimpleOrder(id=name, zone=zone, side=side, price=price, quantity_mw=quantity_mw)


def _plain_store(name: str, zone: str, store: Store) -> StorageOrder:
    """The heat above its least level, which it may use up."""
    kept = {"charge_mw", "discharge_mw", "charge_efficiency", "discharge_efficiency"}
    capacity_mwh = store.capacity_mwh - store.min_mwh
    net_inflow_mw = np.atleast_1d(np.subtract(store.inflow_mw, store.outflow_mw)).clip(min=0)
    return StorageOrder(
        **store.model_dump(include={*kept, "loss_per_hour"}),
        id=name,
        zone=zone,
        capacity_mwh=capacity_mwh,
        initial_mwh=min(max(store.opening_mwh - store.min_mwh, 0.0), capacity_mwh),
        inflow_mw=tuple(net_inflow_mw.tolist()) if net_inflow_mw.size > 1 else net_inflow_mw.item(),
        may_spill=True,
    )
