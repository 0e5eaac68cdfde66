"""Whether the database could take an order. A full disk still answers every read."""

import errno
import os
import sqlite3
import tempfile
from pathlib import Path

from sqlalchemy import Connection, select
from sqlalchemy.exc import DBAPIError, ProgrammingError

from heatmarket_api.store.database import Database
from heatmarket_api.store.tables import markets, orders

# A small write may fit into room that the files have already, so the trial asks for new room.
_TRIAL_BYTES = 128 * 1024
_POSTGRES_ROW_BYTES = 1024
_POSTGRES_DISK_FULL = "53100"
_POSTGRES_NO_PRIVILEGE = "42501"


def try_reading(database: Database) -> None:
    with database.reading() as connection:
        connection.execute(select(markets.c.id).limit(1)).all()


def try_writing(database: Database) -> None:
    """Commit a write that leaves nothing behind."""
    if database.is_sqlite:
        with tempfile.TemporaryFile(dir=Path(database.url.database or "").resolve().parent) as file:
            # Random, since a file system may compress.
            file.write(os.urandom(_TRIAL_BYTES))
    with database.writing() as connection:
        if database.is_sqlite:
            version = connection.exec_driver_sql("PRAGMA user_version").scalar()
            connection.exec_driver_sql(f"PRAGMA user_version = {version}")
        else:
            connection.exec_driver_sql(f"LOCK TABLE {orders.name} IN ROW EXCLUSIVE MODE")
            _fill_temporary_table(connection)


def means_full_disk(error: Exception) -> bool:
    cause = error.orig if isinstance(error, DBAPIError) else error
    return (
        getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL
    )


def _fill_temporary_table(connection: Connection) -> None:
    """A role that may make no temporary table is not thereby out of order."""
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(
                "CREATE TEMPORARY TABLE heatmarket_trial ON COMMIT DROP AS "
                f"SELECT repeat('x', {_POSTGRES_ROW_BYTES}) "
                f"FROM generate_series(1, {_TRIAL_BYTES // _POSTGRES_ROW_BYTES})"
            )
    except ProgrammingError as error:
        if getattr(error.orig, "sqlstate", None) != _POSTGRES_NO_PRIVILEGE:
            raise
