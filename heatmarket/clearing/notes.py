"""What the reader of a result must not miss, in sentences."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from heatmarket.book import Book
from heatmarket.clearing.accounts import (
    circling_pipes,
    missed_final_levels,
    unserved_bids,
    unserved_by_zone,
)
from heatmarket.clearing.outcome import Outcome
from heatmarket.errors import listed, shown

NoteKind = Literal[
    "shortage", "supply_first", "final_level", "price_limits", "circle", "gap", "ties"
]


class Note(NamedTuple):
    kind: NoteKind
    text: str


def notes_of(book: Book, outcome: Outcome, period_count: int | None = None) -> Iterator[Note]:
    """The gravest first. With `period_count`, later periods only look ahead and do not count."""
    count = period_count or len(outcome.periods)
    zones = unserved_by_zone(unserved_bids(book, outcome.accepted_mw, count))
    if short := {zone.zone: zone.at_cap_mwh for zone in zones if zone.at_cap_mwh}:
        yield Note("shortage", f"{shortage_sentence(short)}.")
    if outcome.pricing not in (None, book.pricing):
        yield Note(
            "supply_first",
            "Supply came first: uniform pricing would have left heat bid at the cap unserved, so "
            f"welfare pricing was used, with {sum(outcome.uplift.values()):,.2f} EUR of uplift.",
        )
    for store, mwh in missed_final_levels(book, outcome).items():
        yield Note("final_level", f"Store {shown(store)} {final_level_words(mwh)}.")
    if not outcome.prices_within_limits:
        text = "No prices within the floor and the cap support this result; some lie beyond."
        yield Note("price_limits", text)
    if pipes := circling_pipes(book, outcome.flows_mw, count):
        yield Note(
            "circle",
            f"Heat is sent in a circle through the pipes {listed([*map(shown, pipes)])}. Losing "
            "heat pays at a negative price; a minimum flow or a ramp can also force it.",
        )
    if outcome.status != "optimal":
        yield Note(
            "gap",
            "The result is valid, but not proven the best: up to "
            f"{outcome.gap_eur:,.2f} EUR more welfare is not ruled out.",
        )
    if not outcome.ties_settled:
        yield Note(
            "ties",
            "The time limit came before all ties were settled, so a shortage may be shared "
            "unequally and pipes may carry more than they need to. A longer limit settles them.",
        )


def shortage_sentence(short_mwh: dict[str, float]) -> str:
    """`short_mwh` holds each zone's unserved heat at the cap. The sentence has no full stop."""
    zones = sorted(short_mwh, key=lambda zone: -short_mwh[zone])
    where = f"zone{'s' * (len(zones) > 1)} {listed([*map(shown, zones)])}"
    amount = energy_words(sum(short_mwh.values()))
    return f"Heat is short: {amount} bid at the price cap went unserved in {where}"


def final_level_words(missed_mwh: float) -> str:
    return f"ends {energy_words(missed_mwh)} below its final_min_mwh"


def energy_words(mwh: float) -> str:
    """A small amount must not read as 0.00."""
    return f"{mwh:,.2f} MWh" if mwh >= 0.01 else f"{1000 * mwh:.2g} kWh"
