"""A producer's feasibility over published days, from what its participant may know of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import dropwhile

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import values_of
from heatmarket.base.tolerances import PRICE_NOISE
from heatmarket.book import Pipe, SimpleOrder
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.feasibility import Feasibility, feasibility
from heatmarket.economics.sales import Sales, Unsold
from heatmarket.studies.unsold import unsold_mwh
from heatmarket_api.market.exposure import summed_mw
from heatmarket_api.market.names import book_id
from heatmarket_api.market.producers import DAILY_FIELDS, RegisteredProducer, get_producer
from heatmarket_api.market.results import OwnDay, own_days
from heatmarket_api.market.statements import lines_of_day, uplift_of_day
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

_DEMAND_WITHOUT_END_MW = 1e12


@dataclass(frozen=True)
class _DeliveredDay:
    """One producer's delivered periods of one day."""

    own: OwnDay
    orders: list[StoredDocument]
    stated: StoredDocument
    """The costs and availability that its offer stated."""

    @classmethod
    def of(cls, own: OwnDay, participant: str, producer: RegisteredProducer) -> "_DeliveredDay":
        names = {book_id(participant, name) for name in (producer.id, *producer.orders)}
        orders = [
            o for n, o in own.entry["orders"].items() if n in names and o.get("side") == "sell"
        ]
        return cls(own, orders, own.entry["offers"].get(book_id(participant, producer.id), {}))

    @property
    def count(self) -> int:
        return int(self.own.public["delivered_periods"])

    @property
    def period_hours(self) -> float:
        return float(self.own.public["period_minutes"] / 60)

    def delivered(self, series: object) -> Values:
        whole = np.broadcast_to(np.array(series, dtype=float), len(self.own.public["periods"]))
        return whole[: self.count]

    def sold_mw(self, order: StoredDocument) -> Values:
        return self.delivered(self.own.entry["accepted_mw"][order["id"]])

    def columns(self, capacity_mw: float) -> Values:
        """Rows: hours, MW available, MW sold, and the price that they fetched, uplift included."""
        sold_mw, revenue = np.zeros(self.count), np.zeros(self.count)
        for order in self.orders:
            prices = self.delivered(self.own.public["prices"][order["zone"]])
            sold_mw += self.sold_mw(order)
            revenue += self.sold_mw(order) * np.nan_to_num(prices)
            if uplift_eur := uplift_of_day(self.own.public, self.own.entry, order["id"]):
                shares = self.sold_mw(order) / self.sold_mw(order).sum()
                revenue += shares * uplift_eur / self.period_hours
        offered_mw = summed_mw(self.orders, len(self.own.public["periods"]))["sell"][: self.count]
        available_mw = np.maximum(np.minimum(offered_mw, capacity_mw), sold_mw)
        prices = np.divide(revenue, sold_mw, out=np.full(self.count, np.nan), where=sold_mw > 0)
        return np.array([self.delivered(self.period_hours), available_mw, sold_mw, prices])


def producer_feasibility(
    desk: MarketTransaction,
    participant: str,
    producer_id: str,
    first: date | None,
    last: date | None,
) -> Feasibility:
    """By today's registered costs, and the values that each day's offer stated in their place.

    With no first day, the report starts with the producer's first order.
    """
    producer = RegisteredProducer.model_validate(get_producer(desk, participant, producer_id))
    days = [
        _DeliveredDay.of(own, participant, producer)
        for own in own_days(desk, participant, first, last)
    ]
    if first is None:
        days = list(dropwhile(lambda day: not day.orders, days)) or days
    if not days:
        raise ProblemError("not_published", "no auction in these dates has a result")
    hours, available_mw, sold_mw, prices = np.hstack(
        [d.columns(producer.capacity_mw) for d in days]
    )
    dates = np.repeat([np.datetime64(day.own.day) for day in days], [day.count for day in days])
    sales = Sales(dates, hours, available_mw, sold_mw, prices)
    return feasibility(_as_run(producer, days), sales, _unsold(days), _earnings(days))


def _as_run(producer: RegisteredProducer, days: Sequence[_DeliveredDay]) -> RegisteredProducer:
    series = {
        name: np.concatenate([day.delivered(day.stated.get(name, usual)) for day in days])
        for name in DAILY_FIELDS
        if (usual := getattr(producer, name)) is not None and any(name in d.stated for d in days)
    }
    return producer.model_copy(update={name: tuple(v.tolist()) for name, v in series.items()})


def _earnings(days: Sequence[_DeliveredDay]) -> dict[str, float]:
    """EUR by the participant's own id of each store."""
    earnings: dict[str, float] = {}
    for own in (day.own for day in days):
        stores = {
            n: order for n, order in own.entry["orders"].items() if order["type"] == "storage"
        }
        for line in lines_of_day(own.day, own.version, own.public, own.entry | {"orders": stores}):
            earnings[line.order] = earnings.get(line.order, 0.0) + line.amount_eur
    return earnings


def _unsold(days: Sequence[_DeliveredDay]) -> Unsold | None:
    """The reasons are known for simple orders only."""
    if any(order["type"] != "simple" for day in days for order in day.orders):
        return None
    total = Unsold()
    for day in days:
        prices = {zone: day.delivered(each) for zone, each in day.own.public["prices"].items()}
        for order in day.orders:
            total += _unsold_of(_delivered_order(order, day), day.sold_mw(order), day, prices)
    return total


def _delivered_order(order: StoredDocument, day: _DeliveredDay) -> SimpleOrder:
    steps = [
        {name: day.delivered(step[name]).tolist() for name in ("price", "quantity_mw")}
        for step in order.get("steps") or [order]
    ]
    return SimpleOrder.model_validate(
        {"steps": steps, **{n: order[n] for n in ("id", "zone", "side")}}
    )


def _unsold_of(
    order: SimpleOrder, sold_mw: Values, day: _DeliveredDay, prices: SeriesByName
) -> Unsold:
    """How much others bid for is theirs to know, so demand is read from the public prices:
    there was none left where no heat moved, or where the order itself set the price."""
    pipes: Sequence[Pipe] = day.own.network.pipes
    bids = np.array([values_of(price) for price, _ in order.curve])
    sets_price = (np.abs(bids - prices[order.zone]) < PRICE_NOISE).any(axis=0)

    def reasons(has_takers: Values | bool) -> Unsold:
        demand = {z: ~np.isnan(p) * has_takers * _DEMAND_WITHOUT_END_MW for z, p in prices.items()}
        return unsold_mwh(order, sold_mw, pipes, prices, demand, day.period_hours)

    unsold, priced_out = reasons(True), reasons(~sets_price).priced_out
    no_demand = unsold.no_demand + unsold.priced_out - priced_out
    return replace(unsold, priced_out=priced_out, no_demand=no_demand)
