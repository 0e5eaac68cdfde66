"""Flaws that clocks and spreadsheets leave in stamps which are otherwise regular."""

import re
from dataclasses import replace
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.files.series.clock import offsets_around
from heatmarket.files.series.timeseries import Stamps, wall_text
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.reading import Reading, counted

_MOST_DRIFT_SECONDS = 120
_A_SUNDAY = 3  # 4 January 1970
_JUST_SHORT = re.compile(r":59[.,]([5-9]\d*)")


def with_midnights_rounded(stamps: Stamps, cells: list[Cell]) -> Stamps:
    """23:59:59.995 begins the next day, unless every stamp closes its interval in that way."""
    late = np.flatnonzero(stamps.seconds == DAY_SECONDS)
    rounded = [at for at in late if _JUST_SHORT.search(text_of(cells[at]))]
    if not rounded:
        return stamps
    fractions = {found and found[1] for found in map(_JUST_SHORT.search, map(text_of, cells))}
    if len(fractions) == 1 and stamps.wall.argmin() not in rounded:
        return stamps
    days, seconds = stamps.days.copy(), stamps.seconds.copy()
    days[rounded] += 1
    seconds[rounded] = 0
    return replace(stamps, days=days, seconds=seconds)


def without_drift(stamps: Stamps, reading: Reading) -> Stamps:
    """Stamps up to two minutes off a regular step are put back on it."""
    if not (stamps.seconds % 300).any() or len(wall := np.unique(stamps.wall)) < 2:
        return stamps
    usual = float(np.median(np.diff(wall)))
    unit = 300 if usual > 270 else 60
    step = round(usual / unit) * unit
    drift = (stamps.seconds + unit // 2) % unit - unit // 2
    is_late_by_minutes = drift.min() == drift.max() >= 60  # Such a clock is regular as it is.
    if (
        not drift.any()
        or is_late_by_minutes
        or abs(drift).max() > min(step / 5, _MOST_DRIFT_SECONDS)
    ):
        return stamps
    mended = np.unique(stamps.wall - drift)
    if len(mended) < len(wall) or (np.diff(mended) % np.gcd(step, 900)).any():
        return stamps
    first = wall_text(stamps.wall[drift != 0][0])
    reading.note(
        f"moved {counted(int((drift != 0).sum()), 'stamp')} by up to {abs(drift).max()} s onto the "
        f"regular step, the first at {first}"
    )
    seconds = stamps.seconds - drift
    # A 23:59 among exact stamps stands for 24:00. One that has drifted begins the next day.
    if (seconds[drift != 0] == DAY_SECONDS).all():
        return replace(stamps, seconds=seconds)
    return replace(stamps, days=stamps.days + seconds // DAY_SECONDS, seconds=seconds % DAY_SECONDS)


def without_stray_offsets(stamps: Stamps, reading: Reading) -> Stamps:
    """A true change of offset moves the clock. One that does not, and is soon undone, is wrong."""
    if np.isnan(stamps.offsets).any() or not len(edges := np.flatnonzero(np.diff(stamps.offsets))):
        return stamps
    offsets, steps = stamps.offsets.copy(), np.diff(stamps.wall)
    usual = np.sort(steps)[len(steps) // 2]
    if not 0 < abs(usual) <= 3600:
        return stamps
    for before, last in pairwise(edges):
        is_short = (last - before) * abs(usual) <= DAY_SECONDS and last - before < len(steps) / 2
        is_taken_back = offsets[before] == offsets[last + 1] != offsets[last]
        if is_short and is_taken_back and (steps[before : last + 1] == usual).all():
            offsets[before + 1 : last + 1] = offsets[before]
    # The first and last rows have one neighbour. There, only a Sunday can hold a true change.
    for row, near, far in ((0, 1, 2), (-1, -2, -3)) if len(offsets) > 3 else ():
        is_sunday = (stamps.days[row] - _A_SUNDAY) % 7 == 0
        if offsets[near] == offsets[far] and steps[row] == usual and not is_sunday:
            offsets[row] = offsets[near]
    if len(stray := stamps.wall[offsets != stamps.offsets]):
        reading.note(
            f"the clock runs on regularly, so {counted(len(stray), 'stamp')} with another offset "
            f"from UTC took that of the rows around, the first at {wall_text(stray[0])}"
        )
    return replace(stamps, offsets=offsets)


def with_clock_trusted(stamps: Stamps, values: Values, timezone: str, reading: Reading) -> Stamps:
    """Offsets that put two values on one instant give way to a zone that most of them fit."""
    if np.isnan(stamps.offsets).any() or stamps.offsets.min() == stamps.offsets.max():
        return stamps
    instants = stamps.wall - stamps.offsets
    order = np.argsort(instants, kind="stable")
    clash = (np.diff(instants[order]) == 0) & (np.diff(stamps.wall[order]) != 0)
    if not (clash & (np.diff(values[order]) != 0)).any():
        return stamps
    before, after = offsets_around(stamps.wall, ZoneInfo(timezone))
    if ((stamps.offsets == before) | (stamps.offsets == after)).mean() <= 0.5:
        return stamps
    reading.note(f"the offsets from UTC contradict each other, so the clock is read in {timezone}")
    return replace(stamps, offsets=np.full(len(values), np.nan), stated_zone=None)
