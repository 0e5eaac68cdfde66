"""Connections, transactions and locks, alike on SQLite and PostgreSQL."""

import hashlib
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError, InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.paths import path_refusal
from heatmarket_api.store.address import parse_url
from heatmarket_api.store.address import sqlite_url as sqlite_url
from heatmarket_api.store.turns import Turns

# psycopg raises an InternalError where a host has made a full database read-only.
OUTAGES = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)
DEFAULT_POOL_SIZE = 5

_TIMEOUT_S = 30
_IDLE_TIMEOUT_S = 120
# Longer than the wait for a lock, so that a server that lives ends that wait itself.
_DEADLINE_IN_TIMEOUTS = 1.5


class Database:
    """One database. A transaction is durable once its block has ended without an error.

    A thread holds one connection at a time. Threads that each wait for a second would deadlock.
    """

    def __init__(
        self,
        url: str | URL,
        *,
        must_exist: bool = False,
        pool_size: int = DEFAULT_POOL_SIZE,
        timeout_s: float = _TIMEOUT_S,
        has_deadline: bool = True,
    ) -> None:
        self.url = parse_url(url) if isinstance(url, str) else url
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        pool = {"pool_size": pool_size, "max_overflow": 0, "pool_timeout": timeout_s}
        if self.is_sqlite:
            _prepare_file(Path(self.url.database or ""), must_exist)
            self.engine = _sqlite_engine(self.url, timeout_s, **pool)
        else:
            from heatmarket_api.store.postgres import postgres_engine

            deadline_s = timeout_s * _DEADLINE_IN_TIMEOUTS if has_deadline else None
            self.engine = postgres_engine(self.url, deadline_s, **pool)
        self._timeout_s = timeout_s
        self._connections = Turns(pool_size)
        # SQLite's own waiters poll with growing sleeps, so a process's threads queue here instead.
        # On PostgreSQL, writers that wait for a lock must leave a connection to the readers.
        self._writers = Turns(1 if self.is_sqlite else max(1, pool_size - 1))
        self._goes_first = False
        self._reserves: dict[str, Database] = {}
        self._guard = threading.Lock()

    def __str__(self) -> str:
        """Its address, without a password."""
        return self.url.set(query={}).render_as_string(hide_password=True)

    def reserved_for(self, purpose: str, *, timeout_s: float = _TIMEOUT_S) -> "Database":
        """The same database through one connection that no crowd of requests can take."""
        with self._guard:
            if purpose not in self._reserves:
                reserve = Database(self.url, pool_size=1, timeout_s=timeout_s)
                if self.is_sqlite:
                    reserve._writers = self._writers
                    reserve._goes_first = True
                self._reserves[purpose] = reserve
            return self._reserves[purpose]

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees the latest commit."""
        with self._connections.taking(self._timeout_s), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see one moment."""
        with self.reading() as connection:
            begin = "BEGIN" if self.is_sqlite else self._postgres_begin("REPEATABLE READ")
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def writing(self, locked: str | None = None, within: str | None = None) -> Iterator[Connection]:
        """`locked` and `within` are as in `lock`, and cost no round trip of their own."""
        with (
            self._writers.taking(self._timeout_s, goes_first=self._goes_first),
            self.reading() as connection,
            connection.begin(),
        ):
            begin = "BEGIN IMMEDIATE" if self.is_sqlite else self._postgres_begin("READ COMMITTED")
            if locked and not self.is_sqlite:
                begin += f"; {_locking(locked, within)}"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """For commands: a database's error becomes a refusal that names the database."""
        try:
            yield
        except DBAPIError as error:
            reason = str(error.orig).strip().partition("\n")[0]
            remedy = "check the address, and that the database is running"
            raise InputError([Fault("", f"cannot be used ({reason})", remedy)], str(self)) from None

    def close(self) -> None:
        for database in (self, *self._reserves.values()):
            database.engine.dispose()

    def _postgres_begin(self, isolation: str) -> str:
        """A client that hangs while it holds a lock must not stop the market.

        Limits set in the transaction pass through PgBouncer, and outrank the address's `options`.
        """
        return (
            f"BEGIN ISOLATION LEVEL {isolation}; "
            f"SET LOCAL lock_timeout = '{self._timeout_s:g}s'; "
            f"SET LOCAL idle_in_transaction_session_timeout = '{_IDLE_TIMEOUT_S}s'"
        )


def lock(connection: Connection, name: str, *, within: str | None = None) -> None:
    """Hold a lock until the transaction ends, after a share of the lock `within`.

    A SQLite writer holds them all. On PostgreSQL they are advisory locks, which queue fairly: a
    stream of shared row locks could keep a gate from closing.
    """
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_locking(name, within))


def _locking(name: str, within: str | None) -> str:
    share = f"pg_advisory_xact_lock_shared({_key_of(within)}), " if within else ""
    return f"SELECT {share}pg_advisory_xact_lock({_key_of(name)})"


def _key_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


def _prepare_file(path: Path, must_exist: bool) -> None:
    """A new file is its owner's alone: it will hold everyone's orders."""
    try:
        if must_exist:
            path.stat()
        elif not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise path_refusal(error, path) from None


def _sqlite_engine(url: URL, timeout_s: float, **pool: Any) -> Engine:
    # With no isolation level the driver begins nothing by itself; `Database` does.
    arguments = {"timeout": timeout_s, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, hide_parameters=True, **pool)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for setting in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {setting}")
