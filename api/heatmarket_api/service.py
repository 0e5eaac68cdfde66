"""What the routes, the pages and the worker share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from heatmarket_api.settings import Settings
from heatmarket_api.store.database import Database
from heatmarket_api.store.migrations import migrate


def _system_time() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Service:
    """The settings, the database and the clock of one process."""

    settings: Settings
    database: Database
    clock: Callable[[], datetime] = _system_time
    work_arrived: threading.Event = field(default_factory=threading.Event)
    """Wakes a worker of this process before its next look at the database."""

    @classmethod
    def open(cls, settings: Settings) -> "Service":
        """Connect, and bring the database up to date."""
        database = Database(settings.database_url.get_secret_value())
        try:
            migrate(database)
        except BaseException:
            database.close()
            raise
        return cls(settings, database)

    def close(self) -> None:
        self.database.close()
