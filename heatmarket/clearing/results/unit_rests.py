"""Why a unit was off, in words for its owner."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import HALF_CENT, NEGLIGIBLE, PRICE_NOISE
from heatmarket.book import Book, UnitOrder
from heatmarket.book.orders import units_of
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.formulation.unit_limits import UnitLimits, unit_limits
from heatmarket.clearing.results.accounts import merit_order
from heatmarket.clearing.results.outcome import Outcome

RestCause = Literal[
    "outage",
    "minimum_rest",
    "stop_and_rest",
    "total",
    "no_price",
    "price",
    "costs",
    "minimum_run",
    "small_shortage",
    "no_room",
    "gap",
]


@dataclass(frozen=True)
class Rest:
    """Periods, counted from 1, in which a unit was off for one reason."""

    order: str
    first_period: int
    last_period: int
    cause: RestCause
    reason: str

    def __str__(self) -> str:
        span = f"periods {self.first_period} to {self.last_period}"
        if self.first_period == self.last_period:
            span = f"period {self.first_period}"
        return f"off in {span}: {self.reason}"


def rests(book: Book, outcome: Outcome, period_count: int | None = None) -> list[Rest]:
    """By unit and in time, for the first `period_count` periods.

    A reason rests on the unit's own order and its zone's prices, so it betrays no other order.
    """
    if not outcome.on:
        return []
    book = at_resolution(book)
    units = units_of(book.orders)
    count = period_count or book.period_count
    return [rest for unit in units for rest in _UnitRests(book, outcome, unit).within(count)]


class _UnitRests:
    """One unit beside its zone's prices. Arrays are by period."""

    def __init__(self, book: Book, outcome: Outcome, unit: UnitOrder) -> None:
        self._book = book
        self._unit = unit
        self._is_proven = outcome.status == "optimal"
        self._limits = limits = unit_limits(unit, book.period_count, book.period_hours)
        self._on: Mask = outcome.on[unit.id] > 0
        self._sold_mwh = book.period_hours * float(outcome.accepted_mw[unit.id].sum())
        self._prices = outcome.prices[unit.zone]
        self._margins = book.period_hours * _best_margins(unit, limits, self._prices)
        """What it would make on its heat, if it were on."""
        self._gains = self._margins - book.period_hours * np.asarray(unit.running_cost_per_h)

    def within(self, count: int) -> Iterator[Rest]:
        first = 0
        for state, periods in groupby(self._states()):
            end = first + len(list(periods))
            if state != "on" and first < count:
                cause = self._cause(first, end) if state == "free" else state
                reason = self._reason(cause, first, end)
                yield Rest(self._unit.id, first + 1, min(end, count), cause, reason)
            first = end

    def _states(self) -> Iterator[Literal["on", "free", "outage", "minimum_rest"]]:
        """A minimum rest is a reason only where the auction did not choose the stop before it."""
        rests_until = self._limits.rest_left
        was_on = self._unit.opens_on
        for period, is_on in enumerate(self._on.tolist()):
            if not self._limits.is_available[period]:
                if was_on:
                    rests_until = period + self._limits.shortest_rest
                yield "outage"
            elif is_on:
                yield "on"
            else:
                yield "minimum_rest" if period < rests_until else "free"
            was_on = is_on

    def _cause(self, first: int, end: int) -> RestCause:
        most_mwh = self._unit.max_total_mwh
        if np.isnan(self._prices[first:end]).all():
            return "no_price"
        if self._margins[first:end].max() <= HALF_CENT:
            return "price"
        if most_mwh is not None and self._sold_mwh >= most_mwh - NEGLIGIBLE:
            return "total"
        is_whole_rest = end - first <= self._limits.shortest_rest and self._follows_a_run(first)
        if is_whole_rest and self._margins[first:end].min() < -HALF_CENT:
            return "stop_and_rest"
        if self._best_run(first, end, 1) <= HALF_CENT:
            return "costs"
        if self._best_run(first, end, self._limits.shortest_run) <= HALF_CENT:
            return "minimum_run"
        if not self._is_proven:
            return "gap"
        is_short = (self._prices[first:end] >= self._book.price_cap - PRICE_NOISE).any()
        return "small_shortage" if is_short else "no_room"

    def _follows_a_run(self, period: int) -> bool:
        return bool(self._on[period - 1]) if period else self._unit.opens_on

    def _best_run(self, first: int, end: int, shortest: int) -> float:
        """The most that running in a part of the rest would make, at unchanged prices."""
        gains = np.concatenate([[0.0], self._gains[first:end].cumsum()])
        length = end - first
        start_cost = self._unit.start_cost
        # A run that goes on from the one before needs no start, and one that joins the next
        # brings that one's start forward. Neither has a minimum length, nor has the last of all.
        leads_to_run = end < len(self._on) and self._on[end]
        may_be_cut = end == len(self._on) or not self._limits.is_available[end]
        best = [-np.inf]
        if shortest <= length:
            lowest_before = np.minimum.accumulate(gains[: length + 1 - shortest])
            best.append((gains[shortest:] - lowest_before).max() - start_cost)
        if self._follows_a_run(first):
            best.append(gains[1:].max())
        if leads_to_run or may_be_cut:
            best.append(gains[-1] - gains[:-1].min() - (0.0 if leads_to_run else start_cost))
        return float(max(best))

    def _reason(self, cause: RestCause, first: int, end: int) -> str:
        unit = self._unit
        costs = [
            name
            for name, cost in (("start", unit.start_cost), ("running", unit.running_cost_per_h))
            if np.any(cost)
        ]
        obstacles = [f"its {' and '.join(costs)} cost"] if costs else []
        if least_mw := self._limits.least_mw[first:end].max():
            obstacles.append(f"its minimum load of {least_mw:g} MW")
        if max(self._limits.shortest_run, self._limits.shortest_rest) > 1:
            obstacles.append("its minimum times")
        if unit.has_limits:
            obstacles.append("its ramps or totals")
        named = ", ".join(obstacles[:-1]) + " and " * (len(obstacles) > 1)
        given = f"given {named}{obstacles[-1]}" if obstacles else "even so"
        when = "" if self._margins[first:end].min() > 0 else "at times "
        reasons: dict[RestCause, str] = {
            "outage": "its quantity is 0, or below its min_mw",
            "minimum_rest": f"it must rest for {unit.min_down_hours:g} h after a stop",
            "stop_and_rest": "it stops for hours in which the price is below its offer, and then "
            f"must rest for {unit.min_down_hours:g} h",
            "total": "it has reached its max_total_mwh",
            "no_price": "nobody trades in its zone",
            "price": "its offer is not below the price",
            "costs": f"it would not earn its {' and '.join(costs)} cost at these prices",
            "minimum_run": f"it would lose money over its minimum run of {unit.min_up_hours:g} h",
            "small_shortage": f"heat is short, but {given}, too little to run it for",
            "no_room": f"{when}the price is above its offer, but {given}, it would save nothing",
            "gap": "no better result with it was found in the time limit",
        }
        return reasons[cause]


def _best_margins(unit: UnitOrder, limits: UnitLimits, prices: Values) -> Values:
    """By period, for an hour: its minimum load, and above that every step that is in the money."""
    prices = np.nan_to_num(prices)
    margins = np.zeros(len(prices))
    for price, offered_mw, least_mw in merit_order(unit, limits.least_mw):
        margins += (prices - price) * np.where(prices > price, offered_mw, least_mw)
    return margins
