"""Reading what was published. A participant's view is built from `public` and its own entry."""

import gzip
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from sqlalchemy import ColumnElement, and_, bindparam, func, select

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.currency import EURO
from heatmarket.book import Order, UnitOrder
from heatmarket.clearing.results.notes import GAVE_WAY
from heatmarket_api.market.network import Network
from heatmarket_api.market.paging import page
from heatmarket_api.market.transaction import AnyRow, AnyRows, AnySelect, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, stored_order, unpacked
from heatmarket_api.store.tables import auctions, entries, results

Download = Literal["book", "submitted_book", "result"]

_RECORD = results.c["day", "version", "published_at", "engine_version", "book_sha256", "correction"]
_IS_STANDING_VERSION = and_(
    results.c.market == auctions.c.market,
    results.c.day == auctions.c.day,
    results.c.version == auctions.c.version,
)


@dataclass(frozen=True)
class OwnDay:
    """All that a participant may know of one published day."""

    day: date
    version: int
    network: Network
    public: StoredDocument
    """The periods, and the prices by zone and period."""
    entry: StoredDocument
    """Its own part of the result, with the tables of `empty_entry`."""

    @property
    def delivered_periods(self) -> int:
        return int(self.public["delivered_periods"])

    @property
    def period_hours(self) -> float:
        return float(self.public["period_minutes"] / 60)

    @cached_property
    def orders(self) -> list[Order]:
        return [stored_order(fields) for fields in self.entry["orders"].values()]

    def accepted_mw(self, order: Order) -> Values:
        """By period of the whole horizon."""
        return np.array(self.entry["accepted_mw"][order.id])

    def is_on(self, unit: UnitOrder) -> Mask:
        """By delivered period."""
        return self.delivered(self.entry["on"][unit.id]) > 0

    def delivered(self, series: object) -> Values:
        """By delivered period, from one number or a list over the horizon. A null becomes NaN."""
        whole = np.broadcast_to(np.array(series, dtype=float), len(self.public["periods"]))
        return whole[: self.delivered_periods]


def empty_entry() -> StoredDocument:
    """A participant's part of a result. Its keys are the ids of the frozen book."""
    tables = (
        *("orders", "offers", "accepted_mw", "levels_mwh", "spilled_mw", "on"),
        *("payments", "uplift", "units"),
    )
    lists = (
        "paradoxically_rejected",
        "rejections",
        "rests",
        "concessions",
        "notices",
        "level_differences",
    )
    return {**{name: {} for name in tables}, **{name: [] for name in lists}}


def stored_entry(stored: bytes | None) -> StoredDocument:
    """An entry of an earlier release lacks the later tables."""
    return empty_entry() | (unpacked(stored) if stored else {})


def prices_view(transaction: MarketTransaction, day: date, version: int | None) -> StoredDocument:
    return _public(transaction, _result(transaction, day, version))


def own_result(
    transaction: MarketTransaction, participant: str, day: date, version: int | None = None
) -> StoredDocument:
    row = _result(transaction, day, version)
    key = {"participant": participant, "day": day, "version": row.version}
    stored = transaction.find(select(entries.c.document), **key).scalar()
    return _public(transaction, row) | stored_entry(stored)


def whole_result(transaction: MarketTransaction, day: date, version: int | None) -> StoredDocument:
    row = _result(transaction, day, version, "result", "operator_part")
    part = json.loads(row.operator_part)
    told = {name: part[name] for name in ("concessions", "notices")}
    gave_way = [f"{GAVE_WAY}: {each['text']}." for each in part["concessions"]]
    told["notes"] = [*_notes(row, part), *(gave_way if "notes" in part else ())]
    told |= delivered_figures(part) | {"level_differences": part.get("level_differences", [])}
    return _public(transaction, row) | {"on": {}} | unpacked(row.result) | told | _record(row)


def operator_remarks(row: AnyRow) -> list[str]:
    """Every note, concession and notice, from a result's `public` and `operator_part`."""
    part = json.loads(row.operator_part)
    told = [remark["text"] for remark in (*part["concessions"], *part["notices"])]
    return [*_notes(row, part), *told]


def is_of_shortage(note: str) -> bool:
    """Whether a stored note says what the alarm `unserved_heat` does."""
    return note.lower().startswith("heat is short:")


def delivered_figures(operator_part: StoredDocument) -> StoredDocument:
    return {name: operator_part.get(name, {}) for name in ("units", "uplift_by_participant")}


def _notes(row: AnyRow, operator_part: StoredDocument) -> list[str]:
    """The operator's, with names and amounts. A result of format 1 has only the public ones."""
    notes: list[str] = operator_part.get("notes") or json.loads(row.public)["notes"]
    return notes


def submitted_and_outcome(
    transaction: MarketTransaction, day: date
) -> tuple[StoredDocument, StoredDocument]:
    """The standing version's submitted book and its result, as they are stored."""
    row = _result(transaction, day, None, "submitted_book", "result")
    return unpacked(row.submitted_book), unpacked(row.result)


def standing_corrections(transaction: MarketTransaction, first: date) -> Sequence[AnyRow]:
    """The day and the `correction` of each standing result that is not being cleared again."""
    query = published(first, None, *results.c["day", "correction"])
    return transaction.execute(query.where(~auctions.c.is_due)).all()


def standing_correction(transaction: MarketTransaction, day: date) -> StoredDocument:
    correction: StoredDocument = json.loads(_result(transaction, day, None).correction or "{}")
    return correction


def download(
    transaction: MarketTransaction, day: date, part: Download, version: int | None = None
) -> bytes:
    """The stored bytes. Where there is no result, the submitted book is that of the failed run."""
    if part == "submitted_book" and version is None:
        failed = transaction.find(select(auctions.c.failed_book), day=day, version=0).scalar()
        if failed:
            return gzip.decompress(failed)
    return gzip.decompress(getattr(_result(transaction, day, version, part), part))


def result_versions(
    transaction: MarketTransaction, day: date, after: int, limit: int
) -> StoredDocument:
    query = select(*_RECORD).where(results.c.version > after).order_by(results.c.version)
    rows = transaction.find(query.limit(limit + 1), day=day)
    return page("versions", [_record(row) for row in rows], limit, "version")


def last_published_day(transaction: MarketTransaction, up_to: date | None = None) -> date | None:
    query = select(func.max(auctions.c.day)).where(auctions.c.version > 0)
    day: date | None = transaction.find(query.where(auctions.c.day <= (up_to or date.max))).scalar()
    return day


def day_to_show(transaction: MarketTransaction) -> date:
    """The newest result. One that was cleared far ahead counts only where there is no other."""
    open_day = transaction.first_open_day()
    return last_published_day(transaction, open_day) or last_published_day(transaction) or open_day


def public_days(
    transaction: MarketTransaction, first: date | None, last: date | None
) -> Iterator[StoredDocument]:
    rows = transaction.execute(published(first, last, *_RECORD, results.c.public)).all()
    return (_public(transaction, row) for row in rows)


def own_days(
    transaction: MarketTransaction, participant: str, first: date | None, last: date | None
) -> Iterator[OwnDay]:
    """Every published day of the range, also those on which the participant had no order."""
    is_own = and_(
        *(entries.c[name] == results.c[name] for name in ("market", "day", "version")),
        entries.c.participant == participant,
    )
    columns = (*results.c["day", "version", "public"], entries.c.document, auctions.c.network)
    query = published(first, last, *columns).outerjoin(entries, is_own)
    network_by_serial = cache(transaction.network_by_serial)
    for row in transaction.execute(query).all():
        network = network_by_serial(row.network)
        yield OwnDay(
            row.day, row.version, network, json.loads(row.public), stored_entry(row.document)
        )


def operator_days(transaction: MarketTransaction, first: date | None, last: date | None) -> AnyRows:
    """The day, version and `operator_part` of each standing result."""
    query = published(first, last, *results.c["day", "version", "operator_part"])
    return transaction.execute(query)


def published(first: date | None, last: date | None, *columns: ColumnElement[Any]) -> AnySelect:
    """These columns of each day's standing result, oldest first."""
    in_range = auctions.c.day.between(first or date.min, last or date.max)
    query = select(*columns).select_from(results).join(auctions, _IS_STANDING_VERSION)
    return query.where(auctions.c.market == bindparam("market"), in_range).order_by(results.c.day)


def _result(transaction: MarketTransaction, day: date, version: int | None, *more: str) -> AnyRow:
    """One version, by default the last: its record, its public part and `more` columns."""
    query = select(*_RECORD, *results.c["public", *more]).order_by(results.c.version.desc())
    key = {} if version is None else {"version": version}
    row = transaction.find(query.limit(1), day=day, **key).first()
    if row is None:
        which = "result" if version is None else f"result of version {version}"
        raise ProblemError("not_published", f"the auction for {day} has no {which}")
    return row


def _public(transaction: MarketTransaction, row: AnyRow) -> StoredDocument:
    head = {"market": transaction.market, "day": row.day, "version": row.version}
    public: StoredDocument = json.loads(row.public)
    of_earlier_releases = {"pricing": "uniform", "currency": EURO}
    return head | {"published_at": row.published_at} | of_earlier_releases | public


def _record(row: AnyRow) -> StoredDocument:
    names = ("version", "published_at", "engine_version", "book_sha256")
    correction = row.correction and json.loads(row.correction)
    return {name: getattr(row, name) for name in names} | {"correction": correction}
