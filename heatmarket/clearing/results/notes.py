"""What the reader of a result must not miss, in sentences."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from heatmarket.base.errors import listed, quote
from heatmarket.book import Book, UnitOrder
from heatmarket.clearing.formulation.unit_limits import unit_limits
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.clearing.results.unit_accounts import supply_first_uplift

NoteKind = Literal[
    "shortage",
    "supply_first",
    "stores_yielded",
    "scarcity_price",
    "never_available",
    "final_level",
    "price_limits",
    "circle",
    "gap",
    "ties",
]

GAVE_WAY = "An obligation could not be met"
SUPPLY_FIRST_WORDS = (
    "the best result found under uniform pricing left heat wanted at the cap unserved, so welfare "
    "pricing was used"
)
STORES_YIELDED_WORDS = (
    "a store's final level would have outbid buyers at the cap behind a pipe's loss or tariff, so "
    "its shortfall price was lowered"
)
SCARCITY_WORDS = (
    "above every offer, though buyers at the cap got their heat. A store's final level, a ramp, or "
    "heat that is short by a few watts or in a look-ahead can set such a price"
)


class Note(NamedTuple):
    """A sentence for the reader, and its kind for a program that picks among them."""

    kind: NoteKind
    text: str


def notes_of(book: Book, outcome: Outcome, period_count: int | None = None) -> Iterator[Note]:
    """The gravest first. With `period_count`, later periods only look ahead and do not count."""
    count = period_count or len(outcome.periods)
    zones = accounts.unserved_by_zone(book, outcome.accepted_mw, count)
    if short := {zone.zone: zone.at_cap_mwh for zone in zones if zone.at_cap_mwh}:
        yield Note("shortage", f"{shortage_sentence(short)}.")
    elif dearest := accounts.scarcity_price(book, outcome, count):
        price = _price_words(book, dearest)
        yield Note("scarcity_price", f"The price is {price}, {SCARCITY_WORDS}.")
    if outcome.pricing not in (None, book.pricing):
        uplift_eur = supply_first_uplift(book, outcome, count)
        cost = "uplift in the look-ahead only"
        if uplift_eur:
            cost = f"{uplift_eur:,.2f} {book.currency} of uplift"
        yield Note("supply_first", f"Supply came first: {SUPPLY_FIRST_WORDS}, with {cost}.")
    if outcome.stores_yielded:
        yield Note("stores_yielded", f"Homes came before stores: {STORES_YIELDED_WORDS}.")
    if never := _too_small_to_run(book, outcome):
        yield Note(
            "never_available",
            f"The quantity of unit {listed([*map(quote, never)])} is below its min_mw in every "
            "period, so it cannot run. Unless that is an outage, lower min_mw.",
        )
    for store, mwh in accounts.missed_final_levels(book, outcome).items():
        yield Note("final_level", f"Store {quote(store)} {final_level_words(mwh)}.")
    if beyond := accounts.price_beyond_limits(book, outcome, count):
        yield Note(
            "price_limits",
            "No prices within the floor and the cap support this result; some lie beyond. The "
            f"furthest is {_price_words(book, beyond)}.",
        )
    if pipes := accounts.circling_pipes(book, outcome.flows_mw, count):
        yield Note(
            "circle",
            f"Heat is sent in a circle through the pipes {listed([*map(quote, pipes)])}. Losing "
            "heat pays at a negative price; a minimum flow or a ramp can also force it.",
        )
    if outcome.status != "optimal":
        yield Note(
            "gap",
            "The result is valid, but not proven the best: up to "
            f"{outcome.gap_eur:,.2f} {book.currency} more welfare is not ruled out.",
        )
    if not outcome.ties_settled:
        yield Note(
            "ties",
            "The time limit came before all ties were settled, so a shortage may be shared "
            "unequally and pipes may carry more than they need to. A longer limit settles them.",
        )


def _too_small_to_run(book: Book, outcome: Outcome) -> list[str]:
    """A quantity of 0 is plainly an outage. One that is always too small is more often a slip."""
    idle = {name for name, on in outcome.on.items() if not on.any()}
    limits = {
        order.id: unit_limits(order, book.period_count, book.period_hours)
        for order in book.orders
        if isinstance(order, UnitOrder) and order.id in idle
    }
    return sorted(
        n for n, each in limits.items() if each.most_mw.all() and not each.is_available.any()
    )


def _price_words(book: Book, at: accounts.ZonePrice) -> str:
    period = f"period {at.period + book.skipped_periods}"
    place = f"zone {quote(at.zone)}, {period}{' of the day' * bool(book.skipped_periods)}"
    return f"{at.price:,.2f} {book.currency}/MWh in {place}"


def shortage_sentence(short_mwh: dict[str, float]) -> str:
    """`short_mwh` holds each zone's unserved heat at the cap. The sentence has no full stop."""
    zones = sorted(short_mwh, key=lambda zone: -short_mwh[zone])
    where = f"zone{'s' * (len(zones) > 1)} {listed([*map(quote, zones)])}"
    amount = energy_words(sum(short_mwh.values()))
    return f"Heat is short: {amount} bid at the price cap went unserved in {where}"


def final_level_words(missed_mwh: float) -> str:
    return f"ends {energy_words(missed_mwh)} below its final_min_mwh"


def energy_words(mwh: float) -> str:
    """A small amount must not read as 0.00."""
    return f"{mwh:,.2f} MWh" if mwh >= 0.01 else f"{1000 * mwh:.2g} kWh"
