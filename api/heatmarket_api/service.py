"""What the routes, the pages and the worker share."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from heatmarket_api.arrivals import ARRIVED_AT, Arrivals
from heatmarket_api.settings import Settings
from heatmarket_api.store.database import Database
from heatmarket_api.store.migrations import migrate


@dataclass(frozen=True)
class Service:
    """The settings, the database and the clock of one process."""

    settings: Settings
    database: Database
    clock: Callable[[], datetime] = lambda: datetime.now(UTC)
    work_arrived: threading.Event = field(default_factory=threading.Event)
    """Wakes a worker of this process before its next look at the database."""
    remembered_rows: dict[Hashable, Any] = field(default_factory=dict)
    """What orders are checked against, by the revision of its market."""
    arrivals: Arrivals = field(default_factory=Arrivals)

    def now(self) -> datetime:
        """For a write, the instant at which it had arrived whole, however long it then waited."""
        return ARRIVED_AT.get() or self.clock()


@contextmanager
def open_service(settings: Settings) -> Iterator[Service]:
    """Connect, and bring the database up to date."""
    url = settings.database_url.get_secret_value()
    with closing(Database(url, pool_size=settings.database_pool_size)) as database:
        migrate(database)
        yield Service(settings, database)
