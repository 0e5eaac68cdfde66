"""A table's time columns, read into the wall-clock time of each row."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.files.series import headings
from heatmarket.files.series.counting import counted_stamps, in_years_from, year_refusal
from heatmarket.files.series.hours import from_clocks, hour_column, interval_ending_at, with_hours
from heatmarket.files.series.layout import stamp_refusal
from heatmarket.files.series.mending import (
    with_midnights_rounded,
    without_drift,
    without_stray_offsets,
)
from heatmarket.files.series.spec import SeriesOptions, advice
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Seconds, Stamps
from heatmarket.files.series.zones import own_zone, zone_of
from heatmarket.files.tables.dates import (
    DAY_SECONDS,
    EPOCH,
    Clock,
    DateColumn,
    Stamp,
    parse_clock,
    read_stamp,
)
from heatmarket.files.tables.grid import cell_at
from heatmarket.files.tables.reading import Reading

_ZONE_CELL = re.compile(r"[A-Z]{3,4}(?:[-+][\d:]+)?|[-+]\d\d:\d\d|\+\d\d00")


def read_stamps(table: SeriesTable, options: SeriesOptions, reading: Reading) -> Stamps:
    if options.step_minutes and not options.start:
        remedy = f"add the first row's time, as with {reading.option('start', '2026-01-01')}"
        raise reading.refusal(
            "step_minutes", "counts rows from a start", f"{remedy}, or leave it out"
        )
    if not table.stamp_columns or options.step_minutes:
        return counted_stamps(table, options, reading)
    column = table.time_columns[0] if table.time_columns else _stamp_column(table, reading)
    stamps = _stamps_in(table, column, options, reading)
    used = [column]
    is_dates = not stamps.seconds.any()
    if is_dates and (hours := hour_column(table, stamps, column, reading)) is not None:
        used.append(hours)
        stamps = with_hours(stamps, table, hours, options, reading)
    stamps = _with_zone_column(with_midnights_rounded(stamps, table.cells(used[-1])), table)
    odd = np.flatnonzero(np.diff(np.isnan(stamps.offsets)))
    if len(odd) and not stamps.stated_zone:
        problem = "has stamps both with and without an offset from UTC"
        remedy = "write them all alike, as 2026-01-14T06:00:00+01:00"
        raise reading.refusal(table.place(int(odd[0]) + 1, column), problem, remedy)
    labels = " ".join(label for at in used for label in table.labels[at])
    stamps = replace(
        without_stray_offsets(stamps, reading),
        columns=(*stamps.columns, *table.time_columns),
        stated_zone=stamps.stated_zone or zone_of(table, used),
        keeps_standard_time=headings.names_standard_time(labels),
    )
    if not options.stamps and (span := interval_ending_at(stamps, table, used)) is not None:
        why = f"since {quote(table.names[span])} says so"
        reading.note(f"stamps are read as the ends of their intervals, {why}")
        options = options.model_copy(update={"stamps": "end"})
    if table.lacks_year and _has_days_alike(stamps):
        stamps = replace(stamps, keeps_standard_time=True)
    return _with_meaning(stamps, table.names[used[-1]], options, reading)


def _has_days_alike(stamps: Stamps) -> bool:
    """Whether hours are counted through whole days, as in a reference year with no summer time."""
    counts = np.unique(stamps.days, return_counts=True)[1]
    is_seasonal = stamps.stated_zone is not None and stamps.stated_zone.utcoffset(None) is None
    return is_seasonal and stamps.period_seconds == 3600 and bool((counts == 24).all())


def _stamps_in(table: SeriesTable, column: int, options: SeriesOptions, reading: Reading) -> Stamps:
    start = options.first_stamp
    if table.lacks_year and not start:
        raise year_refusal(table, reading)
    cells = table.cells(column)
    parsed = [stamp for stamp in map(read_stamp, cells) if stamp]
    if len(parsed) < len(cells):
        position = next(at for at, cell in enumerate(cells) if not read_stamp(cell))
        raise stamp_refusal(table.grid, table.rows[position], column, reading)
    dates = DateColumn([day for day, _ in parsed], lambda at: table.place(at, column), reading)
    days = np.array(dates.day_numbers(), np.int64)
    if start and table.lacks_year:
        days = in_years_from(days, start[0].year, table, reading)
    elif start and days[0] != (start[0] - EPOCH).days:
        reading.note("start is not used, since the file has dates of its own")
    clocks = [clock or Clock(0) for _, clock in parsed]
    return from_clocks(days, clocks, tuple(table.stamp_columns))


def _stamp_column(table: SeriesTable, reading: Reading) -> int:
    """Of several, the one that tells most: fine, a start, on whole minutes, with a zone."""
    columns = table.stamp_columns
    if len(columns) == 1:
        return columns[0]
    heads = {c: [read_stamp(x) for x in table.grid.column(c, table.rows[:200])] for c in columns}
    finest = max(len(set(stamps)) for stamps in heads.values())

    def merit(column: int) -> tuple[bool, ...]:
        name, first = table.names[column], heads[column][0]
        zone = own_zone(table, column)
        return (
            len(set(heads[column])) > finest / 2,
            not headings.names_an_end(name),
            _is_on_minutes(heads[column]),
            bool(first and first[1] and first[1].offset_seconds is not None),
            zone is not None and zone.utcoffset(None) is not None,
            # Rows that share a time of day were published together.
            len(set(heads[column])) > len(heads[column]) / 4 or not (first and first[1]),
        )

    best = [column for column in columns if merit(column) == max(map(merit, columns))]
    # A column that holds the next row's stamp holds ends.
    starts = [
        column
        for column in best
        if not any(c != column and _ends_of(heads[column], heads[c]) for c in best)
    ] or best
    if any(heads[column] != heads[starts[0]] for column in starts):
        problem = f"has several columns of time stamps: {table.listed(starts)}"
        remedy = advice(reading, "choose with {}", time_column="NAME")
        raise reading.refusal("", problem, remedy or "keep one")
    reading.note(f"took the time from the column {quote(table.names[starts[0]])}")
    return starts[0]


def _is_on_minutes(stamps: list[Stamp | None]) -> bool:
    """The times at which rows were stored or worked out fall on any second."""
    clocks = [stamp[1] for stamp in stamps if stamp and stamp[1]]
    return sum((clock.seconds + 1) % 60 > 2 for clock in clocks) <= len(clocks) / 2


def _ends_of(ends: list[Stamp | None], starts: list[Stamp | None]) -> bool:
    """Whether each of `ends` is the start that follows in time, whichever way the rows run."""
    keys = [(sorted(s[0].numbers), (s[1] or Clock(0)).seconds) if s else ([], 0) for s in starts]
    rising = sum(a < b for a, b in pairwise(keys)) >= len(keys) // 2
    pairs = zip(ends, starts[1:], strict=False) if rising else zip(ends[1:], starts, strict=False)
    return sum(end == start for end, start in pairs) > (len(starts) - 1) / 2


def _with_zone_column(stamps: Stamps, table: SeriesTable) -> Stamps:
    """Take each row's zone from a column that holds nothing but CET, +01:00 and the like."""
    for column in range(min(len(table.names), 20)):
        first = cell_at(table.grid.rows[table.rows[0]], column)
        if not isinstance(first, str) or not np.isnan(stamps.offsets).all():
            continue
        is_named = re.fullmatch(r"[A-Za-z]+/[\w/+-]+", first) and headings.zone_in(first)
        if is_named and set(table.cells(column)) == {first}:
            return replace(stamps, stated_zone=headings.zone_in(first))
        if _ZONE_CELL.fullmatch(first):
            zones = [
                clock for cell in table.cells(column) if (clock := parse_clock(f"0:00 {cell}"))
            ]
            if len(zones) == len(table.rows):
                zoned = from_clocks(stamps.days, zones, (*stamps.columns, column))
                return replace(zoned, seconds=stamps.seconds, period_seconds=stamps.period_seconds)
    return stamps


def _with_meaning(stamps: Stamps, header: str, options: SeriesOptions, reading: Reading) -> Stamps:
    """Settle which interval each stamp stands for."""
    if stamps.period_seconds:
        return stamps
    if options.stamps == "start":
        return without_drift(stamps, reading)
    if not options.cumulative and not stamps.seconds.any() and _are_month_ends(stamps.days):
        reading.note("each date is the last of a month, and is read as that whole month")
        firsts = stamps.days.astype("M8[D]").astype("M8[M]").astype("M8[D]")
        return replace(stamps, days=firsts.astype(np.int64))
    for short in (1, 60):
        if not ((stamps.seconds + short) % 900).any():
            reading.note("stamps such as 23:59 are read as the ends of their intervals")
            return replace(stamps, seconds=stamps.seconds + short, are_ends=True)
    stamps = without_drift(stamps, reading)
    if _midnight_closes_days(stamps):
        reading.note("00:00 follows its day's last hour, so it is read as 24:00")
        stamps = replace(stamps, seconds=np.where(stamps.seconds, stamps.seconds, DAY_SECONDS))
    return replace(stamps, are_ends=_are_ends(stamps, header, options, reading))


def _are_month_ends(days: Seconds) -> bool:
    next_days = (np.unique(days) + 1).astype("M8[D]")
    months = next_days.astype("M8[M]")
    return bool((next_days == months).all() and (np.diff(months).astype(int) == 1).any())


def _midnight_closes_days(stamps: Stamps) -> bool:
    """Whether each day runs 01:00, ..., 23:00, 00:00 under one date, or the reverse."""
    for way in (1, -1):
        days, seconds = stamps.days[::way], stamps.seconds[::way]
        at = np.flatnonzero(seconds == 0)
        if len(at) and at[0] > 1:
            is_late = (seconds[at - 1] >= DAY_SECONDS - 3600) & (seconds[at - 2] < seconds[at - 1])
            if (is_late & (days[at - 1] == days[at]) & (days[at - 2] == days[at])).all():
                return True
    return False


def _are_ends(stamps: Stamps, header: str, options: SeriesOptions, reading: Reading) -> bool:
    if options.stamps == "end":
        return True
    ends_at_24 = stamps.seconds.max() == DAY_SECONDS and stamps.seconds.min() > 0
    if ends_at_24 or headings.names_an_end(header):
        why = "days run to 24:00" if ends_at_24 else "the header says so"
        reading.note(f"stamps are read as the ends of their intervals, since {why}")
        return True
    wall = np.unique(stamps.wall)
    if len(wall) > 2 and wall[-1] % DAY_SECONDS == 0 and wall[0] % DAY_SECONDS == wall[1] - wall[0]:
        reading.note(
            "stamps are read as starts, though they begin one step after midnight and stop at "
            f"midnight; if they are ends, say {reading.option('stamps', 'end')}"
        )
    return False
