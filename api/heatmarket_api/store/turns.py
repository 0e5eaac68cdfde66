"""Queues of threads. Python's locks and SQLAlchemy's pool let a newcomer pass those who wait."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import TimeoutError as PoolTimeoutError


class Turns:
    """Lets so many threads in at once, in the order in which they came."""

    def __init__(self, places: int) -> None:
        self._free_places = places
        self._waiting: deque[threading.Event] = deque()
        self._guard = threading.Lock()

    @contextmanager
    def taking(self, timeout_s: float, *, goes_first: bool = False) -> Iterator[None]:
        called = threading.Event()
        try:
            with self._guard:
                self._waiting.insert(0 if goes_first else len(self._waiting), called)
                self._call_next()
            if not called.wait(timeout_s):
                raise PoolTimeoutError("no connection came free in time")
            yield
        finally:
            with self._guard:
                if called.is_set():
                    self._free_places += 1
                    self._call_next()
                else:
                    self._waiting.remove(called)

    def _call_next(self) -> None:
        if self._free_places and self._waiting:
            self._free_places -= 1
            self._waiting.popleft().set()
