"""The time of day, where it stands in columns of its own."""

import re
from dataclasses import replace

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.files.series import headings
from heatmarket.files.series.spec import SeriesOptions
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Seconds, Stamps
from heatmarket.files.tables.dates import DAY_SECONDS, Clock, interval_end, parse_clock
from heatmarket.files.tables.grid import Cell, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

# Exchanges mark the doubled hour 3A and 3B.
_PERIOD = re.compile(r"(?:[^\W\d]{1,8} ?)?([0-9]{1,4})(?:\.0| ?[AB])?")
_QUARTER_LABELS = ([1, 2, 3, 4], [0, 1, 2, 3], [0, 15, 30, 45], [15, 30, 45, 60])
_WINTER_OFFSETS = {"WET": 0, "CET": 3600, "EET": 7200}
_FEWEST_HOURS_OF_A_DAY = 23
_ROWS_COMPARED, _COLUMNS_COMPARED = 50, 60


def from_clocks(days: Seconds, clocks: list[Clock], columns: tuple[int, ...]) -> Stamps:
    seconds = np.array([clock.seconds for clock in clocks], np.int64)
    offsets = np.array([clock.offset_seconds for clock in clocks], np.float64)
    name = next((clock.zone_name for clock in clocks if clock.zone_name), "")
    if name and not np.isnan(offsets).all():  # Beside CEST, CET is winter time.
        for at in np.flatnonzero(np.isnan(offsets)):
            offsets[at] = _WINTER_OFFSETS.get(clocks[at].zone_name, np.nan)
    return Stamps(days, seconds, offsets, columns, headings.zone_in(name))


def hour_column(table: SeriesTable, stamps: Stamps, dates: int, reading: Reading) -> int | None:
    """The column that gives the time of day to the column of `dates`."""
    if len(table.time_columns) > 1:
        return table.time_columns[1]
    if len(np.unique(stamps.days)) == len(stamps.days) > 1:
        return None
    others = [column for column in table.columns if column not in stamps.columns]
    clocks = [
        column
        for column in others
        if (cells := table.sample(column))
        and all(not is_number(c) and parse_clock(c) for c in cells)
    ]
    named = [column for column in others if headings.names_an_hour(table.names[column])]
    zone = headings.zone_in(table.names[dates])

    def rank(column: int) -> tuple[bool, ...]:
        name = table.names[column]
        return (
            not clocks and not _counts_within_days(table, column, stamps),
            headings.part_named(name) == "quarter",
            headings.names_an_end(name),
            headings.zone_in(name) != zone,
            column < dates,
        )

    if clocks or named:
        return min(clocks or named, key=rank)
    after = next((column for column in others[:-1] if column > dates), None)
    if after is None or not _counts_within_days(table, after, stamps):
        return None
    if len(set(table.cells(after))) < _FEWEST_HOURS_OF_A_DAY:
        return None
    reading.note(f"took the time of day from {quote(table.names[after])}")
    return after


def interval_ending_at(stamps: Stamps, table: SeriesTable, used: list[int]) -> int | None:
    """A column such as "06:00 - 06:15", or one headed "to", whose times end at the stamps."""
    zone = headings.zone_in(" ".join(table.names[at] for at in used))
    rows = table.rows[:_ROWS_COMPARED]
    seconds = stamps.seconds[: len(rows)]
    if seconds.min() == seconds.max():  # A whole day ends at the time at which it starts.
        return None
    for column in table.columns[:_COLUMNS_COMPARED]:
        name, cells = table.names[column], table.grid.column(column, rows)
        if column in stamps.columns or headings.zone_in(name) != zone or any(map(is_number, cells)):
            continue
        ends = list(map(interval_end, cells))
        if headings.names_an_end(name):
            ends = [clock.seconds if clock else None for clock in map(parse_clock, cells)]
        gaps = (np.array(ends, np.float64) - seconds) % DAY_SECONDS
        if (gaps == 0).mean() > 0.8:
            return column
    return None


def _counts_within_days(table: SeriesTable, column: int, stamps: Stamps) -> bool:
    """Whether it holds whole numbers that mostly go on by one, and not the hours of a year."""
    found = [_PERIOD.fullmatch(text_of(cell)) for cell in table.cells(column)]
    if not all(found):
        return False
    numbers = np.array([int(number[1]) for number in found if number])
    steps = abs(np.diff(numbers))[np.diff(stamps.days) == 0]
    is_of_the_year = numbers.max() > 100 or numbers.min() > 24
    return bool(len(steps) and not is_of_the_year and (steps <= 1).mean() > 0.8)


def _minute_column(table: SeriesTable, hours: int) -> tuple[int | None, bool]:
    """The column that divides the hours, and whether it does so by minutes or by quarters."""
    if len(table.time_columns) > 2:
        column = table.time_columns[2]
        return column, set(map(text_of, table.cells(column))) - set("1234") != set()
    for column in table.columns:
        part = headings.part_named(table.names[column])
        if column != hours and part in ("minute", "quarter"):
            return column, part == "minute"
    # After hh, mm is no month. It may still be rain.
    if hours + 1 in table.columns and key_of(table.names[hours + 1]) == "mm":
        is_whole = all(_PERIOD.fullmatch(text_of(cell)) for cell in table.cells(hours + 1))
        if is_whole and key_of(table.names[hours]) == "hh":
            return hours + 1, True
    return None, False


def with_hours(
    stamps: Stamps, table: SeriesTable, column: int, options: SeriesOptions, reading: Reading
) -> Stamps:
    """Add the time of day from its own column, and perhaps one of minutes or quarters."""
    cells = table.cells(column)
    parts, are_minutes = _minute_column(table, column)
    columns = (*stamps.columns, column, *([] if parts is None else [parts]))
    if all(_PERIOD.fullmatch(text_of(cell)) for cell in cells):
        numbers = _within_days(_whole_numbers(table, column, reading), stamps.days)
        if numbers.max() > 100:  # As in 0, 100, ... 2300.
            cells = [f"{number // 100}:{number % 100:02}" for number in numbers]
        elif parts is not None and are_minutes and numbers.max() < 24:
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
    return from_clocks(stamps.days, clocks, columns)


def _within_days(numbers: Seconds, days: Seconds) -> Seconds:
    """Hours that are counted on from day to day become those of their own days."""
    hours: Seconds = numbers - 24 * (days - days[0])
    hours -= hours.min() // 24 * 24
    runs_on = days[-1] > days[0] and (np.diff(numbers) > 0).all()
    return hours if runs_on and hours.max() <= 24 else numbers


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
