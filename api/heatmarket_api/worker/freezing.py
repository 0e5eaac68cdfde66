"""One day's book, from the stored orders and from where the last result ended."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from heatmarket.base.errors import quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import Book, parse_book
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.studies.carry import Closing, carry_over, closing_of
from heatmarket_api.market.capacities import with_capacity
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY, stored_network
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker.job import AuctionJob, FrozenOrder

# A seasonal store may be out of the market for most of a year.
_LEVELS_KEPT = timedelta(days=400)


@dataclass
class Frozen:
    book: Book
    offers: dict[str, StoredDocument] = field(default_factory=dict)
    """By order: the availability that it was formed from."""
    notes: list[str] = field(default_factory=list)
    """For everyone."""
    notices: list[tuple[str, str]] = field(default_factory=list)
    """An id, and what its owner is told. What is no participant's is the operator's."""


def freeze(job: AuctionJob) -> Frozen:
    network = stored_network(job.network)
    data, layout = network.empty_book(job.day), network.layout(job.day)
    last = json.loads(job.last_closing) if job.last_closing else None
    follows_result = last is not None and last["day"] == str(job.day - ONE_DAY)
    offers, notices = {}, list(_apply_capacities(data, job))
    for stored in job.orders:
        parts = json.loads(stored.document)
        if stored.is_standing:
            parts = {name: layout.lay(part) for name, part in parts.items()}
        order = _in_book(parts["order"], stored)
        if order["id"] in job.left_out:
            notices.append((order["id"], "the operator left it out of this version"))
            continue
        data["orders"].append(order)
        if "offer" in parts:
            offers[order["id"]] = parts["offer"]
    data["orders"].sort(key=lambda order: order["id"])
    frozen = Frozen(parse_book(_with_free_ramps(data, job, follows_result)), offers, [], notices)
    if not follows_result and not job.is_first_day:
        levels = f"their levels of {last['day']} or before" if last else "their stated levels"
        frozen.notes.append(
            f"{job.day - ONE_DAY} has no result, so stores opened at {levels}, with ramps free"
        )
    return _opened(frozen, last, follows_result) if last else frozen


def closing_document(
    job: AuctionJob, book: Book, outcome: Outcome, delivered_periods: int
) -> StoredDocument:
    """Where the day ends. A store that took no part keeps its last known level."""
    closing = closing_of(book, outcome, delivered_periods - 1)
    earlier = json.loads(job.last_closing)["levels"] if job.last_closing else {}
    levels = {
        name: known
        for name, known in earlier.items()
        if job.day - date.fromisoformat(known["day"]) < _LEVELS_KEPT
    }
    levels |= {name: {"day": job.day, "mwh": mwh} for name, mwh in closing.levels_mwh.items()}
    return {
        "day": job.day,
        "levels": levels,
        "accepted_mw": closing.accepted_mw,
        "flows_mw": closing.flows_mw,
        "net_exports_mw": closing.net_exports_mw,
        "look_ahead": {"calendar": _calendar(book), "prices": closing.look_ahead_prices},
    }


def _calendar(book: Book) -> str:
    """Periods of two days can be compared only if this is the same."""
    return f"{book.timezone}, {book.period_minutes} minutes"


def _in_book(order: StoredDocument, stored: FrozenOrder) -> StoredDocument:
    """Ids and parents take the owner's prefix, so no order can name another participant's."""
    names = {
        key: book_id(stored.participant, order[key]) for key in ("id", "parent") if key in order
    }
    return order | names | {"participant": stored.participant, "submitted_at": stored.submitted_at}


def _apply_capacities(data: StoredDocument, job: AuctionJob) -> Iterator[tuple[str, str]]:
    for index, pipe in enumerate(data["pipes"]):
        if stated := job.capacities.get(pipe["id"]):
            data["pipes"][index], given_mw = with_capacity(pipe, stated)
            if given_mw:
                what = f"its min_flow_mw gave way to the day's capacity, by up to {given_mw:g} MW"
                yield f"pipe:{pipe['id']}", what


def _with_free_ramps(data: StoredDocument, job: AuctionJob, follows_result: bool) -> StoredDocument:
    """The flows that a network states are those before its first day, not after a gap."""
    if not follows_result and not job.is_first_day:
        for limits in (*data["pipes"], *(zone.get("net_export") or {} for zone in data["zones"])):
            limits.pop("initial_mw", None)
    return data


def _opened(frozen: Frozen, last: StoredDocument, follows_result: bool) -> Frozen:
    closing = Closing({name: known["mwh"] for name, known in last["levels"].items()})
    if follows_result:
        flows = {name: last[name] for name in ("accepted_mw", "flows_mw", "net_exports_mw")}
        closing = replace(closing, **flows)
        if (ahead := last.get("look_ahead")) and ahead["calendar"] == _calendar(frozen.book):
            closing = replace(closing, look_ahead_prices=ahead["prices"])
    book = carry_over(frozen.book, closing, keep_stated=True)
    stated = {o.id for o in frozen.book.orders if getattr(o, "initial_mwh", None) is not None}
    yesterday, notices = str(book.delivery_day - ONE_DAY), list(frozen.notices)
    for name, _, store in book.stores():
        if name in stated or not (known := last["levels"].get(name)):
            continue
        opened = f"it opened at {quote(store.opening_mwh)} MWh"
        if abs(store.opening_mwh - known["mwh"]) > RESOLUTION:
            why = f"its last level of {quote(known['mwh'])} MWh lies outside its present bounds"
            notices.append((name, f"{opened}, because {why}"))
        elif known["day"] != yesterday:
            notices.append((name, f"{opened}, its level at the end of {known['day']}"))
    return replace(frozen, book=book, notices=notices)
