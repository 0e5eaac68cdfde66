"""Time limits."""

import math
import time
from dataclasses import dataclass

from heatmarket.base.errors import ClearingError


class OutOfTimeError(ClearingError):
    """A solve was cut short by its deadline."""


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self.at

    def share(self, fraction: float) -> "Deadline":
        """The moment at which that share of the remaining time is used."""
        return Deadline.after(fraction * self.seconds_left)


NEVER = Deadline()
