"""The operator's side of a day. It is reckoned from the network's heat, not from what is left."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from heatmarket.base.arrays import Values
from heatmarket.book import Pipe, Zone
from heatmarket.clearing.results.accounts import pipe_income_eur
from heatmarket.clearing.results.cents import to_cents
from heatmarket_api.market.invoicing.lines import (
    AccountPart,
    InvoiceLine,
    LineItem,
    LineKind,
    heat_item,
    money_item,
    not_empty,
)
from heatmarket_api.market.invoicing.prices import ZonePrices, last_prices
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.readings import ByMeter
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import unpacked
from heatmarket_api.store.tables import replan_results, results

_PARTS: tuple[AccountPart, ...] = ("congestion", "tariffs", "inertia", "standing_loss")


class _NetworkHeat(NamedTuple):
    """What a plan has the network do, by delivered period."""

    flows_mw: dict[str, Values]
    """By pipe."""
    inertia_mw: dict[str, Values]
    """By zone: discharge less charge."""
    standing_loss_mw: dict[str, Values]
    """By the zone in which it is bought."""


def of_plans(
    transaction: MarketTransaction, plans: Sequence[Plan], traded: Sequence[InvoiceLine]
) -> Iterator[InvoiceLine]:
    """Against `traded`, the participants' lines for a day's plans."""
    before = _NetworkHeat({}, {}, {})
    for number, plan in enumerate(plans):
        heat = _network_heat(transaction, plan, before)
        cents = sum(line.cents for line in traded if (line.replan or 0) == plan.number)
        yield from _of_last_plan(plans[: number + 1], heat, before, cents)
        before = heat


def _of_last_plan(
    plans: Sequence[Plan], heat: _NetworkHeat, before: _NetworkHeat, traded_cents: int
) -> list[InvoiceLine]:
    plan = plans[-1]
    prices = {z: np.nan_to_num(p) for z, p in last_prices([each.public for each in plans]).items()}
    items: dict[AccountPart, list[LineItem]] = {part: [] for part in _PARTS}
    for part, item in _items(plan, heat, before, prices):
        items[part].append(item)
    cents = {part: to_cents(float(sum(np.sum(i.amount) for i in items[part]))) for part in _PARTS}
    cents["rounding"] = -traded_cents - sum(cents.values())
    items["rounding"] = [money_item("rounding to cents", None, None, cents["rounding"] / 100)]
    kind: LineKind = "replan" if plan.number else "day_ahead"
    number = plan.number or None
    return [
        InvoiceLine(None, plan.day, kind, amount, not_empty(items[part]), None, number, part)
        for part, amount in cents.items()
        if amount
    ]


def _items(
    plan: Plan, heat: _NetworkHeat, before: _NetworkHeat, prices: ZonePrices
) -> Iterator[tuple[AccountPart, LineItem]]:
    hours, nothing = plan.period_hours, np.zeros(plan.delivered_periods)
    for pipe in plan.network.pipes:
        # As columns, each period counts as a pipe of its own.
        ends = prices[pipe.from_zone][:, None], prices[pipe.to_zone][:, None]
        now_eur, before_eur = (
            np.array(pipe_income_eur(mw[:, None], ends, 1 - pipe.loss, pipe.tariff, hours))
            for mw in (heat.flows_mw[pipe.id], before.flows_mw.get(pipe.id, nothing))
        )
        rent_eur, tariffs_eur = now_eur - before_eur
        yield "congestion", money_item(f"rent of pipe {pipe.id}", None, None, rent_eur)
        yield "tariffs", money_item(f"tariff of pipe {pipe.id}", None, None, tariffs_eur)
    for zone, mw in heat.inertia_mw.items():
        mwh = hours * (mw - before.inertia_mw.get(zone, nothing))
        yield "inertia", heat_item("the network's water", None, zone, mwh, prices[zone])
    for zone, mw in heat.standing_loss_mw.items():
        mwh = hours * (before.standing_loss_mw.get(zone, nothing) - mw)
        yield "standing_loss", heat_item("standing loss", None, zone, mwh, prices[zone])


def _network_heat(transaction: MarketTransaction, plan: Plan, before: _NetworkHeat) -> _NetworkHeat:
    network, count = plan.network, plan.delivered_periods
    if plan.number:
        query = select(*replan_results.c["book", "schedule"]).filter_by(number=plan.number)
    else:
        query = select(*results.c["book", "result"]).filter_by(version=plan.version)
    stored_book, stored_schedule = transaction.find(query, day=plan.day).one()
    schedule = unpacked(stored_schedule)
    flows_mw = {name: np.array(mw[:count]) for name, mw in schedule["flows_mw"].items()}
    inertia_mw = {
        zone.id: np.array(schedule["accepted_mw"][zone.inertia_id][:count])
        for zone in network.zones
        if zone.inertia_id in schedule["accepted_mw"]
    }
    loss_mw = _standing_loss_mw(plan, stored_book)
    for zone, mw in before.standing_loss_mw.items():
        loss_mw[zone][: plan.from_period - 1] = mw[: plan.from_period - 1]
    return _NetworkHeat(flows_mw, inertia_mw, loss_mw)


def _standing_loss_mw(plan: Plan, stored_book: bytes) -> dict[str, Values]:
    """As it was served, since it may have given way. A book begins at its plan's first period."""
    network = plan.network
    places: list[Zone | Pipe] = [*network.zones, *network.pipes]
    if not any(np.any(place.standing_loss_mw) for place in places):
        return {}
    book, first = unpacked(stored_book), plan.from_period - 1
    totals = {zone.id: np.zeros(plan.delivered_periods) for zone in network.zones}
    for place in (*book["zones"], *book.get("pipes", ())):
        mw = np.ravel(place.get("standing_loss_mw", 0.0))[: plan.delivered_periods - first]
        totals[place.get("from", place["id"])][first:] += mw
    return totals


def of_imbalance(
    day: date, settled: Sequence[InvoiceLine], off_mwh: ByMeter, spread: float
) -> list[InvoiceLine]:
    """The operator earns the spread, and takes the other side of the heat at the price."""
    spread_items, heat_items = [], []
    for (participant, zone), mwh in off_mwh.items():
        spreads = np.full(len(mwh), spread)
        what = f"spread on {participant}"
        spread_items.append(heat_item(what, None, zone, np.abs(mwh), spreads))
    for line in settled:
        for item in line.items:
            mwh, price = np.array(item.mwh), np.array(item.price)
            what = f"imbalance of {line.participant}"
            heat_items.append(heat_item(what, None, item.zone, -mwh, price + np.sign(mwh) * spread))
    spread_cents = to_cents(float(sum(np.sum(item.amount) for item in spread_items)))
    heat_cents = -sum(line.cents for line in settled) - spread_cents
    lines = (
        InvoiceLine(None, day, "imbalance", heat_cents, tuple(heat_items), account="heat"),
        InvoiceLine(None, day, "imbalance", spread_cents, tuple(spread_items), account="spread"),
    )
    return [line for line in lines if line.cents]
