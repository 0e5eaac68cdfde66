"""A producer's feasibility over published days, from what its participant may know of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import dropwhile

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import Trader, traders
from heatmarket.clearing.results.offers import paid_as_bid
from heatmarket.economics.appraisal import feasibility
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import Sales, Unsold
from heatmarket.economics.shortage import Scarcity
from heatmarket_api.market.exposure import summed_mw
from heatmarket_api.market.invoicing.awards import holding_of
from heatmarket_api.market.names import book_id, own_id_of
from heatmarket_api.market.plans import Plan, plans_of_days
from heatmarket_api.market.producers import (
    DAILY_FIELDS,
    RegisteredProducer,
    get_producer,
    producer_of,
)
from heatmarket_api.market.results import OwnDay
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.unsold import unsold_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument


@dataclass(frozen=True)
class _DeliveredDay:
    """One producer's delivered periods of one day."""

    plans: Sequence[Plan]
    own: OwnDay
    """Its participant's part of the last plan."""
    orders: list[Trader]
    """The sell orders that count as its sales."""
    stated: list[StoredDocument]
    """By plan: the costs and availability that its offer stated."""

    @classmethod
    def of(
        cls, plans: Sequence[Plan], participant: str, producer: RegisteredProducer
    ) -> "_DeliveredDay":
        parts = [plan.part_of(participant) for plan in plans]
        names = {book_id(participant, name) for name in (producer.id, *producer.orders)}
        sales = [order for order in traders(parts[-1].orders, "sell") if order.id in names]
        stated = [part.entry["offers"].get(book_id(participant, producer.id), {}) for part in parts]
        return cls(plans, parts[-1], sales, stated)

    def table(self, capacity_mw: float) -> Values:
        """By figure and delivered period: hours, MW available, MW sold, price and uplift."""
        own = self.own
        count = own.delivered_periods
        sold_mw = sum((own.accepted_mw(order)[:count] for order in self.orders), np.zeros(count))
        heat_eur, beside_eur = self._revenue()
        uplift = np.pad([beside_eur], (0, count - 1))
        offered_mw = summed_mw(self.orders, len(own.public["periods"]))["sell"][:count]
        available_mw = np.maximum(np.minimum(offered_mw, capacity_mw), sold_mw)
        sold_mwh = sold_mw * own.period_hours
        prices = np.divide(heat_eur, sold_mwh, out=np.full(count, np.nan), where=sold_mw > 0)
        return np.array([own.delivered(own.period_hours), available_mw, sold_mw, prices, uplift])

    def _revenue(self) -> tuple[Values, float]:
        """For the last plan's heat, by delivered period; and beside that, for the day.

        Each MWh counts at the price of the plan that accepted it, or as bid at its own offer.
        """
        holdings = {order.id: holding_of(self.plans, order.id) for order in self.orders}
        is_as_bid = self.own.network.settlement == "pay-as-bid"
        heat_eur = np.zeros(self.own.delivered_periods)
        for lot in (lot for holding in holdings.values() for lot in holding.lots):
            heat_eur += lot.mwh * (lot.offer if is_as_bid else lot.price)
        if not is_as_bid:
            return heat_eur, sum((self.plans[-1].uplift.get(name, 0.0) for name in holdings), 0.0)
        kept = paid_as_bid({name: holding.sale for name, holding in holdings.items()})
        return heat_eur, round(sum(kept.values()) - float(heat_eur.sum()), 2)

    def cost_series(self, name: str, usual: object) -> Values:
        """By delivered period: a field as the offer stated it in that period's last plan."""
        series = np.empty(self.own.delivered_periods)
        for plan, stated in zip(self.plans, self.stated, strict=True):
            rest = slice(plan.from_period - 1, None)
            series[rest] = self.own.delivered(stated.get(name, usual))[rest]
        return series

    @property
    def units(self) -> list[UnitOrder]:
        return [order for order in self.orders if isinstance(order, UnitOrder)]

    def on(self) -> Mask:
        """By delivered period: whether any of its units is on."""
        on = np.zeros(self.own.delivered_periods, dtype=bool)
        for unit in self.units:
            on |= self.own.is_on(unit)
        return on

    def starts(self) -> int:
        return sum(int(self.own.entry["units"][unit.id]["starts"]) for unit in self.units)


def producer_feasibility(
    transaction: MarketTransaction,
    participant: str,
    producer_id: str,
    first: date | None,
    last: date | None,
) -> Feasibility:
    """By today's registered costs, and the values that each day's offer stated in their place.

    With no first day, the report starts with the producer's first order.
    """
    registered = get_producer(transaction, participant, producer_id)
    producer = producer_of(registered)
    published = plans_of_days(transaction, participant, first, last)
    days = [_DeliveredDay.of(day.plans, participant, producer) for day in published]
    if first is None:
        days = list(dropwhile(lambda day: not day.orders, days)) or days
    if not days:
        raise ProblemError("not_published", "no auction in these dates has a result")
    tables = [day.table(producer.capacity_mw) for day in days]
    hours, available_mw, sold_mw, prices, uplift = np.hstack(tables)
    counts = [day.own.delivered_periods for day in days]
    dates = np.repeat([np.datetime64(day.own.day) for day in days], counts)
    sales = Sales(
        *(dates, hours, available_mw, sold_mw, prices),
        uplift=uplift,
        on=np.concatenate([day.on() for day in days]) if any(day.units for day in days) else None,
        starts=sum(day.starts() for day in days),
        currency=transaction.currency(),
        scarcity=_scarcity(days, producer.zone),
    )
    return feasibility(_as_run(producer, days), sales, _unsold(days), _earnings(days))


def _as_run(producer: RegisteredProducer, days: Sequence[_DeliveredDay]) -> RegisteredProducer:
    """The producer with a series, by delivered period, for each field that some offer stated."""
    stated_names = {name for day in days for stated in day.stated for name in stated}
    series = {
        name: np.concatenate([day.cost_series(name, usual) for day in days])
        for name in DAILY_FIELDS
        if (usual := getattr(producer, name)) is not None and name in stated_names
    }
    return producer.model_copy(update={name: tuple(v.tolist()) for name, v in series.items()})


def _scarcity(days: Sequence[_DeliveredDay], zone: str) -> Scarcity:
    """What others lacked is theirs to know, so a shortage is read from the public prices."""
    highest, in_zone, caps = [], [], []
    for own in (day.own for day in days):
        prices = {name: own.delivered(each) for name, each in own.public["prices"].items()}
        highest.append(np.fmax.reduce(list(prices.values())))
        in_zone.append(prices.get(zone, own.delivered(None)))
        caps.append(own.delivered(own.network.price_cap))
    scarcity = Scarcity.from_prices(*map(np.concatenate, (highest, in_zone, caps)))
    if not scarcity.is_short.any():
        return scarcity
    gains: dict[str, float] = {}
    for own, cap in zip((day.own for day in days), caps, strict=True):
        for store in (order for order in own.orders if isinstance(order, StorageOrder)):
            net_mwh = own.delivered(own.accepted_mw(store)) * own.period_hours
            prices_there = own.delivered(own.public["prices"][store.zone])
            gain = replace(scarcity, price_cap=cap).gain_eur(net_mwh, prices_there)
            name = own_id_of(store.id)
            gains[name] = gains.get(name, 0.0) + gain
    return replace(scarcity, store_gains=gains)


def _earnings(days: Sequence[_DeliveredDay]) -> dict[str, float]:
    """Money by the participant's own id of each store."""
    earnings: dict[str, float] = {}
    for plan in (plan for day in days for plan in day.plans):
        for store in (order for order in plan.orders.values() if isinstance(order, StorageOrder)):
            name = own_id_of(store.id)
            earnings[name] = earnings.get(name, 0.0) + plan.payments.get(store.id, 0.0)
    return earnings


def _unsold(days: Sequence[_DeliveredDay]) -> Unsold | None:
    """The reasons are known for simple orders and units only."""
    total = Unsold()
    for day in days:
        for order in day.orders:
            if not isinstance(order, SimpleOrder | UnitOrder):
                return None
            total += unsold_of(order, day.own)
    return total
