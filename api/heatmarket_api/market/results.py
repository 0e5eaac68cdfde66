"""Reading what was published. A participant's view is built from `public` and its own entry."""

import gzip
import json
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal, NamedTuple

from sqlalchemy import Column, and_, func, select

from heatmarket.book import parse_book
from heatmarket.clearing.results.notes import GAVE_WAY
from heatmarket.clearing.results.result import Result
from heatmarket.files.results import parse_outcome
from heatmarket_api.market.network import Network, stored_network
from heatmarket_api.market.paging import page
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, unpacked
from heatmarket_api.store.tables import auctions, entries, networks, results

Download = Literal["book", "submitted_book", "result"]

_IS_STANDING_VERSION = and_(
    results.c.market == auctions.c.market,
    results.c.day == auctions.c.day,
    results.c.version == auctions.c.version,
)


class OwnDay(NamedTuple):
    """All that a participant may know of one published day."""

    day: date
    version: int
    network: Network
    public: StoredDocument
    entry: StoredDocument


def empty_entry() -> StoredDocument:
    """A participant's part of a result. Its keys are the ids of the frozen book."""
    tables = ("orders", "offers", "accepted_mw", "levels_mwh", "spilled_mw", "payments", "uplift")
    lists = ("paradoxically_rejected", "rejections", "concessions", "notices")
    return {**{name: {} for name in tables}, **{name: [] for name in lists}}


def prices_view(desk: MarketTransaction, day: date, version: int | None = None) -> StoredDocument:
    return _public(desk, _result(desk, day, version))


def own_result(
    desk: MarketTransaction, participant: str, day: date, version: int | None = None
) -> StoredDocument:
    row = _result(desk, day, version)
    own = select(entries.c.document).filter_by(
        market=desk.market, participant=participant, day=day, version=row.version
    )
    stored = desk.connection.scalar(own)
    return _public(desk, row) | (unpacked(stored) if stored else empty_entry())


def whole_result(desk: MarketTransaction, day: date, version: int | None = None) -> StoredDocument:
    row = _result(desk, day, version, results.c.result, results.c.operator_part)
    part = json.loads(row.operator_part)
    told = {name: part[name] for name in ("concessions", "notices")}
    gave_way = [f"{GAVE_WAY}: {each['text']}." for each in part["concessions"]]
    told["notes"] = [*_notes(row, part), *(gave_way if "notes" in part else ())]
    return _public(desk, row) | unpacked(row.result) | told | _record(row)


def operator_remarks(desk: MarketTransaction, day: date) -> list[str]:
    """Every note, concession and notice of the standing version."""
    row = _result(desk, day, None, results.c.operator_part)
    part = json.loads(row.operator_part)
    told = [remark["text"] for remark in (*part["concessions"], *part["notices"])]
    return [*_notes(row, part), *told]


def _notes(row: AnyRow, operator_part: StoredDocument) -> list[str]:
    """The operator's, with names and amounts. A result of format 1 has only the public ones."""
    notes: list[str] = operator_part.get("notes") or json.loads(row.public)["notes"]
    return notes


def stored_result(desk: MarketTransaction, day: date) -> Result:
    """The standing version, as the engine returned it."""
    row = _result(desk, day, None, results.c.book, results.c.result)
    return Result(parse_book(unpacked(row.book)), parse_outcome(unpacked(row.result)))


def download(
    desk: MarketTransaction, day: date, part: Download, version: int | None = None
) -> bytes:
    """The stored bytes. Where there is no result, the submitted book is that of the failed run."""
    if part == "submitted_book" and version is None:
        failed = select(auctions.c.failed_book).filter_by(market=desk.market, day=day, version=0)
        if book := desk.connection.scalar(failed):
            return gzip.decompress(book)
    return gzip.decompress(getattr(_result(desk, day, version, results.c[part]), part))


def result_versions(desk: MarketTransaction, day: date, after: int, limit: int) -> StoredDocument:
    query = select(*_RECORD).filter_by(market=desk.market, day=day).where(results.c.version > after)
    rows = desk.connection.execute(query.order_by(results.c.version).limit(limit + 1))
    return page("versions", [_record(row) for row in rows], limit, lambda view: view["version"])


def last_published_day(desk: MarketTransaction, up_to: date | None = None) -> date | None:
    query = select(func.max(auctions.c.day)).where(*_published(desk, None, up_to))
    day: date | None = desk.connection.scalar(query)
    return day


def day_to_show(desk: MarketTransaction) -> date:
    """The newest result. One that was cleared far ahead counts only where there is no other."""
    open_day = desk.first_open_day()
    return last_published_day(desk, open_day) or last_published_day(desk) or open_day


def public_days(
    desk: MarketTransaction, first: date | None, last: date | None
) -> Iterator[StoredDocument]:
    query = select(*_RECORD, results.c.public).join(auctions, _IS_STANDING_VERSION)
    rows = desk.connection.execute(query.where(*_published(desk, first, last)).order_by("day"))
    return (_public(desk, row) for row in rows.all())


def own_days(
    desk: MarketTransaction, participant: str, first: date | None, last: date | None
) -> Iterator[OwnDay]:
    """Every published day of the range, also those on which the participant had no order."""
    is_own = and_(
        *(entries.c[name] == results.c[name] for name in ("market", "day", "version")),
        entries.c.participant == participant,
    )
    query = (
        select(results.c.day, results.c.version, results.c.public, entries.c.document)
        .add_columns(auctions.c.network)
        .select_from(results.join(auctions, _IS_STANDING_VERSION).outerjoin(entries, is_own))
        .where(*_published(desk, first, last))
    )
    used: dict[int, Network] = {}
    for row in desk.connection.execute(query.order_by(results.c.day)).all():
        if row.network not in used:
            stored = select(networks.c.document).filter_by(serial=row.network)
            used[row.network] = stored_network(desk.connection.execute(stored).scalar_one())
        entry = unpacked(row.document) if row.document else empty_entry()
        yield OwnDay(row.day, row.version, used[row.network], json.loads(row.public), entry)


def operator_days(
    desk: MarketTransaction, first: date | None, last: date | None
) -> Iterator[AnyRow]:
    """The day, version and `operator_part` of each standing result."""
    query = select(results.c.day, results.c.version, results.c.operator_part)
    query = query.join(auctions, _IS_STANDING_VERSION).where(*_published(desk, first, last))
    return iter(desk.connection.execute(query.order_by(results.c.day)).all())


_RECORD = [
    results.c[name]
    for name in ("day", "version", "published_at", "engine_version", "book_sha256", "correction")
]


def _published(desk: MarketTransaction, first: date | None, last: date | None) -> list[Any]:
    in_range = auctions.c.day.between(first or date.min, last or date.max)
    return [auctions.c.market == desk.market, auctions.c.version > 0, in_range]


def _result(desk: MarketTransaction, day: date, version: int | None, *more: Column[Any]) -> AnyRow:
    query = select(*_RECORD, results.c.public, *more).filter_by(market=desk.market, day=day)
    if version is not None:
        query = query.filter_by(version=version)
    row = desk.connection.execute(query.order_by(results.c.version.desc()).limit(1)).first()
    if row is None:
        which = "result" if version is None else f"result of version {version}"
        raise ProblemError("not_published", f"the auction for {day} has no {which}")
    return row


def _public(desk: MarketTransaction, row: AnyRow) -> StoredDocument:
    head = {"market": desk.market, "day": row.day, "version": row.version}
    public: StoredDocument = json.loads(row.public)
    return head | {"published_at": row.published_at, "pricing": "uniform"} | public


def _record(row: AnyRow) -> StoredDocument:
    return {
        "version": row.version,
        "published_at": row.published_at,
        "engine_version": row.engine_version,
        "book_sha256": row.book_sha256,
        "correction": row.correction and json.loads(row.correction),
    }
