"""A unit's starts, costs and uplift, which the settlement, studies and the service share.

Series are by period. With `period_count`, only so many first periods count: the delivered ones.
"""

from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Book, UnitOrder
from heatmarket.book.book import EarlierBid
from heatmarket.book.orders import units_of
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.formulation.unit_limits import starts_and_stops, unit_limits
from heatmarket.clearing.results.accounts import delivered_share, merit_order
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.outcome import Outcome


class UnitAccount(NamedTuple):
    """What one unit did, and its money. The uplift is in whole cents."""

    starts: int
    hours_on: float
    start_costs: float
    running_costs: float
    loss: float
    """What it loses at the prices by its own bid, starts and running costs counted; else 0."""
    uplift: float
    """Less than the loss only in a market, where forced hours count at the earlier bid."""


def unit_accounts(
    book: Book, outcome: Outcome, period_count: int | None = None
) -> dict[str, UnitAccount]:
    """By unit, sorted by id."""
    if not outcome.on:
        return {}
    book = at_resolution(book)
    units = units_of(book.orders)
    return {
        unit.id: unit_account(
            book,
            unit,
            outcome.on[unit.id] > 0,
            outcome.accepted_mw[unit.id],
            outcome.prices[unit.zone],
            period_count,
        )
        for unit in units
    }


def delivered_uplift(book: Book, outcome: Outcome, period_count: int) -> dict[str, float]:
    """By order that gets any: the uplift of the first periods.

    A unit's is reckoned on those periods alone. Another order's is their share of the whole.
    """
    units = unit_accounts(book, outcome, period_count)
    amounts = {
        name: eur * delivered_share(outcome.accepted_mw[name], period_count)
        for name, eur in outcome.uplift.items()
        if eur
    }
    amounts |= {name: account.uplift for name, account in units.items()}
    return {name: eur for name, eur in amounts.items() if eur}


def supply_first_uplift(book: Book, outcome: Outcome, period_count: int) -> float:
    """The delivered uplift that `welfare` pricing causes. Units get theirs under either pricing."""
    uplift = delivered_uplift(book, outcome, period_count)
    return sum(eur for name, eur in uplift.items() if name not in outcome.on)


def unit_account(
    book: Book,
    unit: UnitOrder,
    on: Mask,
    accepted_mw: Values,
    prices: Values,
    period_count: int | None = None,
) -> UnitAccount:
    """The series span the book's horizon. A null price is NaN."""
    hours = book.period_hours
    counted = np.arange(len(on)) < (period_count or len(on))
    prices = np.nan_to_num(prices)
    starts, _ = starts_and_stops(on, unit.opens_on)
    running_eur = hours * np.asarray(unit.running_cost_per_h) * on
    steps = merit_order(unit, accepted_mw)
    losses = hours * sum((price - prices) * mw for price, _, mw in steps)
    losses = losses + running_eur + unit.start_cost * starts
    loss = owed = float(losses[counted].sum())
    if earlier := next((bid for bid in book.earlier_bids if bid.order == unit.id), None):
        forced = counted & is_forced(unit, len(on), hours)
        agreed = hours * _losses_at(earlier, on, accepted_mw, prices)
        owed -= max(0.0, float((losses - agreed)[forced].sum()))
    start_count = int(starts[counted].sum())
    return UnitAccount(
        starts=start_count,
        hours_on=hours * int(on[counted].sum()),
        start_costs=unit.start_cost * start_count,
        running_costs=float(running_eur[counted].sum()),
        loss=max(loss, 0.0),
        uplift=to_cents(max(owed, 0.0)) / 100,
    )


def is_forced(unit: UnitOrder, period_count: int, hours: float) -> Mask:
    """By period: its own order, and not the auction, decides that it runs.

    So it is while its opening state keeps it on, and throughout if it states a minimum total.
    """
    if unit.min_total_mwh:
        return np.ones(period_count, dtype=bool)
    return np.arange(period_count) < len(unit_limits(unit, period_count, hours).forced_mw())


def _losses_at(earlier: EarlierBid, on: Mask, accepted_mw: Values, prices: Values) -> Values:
    """For each hour, by period. Output beyond what that bid forces counts only where it gains."""
    is_agreed = np.arange(len(on)) < len(earlier.forced_mw)
    agreed_mw = np.zeros(len(on))
    agreed_mw[is_agreed] = earlier.forced_mw[: len(on)]
    agreed_mw = np.minimum(agreed_mw, accepted_mw)
    margin = np.zeros(len(on)) if earlier.price is None else earlier.price - prices
    losses: Values = margin * agreed_mw + np.minimum(margin, 0.0) * (accepted_mw - agreed_mw)
    share = np.minimum(accepted_mw / earlier.min_mw, 1.0) if earlier.min_mw else 1.0
    return losses + earlier.running_cost_per_h * share * (on & is_agreed)
