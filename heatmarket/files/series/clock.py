"""From wall-clock time to UTC, through the hour that spring skips and autumn doubles."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.files.series.spec import SeriesOptions, advice
from heatmarket.files.series.timeseries import Seconds, Stamps, instant, wall_text
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.reading import Reading, counted

_END_OF_NIGHT = 4 * 3600


def choose_zone(stamps: Stamps, options: SeriesOptions, fallback: str, reading: Reading) -> tzinfo:
    """An offset that the file states, else the option, else a zone it names, else `fallback`."""
    stated = stamps.stated_zone
    if not np.isnan(stamps.offsets).any():
        return UTC
    # Labels such as CEST beside some stamps bind the others to their zone.
    is_labelled = not np.isnan(stamps.offsets).all()
    if stated and (stated.utcoffset(None) is not None or is_labelled or not options.timezone):
        given = ZoneInfo(options.timezone) if options.timezone else stated
        own, other = (offsets_around(stamps.wall, zone)[0] for zone in (stated, given))
        overruled = f", not in {options.timezone}" if (own != other).any() else ""
        reading.note(f"stamps are read in {stated}, as the file says{overruled}")
        return stated
    if not options.timezone:
        reading.note(f"stamps state no time zone, and are read in {fallback}")
    return ZoneInfo(options.timezone or fallback)


def _offset(zone: tzinfo, wall: int, fold: int = 0) -> int:
    local = instant(wall).replace(tzinfo=None, fold=fold)
    return int((zone.utcoffset(local) or timedelta()).total_seconds())


def standard_offset(zone: tzinfo, wall: int) -> int:
    """The zone's offset in its winter."""
    return min(_offset(zone, wall + days * DAY_SECONDS) for days in (0, 122, 244))


def offsets_around(wall: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    """Each time's offset before and after a clock change: rising if skipped, falling if doubled."""
    days, day_of_row = np.unique(wall // DAY_SECONDS * DAY_SECONDS, return_inverse=True)
    opening = np.array([_offset(zone, day) for day in days], np.int64)
    closing = np.array([_offset(zone, day + DAY_SECONDS, 1) for day in days], np.int64)
    before, after = opening[day_of_row], opening[day_of_row]
    for row in np.flatnonzero((opening != closing)[day_of_row]):
        before[row], after[row] = _offset(zone, wall[row]), _offset(zone, wall[row], 1)
    return before, after


def first_offset(stamps: Stamps, zone: tzinfo) -> Values:
    """Rows that are counted from a start all keep its offset."""
    return np.nan_to_num(stamps.offsets, nan=_offset(zone, stamps.wall[0]))


def elapsed_offsets(stamps: Stamps, zone: tzinfo, step: int, reading: Reading) -> Values:
    """Periods numbered through a whole day of 23 or 25 hours all keep its midnight's offset."""
    offsets = stamps.offsets.copy()
    for day in np.unique(stamps.days):
        opening, closing = (_offset(zone, (day + n) * DAY_SECONDS) for n in (0, 1))
        if opening != closing:
            rows = (stamps.days == day) & np.isnan(offsets)
            if stamps.seconds[rows].max(initial=0) + step == DAY_SECONDS + opening - closing:
                offsets[rows] = opening
            elif (shifts := _miscounts(stamps.seconds[rows], step, opening - closing)) is not None:
                offsets[rows] = opening + shifts
    if (beyond := np.isnan(offsets) & (stamps.seconds >= DAY_SECONDS)).any():
        day_text = wall_text(stamps.days[beyond][0] * DAY_SECONDS)[:10]
        problem = f"has more periods than that day has in {zone}"
        remedy = advice(reading, "name the file's zone, as in {}", timezone="Europe/Berlin")
        if not remedy or stamps.stated_zone:
            remedy = "remove the extra rows, or correct the zone if the clock goes back that day"
        raise reading.refusal(day_text, problem, remedy)
    return offsets


def _miscounts(seconds: Seconds, step: int, gained: int) -> Seconds | None:
    """How far each period's number is off, where one hour of the night is skipped or doubled.

    Exchanges differ in which that is, so the sequence of a whole day's rows settles it.
    """
    if len(seconds) * step != DAY_SECONDS + gained or seconds[0]:
        return None
    shifts = seconds - step * np.arange(len(seconds))
    changes = np.flatnonzero(np.diff(shifts))
    is_one_change = len(changes) == 1 and shifts[-1] == -gained
    return shifts if is_one_change and seconds[changes[0]] < _END_OF_NIGHT else None


@dataclass(frozen=True)
class LocalRows:
    """Rows in the sequence of time, whose stamps state no offset."""

    wall: Seconds
    values: Values
    zone: tzinfo
    place: Callable[[int], str]
    reading: Reading

    def to_utc(self, options: SeriesOptions) -> tuple[Seconds, Seconds]:
        """The rows that are kept, some perhaps twice, and the instant of each."""
        rows = np.arange(len(self.wall))
        before, after = offsets_around(self.wall, self.zone)
        skipped, doubled = before < after, before > after
        has_doubles = len(np.unique(self.wall[doubled])) < doubled.sum()
        impossible = skipped & ~np.isnan(self.values)
        if options.clock == "standard" or (impossible.any() and not options.clock):
            if not options.clock:
                self._explain_standard_time(int(np.argmax(impossible)), doubled)
            return rows, self.wall - standard_offset(self.zone, self.wall[0])
        if skipped.any():
            first = wall_text(self.wall[skipped][0])
            count = counted(int(skipped.sum()), "row")
            self.reading.note(f"dropped {count} in the hour that the clock skips, from {first}")
        instants = self.wall - np.where(self._second_passes(doubled), after, before)
        if options.clock == "wall" and doubled.any() and not has_doubles:
            self.reading.note("the hour that the clock repeats stands once, and serves twice")
            return (
                np.concatenate([rows[~skipped], rows[doubled]]),
                np.concatenate([instants[~skipped], (self.wall - after)[doubled]]),
            )
        return rows[~skipped], instants[~skipped]

    def _explain_standard_time(self, row: int, doubled: Mask) -> None:
        stamp, option = wall_text(self.wall[row]), self.reading.option("clock", "wall")
        repeats_autumn = doubled.sum() / max(1, len(np.unique(self.wall[doubled])))
        if repeats_autumn > 1.5 * len(self.wall) / len(np.unique(self.wall)):
            problem = f"{stamp} does not exist in {self.zone}, yet autumn has its doubled hour"
            raise self.reading.refusal(self.place(row), problem, f"drop the row with {option}")
        self.reading.note(
            f"{stamp} does not exist in {self.zone} but has a value, so all stamps are read as "
            f"standard time; if they follow summer time, say {option}"
        )

    def _second_passes(self, doubled: Mask) -> Mask:
        """Of the rows with one doubled stamp, the first half come before the change."""
        second = np.zeros(len(self.wall), bool)
        by_stamp: dict[int, list[int]] = {}
        for row in np.flatnonzero(doubled):
            by_stamp.setdefault(self.wall[row], []).append(int(row))
        for rows in by_stamp.values():
            others = [row for row in rows if self.values[row] != self.values[rows[0]]]
            is_repeated = len(rows) > 2 and 0 < len(others) < len(rows)
            second[others if is_repeated else rows[(len(rows) + 1) // 2 :]] = True
        # A stamp that stands once belongs to the second pass if the clock has already gone back.
        for row in np.flatnonzero(doubled[1:] & doubled[:-1]) + 1:
            if len(by_stamp[self.wall[row]]) == 1:
                step = self.wall[row] - self.wall[row - 1]
                second[row] = step < 0 or (step < 3600 and second[row - 1])
        if second.any():
            self.reading.note("the hour that the clock repeats is read in the sequence of its rows")
        return second
