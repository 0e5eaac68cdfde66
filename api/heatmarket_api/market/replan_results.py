"""Reading a published re-plan. Its series span the day, with earlier periods as they stood."""

import gzip
import json
from collections import Counter
from collections.abc import Mapping
from datetime import date

from sqlalchemy import select

from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.notes import GAVE_WAY
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.replan_store import find_replan, replans_of
from heatmarket_api.market.results import Download, stored_entry
from heatmarket_api.market.subscriptions import OPERATOR
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, unpacked
from heatmarket_api.store.tables import replan_entries, replan_results, replans

TABLES = ("prices", "accepted_mw", "levels_mwh", "spilled_mw", "on", "flows_mw")
"""Those of a schedule, each by id and period of the day's whole horizon."""
OWN_AUCTION = "own_auction"
"""In an entry, by order: the `uplift` that its own auction reckoned, and what it `refused`."""


def prices_view(transaction: MarketTransaction, day: date, number: int) -> StoredDocument:
    row = replan_result(transaction, day, number, "published_at", "public")
    auction = transaction.auction(day)
    assert auction, "only a published day is re-planned"
    head = {"market": transaction.market, "day": day, "version": auction.version, "number": number}
    public: StoredDocument = json.loads(row.public)
    return head | {"published_at": row.published_at} | public


def own_result(
    transaction: MarketTransaction, participant: str, day: date, number: int
) -> StoredDocument:
    public = prices_view(transaction, day, number)
    key = {"participant": participant, "day": day, "number": number}
    entry = stored_entry(transaction.find(select(replan_entries.c.document), **key).scalar())
    return public | {name: table for name, table in entry.items() if name != OWN_AUCTION}


def whole_result(transaction: MarketTransaction, day: date, number: int) -> StoredDocument:
    row = replan_result(transaction, day, number, "schedule", "operator_part")
    schedule = unpacked(row.schedule)
    tables = {name: schedule[name] for name in TABLES}
    part: StoredDocument = json.loads(row.operator_part)
    part["notes"] += [f"{GAVE_WAY}: {each['text']}." for each in part["concessions"]]
    part.pop("signs", None)
    return prices_view(transaction, day, number) | tables | part


def with_replacement(transaction: MarketTransaction, view: StoredDocument) -> StoredDocument:
    """The reply of a day's auction or of a re-plan, saying whether a later plan has replaced it."""
    published = replans_of(transaction, view["day"], "published")
    later = [row for row in published if row.number > view.get("number", 0)]
    if not later:
        return view | {"replaced_by_replan": None}
    note = (
        f"This plan has been replaced from period {min(row.from_period for row in later)} on. "
        f"Re-plan {later[-1].number} is the plan to run."
    )
    return view | {"replaced_by_replan": later[-1].number, "notes": [note, *view["notes"]]}


def payments_by_party(payments: Mapping[str, float]) -> dict[str, float]:
    """From a re-plan's `payments` by order. The `OPERATOR` has the rest; 0 is left out."""
    cents: Counter[str] = Counter()
    for name, amount in sorted(payments.items()):
        cents[owner_of(name)] += to_cents(amount)
    cents[OPERATOR] = -cents.total()
    return {party: amount / 100 for party, amount in cents.items() if amount}


def record_of(transaction: MarketTransaction, day: date, number: int) -> StoredDocument:
    row = replan_result(transaction, day, number, "published_at", "engine_version", "book_sha256")
    return row._asdict()


def download(transaction: MarketTransaction, day: date, number: int, part: Download) -> bytes:
    """The stored bytes. Where there is no result, the submitted book is that of the failed run."""
    if part == "submitted_book" and (
        failed := transaction.find(select(replans.c.failed_book), day=day, number=number).scalar()
    ):
        return gzip.decompress(failed)
    return gzip.decompress(replan_result(transaction, day, number, part)[0])


def replan_result(transaction: MarketTransaction, day: date, number: int, *columns: str) -> AnyRow:
    row = transaction.find(select(*replan_results.c[columns]), day=day, number=number).first()
    if row is None:
        state = find_replan(transaction, day, number).state
        raise ProblemError(
            "not_published", f"re-plan {number} of {day} has no result: it is {state}"
        )
    return row
