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

from heatmarket_api.market.capacities import capacities_of
from heatmarket_api.market.order_store import active_versions
from heatmarket_api.market.transaction import reading
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import encoded
from heatmarket_api.store.tables import auctions, entries, networks, results
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication

RELEASED = {"lease": None, "leased_until": None}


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


def due_markets(service: Service) -> list[str]:
    """Those with an auction to clear, the one with the oldest first."""
    query = select(auctions.c.market).where(auctions.c.is_due == true())
    with service.database.reading() as connection:
        return list(connection.scalars(query.group_by("market").order_by(func.min(auctions.c.day))))


def take_lease(service: Service, market: str) -> Lease | None:
    """The market's oldest due auction. A market's days clear one at a time, in sequence."""
    query = select(*auctions.c["day", "leased_until", "attempts", "version", "correction"])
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
    return Lease(market, row.day, token, row.attempts + 1, row.version + 1, row.correction)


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
    done = {"is_due": False, "correction": None, **RELEASED}
    with service.database.writing() as connection:
        if isinstance(answer, JobFailure):
            why = {"failure_code": answer.code, "failure_detail": answer.detail}
            return _change(connection, lease, failed_book=answer.book, **why, **done)
        if not _change(connection, lease, version=lease.version, failed_book=None, **done):
            return False
        key = {"market": lease.market, "day": lease.day, "version": lease.version}
        record = {"published_at": service.clock(), "correction": lease.correction}
        connection.execute(insert(results), key | record | answer.columns)
        if rows := [key | {"participant": n, "document": d} for n, d in answer.entries.items()]:
            connection.execute(insert(entries), rows)
    return True


def job_of(service: Service, lease: Lease) -> AuctionJob:
    correction = json.loads(lease.correction or "{}")
    with reading(service, lease.market) as transaction:
        own = (auctions.c.market == lease.market, auctions.c.day == lease.day)
        network = select(networks.c.document).where(networks.c.serial == auctions.c.network, *own)
        capacities = capacities_of(transaction, lease.day)
        for pipe, stated in correction.get("capacities", {}).items():
            capacities[pipe] = capacities.get(pipe, {}) | stated
        return AuctionJob(
            day=lease.day,
            is_first_day=lease.day == transaction.first_day,
            network=transaction.execute(network).scalar_one(),
            capacities=capacities,
            orders=active_versions(transaction, lease.day),
            left_out=frozenset(correction.get("without_orders", ())),
            last_closing=_last_closing(transaction.connection, lease),
            time_limit_s=correction.get("time_limit_s", service.settings.time_limit_s),
            guaranteed=service.settings.guaranteed_orders,
        )


def _last_closing(connection: Connection, lease: Lease) -> str | None:
    """That of the latest earlier day, with any newer level that was published after it."""
    earlier = select(results.c.closing, results.c.published_at).filter_by(market=lease.market)
    earlier = earlier.where(results.c.day < lease.day)
    latest = earlier.order_by(results.c.day.desc(), results.c.version.desc()).limit(1)
    if (last := connection.execute(latest).first()) is None:
        return None
    closing = json.loads(last.closing)
    since = earlier.where(results.c.published_at >= last.published_at)
    for document in connection.scalars(since.order_by(results.c.day, results.c.version)):
        late = json.loads(document)
        for name, level in late["levels"].items():
            if level["day"] == late["day"] >= closing["levels"].get(name, level)["day"]:
                closing["levels"][name] = level
    return encoded(closing)


def _change(connection: Connection, holder: Lease, **values: Any) -> bool:
    own = update(auctions).filter_by(market=holder.market, day=holder.day, lease=holder.token)
    return connection.execute(own.values(values)).rowcount == 1
