"""Laying a network or a standing order, whose lists cover 24 hours, on a day of 23 or 25."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from heatmarket.book.calendar import MINUTES_A_DAY, Horizon, clock_periods
from heatmarket_api.store.documents import StoredDocument


@dataclass(frozen=True)
class Layout:
    """Where the periods of one horizon lie in the lists of a horizon with days of 24 hours."""

    usual_count: int
    """The length of those lists."""
    slots: tuple[int, ...]
    """For each period of the horizon, its index on days of 24 hours."""

    @property
    def is_usual(self) -> bool:
        return self.slots == tuple(range(self.usual_count))

    def lay(self, item: StoredDocument) -> StoredDocument:
        """An order or a network, with its lists and windows moved to this day's periods."""
        if self.is_usual:
            return item
        laid: StoredDocument = self._lists(item)
        if "first_period" in item:
            first = item["first_period"] - 1
            laid["first_period"] = 1 + next(
                (index for index, slot in enumerate(self.slots) if slot >= first), len(self.slots)
            )
        if "last_period" in item:
            last = item["last_period"]
            laid["last_period"] = max(
                (index for index, slot in enumerate(self.slots, 1) if slot < last), default=0
            )
        return laid

    def _lists(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: self._lists(part) for name, part in value.items()}
        if not isinstance(value, list):
            return value
        if len(value) == self.usual_count and isinstance(value[0], int | float):
            return [value[slot] for slot in self.slots]
        return [self._lists(part) for part in value]


@lru_cache(maxsize=4096)
def layout_of(horizon: Horizon) -> Layout:
    """A horizon that is stated in periods has as many on every day."""
    if horizon.periods:
        return Layout(horizon.periods, tuple(range(horizon.periods)))
    usual_count = (horizon.days or 1) * MINUTES_A_DAY // horizon.period_minutes
    slots = clock_periods(horizon.delivery_day, horizon.period_starts(), horizon.period_minutes)
    return Layout(usual_count, tuple(slots))
