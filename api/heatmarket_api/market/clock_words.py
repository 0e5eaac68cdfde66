"""Times in sentences, on the market's own clock."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.errors import listed


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def moment_words(moment: datetime, timezone: str) -> str:
    local = moment.astimezone(ZoneInfo(timezone))
    return f"{_time_words(local)} on {local:%Y-%m-%d}"


def interval_words(start: datetime, end: datetime, timezone: str) -> str:
    """A span that may last days. One that ends at midnight ends at 24:00."""
    zone = ZoneInfo(timezone)
    first, last = start.astimezone(zone), end.astimezone(zone)
    last_day = (end.astimezone(UTC) - timedelta(seconds=1)).astimezone(zone).date()
    until = _time_words(last) if last.date() == last_day else "24:00"
    first_date, last_date = long_day(first), long_day(last_day)
    if first.date() == last_day:
        return f"on {first_date}, from {_time_words(first)} to {until}"
    return f"from {_time_words(first)} on {first_date} to {until} on {last_date}"


def span_words(marked: Mask, starts: Sequence[datetime], minutes: int, timezone: str) -> str:
    """When the marked periods of one day are. An hour that comes twice names its zone."""
    zone = ZoneInfo(timezone)
    bounds = [start.astimezone(UTC) for start in starts]
    bounds.append(bounds[-1] + timedelta(minutes=minutes))
    times = [_time_words(bound.astimezone(zone)) for bound in bounds]
    times[-1] = times[-1].replace("00:00", "24:00")
    if marked.all() and (times[0], times[-1]) == ("00:00", "24:00"):
        return "all day"
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return listed([f"from {times[first]} to {times[end]}" for first, end in edges])


def _time_words(local: datetime) -> str:
    comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%H:%M %Z}" if comes_twice else f"{local:%H:%M}"
