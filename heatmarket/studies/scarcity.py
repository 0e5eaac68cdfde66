"""When a study was short of heat, and what its prices would have been with a little more."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, SimpleOrder, UnitOrder
from heatmarket.book.orders import traders
from heatmarket.clearing.results.accounts import merit_order, unserved_periods
from heatmarket.economics.shortage import Scarcity
from heatmarket.reports.heat_cost import deliveries
from heatmarket.studies.run import Run


class ShortagePayments(NamedTuple):
    """For how long heat was short, and the share of demand's payments that the shortage priced."""

    hours: float = 0.0
    share: float = 0.0


def shortage_payments(run: Run, book: Book, scarcity: Scarcity) -> ShortagePayments:
    if not scarcity.is_short.any():
        return ShortagePayments()
    in_shortage = {
        zone: np.where(scarcity.is_short & scarcity.is_lifted(prices), prices, 0.0)
        for zone, prices in run.prices.items()
    }
    part, whole = (
        sum(zone.paid for zone in deliveries(book, run.accepted_mw, prices).values())
        for prices in (in_shortage, run.prices)
    )
    # Negative prices at other times can make the whole less than its part.
    share = part / max(whole, part) if part > 0 else 0.0
    return ShortagePayments(float(scarcity.is_short.sum()) * book.period_hours, share)


def scarcity_of(run: Run, book: Book) -> Scarcity:
    """`book` spans the delivered periods."""
    is_short = np.zeros(book.period_count, dtype=bool)
    if not any(event.kind == "shortage" for event in run.events):
        return Scarcity(is_short, book.price_cap)
    for order in traders(book.orders, "buy"):
        is_short |= unserved_periods(order, run.accepted_mw[order.id], book.price_cap)
    scarcity = Scarcity(is_short, book.price_cap, _dearest_offer(run, book))
    gains = {
        name: scarcity.gain_eur(run.accepted_mw[name] * book.period_hours, run.prices[zone])
        for name, zone, _ in book.stores()
    }
    return replace(scarcity, store_gains=gains)


def _dearest_offer(run: Run, book: Book) -> Values:
    """By period, the highest price below the cap among the offers that sold."""
    dearest = np.full(book.period_count, -np.inf)
    for order in traders(book.orders, "sell"):
        sold_mw = run.accepted_mw[order.id]
        if isinstance(order, SimpleOrder | UnitOrder):
            steps = [(price, mw) for price, _, mw in merit_order(order, sold_mw)]
        else:
            steps = [(np.asarray(order.price), sold_mw)]
        for price, mw in steps:
            counts = (mw > QUANTITY_NOISE) & (price < book.price_cap)
            dearest = np.where(counts, np.maximum(dearest, price), dearest)
    return dearest
