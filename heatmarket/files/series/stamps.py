"""A table's time columns, read into the wall-clock time of each row."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo
from itertools import pairwise

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.files.series import headings
from heatmarket.files.series.spec import SeriesOptions
from heatmarket.files.series.table import SeriesTable, stamp_refusal
from heatmarket.files.series.timeseries import Seconds
from heatmarket.files.tables.dates import (
    DAY_SECONDS,
    Clock,
    DateColumn,
    Stamp,
    parse_clock,
    read_stamp,
)
from heatmarket.files.tables.grid import Cell, cell_at, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

_PERIOD = re.compile(r"(?:[^\W\d]{1,8} ?)?([0-9]{1,4})(?:\.0)?")
_SPEAKS_OF_TIME = re.compile(r"time|zeit|stamp", re.IGNORECASE)
_A_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")
_QUARTER_LABELS = ([1, 2, 3, 4], [0, 1, 2, 3], [0, 15, 30, 45], [15, 30, 45, 60])
_ZONE_CELL = re.compile(r"[A-Z]{3,4}(?:[-+][\d:]+)?|[-+]\d\d:\d\d|\+\d\d00")
_ZONE_LABELS = ("timezone", "time_zone", "zeitzone", "tz")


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

    @property
    def wall(self) -> Seconds:
        return self.days * DAY_SECONDS + self.seconds


def read_stamps(table: SeriesTable, options: SeriesOptions, reading: Reading) -> Stamps:
    column = _stamp_column(table, options, reading)
    cells = table.cells(column)
    parsed = [stamp for stamp in map(read_stamp, cells) if stamp]
    if len(parsed) < len(cells):
        position = next(at for at, cell in enumerate(cells) if not read_stamp(cell))
        raise stamp_refusal(table.grid, table.rows[position], column, reading)
    dates = DateColumn([day for day, _ in parsed], lambda at: table.place(at, column), reading)
    days = np.array(dates.day_numbers(), np.int64)
    clocks = [clock or Clock(0) for _, clock in parsed]
    stamps = _from_clocks(days, clocks, tuple(table.stamp_columns))
    used = [column]
    if not stamps.seconds.any() and (hours := _hour_column(table, stamps)) is not None:
        used.append(hours)
        stamps = _with_hours(stamps, table, hours, options, reading)
    stamps = _with_zone_column(stamps, table)
    if len(odd := np.flatnonzero(np.diff(np.isnan(stamps.offsets)))):
        problem = "has stamps both with and without an offset from UTC"
        remedy = "write them all alike, as 2026-01-14T06:00:00+01:00"
        raise reading.refusal(table.place(int(odd[0]) + 1, column), problem, remedy)
    labels = " ".join(label for at in used for label in table.labels[at])
    zone = stamps.stated_zone or headings.zone_in(labels) or _zone_in_titles(table)
    return _with_meaning(replace(stamps, stated_zone=zone), table.names[used[-1]], options, reading)


def _from_clocks(days: Seconds, clocks: list[Clock], columns: tuple[int, ...]) -> Stamps:
    seconds = np.array([clock.seconds for clock in clocks], np.int64)
    offsets = np.array([clock.offset_seconds for clock in clocks], np.float64)
    name = next((clock.zone_name for clock in clocks if clock.zone_name), "")
    if name and not np.isnan(offsets).all():  # Beside CEST, CET is winter time.
        offsets[np.isnan(offsets)] = {"WET": 0, "CET": 3600, "EET": 7200}[name]
    return Stamps(days, seconds, offsets, columns, headings.zone_in(name))


def _stamp_column(table: SeriesTable, options: SeriesOptions, reading: Reading) -> int:
    """Of several, the one that tells most: fine, with a stated zone, and a start."""
    columns = table.stamp_columns
    if options.time_column:
        return table.find_column(options.time_column, columns, reading)
    if len(columns) == 1:
        return columns[0]
    heads = {c: [read_stamp(x) for x in table.grid.column(c, table.rows[:200])] for c in columns}
    finest = max(len(set(stamps)) for stamps in heads.values())

    def merit(column: int) -> tuple[bool, ...]:
        name, first = table.names[column], heads[column][0]
        zone = headings.zone_in(name)
        return (
            len(set(heads[column])) > finest / 2,
            not headings.names_an_end(name),
            bool(first and first[1] and first[1].offset_seconds is not None),
            zone is not None and zone.utcoffset(None) is not None,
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
        raise reading.refusal("", problem, f"choose with {reading.option('time_column', 'NAME')}")
    reading.note(f"took the time from the column {quote(table.names[starts[0]])}")
    return starts[0]


def _ends_of(ends: list[Stamp | None], starts: list[Stamp | None]) -> bool:
    """Whether each of `ends` is the start that follows in time, whichever way the rows run."""
    keys = [(sorted(s[0].numbers), (s[1] or Clock(0)).seconds) if s else ([], 0) for s in starts]
    rising = sum(a < b for a, b in pairwise(keys)) >= len(keys) // 2
    pairs = zip(ends, starts[1:], strict=False) if rising else zip(ends[1:], starts, strict=False)
    return sum(end == start for end, start in pairs) > (len(starts) - 1) / 2


def _hour_column(table: SeriesTable, stamps: Stamps) -> int | None:
    if len(np.unique(stamps.days)) == len(stamps.days) > 1:
        return None
    others = [column for column in range(len(table.names)) if column not in stamps.columns]
    clocks = [
        column
        for column in others
        if (cells := table.sample(column))
        and all(not is_number(c) and parse_clock(c) for c in cells)
    ]
    named = [column for column in others if headings.names_an_hour(table.names[column])]

    def rank(column: int) -> tuple[bool, bool]:
        name = table.names[column]
        return key_of(name) in headings.QUARTER, headings.names_an_end(name)

    return min(clocks or named, key=rank, default=None)


def _with_hours(
    stamps: Stamps, table: SeriesTable, column: int, options: SeriesOptions, reading: Reading
) -> Stamps:
    """Add the time of day from its own column, and perhaps one of minutes or quarters."""
    cells = table.cells(column)
    keys = [key_of(name) for name in table.names]
    finer = headings.MINUTE | headings.QUARTER
    parts = next((at for at, key in enumerate(keys) if key in finer and at != column), None)
    columns = (*stamps.columns, column, *([] if parts is None else [parts]))
    if all(_PERIOD.fullmatch(text_of(cell)) for cell in cells):
        numbers = _whole_numbers(table, column, reading)
        if numbers.max() > 100:  # As in 0, 100, ... 2300.
            cells = [f"{number // 100}:{number % 100:02}" for number in numbers]
        elif parts is not None and keys[parts] in headings.MINUTE and numbers.max() < 24:
            pairs = zip(numbers, _whole_numbers(table, parts, reading), strict=True)
            cells = [f"{hour}:{minute:02}" for hour, minute in pairs]
        else:
            stamps = replace(stamps, columns=columns)
            stamps = _counted(stamps, numbers, table.names[column], options, reading)
            return stamps if parts is None else _in_quarters(stamps, table, parts, reading)
    clocks = [clock for clock in map(_clock_of, cells) if clock]
    if len(clocks) < len(cells):
        position = next(at for at, cell in enumerate(cells) if not _clock_of(cell))
        problem = f"{quote(text_of(cells[position]))} is not a time of day"
        raise reading.refusal(table.place(position, column), problem, "write it as HH:MM")
    return _from_clocks(stamps.days, clocks, columns)


def _in_quarters(stamps: Stamps, table: SeriesTable, column: int, reading: Reading) -> Stamps:
    """Counted hours, divided by a column that numbers their quarters or gives their minutes."""
    cells = table.cells(column)
    if stamps.period_seconds != 3600 or not all(_PERIOD.fullmatch(text_of(c)) for c in cells):
        return stamps
    labels, quarters = np.unique(_whole_numbers(table, column, reading), return_inverse=True)
    # Quarters of a year never vary within a day.
    varies = (np.diff(quarters)[np.diff(stamps.days) == 0] != 0).any()
    if labels.tolist() not in _QUARTER_LABELS or not varies:
        return stamps
    return replace(stamps, seconds=stamps.seconds + 900 * quarters, period_seconds=900)


def _clock_of(cell: Cell) -> Clock | None:
    if isinstance(cell, float):  # A spreadsheet's time is a share of a day.
        return Clock(round(cell * 1440) * 60) if 0 <= cell <= 1 else None
    return parse_clock(cell)


def _whole_numbers(table: SeriesTable, column: int, reading: Reading) -> Seconds:
    numbers = []
    for position, cell in enumerate(table.cells(column)):
        if not (found := _PERIOD.fullmatch(text_of(cell))):
            problem = f"{quote(text_of(cell))} is not a whole number"
            raise reading.refusal(table.place(position, column), problem, "mend it")
        numbers.append(int(found[1]))
    return np.array(numbers, np.int64)


def _counted(
    stamps: Stamps, numbers: Seconds, name: str, options: SeriesOptions, reading: Reading
) -> Stamps:
    """Hours, half hours or quarter hours of the day, counted from 0 or from 1."""
    lowest, highest = int(numbers.min()), int(numbers.max())
    is_settled = lowest == 0 or highest in (24, 25, 48, 50, 96, 100) or headings.names_an_end(name)
    if not (is_settled or options.stamps or (lowest, highest) == (1, 23) == (1, len(numbers))):
        problem = f"runs from {lowest} to {highest}, so it may count from 0 or from 1"
        remedy = f"say which with {reading.option('stamps', 'start', 'end')}"
        raise reading.refusal(f"column {quote(name)}", problem, remedy)
    from_one = options.stamps == "end" if options.stamps else lowest > 0
    if 25 < highest < 46 or 50 < highest < 92:
        problem = f"runs to {highest}, which is no whole day of hours, half or quarter hours"
        raise reading.refusal(f"column {quote(name)}", problem, "give times as HH:MM")
    step = 3600 if highest <= 25 else 1800 if highest <= 50 else 900
    reading.note(
        f"{quote(name)} counts {step // 60}-minute periods; {int(from_one)} starts at 00:00"
    )
    return replace(stamps, seconds=(numbers - from_one) * step, period_seconds=step)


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
                zoned = _from_clocks(stamps.days, zones, (*stamps.columns, column))
                return replace(zoned, seconds=stamps.seconds, period_seconds=stamps.period_seconds)
    return stamps


def _zone_in_titles(table: SeriesTable) -> tzinfo | None:
    """A zone above the header: beside or below its label, or as in "All times are UTC"."""
    stated: dict[str, str] = {}
    for row, below in pairwise([*table.titles, []]):
        for at, cell in enumerate(row[:20]):
            label, _, inline = text_of(cell).partition(":")
            nearby = (inline, cell_at(row, at + 1), cell_at(below, at))
            stated[key_of(label)] = " ".join(map(text_of, nearby))
    if seconds := re.search(r"-?\b\d{1,5}\b", stated.get("utc_offset_seconds", "")):
        return headings.fixed_zone(timedelta(seconds=int(seconds[0])))
    lines = (" ".join(map(text_of, row[:20]))[:300] for row in table.titles)
    # A line that holds a time, such as that of the export, gives the zone of that time only.
    remarks = [line for line in lines if _SPEAKS_OF_TIME.search(line) and not _A_TIME.search(line)]
    zones = map(headings.zone_in, [*(stated.get(label, "") for label in _ZONE_LABELS), *remarks])
    return next(filter(None, zones), None)


def _with_meaning(stamps: Stamps, header: str, options: SeriesOptions, reading: Reading) -> Stamps:
    """Settle which interval each stamp stands for."""
    if options.stamps == "start" or stamps.period_seconds:
        return stamps
    if not options.cumulative and not stamps.seconds.any() and _are_month_ends(stamps.days):
        reading.note("each date is the last of a month, and is read as that whole month")
        firsts = stamps.days.astype("M8[D]").astype("M8[M]").astype("M8[D]")
        return replace(stamps, days=firsts.astype(np.int64))
    for short in (1, 60):
        if not ((stamps.seconds + short) % 900).any():
            reading.note("stamps such as 23:59 are read as the ends of their intervals")
            return replace(stamps, seconds=stamps.seconds + short, are_ends=True)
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
