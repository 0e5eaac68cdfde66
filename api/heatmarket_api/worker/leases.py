"""Leases, by which several workers publish each auction exactly once.

A worker holds a lease by renewing it. Every later step names the lease in the same statement that
changes the auction, so a worker that has been replaced changes nothing, whatever its clock says.
"""

import json
import secrets
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection, func, insert, select, true, update

from heatmarket_api.market.capacities import corrected_capacities
from heatmarket_api.market.changed_days import mark_changed
from heatmarket_api.market.order_store import active_versions
from heatmarket_api.market.transaction import begin, reading
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import encoded
from heatmarket_api.store.tables import auctions, entries, networks, results
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.sequence import (
    add_missing_zones,
    changes_of_opening,
    last_closing,
    mark_stale_days,
)
from heatmarket_api.worker.telling import tell_of_auction

RELEASED = {"lease": None, "leased_until": None}
_DONE = {"is_due": False, "only_if_stale": False, "correction": None, **RELEASED}


@dataclass(frozen=True)
class Lease:
    """One worker's hold on one auction."""

    market: str
    day: date
    token: str
    attempt: int
    version: int
    """The version that it may publish."""
    correction: str | None
    only_if_stale: bool


def due_markets(service: Service) -> list[str]:
    """Those with an auction to clear, the one with the oldest first."""
    query = select(auctions.c.market).where(auctions.c.is_due == true())
    with service.database.reading() as connection:
        return list(connection.scalars(query.group_by("market").order_by(func.min(auctions.c.day))))


def take_lease(service: Service, market: str) -> Lease | None:
    """The market's oldest due auction. A market's days clear one at a time, in sequence."""
    names = ("day", "leased_until", "attempts", "version", "correction", "only_if_stale")
    query = select(*auctions.c[names])
    query = query.filter_by(market=market, is_due=True).order_by(auctions.c.day)
    with service.database.writing() as connection:
        lock(connection, f"lease {market}")
        due = connection.execute(query.with_for_update()).all()
        now = service.clock()
        if not due or any(row.leased_until and row.leased_until > now for row in due):
            return None
        row = due[0]
        token = secrets.token_hex(16)
        # A lapsed lease on a later day ends here, or its holder could yet publish out of turn.
        connection.execute(update(auctions).filter_by(market=market, is_due=True).values(RELEASED))
        until = now + timedelta(seconds=service.settings.lease_s)
        taken = {"lease": token, "leased_until": until, "attempts": row.attempts + 1}
        connection.execute(update(auctions).filter_by(market=market, day=row.day).values(taken))
    return Lease(
        market, row.day, token, row.attempts + 1, row.version + 1, row.correction, row.only_if_stale
    )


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


def _publish(service: Service, connection: Connection, lease: Lease, answer: Publication) -> None:
    key = {"market": lease.market, "day": lease.day, "version": lease.version}
    record = {"published_at": service.clock(), "correction": lease.correction}
    connection.execute(insert(results), key | record | answer.columns)
    if rows := [key | {"participant": n, "document": d} for n, d in answer.entries.items()]:
        connection.execute(insert(entries), rows)


def job_of(service: Service, lease: Lease) -> AuctionJob:
    correction = json.loads(lease.correction or "{}")
    with reading(service, lease.market) as transaction:
        own = (auctions.c.market == lease.market, auctions.c.day == lease.day)
        network = select(networks.c.document).where(networks.c.serial == auctions.c.network, *own)
        capacities = corrected_capacities(transaction, lease.day, correction)
        if last := last_closing(transaction, lease.day):
            add_missing_zones(transaction, last["levels"])
        reopened = changes_of_opening(transaction, lease.day) if lease.version > 1 else ()
        return AuctionJob(
            day=lease.day,
            is_first_day=lease.day == transaction.first_day,
            network=transaction.execute(network).scalar_one(),
            capacities=capacities,
            orders=active_versions(transaction, lease.day),
            left_out=frozenset(correction.get("without_orders", ())),
            last_closing=encoded(last) if last else None,
            time_limit_s=correction.get("time_limit_s", service.settings.time_limit_s),
            guaranteed=service.settings.guaranteed_orders,
            reopened=tuple(reopened),
        )


def _change(connection: Connection, holder: Lease, **values: Any) -> bool:
    own = update(auctions).filter_by(market=holder.market, day=holder.day, lease=holder.token)
    return connection.execute(own.values(values)).rowcount == 1
