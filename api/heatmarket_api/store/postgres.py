"""Connections to PostgreSQL. Behind PgBouncer, which swaps sessions, they keep nothing in one."""

import math
import time
from contextlib import suppress
from typing import Any

import psycopg
from psycopg.abc import PQGen
from psycopg.pq import TransactionStatus
from sqlalchemy import URL, Dialect, Engine, create_engine, event
from sqlalchemy.exc import ArgumentError, InvalidatePoolError
from sqlalchemy.pool import ConnectionPoolEntry

from heatmarket_api.store.address import address_refusal

_DEFAULTS = {"connect_timeout": "5", "client_encoding": "utf8"}
_TRUSTED_FOR_S = 0.05


class _ConnectionWithDeadline(psycopg.Connection[Any]):
    """A frozen server enforces no timeout, and psycopg has no setting for one of its own."""

    deadline_s: float | None = None

    def wait(self, gen: PQGen[Any], interval: float = 0.1, timeout: float | None = None) -> Any:
        try:
            return super().wait(gen, interval, timeout or self.deadline_s)
        except psycopg.OperationalError:
            if self.pgconn.transaction_status == TransactionStatus.ACTIVE:
                with suppress(psycopg.Error):
                    self.cancel_safe(timeout=1)
                self.pgconn.finish()
            raise


def _is_behind_pooler(connection: psycopg.Connection[Any]) -> bool:
    """A pooler greets its client with a made-up process id, since no one process will serve it."""
    answer = connection.execute("SELECT pg_backend_pid()").fetchone()
    return answer != (connection.info.backend_pid,)


def postgres_engine(url: URL, deadline_s: float | None, **pool: Any) -> Engine:
    """It begins no transaction by itself, and waits `deadline_s` for an answer."""

    def connect(_: Dialect, __: object, arguments: list[Any], options: dict[str, Any]) -> Any:
        options = options | {"autocommit": True}
        connection = _ConnectionWithDeadline.connect(*arguments, **options)
        connection.deadline_s = deadline_s
        # Prepared statements save the server a third of its work, but live in the session.
        if _is_behind_pooler(connection):
            connection.prepare_threshold = None
        return connection

    try:
        engine = create_engine(
            url.set(query={**_DEFAULTS, **url.query}),
            isolation_level="AUTOCOMMIT",
            hide_parameters=True,
            **pool,
        )
    except ArgumentError:
        raise address_refusal("has hosts and ports that do not fit together") from None
    event.listen(engine, "do_connect", connect)
    event.listen(engine, "checkin", _note_return)
    event.listen(engine, "checkout", _ping_if_rested)
    return engine


def _note_return(_: object, entry: ConnectionPoolEntry) -> None:
    entry.info["returned_at"] = time.monotonic()


def _ping_if_rested(connection: Any, entry: ConnectionPoolEntry, _: object) -> None:
    """`pool_pre_ping`, but for a connection that answered a moment ago, as all do under load."""
    if time.monotonic() - entry.info.get("returned_at", math.inf) > _TRUSTED_FOR_S:
        try:
            connection.execute("SELECT 1")
        except psycopg.OperationalError as error:
            raise InvalidatePoolError from error
