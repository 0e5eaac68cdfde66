"""Stamped rows to intervals in UTC: in sequence, each once, and each with its length."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.files.series import clock
from heatmarket.files.series.spec import SeriesOptions, advice
from heatmarket.files.series.timeseries import (
    Seconds,
    Stamps,
    TimeSeries,
    instant,
    iso_utc,
    wall_text,
)
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.reading import Reading, counted

HOUR_SECONDS = 3600
_SHORTEST_DAY, _SHORTEST_MONTH = DAY_SECONDS - HOUR_SECONDS, 28 * DAY_SECONDS - HOUR_SECONDS
_MEAN_MONTH = 30.44 * DAY_SECONDS
_MIXABLE_STEPS = (60, 300, 600, 900, 1800, 3600)


@dataclass(frozen=True)
class StampedRows:
    """Each row's stamp and value. `place` tells where the row with an index stands."""

    stamps: Stamps
    values: Values
    place: Callable[[int], str]
    clash_remedy: Callable[[int, int], str]
    """For two rows that have these stamps and different values."""

    def reversed(self) -> "StampedRows":
        old = self.stamps
        new = replace(
            old, days=old.days[::-1], seconds=old.seconds[::-1], offsets=old.offsets[::-1]
        )
        return replace(
            self, stamps=new, values=self.values[::-1], place=lambda row: self.place(-1 - row)
        )


def series_of_rows(
    rows: StampedRows, zone: tzinfo, options: SeriesOptions, reading: Reading
) -> TimeSeries:
    """With no name, unit or notes as yet."""
    steps = np.diff(rows.stamps.wall)
    if (steps < 0).sum() > (steps > 0).sum():
        reading.note("the newest row comes first")
        rows = rows.reversed()
    rows, own_span = _as_typical_year(rows, zone, reading)
    rows = _as_starts_if_labels(rows, zone)
    kept, instants = _instants(rows, zone, options, reading)
    kept, instants = _each_once(rows, kept, instants, reading)
    if len(instants) < 2:
        raise reading.refusal("", "has one time stamp", "give at least two, so that it has a step")
    if rows.stamps.are_ends:
        durations = _durations(-instants[::-1], reading)[::-1]
        instants = instants - durations
    else:
        durations = _durations(instants, reading)
        if durations[-1] >= _SHORTEST_DAY:
            durations[-1] = _calendar_length(int(instants[-1]), int(durations[-1]), zone)
    return TimeSeries("", instants, durations, rows.values[kept], None, (), own_span)


def _as_typical_year(
    rows: StampedRows, zone: tzinfo, reading: Reading
) -> tuple[StampedRows, tuple[int, int] | None]:
    """Twelve months in sequence, taken from different years, are dated in one."""
    stamps = rows.stamps
    dates = stamps.days.astype("M8[D]")
    months = dates.astype("M8[M]")
    month_of_year, day_of_month = months.astype(int) % 12, (dates - months).astype(int)
    in_year = (month_of_year * 31 + day_of_month) * DAY_SECONDS + stamps.seconds
    is_one_pass = (np.diff(in_year) > 0).all() and len(np.unique(month_of_year)) == 12
    if not is_one_pass or len(np.unique(dates.astype("M8[Y]"))) == 1:
        return rows, None
    has_leap_day = ((month_of_year == 1) & (day_of_month == 28)).any()
    january = np.datetime64("2000-01" if has_leap_day else "2001-01")
    days = (january + month_of_year).astype("M8[D]").astype(np.int64) + day_of_month
    offsets = np.nan_to_num(stamps.offsets, nan=clock.standard_offset(zone, stamps.wall[0]))
    first, last = (stamps.wall - offsets)[[0, -1]].astype(int).tolist()
    reading.note("its months come from different years, so it is read as one typical year")
    return replace(rows, stamps=replace(stamps, days=days, offsets=offsets)), (first, last)


def _as_starts_if_labels(rows: StampedRows, zone: tzinfo) -> StampedRows:
    """An end is written either as the clock shows it, or as the start plus one step."""
    stamps = rows.stamps
    steps = np.diff(np.unique(stamps.wall))
    if not stamps.are_ends or not len(steps) or not np.isnan(stamps.offsets).all():
        return rows

    def oddities(wall: Seconds) -> int:
        before, after = clock.offsets_around(wall, zone)
        plain = wall[before == after]
        return int((before < after).sum()) + len(plain) - len(np.unique(plain))

    usual_step = sorted(steps.tolist())[len(steps) // 2]
    as_starts = replace(stamps, seconds=stamps.seconds - usual_step, are_ends=False)
    is_better = oddities(as_starts.wall) < oddities(stamps.wall)
    return replace(rows, stamps=as_starts) if is_better else rows


def _instants(
    rows: StampedRows, zone: tzinfo, options: SeriesOptions, reading: Reading
) -> tuple[Seconds, Seconds]:
    stamps, wall, offsets = rows.stamps, rows.stamps.wall, rows.stamps.offsets
    if stamps.keeps_standard_time and not options.clock:
        reading.note("stamps are read as standard time all year, as the header says")
        options = options.model_copy(update={"clock": "standard"})
    if stamps.are_elapsed:
        offsets = clock.first_offset(stamps, zone)
    elif stamps.period_seconds:
        offsets = clock.elapsed_offsets(stamps, zone, stamps.period_seconds, reading)
    local, stated = np.flatnonzero(np.isnan(offsets)), np.flatnonzero(~np.isnan(offsets))
    kept, instants = stated, wall[stated] - offsets[stated].astype(np.int64)
    if len(local):
        chosen, in_utc = clock.LocalRows(
            wall[local], rows.values[local], zone, lambda at: rows.place(local[at]), reading
        ).to_utc(options)
        kept, instants = np.append(kept, local[chosen]), np.append(instants, in_utc)
    return kept, instants


def _each_once(
    rows: StampedRows, kept: Seconds, instants: Seconds, reading: Reading
) -> tuple[Seconds, Seconds]:
    """Sort by time and drop repeats. Two values for one instant are refused."""
    order = np.lexsort((np.isnan(rows.values[kept]), instants))
    kept, instants = kept[order], instants[order]
    values = rows.values[kept]
    repeats = np.flatnonzero(np.diff(instants) == 0) + 1
    differ = (values[repeats] != values[repeats - 1]) & ~np.isnan(values[repeats])
    for at in repeats[differ][:1]:
        raise reading.refusal(
            rows.place(kept[at]),
            f"gives {values[at]:g} for {wall_text(rows.stamps.wall[kept[at]])}, "
            f"but {rows.place(kept[at - 1])} gives {values[at - 1]:g}",
            rows.clash_remedy(*rows.stamps.wall[kept[at - 1 : at + 1]]),
        )
    if len(repeats):
        first = iso_utc(instants[repeats[0]])
        reading.note(f"dropped {counted(len(repeats), 'repeated row')}, the first at {first}")
    return np.delete(kept, repeats), np.delete(instants, repeats)


def _durations(starts: Seconds, reading: Reading) -> Seconds:
    """A row lasts until the next if that distance is a step of the file, else one step."""
    distances = np.diff(starts)
    lengths, counts = np.unique(distances, return_counts=True)
    usual = int(lengths[counts.argmax()])
    if usual >= _SHORTEST_MONTH:
        is_step = np.abs(distances - usual) <= 3 * DAY_SECONDS + 2 * HOUR_SECONDS
    elif usual >= _SHORTEST_DAY:
        is_step = np.abs(distances - usual) <= 2 * HOUR_SECONDS
    else:
        same = distances[1:] == distances[:-1]
        in_run = np.append(same, False) | np.append(False, same)
        is_round = np.isin(distances, _MIXABLE_STEPS) & (starts[:-1] % distances == 0)
        is_step = (distances == usual) | (is_round & (in_run | (distances < usual)))
        if usual > HOUR_SECONDS:  # Blocks of several hours meet a clock change.
            is_step |= np.abs(distances - usual) == HOUR_SECONDS
    latest_step = np.maximum.accumulate(np.where(is_step, np.arange(len(distances)), -1))
    step = distances[np.where(latest_step < 0, is_step.argmax(), latest_step)]
    if usual < _SHORTEST_DAY:
        _check_steps(starts, distances, is_step, reading)
    return np.append(np.minimum(distances, step), step[-1])


def _check_steps(starts: Seconds, distances: Seconds, is_step: Mask, reading: Reading) -> None:
    """Every distance that is not a step is a gap of whole steps."""
    steps = np.unique(distances[is_step])
    for at in np.flatnonzero(~is_step & (distances % min(steps[0], HOUR_SECONDS) != 0))[:1]:
        problem = f"is {distances[at] / 60:g} minutes from its neighbour, off the file's step"
        place = f"the row at {iso_utc(abs(starts[at + 1]))}"
        remedy = "export the series at a regular step"
        usual = float(np.median(distances)) / 60
        if minutes := round(usual) if usual < 10 else 5 * round(usual / 5):
            # Ends come here negated, and the last first.
            first = starts[0] if starts[0] > 0 else -starts[-1] - 60 * minutes
            counting = {"start": iso_utc(round(first / 60) * 60), "step_minutes": str(minutes)}
            remedy += advice(reading, "; if no row is missing, count them, as with {}", **counting)
        raise reading.refusal(place, problem, remedy)
    if len(steps) > 1:
        mixed = " and ".join(f"{step / 60:g}" for step in steps)
        reading.note(f"rows of {mixed} minutes are mixed; each counts for its own length")


def _calendar_length(start: int, about: int, zone: tzinfo) -> int:
    """The true length of the days or months that begin at `start`."""
    local = instant(start).astimezone(zone)
    if about >= _SHORTEST_MONTH and local.day == 1:
        year, month = divmod(local.year * 12 + local.month - 1 + round(about / _MEAN_MONTH), 12)
        return int(local.replace(year=year, month=month + 1).timestamp()) - start
    return int((local + timedelta(days=round(about / DAY_SECONDS))).timestamp()) - start
