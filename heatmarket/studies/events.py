"""What happened in a study's auctions that its reader must not miss, and the notes that say so."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from heatmarket.base.errors import listed, quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book
from heatmarket.clearing.infeasible.relaxation import RelaxedLimit, relaxed_limits_between
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.notes import (
    GAVE_WAY,
    SCARCITY_WORDS,
    STORES_YIELDED_WORDS,
    SUPPLY_FIRST_WORDS,
    energy_words,
    shortage_sentence,
)
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_accounts import supply_first_uplift
from heatmarket.clearing.results.unit_rests import RestCause, rests
from heatmarket.reports.auction_units import short_periods_by_zone
from heatmarket.reports.heat_cost import unmet_demand
from heatmarket.studies.books import Books
from heatmarket.studies.timeline import Window

EventKind = Literal[
    "shortage",
    "unit_off",
    "unserved_below_cap",
    "outbid",
    "supply_first",
    "stores_yielded",
    "scarcity_price",
    "price_limits",
    "concession",
    "final_level_missed",
    "final_level_put_off",
    "circle",
    "ties",
]

_MOST_DAYS_NAMED = 3


@dataclass(frozen=True)
class Event:
    """One thing that happened in the delivered periods of the auction for `day`."""

    day: date
    kind: EventKind
    subject: str = ""
    """A zone, order or pipe, or the words for an obligation."""
    amount: float = 0.0
    unit: str = "MWh"
    period: int = 0
    """Of a unit that was off while heat was short: the study's first such period, from 0."""
    cause: RestCause | None = None
    reason: str = ""


def auction_events(book: Book, outcome: Outcome, books: Books, count: int) -> Iterator[Event]:
    """`book` is as it was before anything gave way, and delivers `count` periods."""
    day, per_mwh = book.delivery_day, f"{book.currency}/MWh"
    zones = accounts.unserved_by_zone(book, outcome.accepted_mw, count)
    is_short = any(zone.at_cap_mwh for zone in zones)
    for zone in zones:
        if zone.at_cap_mwh:
            yield Event(day, "shortage", zone.zone, zone.at_cap_mwh)
        if zone.below_cap_mwh:
            yield Event(day, "unserved_below_cap", zone.zone, zone.below_cap_mwh)
    if any(zone.below_cap_mwh for zone in zones):
        # Unlike the zones' sums, these leave out what coolers did not get.
        for bid in unmet_demand(book, outcome.accepted_mw, count):
            if bid.below_cap_mwh:
                yield Event(day, "outbid", books.original_id(bid.order), bid.below_cap_mwh)
    if outcome.pricing != book.pricing and (eur := supply_first_uplift(book, outcome, count)):
        yield Event(day, "supply_first", amount=eur, unit=book.currency)
    if outcome.stores_yielded:
        yield Event(day, "stores_yielded")
    if not is_short and (dearest := accounts.scarcity_price(book, outcome, count)):
        yield Event(day, "scarcity_price", dearest.zone, dearest.price, per_mwh)
    if beyond := accounts.price_beyond_limits(book, outcome, count):
        yield Event(day, "price_limits", beyond.zone, beyond.price, per_mwh)
    for pipe in accounts.circling_pipes(book, outcome.flows_mw, count):
        if name := books.original_id(pipe):
            yield Event(day, "circle", name)
    if not outcome.ties_settled:
        yield Event(day, "ties")


def unit_off_events(result: Result, first: int, count: int) -> Iterator[Event]:
    """Each rest of a unit while heat was short. Delivery begins at the study's period `first`."""
    book, outcome = result.book, result.outcome
    if not outcome.on:
        return
    is_short = short_periods_by_zone(result)
    if not any(periods[:count].any() for periods in is_short.values()):
        return
    zones = {order.id: order.zone for order in book.orders}
    for rest in rests(book, outcome, count):
        missed = is_short[zones[rest.order]][rest.first_period - 1 : rest.last_period]
        if hours := book.period_hours * int(missed.sum()):
            period = first + rest.first_period - 1 + int(missed.argmax())
            why = rest.cause, rest.reason
            yield Event(book.delivery_day, "unit_off", rest.order, hours, "h", period, *why)


def final_level_events(
    day: date, targets_mwh: dict[str, float], outcome: Outcome, count: int
) -> Iterator[Event]:
    """`targets_mwh` holds the level that each store is to have when delivery ends."""
    for store, target_mwh in targets_mwh.items():
        levels_mwh = outcome.levels_mwh[store]
        if (missed_mwh := target_mwh - float(levels_mwh[count - 1])) > QUANTITY_NOISE:
            looks_ahead = count < len(levels_mwh)
            is_put_off = looks_ahead and levels_mwh[-1] > target_mwh - QUANTITY_NOISE
            kind: EventKind = "final_level_put_off" if is_put_off else "final_level_missed"
            yield Event(day, kind, store, missed_mwh)


def relaxation_events(
    book: Book, eased: Book, relaxed: Iterable[RelaxedLimit], books: Books, window: Window
) -> Iterator[Event]:
    """The `relaxed` limits that fall on the delivered days, by their amount on those."""
    made = {(each.kind, each.id, each.field) for each in relaxed}
    delivered_days = window.delivered_end - window.first
    count = books.days(window)[delivered_days - 1].end
    for each in relaxed_limits_between(book, eased, count):
        if (each.kind, each.id, each.field) in made and books.day_of(each.id) < delivered_days:
            what = books.limit_words(each.kind, each.id, each.field)
            yield Event(book.delivery_day, "concession", what, each.amount, each.unit)


def event_warnings(events: Sequence[Event], why_unserved: Iterable[str]) -> Iterator[str]:
    """A sentence for each kind of event, or for each store or obligation. The gravest first.

    The sentences of `why_unserved` follow that of a shortage.
    """
    by_kind: dict[EventKind, list[Event]] = defaultdict(list)
    for event in events:
        by_kind[event.kind].append(event)
    if short := by_kind["shortage"]:
        by_zone = {zone: sum(e.amount for e in own) for zone, own in _by_subject(short).items()}
        yield f"{shortage_sentence(by_zone)}, {when(short)}."
    yield from why_unserved
    if switched := by_kind["supply_first"]:
        yield (
            f"Supply came first {when(switched)}: {SUPPLY_FIRST_WORDS}, with "
            f"{sum(event.amount for event in switched):,.2f} {switched[0].unit} of uplift."
        )
    if yielded := by_kind["stores_yielded"]:
        yield f"Homes came before stores {when(yielded)}: {STORES_YIELDED_WORDS}."
    if dear := by_kind["scarcity_price"]:
        price = max(event.amount for event in dear)
        yield f"Prices reached {price:,.2f} {dear[0].unit} {when(dear)}, {SCARCITY_WORDS}."
    if beyond := by_kind["price_limits"]:
        price = max((event.amount for event in beyond), key=abs)
        reached = f"{price:,.2f} {beyond[0].unit}"
        yield f"Prices left the floor and cap {when(beyond)}, and reached {reached}."
    for what, own in _by_subject(by_kind["concession"]).items():
        amount = f"{max(event.amount for event in own):,.6g} {own[0].unit}"
        by = f"by {'up to ' * (len(own) > 1)}{amount}"
        yield f"{GAVE_WAY}: {what} gave way {by}, {when(own)}."
    for store, own in _by_subject(by_kind["final_level_missed"]).items():
        yield f"Store {quote(store)} missed its final level {_by_most(own)}, {when(own)}."
    if circles := by_kind["circle"]:
        pipes = listed([*map(quote, _by_subject(circles))])
        yield f"Heat was sent in a circle through the pipes {pipes}, {when(circles)}."
    if unsettled := by_kind["ties"]:
        yield (
            f"The time limit came before all ties were settled {when(unsettled)}, so a shortage "
            "may be shared unequally. A longer limit settles them."
        )


def put_off_notes(events: Iterable[Event]) -> Iterator[str]:
    """The ordinary effect of a look-ahead on a store, which is no warning."""
    for store, own in _by_subject(e for e in events if e.kind == "final_level_put_off").items():
        yield (
            f"A look-ahead puts off the final level of store {quote(store)}, which holds at the "
            f"end of each window. So delivery ended below it {_by_most(own)}, {when(own)}."
        )


def _by_subject(events: Iterable[Event]) -> dict[str, list[Event]]:
    grouped: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        grouped[event.subject].append(event)
    return grouped


def _by_most(events: Sequence[Event]) -> str:
    most = energy_words(max(event.amount for event in events))
    return f"by {'up to ' * (len(events) > 1)}{most}"


def when(events: Iterable[Event]) -> str:
    *earlier, last = days = [str(day) for day in sorted({event.day for event in events})]
    if len(days) > _MOST_DAYS_NAMED:
        return f"in {len(days):,} auctions, first on {days[0]}"
    if earlier:
        return f"in the auctions for {', '.join(earlier)} and {last}"
    return f"in the auction for {last}"
