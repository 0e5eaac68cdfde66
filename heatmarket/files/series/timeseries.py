"""Stamps as a file writes them, and values with their intervals in absolute time."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.arrays import Values
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.units import Unit

Seconds = NDArray[np.int64]

_SHOWN_UNITS = ("MW", "MWh", "degC", "ratio")


def instant(seconds: int | np.integer[Any]) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(seconds))


def iso_utc(seconds: int | np.integer[Any]) -> str:
    return f"{instant(seconds):%Y-%m-%dT%H:%M:%SZ}"


def wall_text(wall: int) -> str:
    return f"{instant(wall):%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class Stamps:
    """Each row's date and time as written. `offsets` from UTC are NaN where none is stated."""

    days: Seconds
    seconds: Seconds
    offsets: Values
    columns: tuple[int, ...]
    stated_zone: tzinfo | None = None
    are_ends: bool = False
    # Periods that are counted, not read off a clock, run on through a clock change.
    period_seconds: int | None = None
    # So do rows that are counted from a start, through every change that follows.
    are_elapsed: bool = False
    keeps_standard_time: bool = False

    @property
    def wall(self) -> Seconds:
        return self.days * DAY_SECONDS + self.seconds


@dataclass(frozen=True)
class TimeSeries:
    """`starts` rise, in seconds since 1970 UTC. `values` are in `unit`, and NaN where missing.

    A typical year is dated in one stand-in year; `own_span` keeps its first and last real stamp.
    """

    column: str
    starts: Seconds
    durations: Seconds
    values: Values
    unit: Unit | None
    notes: tuple[str, ...]
    own_span: tuple[int, int] | None = None
    currency_shown: Unit | None = None
    """By its number format. It stands in for `unit` where money is wanted."""

    @property
    def is_typical_year(self) -> bool:
        return self.own_span is not None

    @property
    def step_seconds(self) -> int:
        """The usual interval, or the shortest where intervals under a day are mixed."""
        shortest = int(self.durations.min())
        return shortest if shortest < 23 * 3600 else int(np.median(self.durations))

    @property
    def missing(self) -> int:
        """Rows with no value, and intervals with no row."""
        gaps = np.diff(self.starts) - self.durations[:-1]
        return int(np.isnan(self.values).sum() + np.ceil(gaps / self.durations[:-1]).sum())

    def summary(self) -> dict[str, Any]:
        """The figures that `heatmarket series` shows, in the market's units where there are any."""
        values, notes = self.values[~np.isnan(self.values)], list(self.notes)
        label = self.unit.text if self.unit else None
        if self.unit and (self.unit.base in _SHOWN_UNITS or self.unit.is_price_in_one_currency):
            values, label = self.unit.to_base(values), self.unit.base
            if not self.unit.is_base:
                notes.append(f"converted from {self.unit.text} to {label}")
        first, last = self.own_span or (self.starts[0], self.starts[-1])
        step_minutes = self.step_seconds / 60
        return {
            "column": self.column,
            "unit": label,
            "count": len(values),
            "missing": self.missing,
            "first": iso_utc(first),
            "last": iso_utc(last),
            "step_minutes": int(step_minutes) if step_minutes.is_integer() else step_minutes,
            "sum": float(f"{math.fsum(values):.14g}"),
            "min": float(values.min()) + 0.0 if len(values) else None,
            "max": float(values.max()) + 0.0 if len(values) else None,
            "notes": notes,
        }
