"""Laying a network or a standing order, whose lists cover 24 hours, on a day of 23 or 25."""

from bisect import bisect_right
from dataclasses import dataclass, replace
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
    is_stated_in_periods: bool = False
    """Whether the network names a number of periods, which its users may count on for any day."""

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
        return self._within_window(laid, item)

    def fit(self, item: StoredDocument) -> StoredDocument:
        """An order or a capacity for this very day, which may still count the network's periods.

        Each value keeps its hour. A long day repeats the last hour, and a short one leaves it out.
        """
        if self.is_usual or not self.is_stated_in_periods:
            return item
        count = len(self.slots)
        added = count - self.usual_count
        in_turn = (t if t < self.usual_count else t - added for t in range(count))
        fitted: StoredDocument = replace(self, slots=tuple(in_turn))._lists(item)
        for name in ("first_period", "last_period"):
            if isinstance(period := item.get(name), int) and count < period <= self.usual_count:
                fitted[name] = count
        return self._within_window(fitted, item)

    def towards(self, other: "Layout") -> "Layout":
        """Lays this day's lists on another by the clock. An hour that it lacks repeats the last."""
        first_index = {slot: index for index, slot in reversed(list(enumerate(self.slots)))}
        known = sorted(first_index)
        nearest = (known[max(bisect_right(known, slot) - 1, 0)] for slot in other.slots)
        slots = range(len(self.slots)) if other == self else map(first_index.__getitem__, nearest)
        return Layout(len(self.slots), tuple(slots))

    def _within_window(self, moved: StoredDocument, stated: StoredDocument) -> StoredDocument:
        """A run that fits the network's periods loses the hour that a short day lacks."""
        count = len(self.slots)
        fitted_before = _spare_periods(stated, self.usual_count) >= 0
        if not (self.is_stated_in_periods and fitted_before and _spare_periods(moved, count) < 0):
            return moved
        first = min(moved.get("first_period") or 1, count)
        last = max(first, moved.get("last_period") or count)
        window = {"first_period": first, "last_period": last}
        return moved | window | {"duration_periods": last - first + 1}

    def _lists(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: self._lists(part) for name, part in value.items()}
        if not isinstance(value, list):
            return value
        if len(value) == self.usual_count and isinstance(value[0], int | float):
            return [value[slot] for slot in self.slots]
        return [self._lists(part) for part in value]


def _spare_periods(item: StoredDocument, count: int) -> int:
    """By how much a flexible order's window is longer than its run. 0 for anything else."""
    first, last = item.get("first_period") or 1, item.get("last_period") or count
    duration = item.get("duration_periods") or 1
    are_numbers = all(isinstance(number, int) for number in (first, last, duration))
    return last - first + 1 - duration if are_numbers else 0


@lru_cache(maxsize=4096)
def layout_of(horizon: Horizon, is_stated_in_periods: bool) -> Layout:
    """A horizon that is stated in periods has as many on every day."""
    if horizon.periods:
        return Layout(horizon.periods, tuple(range(horizon.periods)))
    usual_count = (horizon.days or 1) * MINUTES_A_DAY // horizon.period_minutes
    slots = clock_periods(horizon.delivery_day, horizon.period_starts(), horizon.period_minutes)
    return Layout(usual_count, tuple(slots), is_stated_in_periods)
