"""A token bucket for each caller, in this process's memory."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable

from heatmarket_api.problems import ProblemError

_MOST_CALLERS = 100_000


class RateLimit:
    """By caller: the requests that it has left, and when that was last worked out."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s = per_s
        self._burst = burst
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()
        self._lock = threading.Lock()

    def admit(self, caller: Hashable) -> None:
        """Count one request, or refuse it."""
        with self._lock:
            if (left := self._take(caller, 0)) >= 1:
                self._take(caller, 1)
                return
        wait_s = math.ceil((1 - left) / self._per_s)
        detail = f"the limit is {self._per_s:g} requests a second; wait {wait_s} s"
        raise ProblemError("rate_limited", detail, headers={"Retry-After": str(wait_s)})

    def charge(self, caller: Hashable, requests: float) -> None:
        """Count work that has been admitted already. It delays the caller's next request."""
        with self._lock:
            self._take(caller, requests)

    def _take(self, caller: Hashable, requests: float) -> float:
        now = time.monotonic()
        left, then = self._buckets.pop(caller, (self._burst, now))
        left = min(self._burst, left + (now - then) * self._per_s) - requests
        self._buckets[caller] = left, now
        if len(self._buckets) > _MOST_CALLERS:
            self._buckets.popitem(last=False)
        return left
