"""One day's book, from the stored orders and from where the last result ended."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import cast

import numpy as np

from heatmarket.base.errors import Fault, quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import BlockOrder, Book, Order, StorageOrder, check_book, parse_book
from heatmarket.book.checks import Frame
from heatmarket.book.parse import parse_item
from heatmarket.clearing.results.result import Result
from heatmarket.studies.carry import Closing, carry_over, closing_of
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY, stored_network
from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.problems import refuse
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker import units
from heatmarket_api.worker.job import AuctionJob

# A seasonal store may be out of the market for most of a year.
_LEVELS_KEPT = timedelta(days=400)


@dataclass
class FrozenBook:
    """The book of one auction, and what is to be told of how it was made."""

    book: Book
    offers: dict[str, StoredDocument]
    """By order: the availability that it was formed from."""
    notes: list[str]
    """For everyone."""
    notices: list[tuple[str, str]]
    """An id, and what its owner is told. What is no participant's is the operator's."""


def freeze(job: AuctionJob) -> FrozenBook:
    network = stored_network(job.network)
    data = network.empty_book(job.day)
    layout = network.layout(job.day)
    last = json.loads(job.last_closing) if job.last_closing else None
    follows_result = last is not None and last["day"] == str(job.day - ONE_DAY)
    follows_gap = not follows_result and not job.is_first_day
    notices = list(_apply_capacities(data, job))
    if follows_gap:
        _free_ramps(data)
    if job.is_network_eased:
        _ease_network(data)
    orders: dict[str, Order] = {}
    offers: dict[str, StoredDocument] = {}
    for version in job.orders:
        name = book_id(version.participant, version.id)
        if name in job.left_out:
            notices.append((name, "the operator left it out of this version"))
            continue
        if name in job.set_aside:
            continue
        content = version.content(layout)
        orders[name] = _in_book(_validated(content["order"], name), version)
        if "offer" in content:
            offers[name] = content["offer"]
    notices += sorted(job.set_aside.items())
    by_id = tuple(orders[name] for name in sorted(orders))
    book = parse_book(data).model_copy(update={"orders": by_id})
    check_book(book)
    frozen = FrozenBook(book, offers, _fallback_notes(job), notices)
    if follows_gap:
        levels = f"their levels of {last['day']} or before" if last else "their stated levels"
        frozen.notes.append(
            f"{job.day - ONE_DAY} has no result, so stores opened at {levels}, with ramps free"
        )
    known_units = units.known_at_opening(last, book)
    if follows_gap and last and any(order.id in known_units for order in book.orders):
        frozen.notes.append(
            f"units opened on or off as they ended {last['day']}, with the hours since counted"
        )
    opened = _opened(frozen, last, follows_result, known_units) if last else frozen
    bids = units.earlier_bids(opened.book, known_units)
    return replace(
        opened,
        book=opened.book.model_copy(update={"earlier_bids": bids}) if bids else opened.book,
        notices=[*opened.notices, *units.opening_notices(book, opened.book, known_units)],
    )


def closing_document(
    job: AuctionJob, book: Book, result: Result, delivered_periods: int
) -> StoredDocument:
    """Where the day ends. A store that took no part keeps its last known level.

    `book` is the one from before any obligation gave way.
    """
    closing = closing_of(book, result.outcome, delivered_periods - 1)
    last = json.loads(job.last_closing) if job.last_closing else None
    known_units = units.known_at_opening(last, book)
    earlier = last["levels"] if last else {}
    levels = {
        name: known
        for name, known in earlier.items()
        if job.day - date.fromisoformat(known["day"]) < _LEVELS_KEPT
    }
    levels |= {name: {"day": job.day, "mwh": mwh} for name, mwh in closing.levels_mwh.items()}
    return {
        "day": job.day,
        "levels": levels,
        "units": units.known_at_close(known_units, book, result, closing, delivered_periods),
        "accepted_mw": closing.accepted_mw,
        "flows_mw": closing.flows_mw,
        "net_exports_mw": closing.net_exports_mw,
        "look_ahead": {"calendar": _calendar(book), "prices": closing.look_ahead_prices},
    }


def _calendar(book: Book) -> str:
    """Periods of two days can be compared only if this is the same."""
    return f"{book.timezone}, {book.period_minutes} minutes"


def _validated(fields: StoredDocument, name: str) -> Order:
    """An order that today's rules refuse fails this try, and a fallback then sets it aside."""
    faults: list[Fault] = []
    order = parse_item("order", fields, f"order {quote(name)}", Frame(None, None), faults)
    refuse(faults)
    return cast(Order, order)


def _in_book(order: Order, version: OrderVersion) -> Order:
    """Ids and parents take the owner's prefix, so no order can name another participant's."""
    owner = version.participant
    names = {"id": book_id(owner, order.id), "participant": owner}
    if isinstance(order, BlockOrder) and order.parent:
        names["parent"] = book_id(owner, order.parent)
    return order.model_copy(update={**names, "submitted_at": version.submitted_at})


def _apply_capacities(data: StoredDocument, job: AuctionJob) -> Iterator[tuple[str, str]]:
    """Set the day's capacities in `data`. A minimum flow gives way to them, with a notice."""
    for pipe in data["pipes"]:
        if stated := job.capacities.get(pipe["id"]):
            pipe.update(stated)
            least_mw = np.asarray(pipe.get("min_flow_mw", 0.0))
            kept_mw = np.minimum(least_mw, pipe["capacity_mw"])
            if given_mw := float(np.max(least_mw - kept_mw)):
                pipe["min_flow_mw"] = kept_mw.tolist()
                what = f"its min_flow_mw gave way to the day's capacity, by up to {given_mw:g} MW"
                yield f"pipe:{pipe['id']}", what


def _free_ramps(data: StoredDocument) -> None:
    """The flows that a network states are those before its first day, not after a gap."""
    for limits in (*data["pipes"], *(zone.get("net_export") or {} for zone in data["zones"])):
        limits.pop("initial_mw", None)


def _ease_network(data: StoredDocument) -> None:
    """Drop what demands action. Capacities, losses and totals that only forbid all stay."""
    for zone in data["zones"]:
        zone.pop("inertia", None)
    for limits in (*data["pipes"], *(zone.get("net_export") or {} for zone in data["zones"])):
        for name in ("min_flow_mw", "ramp_up_mw_per_h", "ramp_down_mw_per_h"):
            limits.pop(name, None)
        for name, nearest_to_idle in (("min_total_mwh", min), ("max_total_mwh", max)):
            if name in limits:
                limits[name] = nearest_to_idle(limits[name], 0.0)


def _fallback_notes(job: AuctionJob) -> list[str]:
    notes = []
    if job.set_aside:
        why = "after a first try had failed" if job.first_failure else "for lack of time"
        notes.append(f"some orders were set aside {why}, and their owners are told")
    if job.is_network_eased:
        notes.append(
            "the auction could be computed only without the network's inertia, ramps, minimum "
            "flows and minimum totals, so the operator must check that the plan can be run"
        )
    return notes


def _opened(
    frozen: FrozenBook, last: StoredDocument, follows_result: bool, known_units: units.KnownUnits
) -> FrozenBook:
    closing = Closing(
        levels_mwh={name: known["mwh"] for name, known in last["levels"].items()},
        units={name: known.state for name, known in known_units.items()},
    )
    if follows_result:
        flows = {name: last[name] for name in ("accepted_mw", "flows_mw", "net_exports_mw")}
        closing = replace(closing, **flows)
        if (ahead := last.get("look_ahead")) and ahead["calendar"] == _calendar(frozen.book):
            closing = replace(closing, look_ahead_prices=ahead["prices"])
    book = carry_over(frozen.book, closing, keep_stated=True)
    tanks = (order for order in frozen.book.orders if isinstance(order, StorageOrder))
    stated = {tank.id for tank in tanks if tank.initial_mwh is not None}
    notices = list(frozen.notices)
    for name, _, store in book.stores():
        if name in stated or not (known := last["levels"].get(name)):
            continue
        opened = f"it opened at {quote(store.opening_mwh)} MWh"
        if abs(store.opening_mwh - known["mwh"]) > RESOLUTION:
            why = f"its last level of {quote(known['mwh'])} MWh lies outside its present bounds"
            notices.append((name, f"{opened}, because {why}"))
        elif known["day"] != str(book.delivery_day - ONE_DAY):
            notices.append((name, f"{opened}, its level at the end of {known['day']}"))
    return replace(frozen, book=book, notices=notices)
