"""Backups. One is itself a SQLite database, whichever kind of database it was taken from."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, func, insert, select

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.output import check_folder
from heatmarket_api.store import tables
from heatmarket_api.store.database import Database, lock, sqlite_url
from heatmarket_api.store.documents import encoded
from heatmarket_api.store.migrations import format_version, migrate

# Whoever was signed in signs in again after a restore, and each server reports anew.
_PASSING = (tables.sessions, tables.servers)
_KEPT = [table for table in tables.metadata.sorted_tables if table not in _PASSING]
_SQLITE_HEADER = b"SQLite format 3\0"
_LARGE = (
    tables.replans,
    tables.replan_results,
    tables.replan_entries,
    tables.results,
    tables.entries,
    tables.auctions,
    tables.assessments,
    tables.invoiced_days,
)


def back_up(database: Database, path: Path) -> dict[str, int]:
    """Copy one moment of a running database to a new file. Returns the rows of each table."""
    if path.exists():
        raise InputError([Fault("", "exists already", "choose another name")], str(path))
    _require_ours(database, str(database), "check HEATMARKET_DATABASE_URL")
    migrate(database)
    check_folder(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    with _scratch_file(path.parent) as scratch:
        with closing(Database(sqlite_url(scratch))) as copy:
            migrate(copy)
            with (
                database.explaining_failures(),
                database.snapshot() as source,
                copy.writing() as target,
            ):
                counts = _copy(source, target)
        scratch.replace(path)
    return counts


def restore(path: Path, database: Database) -> dict[str, int]:
    """Load a backup of this or an earlier release into a database that holds no market."""
    remedy = "give a file that `heatmarket backup` wrote"
    with path.open("rb") as file:
        if file.read(len(_SQLITE_HEADER)) != _SQLITE_HEADER:
            raise InputError([Fault("", "is not a backup", remedy)], str(path))
    with _scratch_file(None) as scratch:
        shutil.copyfile(path, scratch)
        with closing(Database(sqlite_url(scratch))) as copy:
            try:
                _require_ours(copy, str(path), remedy)
                _require_sound(copy)
                migrate(copy)
            except InputError as error:
                raise InputError(error.faults, str(path)) from None
            migrate(database)
            with database.explaining_failures(), copy.snapshot() as source:
                return _load(source, database)


def _load(source: Connection, database: Database) -> dict[str, int]:
    with database.writing() as target:
        lock(target, "schema")
        if target.scalar(select(func.count()).select_from(tables.markets)):
            remedy = "restore into a new database; nothing is ever overwritten"
            raise InputError([Fault("", "holds a market already", remedy)], str(database))
        target.execute(tables.tokens.delete())
        counts = _copy(source, target)
        _drop_waiting_mail(target)
        if not database.is_sqlite:
            for table in (each for each in _KEPT if "serial" in each.c):
                sequence = func.pg_get_serial_sequence(table.name, "serial")
                target.execute(select(func.setval(sequence, func.max(table.c.serial))))
    return counts


def _drop_waiting_mail(target: Connection) -> None:
    """It is old, and has most likely been sent since. Its events stay in the feed."""
    problem = encoded("it was waiting when a backup was taken, which has been restored")
    waiting = tables.outbox.update().filter_by(state="waiting")
    target.execute(waiting.values(state="dropped", problem=problem, ended_at=datetime.now(UTC)))


def _require_ours(database: Database, name: str, remedy: str) -> None:
    with database.explaining_failures(), database.reading() as connection:
        if format_version(connection) is None:
            raise InputError([Fault("", "holds no heatmarket data", remedy)], name)


def _require_sound(copy: Database) -> None:
    with copy.explaining_failures(), copy.reading() as connection:
        if connection.exec_driver_sql("PRAGMA integrity_check").scalar() != "ok":
            raise InputError([Fault("", "is damaged", "use another backup")])


@contextmanager
def _scratch_file(folder: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".heatmarket-", dir=folder) as holder:
        yield Path(holder, "copy.db")


def _copy(source: Connection, target: Connection) -> dict[str, int]:
    counts = dict.fromkeys((table.name for table in _KEPT), 0)
    for table in _KEPT:
        query = select(table).execution_options(yield_per=20 if table in _LARGE else 2_000)
        for batch in source.execute(query).mappings().partitions():
            target.execute(insert(table), [dict(row) for row in batch])
            counts[table.name] += len(batch)
    return counts
