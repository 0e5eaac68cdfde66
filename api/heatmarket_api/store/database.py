"""Connections, transactions and locks, alike on SQLite and PostgreSQL."""

import hashlib
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.extras import how_to_add
from heatmarket.files.paths import path_refusal

OUTAGES = (OperationalError, InterfaceError, PoolTimeoutError)

_VARIABLE = "HEATMARKET_DATABASE_URL"
_EXAMPLES = "give sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
_TIMEOUT_S = 30
_POOL = {"pool_size": 20, "max_overflow": 10, "pool_timeout": _TIMEOUT_S}


class Database:
    """One database. A transaction is durable once its block has ended without an error."""

    def __init__(self, url: str, *, must_exist: bool = False) -> None:
        self.url = _parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            _prepare_file(Path(self.url.database or ""), must_exist)
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)
        self._reader = self.engine
        if not self.is_sqlite:
            self._reader = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        # SQLite's own waiters poll with growing sleeps. A process's threads queue here instead.
        self._one_writer: AbstractContextManager[Any] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )

    def __str__(self) -> str:
        """Its address, without a password."""
        return self.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees the latest commit."""
        with self._reader.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see one moment."""
        with self.engine.connect() as connection:
            repeatable = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else repeatable)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._one_writer, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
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
        self.engine.dispose()


def lock(connection: Connection, name: str, *, within: str | None = None) -> None:
    """Hold a lock until the transaction ends, after a share of the lock `within`.

    A SQLite writer holds them all. On PostgreSQL they are advisory locks, which queue fairly: a
    stream of shared row locks could keep a gate from closing.
    """
    if connection.dialect.name == "postgresql":
        share = f"pg_advisory_xact_lock_shared({_key_of(within)}), " if within else ""
        connection.exec_driver_sql(f"SELECT {share}pg_advisory_xact_lock({_key_of(name)})")


def _key_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


def sqlite_url(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


def _parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError([Fault(_VARIABLE, "is not a database address", _EXAMPLES)]) from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise InputError([Fault(_VARIABLE, f"names the database {quote(backend)}", _EXAMPLES)])
    if url.database in (None, "", ":memory:"):
        raise InputError([Fault(_VARIABLE, "names no file, so orders would be lost", _EXAMPLES)])
    return url.set(drivername="sqlite", database=str(Path(url.database or "").absolute()))


def _prepare_file(path: Path, must_exist: bool) -> None:
    """A new file is its owner's alone: it will hold everyone's orders."""
    try:
        if must_exist:
            path.stat()
        elif not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise path_refusal(error, path) from None


def _sqlite_engine(url: URL) -> Engine:
    # With no isolation level the driver begins nothing by itself; `Database` does.
    arguments = {"timeout": _TIMEOUT_S, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, hide_parameters=True, **_POOL)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for setting in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {setting}")


def _postgres_engine(url: URL) -> Engine:
    # A client that hangs while it holds a lock must not stop the market.
    limits = f"-c lock_timeout={_TIMEOUT_S}s -c idle_in_transaction_session_timeout=120s"
    defaults = {"connect_timeout": "5", "client_encoding": "utf8", "options": limits}
    try:
        return create_engine(
            url.set(query={**defaults, **url.query}),
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            hide_parameters=True,
            **_POOL,
        )
    except ImportError:
        problem = "names PostgreSQL, whose driver is not installed"
        raise InputError([Fault(_VARIABLE, problem, how_to_add("postgres"))]) from None
