"""What a market remembers of each unit: its state, and the bid on which it was last kept running.

A unit's own order can hold it on: by a minimum run, a slow ramp or a minimum total. Such forced
hours are made good at no more than the remembered bid, and only on the output that this bid forces.
So the bid keeps its own count of hours and its own output, which no later order can restate.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import zip_longest

import numpy as np
from pydantic import BaseModel

from heatmarket.base.arrays import Indices
from heatmarket.base.errors import quote
from heatmarket.base.fields import MAX_HOURS
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import Book, UnitOrder
from heatmarket.book.book import EarlierBid
from heatmarket.book.calendar import Horizon, midnight
from heatmarket.book.orders import stated_prices, units_of
from heatmarket.clearing.formulation.unit_limits import unit_limits, whole_periods
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_accounts import UnitAccount, is_forced
from heatmarket.studies.carry import Closing, UnitState
from heatmarket_api.market.exposure import cost_per_h
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.store.documents import StoredDocument

_ABSENCE_KEPT = timedelta(days=400)
MOST_ABSENT_UNITS = 100
"""Of one participant. Those that have been away longest are forgotten first."""


class RunningBid(BaseModel):
    """The terms on which an auction chose to have a unit on, as they stand at a day's end."""

    price: float
    """For each MWh at minimum load."""
    running_cost_per_h: float
    min_mw: float
    run_left_hours: float
    ramp_down_mw_per_h: float | None
    output_mw: float | None
    """From which it ramps down; None where ramps are free."""

    def forced_mw(self, book: Book) -> list[float]:
        """The output that it forces in the book's first periods."""
        unit = UnitOrder.model_construct(
            id="",
            zone="",
            price=self.price,
            # It has no capacity of its own, but one of 0 would be an outage.
            quantity_mw=max(self.min_mw, self.output_mw or 0.0) + 1.0,
            min_mw=self.min_mw,
            min_up_hours=self.run_left_hours,
            on_for_hours=0.0,
            ramp_down_mw_per_h=self.ramp_down_mw_per_h,
            initial_mw=self.output_mw,
        )
        return unit_limits(unit, book.period_count, book.period_hours).forced_mw()

    def after(self, hours: float, output_mw: float | None) -> "RunningBid":
        left = max(0.0, self.run_left_hours - hours)
        return self.model_copy(update={"run_left_hours": left, "output_mw": output_mw})


class KnownUnit(BaseModel):
    """One unit at a day's end."""

    day: date
    """The last on which it took part."""
    zone: str
    is_on: bool
    hours: float
    bid: RunningBid | None = None

    @property
    def state(self) -> UnitState:
        return UnitState(self.is_on, self.hours)

    def after_gap(self, hours: float) -> "KnownUnit":
        """With no auction to say otherwise, it stays as it was."""
        bid = self.bid and self.bid.after(hours, None)
        return self.model_copy(update={"hours": min(self.hours + hours, MAX_HOURS), "bid": bid})

    def after_absence(self, hours: float) -> "KnownUnit":
        off_hours = min(hours if self.is_on else self.hours + hours, MAX_HOURS)
        return KnownUnit(day=self.day, zone=self.zone, is_on=False, hours=off_hours)


KnownUnits = Mapping[str, KnownUnit]
"""By id in the book."""


def known_at_opening(last: StoredDocument | None, day: Horizon) -> KnownUnits:
    """The units of the last closing document, as the day begins."""
    if last is None:
        return {}
    known = {name: KnownUnit.model_validate(unit) for name, unit in last.get("units", {}).items()}
    ended = midnight(date.fromisoformat(last["day"]) + ONE_DAY, day.timezone)
    gap_hours = (midnight(day.delivery_day, day.timezone).timestamp() - ended.timestamp()) / 3600
    return {name: unit.after_gap(gap_hours) for name, unit in known.items()} if gap_hours else known


def earlier_bids(book: Book, known: KnownUnits) -> tuple[EarlierBid, ...]:
    """One for every unit: without it, all that a unit's own order forces would be made good."""
    bids = []
    for unit in units_of(book.orders):
        if bid := _bid_of(unit, known):
            terms = bid.model_dump(include={"price", "running_cost_per_h", "min_mw"})
            bids.append(EarlierBid(order=unit.id, forced_mw=_agreed_mw(unit, bid, book), **terms))
        else:
            bids.append(EarlierBid(order=unit.id))
    return tuple(bids)


def opening_notices(stated: Book, opened: Book, known: KnownUnits) -> Iterator[tuple[str, str]]:
    """`opened` is the `stated` book with the carried states."""
    for as_sent, unit in zip(units_of(stated.orders), units_of(opened.orders), strict=True):
        before = known.get(unit.id)
        is_carried = not as_sent.opens_on and as_sent.off_for_hours is None
        if before and is_carried and _rests_after_absence(unit, before, opened):
            since = f"it took no part after {before.day}"
            yield unit.id, f"{since}, so it opened off for {quote(before.hours)} h, and must rest"
        forced_count = len(unit_limits(unit, opened.period_count, opened.period_hours).forced_mw())
        if forced_count and not _bid_of(unit, known):
            hours = quote(forced_count * opened.period_hours)
            why = f"this market did not start it in zone {quote(unit.zone)}"
            yield unit.id, f"its first {hours} h are forced, and earn no uplift, because {why}"


def uplift_notices(book: Book, accounts: Mapping[str, UnitAccount]) -> Iterator[tuple[str, str]]:
    """For each unit whose loss is not made good in full."""
    bids = {bid.order: bid for bid in book.earlier_bids}
    for unit in units_of(book.orders):
        account = accounts[unit.id]
        if to_cents(account.uplift) >= to_cents(account.loss):
            continue
        why = "hours that its own order forces earn none unless this market started it"
        if (price := bids[unit.id].price) is not None:
            why = (
                "hours that its own order forces count at no more than the bid on which it was "
                f"started, {price:,.2f} {book.currency}/MWh, and only on what that bid forces"
            )
        if unit.min_total_mwh:
            why += "; a min_total_mwh forces every hour"
        uplift = f"its uplift of {account.uplift:,.2f} {book.currency}"
        yield unit.id, f"{uplift} is less than its loss of {account.loss:,.2f}, because {why}"


def known_at_close(
    known: KnownUnits, book: Book, result: Result, closing: Closing, delivered: int
) -> StoredDocument:
    """By unit, for the closing document. `book` is the one from before anything gave way."""
    after = absent_units(known, book, delivered * book.period_hours)
    for unit, eased in zip(units_of(book.orders), units_of(result.book.orders), strict=True):
        is_on, hours = closing.units[unit.id]
        bid = None
        if is_on:
            on = result.outcome.on[unit.id][:delivered]
            bid = _bid_at_close(unit, eased, on, closing, book, _bid_of(unit, known))
        after[unit.id] = KnownUnit(
            day=book.delivery_day, zone=unit.zone, is_on=is_on, hours=hours, bid=bid
        )
    return {name: unit.model_dump(mode="json") for name, unit in after.items()}


def _bid_of(unit: UnitOrder, known: KnownUnits) -> RunningBid | None:
    """A bid holds for one unbroken run, and only against the prices of the zone it was made in."""
    before = known.get(unit.id)
    return before.bid if before and before.zone == unit.zone and unit.opens_on else None


def _agreed_mw(unit: UnitOrder, bid: RunningBid, book: Book) -> tuple[float, ...]:
    """By forced period: the most output whose loss is made good, which is what the bid forces.

    The auction may raise a ramping unit for a dear hour, and so hold it up in cheap ones. That is
    its own choice, and counts too, if the order forces no more than the bid and lures it with no
    lower price.
    """
    agreed_mw = bid.forced_mw(book)
    limits = unit_limits(unit, book.period_count, book.period_hours)
    own_mw = limits.forced_mw()
    forces_more = unit.min_total_mwh or any(
        own > agreed + RESOLUTION for own, agreed in zip_longest(own_mw, agreed_mw, fillvalue=0.0)
    )
    if unit.has_ramps and not forces_more and min(stated_prices(unit)) > bid.price - RESOLUTION:
        return tuple(limits.most_mw[: len(agreed_mw)].tolist())
    return tuple(agreed_mw)


def _rests_after_absence(unit: UnitOrder, before: KnownUnit, book: Book) -> bool:
    was_absent = not before.is_on and before.day < book.delivery_day - ONE_DAY
    return was_absent and whole_periods(unit.min_down_hours - before.hours, book.period_hours) > 0


def absent_units(known: KnownUnits, book: Book, hours: float) -> dict[str, KnownUnit]:
    """The units that took no part, and so were off all day."""
    present = {unit.id for unit in units_of(book.orders)}
    kept: dict[str, KnownUnit] = {}
    counts: Counter[str] = Counter()
    for name in sorted(known.keys() - present, key=lambda n: (known[n].day, n), reverse=True):
        counts[owner_of(name)] += 1
        is_recent = book.delivery_day - known[name].day < _ABSENCE_KEPT
        if is_recent and counts[owner_of(name)] <= MOST_ABSENT_UNITS:
            kept[name] = known[name].after_absence(hours)
    return kept


def _bid_at_close(
    unit: UnitOrder,
    eased: UnitOrder,
    on: Indices,
    closing: Closing,
    book: Book,
    earlier: RunningBid | None,
) -> RunningBid | None:
    """Today's bid if the auction was free to have the unit off in its present run; else the last.

    `on` is by delivered period.
    """
    delivered = len(on)
    output_mw = closing.accepted_mw[unit.id]
    first = 0 if on.all() else int(np.flatnonzero(on == 0)[-1]) + 1
    runs_on = first == 0 and unit.opens_on
    # A minimum run that gave way frees a later start, but does not renew the run's own bid.
    forced = is_forced(unit if runs_on else eased, book.period_count, book.period_hours)
    chosen = first + np.flatnonzero(~forced[first:delivered])
    if chosen.size:
        return _new_bid(unit, book, chosen, delivered, closing.units[unit.id].hours, output_mw)
    if earlier is None or not runs_on:
        return None
    own_mw = unit_limits(unit, book.period_count, book.period_hours).forced_mw()
    if unit.min_total_mwh or output_mw <= own_mw[delivered - 1] + RESOLUTION:
        # The order set this output, not the auction, so it counts as far as the bid agreed to it.
        agreed_mw = earlier.forced_mw(book)[delivered - 1 :]
        output_mw = min(output_mw, agreed_mw[0] if agreed_mw else 0.0)
    return earlier.after(delivered * book.period_hours, output_mw)


def _new_bid(
    unit: UnitOrder, book: Book, chosen: Indices, delivered: int, hours_on: float, output_mw: float
) -> RunningBid:
    """The means over the `chosen` periods.

    The auction also weighed what the look-ahead asks for the rest of the run, so where that is
    less, or ends in an outage, the bid is held to it.
    """
    limits = unit_limits(unit, book.period_count, book.period_hours)
    terms = _mean_terms(unit, book, chosen)
    run_left_hours = max(0.0, unit.min_up_hours - hours_on)
    if (outages := np.flatnonzero(~limits.is_available[delivered:])).size:
        run_left_hours = min(run_left_hours, int(outages[0]) * book.period_hours)
    bid = RunningBid(
        run_left_hours=run_left_hours,
        ramp_down_mw_per_h=unit.ramp_down_mw_per_h,
        output_mw=output_mw if limits.is_available[delivered : delivered + 1].all() else None,
        **terms,
    )
    ahead = np.arange(delivered, min(delivered + len(bid.forced_mw(book)), book.period_count))
    if not (ahead := ahead[limits.is_available[ahead]]).size:
        return bid
    foreseen = _mean_terms(unit, book, ahead)
    return bid.model_copy(update={name: min(terms[name], foreseen[name]) for name in terms})


def _mean_terms(unit: UnitOrder, book: Book, periods: Indices) -> dict[str, float]:
    least_mw = unit_limits(unit, book.period_count, book.period_hours).least_mw
    if least_mw[periods].any():
        prices, weights = cost_per_h(unit, least_mw) / least_mw.clip(min=RESOLUTION), least_mw
    else:
        step_prices, step_mw = step_tables(unit, book.period_count)
        prices, weights = np.where(step_mw > 0, step_prices, np.inf).min(axis=0), least_mw + 1.0
    running = np.broadcast_to(np.asarray(unit.running_cost_per_h), book.period_count)
    means = {
        "price": np.average(prices[periods], weights=weights[periods]),
        "running_cost_per_h": running[periods].mean(),
        "min_mw": least_mw[periods].mean(),
    }
    # The mean of equal numbers may lie a hair beyond them, and so beyond what a book may hold.
    return {name: float(f"{mean:.12g}") for name, mean in means.items()}
