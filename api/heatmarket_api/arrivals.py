"""The writes that have reached this process whole, and that it has not yet answered."""

import secrets
import threading
from collections.abc import Callable
from contextvars import ContextVar
from datetime import datetime

ARRIVED_AT: ContextVar[datetime | None] = ContextVar("arrived_at", default=None)
"""When the last byte came of the write that is being handled."""


class Arrivals:
    """Each write's time of arrival, by its number. Numbers rise in the sequence of arrival."""

    def __init__(self) -> None:
        self.server = secrets.token_hex(8)
        """This process's name among the servers."""
        self._times: dict[int, datetime] = {}
        self._count = 0
        # Held while the clock is read, or a write could be dated before a gate just closed.
        self._lock = threading.Lock()

    def add(self, clock: Callable[[], datetime]) -> tuple[int, datetime]:
        with self._lock:
            self._count += 1
            self._times[self._count] = clock()
            return self._count, self._times[self._count]

    def remove(self, number: int) -> None:
        with self._lock:
            self._times.pop(number, None)

    def answered_until(self, clock: Callable[[], datetime]) -> datetime:
        """Every write that arrived before this instant has been answered."""
        with self._lock:
            return min(self._times.values(), default=clock())
