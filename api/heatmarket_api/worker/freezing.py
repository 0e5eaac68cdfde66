"""One day's book, from the stored orders and from where the last result ended."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from heatmarket.base.errors import Fault, quote
from heatmarket.book import BlockOrder, Book, Order, check_book, parse_book
from heatmarket.book.checks import Frame
from heatmarket.book.parse import parse_item
from heatmarket.clearing.results.result import Result
from heatmarket.studies.carry import Closing, carry_over, closing_of
from heatmarket_api.market.alarms import NETWORK_EASED, SET_ASIDE
from heatmarket_api.market.by_clock import Layout
from heatmarket_api.market.level_differences import LevelDifference
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY, stored_network
from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.problems import refuse
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker import foresight, stores, units
from heatmarket_api.worker.inertia import with_final_levels
from heatmarket_api.worker.job import AuctionJob
from heatmarket_api.worker.openings import opening_document

_REOPENED = "it opens otherwise than in the version before, because an earlier day has a new result"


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
    level_differences: list[LevelDifference]


def freeze(job: AuctionJob) -> FrozenBook:
    frozen = opened_book(job, stated_book(job))
    return replace(frozen, book=with_final_levels(frozen.book, stored_network(job.network)))


def stated_book(job: AuctionJob) -> FrozenBook:
    """The network and the orders, which open as they themselves say."""
    network = stored_network(job.network)
    data = network.empty_book(job.day)
    notices = list(_apply_capacities(data, job, network.layout(job.day)))
    if not (job.is_first_day or _is_of_the_eve(job.last, job)):
        _free_ramps(data)
    if job.is_network_eased:
        _ease_network(data)
    orders, offers = _orders_and_offers(job, network.layout(job.day))
    notices += [(name, "the operator left it out of this version") for name in sorted(job.left_out)]
    notices += sorted(job.set_aside.items())
    book = parse_book(data).model_copy(update={"orders": orders})
    check_book(book)
    return FrozenBook(book, offers, _fallback_notes(job), notices, [])


def opened_book(job: AuctionJob, stated: FrozenBook) -> FrozenBook:
    """The book as it opens after the job's last closing."""
    book, last = stated.book, job.last
    notes, notices = [*stated.notes], [*stated.notices]
    follows_result = _is_of_the_eve(last, job)
    known_units = units.known_at_opening(last, book)
    if job.reopened:
        notes.append("this version opens where a newer result of an earlier day ends")
    if not (follows_result or job.is_first_day):
        notes += _gap_notes(book, last, known_units)
    known_levels = stores.known_levels(last)
    opened = _opened(book, last, follows_result, known_levels, known_units) if last else book
    differences = list(stores.level_differences(book, opened, known_levels))
    if last:
        is_heat_added = any(each.opening_mwh > each.carried_mwh for each in differences)
        opened = foresight.without_planted_prices(opened, last, is_heat_added=is_heat_added)
    if bids := units.earlier_bids(opened, known_units):
        opened = opened.model_copy(update={"earlier_bids": bids})
    notices += [(name, _REOPENED) for name in job.reopened]
    notices += stores.absence_notices(opened, known_levels)
    notices += [(each.id, each.words()) for each in differences]
    notices += stores.forgetting_notices(_forgotten(job, known_levels))
    notices += units.opening_notices(book, opened, known_units)
    return FrozenBook(opened, stated.offers, notes, notices, differences)


def _is_of_the_eve(last: StoredDocument | None, job: AuctionJob) -> bool:
    return last is not None and last["day"] == str(job.day - ONE_DAY)


def closing_document(
    job: AuctionJob, book: Book, result: Result, delivered_periods: int
) -> StoredDocument:
    """Where the day ends, and what it took from the days before.

    `book` is the one from before any obligation gave way.
    """
    closing = closing_of(book, result.outcome, delivered_periods - 1)
    last = job.last
    known_units = units.known_at_opening(last, book)
    known_levels = stores.known_levels(last)
    forgotten = _forgotten(job, known_levels)
    kept = {name: level for name, level in known_levels.items() if name not in forgotten}
    return {
        "day": job.day,
        "levels": stores.known_at_close(kept, book, closing.levels_mwh),
        "units": units.known_at_close(known_units, book, result, closing, delivered_periods),
        "accepted_mw": closing.accepted_mw,
        "flows_mw": closing.flows_mw,
        "net_exports_mw": closing.net_exports_mw,
        "look_ahead": foresight.look_ahead_document(book, closing, delivered_periods),
        "opening": opening_document(book, last),
    }


def _forgotten(job: AuctionJob, known: stores.KnownLevels) -> stores.KnownLevels:
    sent = {book_id(version.participant, version.id) for version in job.orders}
    sent |= {zone.inertia_id for zone in stored_network(job.network).zones if zone.inertia}
    return stores.forgotten_levels(known, sent, job.day)


def _orders_and_offers(
    job: AuctionJob, layout: Layout
) -> tuple[tuple[Order, ...], dict[str, StoredDocument]]:
    """The orders of this try, sorted by id; and by id, the availability that each came from."""
    orders: dict[str, Order] = {}
    offers: dict[str, StoredDocument] = {}
    for version in job.orders:
        name = book_id(version.participant, version.id)
        if name in job.left_out or name in job.set_aside:
            continue
        content = version.content(layout)
        orders[name] = _in_book(_validated(content["order"], name), version)
        if "offer" in content:
            offers[name] = content["offer"]
    return tuple(orders[name] for name in sorted(orders)), offers


def _gap_notes(
    book: Book, last: StoredDocument | None, known_units: units.KnownUnits
) -> Iterator[str]:
    levels = f"their levels of {last['day']} or before" if last else "their stated levels"
    eve = book.delivery_day - ONE_DAY
    yield f"{eve} has no result, so stores opened at {levels}, with ramps free"
    if last and any(order.id in known_units for order in book.orders):
        yield f"units opened on or off as they ended {last['day']}, with the hours since counted"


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


def _apply_capacities(
    data: StoredDocument, job: AuctionJob, layout: Layout
) -> Iterator[tuple[str, str]]:
    """Set the day's capacities in `data`. A minimum flow gives way to them, with a notice."""
    for pipe in data["pipes"]:
        if stated := job.capacities.get(pipe["id"]):
            pipe.update(layout.fit(stated))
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
        notes.append(f"{SET_ASIDE} {why}, and their owners are told")
    if job.is_network_eased:
        notes.append(
            f"{NETWORK_EASED} the network's inertia, ramps, minimum "
            "flows and minimum totals, so the operator must check that the plan can be run"
        )
    return notes


def _opened(
    book: Book,
    last: StoredDocument,
    follows_result: bool,
    known_levels: stores.KnownLevels,
    known_units: units.KnownUnits,
) -> Book:
    closing = Closing(
        levels_mwh=stores.carried_levels(book, known_levels),
        units={name: known.state for name, known in known_units.items()},
    )
    if follows_result:
        flows = {name: last[name] for name in ("accepted_mw", "flows_mw", "net_exports_mw")}
        closing = replace(closing, look_ahead_prices=foresight.foreseen_prices(last, book), **flows)
    return carry_over(book, closing, keep_stated=True)
