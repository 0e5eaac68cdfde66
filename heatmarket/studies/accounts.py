"""A run's heat and money, summed by zone, order, unit, store and pipe."""

from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.book import Book, Pipe, Store, UnitOrder
from heatmarket.book.orders import Side, Trader
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.unit_accounts import unit_account
from heatmarket.economics.sales import per_mwh
from heatmarket.studies.events import EventKind
from heatmarket.studies.run import Run


class ZoneAccount(NamedTuple):
    """A zone's prices, and what its buyers got and paid."""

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


class OrderAccount(NamedTuple):
    """The heat and money of an order that buys or sells."""

    side: Side
    zone: str
    accepted_mwh: float
    payment: float
    """Received at the prices; negative if paid."""
    uplift: float
    welfare: float
    """The accepted heat at its own prices: a buyer's adds, a seller's and other costs deduct."""


class UnitTotals(NamedTuple):
    """How a unit ran, what its starts and hours on cost, and the sum of its days' uplift."""

    starts: int
    hours_on: float
    start_costs: float
    running_costs: float
    uplift: float


class StandingLoss(NamedTuple):
    """The heat that the operator bought for standing losses, and what it paid."""

    mwh: float
    cost: float


class StoreAccount(NamedTuple):
    """The heat and money of a storage order, or of a zone's inertia."""

    zone: str
    charged_mwh: float
    discharged_mwh: float
    opening_mwh: float
    closing_mwh: float
    payment: float
    discharge_costs: float


class PipeAccount(NamedTuple):
    """The heat that a pipe carried either way, and the money that it earned the operator."""

    sent_mwh: float
    lost_mwh: float
    full_hours: float
    tariffs: float
    congestion: float


def zone_account(run: Run, zone: str, served_mw: Values) -> ZoneAccount:
    """`served_mw` is what the zone's buyers got, by period."""
    hours = run.study.timeline.period_hours
    cost = float(accounts.value_eur(served_mw, run.prices[zone], hours))
    served_mwh = accounts.energy_mwh(served_mw, hours)
    at_cap_mwh = _event_sum(run, "shortage", zone)
    return ZoneAccount(
        *accounts.price_statistics(run.prices[zone]),
        demand_cost=cost,
        served_mwh=served_mwh,
        unserved_mwh=at_cap_mwh + _event_sum(run, "unserved_below_cap", zone),
        paid_price=per_mwh(cost, served_mwh),
        unserved_at_cap_mwh=at_cap_mwh,
    )


def order_account(run: Run, order: Trader, unit: UnitTotals | None) -> OrderAccount:
    """The order's series must cover the delivered periods, as must those of a pipe below."""
    hours = run.study.timeline.period_hours
    accepted_mw = run.accepted_mw[order.id]
    bid_eur = accounts.bid_eur(order, accepted_mw, hours)
    other_costs = (
        unit.start_costs + unit.running_costs if unit else run.fixed_costs.get(order.id, 0.0)
    )
    return OrderAccount(
        side=order.side,
        zone=order.zone,
        accepted_mwh=accounts.energy_mwh(accepted_mw, hours),
        payment=order.sign * float(accounts.value_eur(accepted_mw, run.prices[order.zone], hours)),
        uplift=_uplift(run, order.id),
        welfare=-order.sign * bid_eur - other_costs,
    )


def unit_totals(run: Run, book: Book, unit: UnitOrder) -> UnitTotals:
    """`book` spans the delivered periods."""
    on = run.on[unit.id] > 0
    whole = unit_account(book, unit, on, run.accepted_mw[unit.id], run.prices[unit.zone])
    costs = whole.start_costs, whole.running_costs
    return UnitTotals(whole.starts, whole.hours_on, *costs, _uplift(run, unit.id))


def standing_loss(run: Run) -> StandingLoss:
    hours, by_zone = run.study.timeline.period_hours, run.standing_loss_mw.items()
    return StandingLoss(
        mwh=sum((accounts.energy_mwh(mw, hours) for _, mw in by_zone), 0.0),
        cost=sum((float(accounts.value_eur(mw, run.prices[z], hours)) for z, mw in by_zone), 0.0),
    )


def store_account(run: Run, name: str, zone: str, store: Store) -> StoreAccount:
    hours = run.study.timeline.period_hours
    net_mw = run.accepted_mw[name]
    discharged_mwh = accounts.energy_mwh(np.maximum(net_mw, 0), hours)
    return StoreAccount(
        zone=zone,
        charged_mwh=accounts.energy_mwh(np.maximum(-net_mw, 0), hours),
        discharged_mwh=discharged_mwh,
        opening_mwh=store.opening_mwh,
        closing_mwh=float(run.levels_mwh[name][-1]),
        payment=float(accounts.value_eur(net_mw, run.prices[zone], hours)),
        discharge_costs=store.discharge_cost * discharged_mwh,
    )


def pipe_account(run: Run, pipe: Pipe) -> PipeAccount:
    hours = run.study.timeline.period_hours
    flow_mw = run.flows_mw[pipe.id]
    sent_mwh = accounts.energy_mwh(np.abs(flow_mw), hours)
    at_ends = np.nan_to_num(run.prices[pipe.from_zone]), np.nan_to_num(run.prices[pipe.to_zone])
    rent, tariffs = accounts.pipe_income_eur(flow_mw, at_ends, 1 - pipe.loss, pipe.tariff, hours)
    return PipeAccount(
        sent_mwh=sent_mwh,
        lost_mwh=sent_mwh * pipe.loss,
        full_hours=accounts.full_hours(pipe, flow_mw, hours),
        tariffs=float(tariffs),
        congestion=float(rent),
    )


def _uplift(run: Run, order: str) -> float:
    return float(np.sum(run.uplift.get(order, 0.0)))


def _event_sum(run: Run, kind: EventKind, subject: str) -> float:
    return sum((e.amount for e in run.events if (e.kind, e.subject) == (kind, subject)), 0.0)
