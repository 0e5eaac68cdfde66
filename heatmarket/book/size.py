"""The largest book that is accepted. Counting comes before any other work on it."""

from collections.abc import Iterator, Mapping
from typing import Any

from heatmarket.base.errors import Fault
from heatmarket.base.fields import whole
from heatmarket.book.references import RawItems

MAX_ITEMS = {"zones": 1_000, "pipes": 5_000, "orders": 100_000}
MAX_STEPS = 500_000
MAX_CELLS = 10_000_000


def size_faults(
    lists: Mapping[str, RawItems], period_count: int, period_hours: float = 1.0
) -> Iterator[Fault]:
    """Too many items, steps, or cells: a cell is one zone, pipe or step in one period."""
    for name, most in MAX_ITEMS.items():
        if (count := len(lists[name])) > most:
            yield Fault(name, f"has {count:,} entries", f"a book may hold {most:,}, so merge some")
            return
    steps = sum(step_count(order, period_count, period_hours) for order in lists["orders"])
    cells = (len(lists["zones"]) + len(lists["pipes"]) + steps) * period_count
    if steps > MAX_STEPS:
        yield Fault("orders", f"have {steps:,} steps", f"a book may hold {MAX_STEPS:,}")
    elif cells > MAX_CELLS:
        problem = f"zones, pipes and steps over {period_count:,} periods make {cells:,} cells"
        yield Fault("", problem, f"a book may hold {MAX_CELLS:,}, so shorten the horizon")


def step_count(order: Mapping[str, Any], period_count: int, period_hours: float = 1.0) -> int:
    """An order weighs one more step for each period of a flexible run, or of a minimum time."""
    steps, duration = order.get("steps"), whole(order.get("duration_periods"))
    if isinstance(duration, int):
        return max(1, min(duration, period_count))
    count = max(1, len(steps)) if isinstance(steps, list | tuple) else 1
    for name in ("min_up_hours", "min_down_hours"):
        if isinstance(hours := order.get(name), int | float) and hours > 0:
            count += int(min(hours, period_count * period_hours) / period_hours)
    return count
