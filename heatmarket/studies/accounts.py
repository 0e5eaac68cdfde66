"""A run's heat and money, summed by zone, order, store and pipe."""

from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.book import BlockOrder, Book, FlexibleOrder, Pipe, SimpleOrder, Store
from heatmarket.book.orders import Side, SidedOrder
from heatmarket.clearing.results.accounts import is_full
from heatmarket.economics.sales import per_mwh
from heatmarket.studies.events import EventKind
from heatmarket.studies.run import Run
from heatmarket.studies.unsold import merit_order


@dataclass(frozen=True)
class ZoneAccount:
    mean_price: float | None
    """Over the periods that have a price, each alike."""
    min_price: float | None
    max_price: float | None
    demand_cost: float
    served_mwh: float
    unserved_mwh: float
    paid_price: float | None
    """Demand cost for each MWh served."""
    unserved_at_cap_mwh: float
    """The part of the unserved heat that was wanted at any price: a shortage."""


@dataclass(frozen=True)
class OrderAccount:
    side: Side
    zone: str
    accepted_mwh: float
    payment: float
    """EUR received at the prices; negative if paid."""
    uplift: float
    welfare: float
    """The accepted heat at its own prices: a buyer's adds, a seller's and a fixed cost deduct."""


@dataclass(frozen=True)
class StoreAccount:
    zone: str
    charged_mwh: float
    discharged_mwh: float
    opening_mwh: float
    closing_mwh: float
    payment: float
    discharge_costs: float


@dataclass(frozen=True)
class PipeAccount:
    sent_mwh: float
    lost_mwh: float
    full_hours: float
    tariffs: float
    congestion: float


class RunAccounts:
    """Sums over a run. `book` holds the study's items over the delivered periods."""

    def __init__(self, run: Run, book: Book) -> None:
        self._run, self._book = run, book
        self._prices = {zone: np.nan_to_num(prices) for zone, prices in run.prices.items()}

    def zones(self) -> dict[str, ZoneAccount]:
        return {zone.id: self._zone(zone.id) for zone in self._book.zones}

    def orders(self) -> dict[str, OrderAccount]:
        return {o.id: self._order(o) for o in self._book.orders if o.type != "storage"}

    def stores(self) -> dict[str, StoreAccount]:
        return {name: self._store(name, zone, store) for name, zone, store in self._book.stores()}

    def pipes(self) -> dict[str, PipeAccount]:
        return {pipe.id: self._pipe(pipe) for pipe in self._book.pipes}

    def _total(self, per_hour: Values | float) -> float:
        return float(np.sum(per_hour)) * self._book.period_hours

    def _zone(self, zone: str) -> ZoneAccount:
        buyers = [
            order
            for order in self._book.orders
            if isinstance(order, SidedOrder) and order.side == "buy" and order.zone == zone
        ]
        served_mw = sum((self._run.accepted_mw[order.id] for order in buyers), np.zeros(1))
        cost, served_mwh = self._total(served_mw * self._prices[zone]), self._total(served_mw)
        prices = self._run.prices[zone][~np.isnan(self._run.prices[zone])]
        mean, least, most = (float(f(prices)) if prices.size else None for f in _STATISTICS)
        at_cap_mwh = self._event_sum("shortage", zone)
        return ZoneAccount(
            mean_price=mean,
            min_price=least,
            max_price=most,
            demand_cost=cost,
            served_mwh=served_mwh,
            unserved_mwh=at_cap_mwh + self._event_sum("unserved_below_cap", zone),
            paid_price=per_mwh(cost, served_mwh),
            unserved_at_cap_mwh=at_cap_mwh,
        )

    def _event_sum(self, kind: EventKind, subject: str) -> float:
        return sum(
            (e.amount for e in self._run.events if (e.kind, e.subject) == (kind, subject)), 0.0
        )

    def _order(self, order: SimpleOrder | BlockOrder | FlexibleOrder) -> OrderAccount:
        run, accepted_mw = self._run, self._run.accepted_mw[order.id]
        if isinstance(order, SimpleOrder):
            bid_eur = sum(
                self._total(price * mw) for price, _, mw in merit_order(order, accepted_mw)
            )
        else:
            bid_eur = order.price * self._total(accepted_mw)
        return OrderAccount(
            side=order.side,
            zone=order.zone,
            accepted_mwh=self._total(accepted_mw),
            payment=order.sign * self._total(accepted_mw * self._prices[order.zone]),
            uplift=run.uplift.get(order.id, 0.0),
            welfare=-order.sign * bid_eur - run.fixed_costs.get(order.id, 0.0),
        )

    def _store(self, name: str, zone: str, store: Store) -> StoreAccount:
        net_mw = self._run.accepted_mw[name]
        discharged_mwh = self._total(np.maximum(net_mw, 0))
        return StoreAccount(
            zone=zone,
            charged_mwh=self._total(np.maximum(-net_mw, 0)),
            discharged_mwh=discharged_mwh,
            opening_mwh=store.opening_mwh,
            closing_mwh=float(self._run.levels_mwh[name][-1]),
            payment=self._total(net_mw * self._prices[zone]),
            discharge_costs=store.discharge_cost * discharged_mwh,
        )

    def _pipe(self, pipe: Pipe) -> PipeAccount:
        flow_mw = self._run.flows_mw[pipe.id]
        sent_mw, is_forward = np.abs(flow_mw), flow_mw >= 0
        ends = self._prices[pipe.from_zone], self._prices[pipe.to_zone]
        bought_at, sold_at = np.where(is_forward, *ends), np.where(is_forward, *reversed(ends))
        return PipeAccount(
            sent_mwh=self._total(sent_mw),
            lost_mwh=self._total(sent_mw) * pipe.loss,
            full_hours=self._total(float(is_full(pipe, flow_mw).sum())),
            tariffs=self._total(sent_mw) * pipe.tariff,
            congestion=self._total(sent_mw * (sold_at * (1 - pipe.loss) - bought_at - pipe.tariff)),
        )


_STATISTICS = (np.mean, np.min, np.max)
