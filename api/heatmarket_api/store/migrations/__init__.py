"""Bringing a database of any earlier release to today's tables.

A change of a table, or of a stored document's format, is a new file in `versions/`.
"""

from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.store.database import Database, lock


def migrate(database: Database) -> None:
    """Upgrade in one transaction. Of several processes that start at once, one does the work."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    # One statement may take minutes on a large table.
    with (
        closing(Database(database.url, has_deadline=False)) as patient,
        patient.explaining_failures(),
        patient.writing() as connection,
    ):
        lock(connection, "schema")
        if (found := format_version(connection)) and found not in known:
            problem = (
                f"has format {quote(found)}, and this release reads up to {max(known, key=int)!r}"
            )
            raise InputError([Fault("", problem, "upgrade heatmarket")], str(database))
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def format_version(connection: Connection) -> str | None:
    """The last migration that a database has had, or None if it is not one of ours."""
    return MigrationContext.configure(connection).get_current_revision()
