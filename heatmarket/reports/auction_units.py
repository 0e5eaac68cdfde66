"""What the units of one auction did, and why they were off, for the summary and the page."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import BlockOrder, Book, FlexibleOrder, SimpleOrder, UnitOrder
from heatmarket.book.orders import Trader, traders
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_accounts import unit_accounts
from heatmarket.clearing.results.unit_rests import Rest
from heatmarket.files.tables.reading import counted
from heatmarket.reports.charts import period_labels

_MOST_SPANS_NAMED = 2
MOST_SHORTAGE_NOTES = 3


class UnitFigures(NamedTuple):
    """The payment is what its heat earns at the prices. The uplift comes on top."""

    unit: str
    zone: str
    starts: int
    hours_on: float
    energy_mwh: float
    payment: float
    start_costs: float
    running_costs: float
    uplift: float


class TimeOff(NamedTuple):
    """All the time in which one unit was off for one reason."""

    unit: str
    hours: float
    when: str
    reason: str

    @property
    def words(self) -> str:
        return f"off {self.when}: {self.reason}"


def unit_figures(result: Result) -> list[UnitFigures]:
    """Those that get most uplift come first, and then those that sell most."""
    book, outcome = result.book, result.outcome
    zones = {order.id: order.zone for order in book.orders}
    figures = [
        UnitFigures(
            unit,
            zones[unit],
            account.starts,
            account.hours_on,
            accounts.energy_mwh(outcome.accepted_mw[unit], book.period_hours),
            float(outcome.payments[unit]),
            round(account.start_costs, 2),
            round(account.running_costs, 2),
            float(outcome.uplift.get(unit, 0.0)),
        )
        for unit, account in unit_accounts(book, outcome).items()
    ]
    return sorted(figures, key=lambda unit: (-unit.uplift, -unit.energy_mwh))


def times_off(book: Book, rests: Iterable[Rest]) -> list[TimeOff]:
    """In the sequence of the rests."""
    return _times_off(book, rests, defaultdict(lambda: np.ones(book.period_count, dtype=bool)))


def notes_with_units(result: Result, rests: Sequence[Rest]) -> list[str]:
    """The result's notes. That of a shortage, always the first, is followed by who was off."""
    if not rests:
        return list(result.notes)
    is_wanted = short_periods_by_zone(result)
    by_unit = {order.id: is_wanted[order.zone] for order in result.book.orders}
    missed = sorted(_times_off(result.book, rests, by_unit), key=lambda off: -off.hours)
    named, others = missed[:MOST_SHORTAGE_NOTES], missed[MOST_SHORTAGE_NOTES:]
    notes = [f"While heat was short, unit {quote(off.unit)} was {off.words}." for off in named]
    if unnamed := {off.unit for off in others} - {off.unit for off in named}:
        notes.append(more_units_note(len(unnamed)))
    return [*result.notes[:1], *notes, *result.notes[1:]]


def more_units_note(count: int) -> str:
    return f"While heat was short, {counted(count, 'more unit')} stood off too."


def _times_off(book: Book, rests: Iterable[Rest], counts: dict[str, Mask]) -> list[TimeOff]:
    """`counts` says by unit and period which of its time off is of interest."""
    is_off: dict[tuple[str, str], Mask] = defaultdict(lambda: np.zeros(book.period_count, bool))
    for rest in rests:
        periods = slice(rest.first_period - 1, rest.last_period)
        is_off[rest.order, rest.reason][periods] = counts[rest.order][periods]
    starts = period_labels(book.period_starts())
    return [
        TimeOff(unit, book.period_hours * int(off.sum()), _when(off, starts, book), reason)
        for (unit, reason), off in is_off.items()
        if off.any()
    ]


def _when(is_off: Mask, starts: Sequence[str], book: Book) -> str:
    if is_off.all():
        return "throughout"
    edges = [*starts, "the end"]
    changes = np.flatnonzero(np.diff(is_off, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"from {edges[first]} to {edges[end]}" for first, end in changes.tolist()]
    if len(spans) <= _MOST_SPANS_NAMED:
        return " and ".join(spans)
    hours = book.period_hours * int(is_off.sum())
    return f"{len(spans):,} times, for {hours:,g} h in all, first {spans[0]}"


def short_periods_by_zone(result: Result) -> dict[str, Mask]:
    """By period: heat is short in the zone, or in one that pipes with room lead to."""
    book, outcome = at_resolution(result.book), result.outcome
    is_wanted = {zone.id: np.zeros(book.period_count, dtype=bool) for zone in book.zones}
    bids = accounts.unserved_bids(book, outcome.accepted_mw, book.period_count)
    short = {bid.order for bid in bids if bid.at_cap_mwh}
    for order in traders(book.orders, "buy"):
        if order.id in short:
            lacking_mw = _bid_at_cap_mw(order, book) - outcome.accepted_mw[order.id]
            is_wanted[order.zone] |= lacking_mw > QUANTITY_NOISE
    count = 0
    while count < (count := sum(int(periods.sum()) for periods in is_wanted.values())):
        for pipe in book.pipes:
            flow_mw = outcome.flows_mw[pipe.id]
            has_room = np.asarray(pipe.capacity_mw) - flow_mw > QUANTITY_NOISE
            has_room_back = np.asarray(pipe.reverse_capacity_mw) + flow_mw > QUANTITY_NOISE
            is_wanted[pipe.from_zone] |= is_wanted[pipe.to_zone] & has_room
            is_wanted[pipe.to_zone] |= is_wanted[pipe.from_zone] & has_room_back
    return is_wanted


def _bid_at_cap_mw(order: Trader, book: Book) -> Values:
    """By period. A flexible order would take its heat anywhere in its window."""
    capped = ((np.asarray(price) >= book.price_cap) * np.asarray(mw) for price, mw in order.curve)
    bid_mw: Values = sum(capped, np.zeros(book.period_count))
    match order:
        case FlexibleOrder():
            bid_mw[: order.first_period - 1] = 0
            bid_mw[order.last_period or book.period_count :] = 0
            return bid_mw
        case SimpleOrder() | BlockOrder() | UnitOrder():
            return bid_mw
    assert_never(order)
