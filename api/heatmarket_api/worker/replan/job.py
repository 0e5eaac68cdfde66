"""What a re-plan is made of, beyond what an auction is."""

import json
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from heatmarket_api.market.order_store import active_versions
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.replan_orders import written_ids
from heatmarket_api.market.replan_results import replan_result
from heatmarket_api.market.replan_store import find_replan
from heatmarket_api.market.replans import planned_capacities
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.documents import StoredDocument, encoded, unpacked
from heatmarket_api.store.tables import results
from heatmarket_api.worker.job import AuctionJob
from heatmarket_api.worker.sequence import auction_job, changes_of_opening, standing_closing


class Clearing(NamedTuple):
    """The stored run of the plan that a re-plan takes its state from."""

    submitted_book: bytes
    book: bytes
    result: bytes
    last_closing: str | None
    """The state that it opened with."""
    order_ids: frozenset[str]
    """All that the day had had by then."""


@dataclass(frozen=True, kw_only=True)
class ReplanJob(AuctionJob):
    """Its `orders` and `capacities` are for the whole day, and `last_closing` is the eve's."""

    number: int
    first: int
    """The index of the first period that may change."""
    plans: list[Plan]
    """Those before it."""
    schedule: bytes
    """The tables of the last of them."""
    closing: StoredDocument
    """Where that one ends, and what the day took from the days before."""
    running: Clearing | None
    """That of the plan which runs in the period before `first`."""
    written: frozenset[str]
    """The orders that were sent or ended in this re-plan."""
    measured_mwh: dict[str, float]
    has_new_capacities: bool


def replan_job(transaction: MarketTransaction, day: date, number: int) -> ReplanJob:
    row = find_replan(transaction, day, number)
    request = json.loads(row.request)
    job = auction_job(
        transaction,
        day,
        capacities=request["capacities"],
        orders=active_versions(transaction, day, number),
        time_limit_s=request["stated"].get("time_limit_s"),
        reopened=changes_of_opening(transaction, day) if row.from_period == 1 else (),
    )
    plans = plans_of_day(transaction, None, day)
    earlier = [plan for plan in plans if plan.from_period < row.from_period]
    tables = "schedule" if plans[-1].number else "result"
    return ReplanJob(
        **vars(job),
        number=number,
        first=row.from_period - 1,
        plans=plans,
        schedule=_stored(transaction, plans[-1], tables)[0],
        closing=standing_closing(transaction, day),
        running=_clearing(transaction, earlier[-1], job) if earlier else None,
        written=written_ids(transaction, row),
        measured_mwh=request["stated"].get("levels_mwh", {}),
        has_new_capacities=request["capacities"] != planned_capacities(transaction, day),
    )


def _clearing(transaction: MarketTransaction, plan: Plan, job: AuctionJob) -> Clearing:
    row = _stored(transaction, plan, "submitted_book", "book", "result")
    last_closing = job.last_closing
    if plan.number:
        opened_with = unpacked(_stored(transaction, plan, "schedule").schedule)["opened_with"]
        last_closing = opened_with and encoded(opened_with)
    return Clearing(row.submitted_book, row.book, row.result, last_closing, frozenset(plan.orders))


def _stored(transaction: MarketTransaction, plan: Plan, *columns: str) -> AnyRow:
    if plan.number:
        return replan_result(transaction, plan.day, plan.number, *columns)
    return transaction.find(select(*results.c[columns]), day=plan.day, version=plan.version).one()
