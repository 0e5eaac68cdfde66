"""Why two rows give different values for one instant, and what would settle it."""

from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.files.series.clock import offsets_around
from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Seconds, Stamps, instant
from heatmarket.files.tables.grid import text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

_COMMON_ZONES = ("Europe/Berlin", "Europe/Helsinki", "Europe/London", "America/New_York")
_REMOVE = "remove one of the two rows"


@dataclass(frozen=True)
class Clashes:
    """`others` are the table's columns that hold neither the time nor the values."""

    table: SeriesTable
    stamps: Stamps
    others: list[int]
    zone: tzinfo
    reading: Reading

    def remedy(self, wall: int, other_wall: int) -> str:
        """For two rows with these stamps."""
        if wall != other_wall and not np.isnan(self.stamps.offsets).any():
            zone = advice(
                self.reading, ", or name the clock's zone, as with {}", timezone=self._zone()
            )
            return f"their offsets from UTC make them one instant, so mend the wrong one{zone}"
        if len(np.unique(self.stamps.wall)) <= 0.75 * len(self.stamps.wall):
            return self._for_many()
        walls = np.array([wall])
        doubling = [z for z in _COMMON_ZONES if np.greater(*offsets_around(walls, ZoneInfo(z)))[0]]
        if not doubling or not np.isnan(self.stamps.offsets).all():
            return self._for_dates_without_year(wall) or _REMOVE
        # Which of the numbered hours stands twice tells nothing of the zone.
        example = _COMMON_ZONES[0] if self.stamps.period_seconds else doubling[0]
        return self._for_a_clock_change(walls, example)

    def _zone(self) -> str:
        winter = float(np.median(self.stamps.offsets)) - 3600 * self._is_summer()
        return {0: "Europe/London", 7200: "Europe/Helsinki"}.get(int(winter), "Europe/Berlin")

    def _is_summer(self) -> bool:
        return bool(np.median(offsets_around(self.stamps.wall, ZoneInfo("Europe/London"))[0]))

    def _for_dates_without_year(self, wall: int) -> str:
        if self.table.lacks_year and instant(wall).month == 10:
            return f"if the clock went back then, start in the file's own year; else {_REMOVE}"
        return ""

    def _for_a_clock_change(self, walls: Seconds, example: str) -> str:
        options, stated = options_of(self.reading), self.stamps.stated_zone
        if np.greater(*offsets_around(walls, self.zone))[0]:
            if options.clock == "standard":
                return "the clock goes back then, so it keeps no standard time; leave out clock"
            if self.stamps.keeps_standard_time and not options.clock:
                return f"the clock goes back then, so say {self.reading.option('clock', 'wall')}"
            return _REMOVE
        if stated and stated.utcoffset(None) is not None:
            return f"clocks go back then, but the file says {stated}; take that out, or {_REMOVE}"
        if options.timezone:
            return (
                f"clocks go back then in {example}, but not in {options.timezone}; correct the zone"
            )
        zone = advice(self.reading, "name the file's zone, as with {}", timezone=example)
        return f"clocks go back then, so {zone or 'add the offset from UTC to each stamp'}"

    def _for_many(self) -> str:
        """Most stamps stand more than once."""
        remedies = []
        choice = self._choice()
        if choice and (choose := self._choose(*choice)):
            remedies.append(f"the file holds several series, so choose one, as with {choose}")
        if not choice or is_number(choice[1]):
            lacking = "minutes" if self.stamps.seconds.any() else "time of day"
            numbers = [at + 1 for at in sorted(self.stamps.columns)]
            named = ",".join(map(str, [*numbers, numbers[-1] + 1]))
            state = advice(self.reading, "name all the time columns, as with {}", time_column=named)
            state = state or "it must be among the time columns"
            if self.others:
                remedies.append(f"if another column holds the {lacking}, {state}")
        return "; ".join(remedies) or "most stamps stand more than once, so keep one row for each"

    def _choose(self, column: int, value: str) -> str:
        name = self.table.names[column]
        if self.table.names.count(name) > 1 or "=" in name or ":" in name:
            name = f"column {column + 1}"
        if not self.reading.has_options:
            return f"the rows that have {quote(value)}, in a file of their own"
        return self.reading.condition(name, value)

    def _choice(self) -> tuple[int, str] | None:
        """The column and value that leave the fewest rows for each stamp. Text counts first."""
        wall = self.stamps.wall
        ranked = []
        for column in self.others[:30]:
            texts = list(map(text_of, self.table.cells(column)))
            value = next(filter(None, texts), "")
            chosen = np.array([text == value for text in texts])
            count = len(np.unique(wall[chosen]))
            if value and not chosen.all() and count > max(1, len(np.unique(wall)) / 4):
                ranked.append((is_number(value), chosen.sum() / count, column, value))
        return min(ranked)[2:] if ranked else None
