"""Leases, by which several workers publish each auction and each re-plan exactly once.

A worker holds a lease by renewing it. Every later step names the lease in the same statement that
changes the auction, so a worker that has been replaced changes nothing, whatever its clock says.
"""

import json
import secrets
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection, Update, func, insert, select, true, union_all, update

from heatmarket_api.market.capacities import corrected_capacities
from heatmarket_api.market.changed_days import mark_changed
from heatmarket_api.market.order_store import active_versions
from heatmarket_api.market.replan_store import find_replan
from heatmarket_api.market.transaction import AnyRow, begin, reading
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.tables import (
    auctions,
    entries,
    replan_entries,
    replan_results,
    replans,
    results,
)
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.replan.job import replan_job
from heatmarket_api.worker.sequence import (
    auction_job,
    changes_of_opening,
    mark_stale_days,
)
from heatmarket_api.worker.telling import never_in_the_way, tell_of_auction, tell_of_replan

RELEASED = {"lease": None, "leased_until": None}
_DONE = {"is_due": False, "only_if_stale": False, "correction": None, **RELEASED}
_DUE = ((auctions, auctions.c.is_due == true()), (replans, replans.c.state == "closed"))


@dataclass(frozen=True)
class Lease:
    """One worker's hold on one auction, or on a re-plan of its day."""

    market: str
    day: date
    token: str
    attempt: int
    version: int = 0
    """The version of an auction that it may publish."""
    correction: str | None = None
    only_if_stale: bool = False
    replan: int | None = None
    """The number of a re-plan."""


def due_markets(service: Service) -> list[str]:
    """Those with an auction or a re-plan to clear, the one with the oldest day first."""
    due = union_all(
        *(select(*table.c["market", "day"]).where(is_due) for table, is_due in _DUE)
    ).subquery()
    query = select(due.c.market).group_by(due.c.market).order_by(func.min(due.c.day))
    with service.database.reading() as connection:
        return list(connection.scalars(query))


def take_lease(service: Service, market: str) -> Lease | None:
    """The market's oldest day that is due. A market's days clear one at a time, in sequence."""
    with service.database.writing() as connection:
        lock(connection, f"lease {market}")
        due: list[AnyRow] = []
        for table, is_due in _DUE:
            columns = (each for each in table.c if each.name != "failed_book")
            query = select(*columns).where(table.c.market == market, is_due)
            due += connection.execute(query.with_for_update())
        now = service.clock()
        if not due or any(row.leased_until and row.leased_until > now for row in due):
            return None
        # A lapsed lease on a later day ends here, or its holder could yet publish out of turn.
        for table, is_due in _DUE:
            connection.execute(
                update(table).where(table.c.market == market, is_due).values(RELEASED)
            )
        lease = _lease_on(min(due, key=lambda row: row.day))
        until = now + timedelta(seconds=service.settings.lease_s)
        taken = {"lease": lease.token, "leased_until": until, "attempts": lease.attempt}
        connection.execute(_update_of(lease).values(taken))
    return lease


def _lease_on(row: AnyRow) -> Lease:
    hold = (row.market, row.day, secrets.token_hex(16), row.attempts + 1)
    if "number" in row._fields:
        return Lease(*hold, replan=row.number)
    return Lease(*hold, row.version + 1, row.correction, row.only_if_stale)


def should_yield(service: Service, lease: Lease) -> bool:
    """Whether a re-plan of an earlier day waits behind this auction, which opens where that ends.

    An auction yields only in its first run, so no number of re-plans can keep it from its result.
    """
    if lease.replan or lease.attempt > 1:
        return False
    query = select(replans.c.number).filter_by(market=lease.market, state="closed")
    with service.database.reserved_for("leases").reading() as connection:
        return connection.scalar(query.where(replans.c.day < lease.day)) is not None


def renew(service: Service, lease: Lease) -> bool:
    with service.database.reserved_for("leases").writing() as connection:
        until = service.clock() + timedelta(seconds=service.settings.lease_s)
        return _change(connection, lease, leased_until=until)


def release(service: Service, lease: Lease, *, counts_as_attempt: bool) -> None:
    attempts = lease.attempt if counts_as_attempt else lease.attempt - 1
    with service.database.writing() as connection:
        _change(connection, lease, attempts=attempts, **RELEASED)


def conclude(service: Service, lease: Lease, answer: Publication | JobFailure) -> bool:
    """Store the answer in one transaction. False if the lease has passed to another worker."""
    with service.database.writing() as connection:
        if lease.replan:
            return _conclude_replan(service, connection, lease, answer)
        if isinstance(answer, JobFailure):
            why = {"failure_code": answer.code, "failure_detail": answer.detail}
            if not _change(connection, lease, failed_book=answer.book, **why, **_DONE):
                return False
        elif _change(connection, lease, version=lease.version, failed_book=None, **_DONE):
            _publish(service, connection, lease, answer)
        else:
            return False
        transaction = begin(service, connection, lease.market)
        mark_changed(transaction, lease.day)
        with never_in_the_way(transaction, lease.day):
            tell_of_auction(transaction, lease.day, lease.version, answer)
        mark_stale_days(transaction, lease.day)
    return True


def leave_if_it_fits(service: Service, lease: Lease) -> bool:
    """End the turn of a day that was to be cleared again only if stale, if it is not."""
    if not lease.only_if_stale:
        return False
    with service.database.writing() as connection:
        if changes_of_opening(begin(service, connection, lease.market), lease.day):
            return False
        _change(connection, lease, is_stale=False, **_DONE)
    return True


def _conclude_replan(
    service: Service, connection: Connection, lease: Lease, answer: Publication | JobFailure
) -> bool:
    if isinstance(answer, JobFailure):
        why = {"failure_code": answer.code, "failure_detail": answer.detail}
        if not _change(
            connection, lease, state="failed", failed_book=answer.book, **why, **RELEASED
        ):
            return False
    elif _change(connection, lease, state="published", failed_book=None, **RELEASED):
        _publish(service, connection, lease, answer)
    else:
        return False
    transaction = begin(service, connection, lease.market)
    replan = find_replan(transaction, lease.day, lease.replan or 0)
    with never_in_the_way(transaction, lease.day):
        tell_of_replan(transaction, replan, answer)
    if isinstance(answer, Publication):
        mark_stale_days(transaction, lease.day)
        mark_changed(transaction, lease.day)
    return True


def _publish(service: Service, connection: Connection, lease: Lease, answer: Publication) -> None:
    key: dict[str, Any] = {"market": lease.market, "day": lease.day}
    record: dict[str, Any] = {"published_at": service.clock()}
    if lease.replan:
        key["number"] = lease.replan
    else:
        key["version"], record["correction"] = lease.version, lease.correction
    whole, parts = (replan_results, replan_entries) if lease.replan else (results, entries)
    connection.execute(insert(whole), key | record | answer.columns)
    if rows := [key | {"participant": n, "document": d} for n, d in answer.entries.items()]:
        connection.execute(insert(parts), rows)


def job_of(service: Service, lease: Lease) -> AuctionJob:
    correction = json.loads(lease.correction or "{}")
    with reading(service, lease.market) as transaction:
        if lease.replan:
            return replan_job(transaction, lease.day, lease.replan)
        return auction_job(
            transaction,
            lease.day,
            capacities=corrected_capacities(transaction, lease.day, correction),
            orders=active_versions(transaction, lease.day),
            left_out=correction.get("without_orders", ()),
            time_limit_s=correction.get("time_limit_s"),
            reopened=changes_of_opening(transaction, lease.day) if lease.version > 1 else (),
        )


def _update_of(lease: Lease) -> Update:
    own = update(replans).filter_by(number=lease.replan) if lease.replan else update(auctions)
    return own.filter_by(market=lease.market, day=lease.day)


def _change(connection: Connection, holder: Lease, **values: Any) -> bool:
    own = _update_of(holder).filter_by(lease=holder.token)
    return connection.execute(own.values(values)).rowcount == 1
