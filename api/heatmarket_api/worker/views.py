"""A result, split into what the public, each participant and the operator may see.

Each part is built up from nothing, field by field, so what a later engine adds to a result stays
with the operator until it is named here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.base.tolerances import PRICE_NOISE, RESOLUTION
from heatmarket.book import Book
from heatmarket.book.orders import traders
from heatmarket.clearing.infeasible.relaxation import RelaxedLimit
from heatmarket.clearing.results.accounts import (
    missed_final_levels,
    standing_loss_eur,
    unserved_bids,
    value_eur,
)
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.notes import (
    STORES_YIELDED_WORDS,
    SUPPLY_FIRST_WORDS,
    NoteKind,
    energy_words,
    final_level_words,
    notes_of,
)
from heatmarket.clearing.results.outcome import Outcome, SeriesByName
from heatmarket.clearing.results.rejections import paradoxically_rejected, rejections
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_accounts import UnitAccount, delivered_uplift, unit_accounts
from heatmarket.clearing.results.unit_rests import rests
from heatmarket_api.market.alarms import signs_of
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.results import empty_entry
from heatmarket_api.store.documents import StoredDocument, stated_fields
from heatmarket_api.worker.freezing import FrozenBook
from heatmarket_api.worker.units import uplift_notices

_LARGE_UPLIFT = 0.5
"""A share of what the other participants pay for their heat."""
_TABLES = ("accepted_mw", "levels_mwh", "spilled_mw", "payments", "uplift", "on")
_BEYOND_LIMITS = "no prices within the floor and the cap support this result, so some lie beyond"
# The result's own notes give names and amounts, which are not for everyone.
_PUBLIC_NOTES: dict[NoteKind, str] = {
    "shortage": "heat is short: some that was bid for at the price cap went unserved",
    "supply_first": f"supply came first: {SUPPLY_FIRST_WORDS}, with losses made good as uplift",
    "stores_yielded": f"homes came before stores: {STORES_YIELDED_WORDS}",
    "scarcity_price": "some prices are near the cap, though buyers at the cap got their heat",
    "circle": "some heat is sent in a circle of pipes",
    "gap": "the result is valid, but was not proven the best within the time limit",
    "ties": "the time limit came before all ties were settled",
}


def public_prices(book: Book, outcome: Outcome) -> SeriesByName:
    """By zone and period. NaN where no heat moved: that price would be some party's own bid."""
    moved = {zone.id: np.zeros(len(outcome.periods), dtype=bool) for zone in book.zones}
    places = [(order.id, order.zone) for order in book.orders]
    places += [(zone.inertia_id, zone.id) for zone in book.zones if zone.inertia]
    for name, zone in places:
        moved[zone] |= np.abs(outcome.accepted_mw[name]) > RESOLUTION
    for pipe in book.pipes:
        for zone in (pipe.from_zone, pipe.to_zone):
            moved[zone] |= np.abs(outcome.flows_mw[pipe.id]) > RESOLUTION
    return {zone: np.where(moved[zone], outcome.prices[zone], np.nan) for zone in moved}


def public_part(
    frozen: FrozenBook, outcome: Outcome, prices: SeriesByName, delivered: int
) -> StoredDocument:
    floor = frozen.book.price_floor - PRICE_NOISE
    cap = frozen.book.price_cap + PRICE_NOISE
    is_beyond = any(((zone < floor) | (zone > cap)).any() for zone in prices.values())
    kinds = dict.fromkeys(note.kind for note in notes_of(frozen.book, outcome, delivered))
    notes = [_PUBLIC_NOTES[kind] for kind in kinds if kind in _PUBLIC_NOTES]
    return {
        "status": outcome.status,
        "currency": frozen.book.currency,
        "period_minutes": frozen.book.period_minutes,
        "delivered_periods": delivered,
        "periods": outcome.periods,
        "prices": prices,
        "pricing": outcome.pricing,
        "notes": [*notes, *frozen.notes, *([_BEYOND_LIMITS] if is_beyond else [])],
    }


def operator_part(
    frozen: FrozenBook, result: Result, relaxed: Sequence[RelaxedLimit], delivered: int
) -> StoredDocument:
    book, outcome = result.book, result.outcome
    is_whole = delivered == len(outcome.periods)
    uplift_cents: Counter[str] = Counter()
    for name, amount in delivered_uplift(book, outcome, delivered).items():
        uplift_cents[owner_of(name)] += to_cents(amount)
    paid_cents = {
        "uplift": uplift_cents.total(),
        "standing_loss": to_cents(standing_loss_eur(book, outcome.prices, delivered)),
    }
    accounts = unit_accounts(book, outcome, delivered)
    return {
        "units": {name: account._asdict() for name, account in accounts.items()},
        "uplift_by_participant": {name: c / 100 for name, c in sorted(uplift_cents.items()) if c},
        "delivered_costs": {name: -cents / 100 for name, cents in paid_cents.items() if cents},
        **remarks(frozen, relaxed),
        "notes": [
            *(note.text for note in notes_of(frozen.book, outcome, delivered)),
            *_uplift_warnings(result, uplift_cents, delivered),
            *frozen.notes,
        ],
        "signs": signs_of(result, delivered)._asdict(),
        "settled_account": outcome.operator_account.lines() if is_whole else None,
    }


def remarks(frozen: FrozenBook, relaxed: Sequence[RelaxedLimit]) -> StoredDocument:
    """Everyone's, for the operator."""
    return {
        "concessions": [_concession(limit) for limit in relaxed],
        "notices": [notice(name, text) for name, text in frozen.notices],
        "level_differences": [each.model_dump() for each in frozen.level_differences],
    }


def _uplift_warnings(result: Result, cents: Counter[str], delivered: int) -> Iterator[str]:
    """For each participant whose uplift is large beside what the others pay for their heat."""
    book, outcome = result.book, result.outcome
    paid: defaultdict[str, float] = defaultdict(float)
    for order in traders(book.orders, "buy"):
        mw, prices = outcome.accepted_mw[order.id], outcome.prices[order.zone]
        value = value_eur(mw[:delivered], prices[:delivered], book.period_hours)
        paid[owner_of(order.id)] += max(float(value), 0.0)
    for owner, uplift in sorted(cents.items()):
        by_others = sum(amount for name, amount in paid.items() if name != owner)
        if uplift / 100 > _LARGE_UPLIFT * by_others:
            yield (
                f"{quote(owner)} gets {uplift / 100:,.2f} {book.currency} of uplift, while the "
                f"others pay {by_others:,.2f} for their heat. A participant can cause that by "
                "buying from itself, or by offers for a look-ahead that it does not repeat. If so, "
                "supersede the day without its orders, and limit its may_commit, sides or max_mw."
            )


def entries_of(
    frozen: FrozenBook,
    cleared: Book,
    outcome: Outcome,
    prices: SeriesByName,
    relaxed: Sequence[RelaxedLimit],
    delivered: int,
) -> dict[str, StoredDocument]:
    """By participant. Reasons are worked out from the public prices, so they betray no other."""
    entries: dict[str, StoredDocument] = defaultdict(empty_entry)
    tables = {name: getattr(outcome, name) for name in _TABLES} | {"offers": frozen.offers}
    for order in frozen.book.orders:
        entry = entries[owner_of(order.id)]
        entry["orders"][order.id] = stated_fields(order)
        for table, values in tables.items():
            if order.id in values:
                entry[table][order.id] = values[order.id]
    for name in paradoxically_rejected(cleared, outcome.accepted_mw, prices):
        entries[owner_of(name)]["paradoxically_rejected"].append(name)
    as_public = replace(outcome, prices=prices)
    for rejection in rejections(cleared, as_public):
        entries[owner_of(rejection.order)]["rejections"].append(asdict(rejection))
    for rest in rests(cleared, as_public, delivered):
        entries[owner_of(rest.order)]["rests"].append(asdict(rest) | {"text": str(rest)})
    accounts = unit_accounts(cleared, outcome, delivered)
    for name, account in accounts.items():
        entries[owner_of(name)]["units"][name] = account._asdict()
    for limit in relaxed:
        if limit.kind == "order":
            entries[owner_of(limit.id)]["concessions"].append(_concession(limit))
    for difference in frozen.level_differences:
        if difference.participant:
            entries[difference.participant]["level_differences"].append(difference.model_dump())
    shortfalls = _shortfalls(frozen.book, outcome, delivered)
    for name, text in (*shortfalls, *frozen.notices):
        if ":" not in name:
            entries[owner_of(name)]["notices"].append(notice(name, text))
    return entries


def add_uplift_notices(entries: dict[str, StoredDocument], cleared: Book) -> None:
    units = (unit for entry in entries.values() for unit in entry["units"].items())
    for name, text in uplift_notices(cleared, {n: UnitAccount(**each) for n, each in units}):
        entries[owner_of(name)]["notices"].append(notice(name, text))


def _shortfalls(book: Book, outcome: Outcome, delivered: int) -> Iterator[tuple[str, str]]:
    for bid in unserved_bids(book, outcome.accepted_mw, delivered):
        if bid.at_cap_mwh:
            yield bid.order, f"{energy_words(bid.at_cap_mwh)} bid at the price cap went unserved"
    for store, missed_mwh in missed_final_levels(book, outcome).items():
        yield store, f"it {final_level_words(missed_mwh)}"


def _concession(limit: RelaxedLimit) -> StoredDocument:
    return asdict(limit) | {"text": str(limit)}


def notice(name: str, text: str) -> StoredDocument:
    return {"id": name, "text": f"{quote(name)}: {text}"}
