"""Stamps from the option `start`: for rows that have none, and for dates that have no year."""

from datetime import date

import numpy as np

from heatmarket.base.errors import InputError, quote
from heatmarket.files.series import headings
from heatmarket.files.series.dating import holds_odd_stamps, time_like_columns, unknown_format
from heatmarket.files.series.figures import is_fault
from heatmarket.files.series.header import stated_header
from heatmarket.files.series.spec import SeriesOptions, advice
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.series.timeseries import Seconds, Stamps, wall_text
from heatmarket.files.tables.dates import DAY_SECONDS, EPOCH, LAST_YEAR
from heatmarket.files.tables.grid import is_comment, key_of, text_of
from heatmarket.files.tables.reading import Reading

_STEPS_OF_A_WHOLE_YEAR = {
    days * 1440 // minutes: minutes for days in (365, 366) for minutes in (5, 10, 15, 1440)
}
_TWO_YEARS_OR_HALF_HOURS = (17_520, 17_568)
_ROWS_OF_A_YEAR = {8760, 8784, *_TWO_YEARS_OR_HALF_HOURS, 35_040, 35_136}
_QUARTERS_OF_A_DAY = (92, 96, 100)
_INDEX_HEADERS = (
    "",
    "t",
    "i",
    "n",
    "nr",
    "no",
    "index",
    "step",
    "timestep",
    "time_step",
    "unnamed_0",
)
_DAYS_OF_A_TURN_OF_THE_YEAR = 300


def counted_stamps(table: SeriesTable, options: SeriesOptions, reading: Reading) -> Stamps:
    """One row after the other from `start`, in true time."""
    counters = [column for column in table.columns[:6] if _counts(table, column)]
    unread = [column for column in time_like_columns(table) if column not in counters]
    if not options.first_stamp or (unread and not options.step_minutes):
        raise _refusal(table, unread, options, reading)
    places = _places(table, counters)
    count = int(places[-1]) + 1
    if not (table.stamp_columns or counters):
        _refuse_a_lost_value(table, count, options, reading)
    if not options.step_minutes and count in _TWO_YEARS_OR_HALF_HOURS:
        problem = (
            f"has {count:,} rows, which may be the hours of two years or the half hours of one"
        )
        raise reading.refusal(
            "", problem, f"say which with {reading.option('step_minutes', '60', '30')}"
        )
    parts = {headings.part_named(table.names[column]) for column in counters}
    if not options.step_minutes and count in _QUARTERS_OF_A_DAY and parts & {"period", "quarter"}:
        problem = f"has {count} periods, which may be the quarter hours of one day, or hours"
        remedy = f"say which with {reading.option('step_minutes', '15', '60')}"
        raise reading.refusal("", problem, remedy)
    minutes = options.step_minutes or _STEPS_OF_A_WHOLE_YEAR.get(count, 60)
    day, clock = options.first_stamp
    wall = (day - EPOCH).days * DAY_SECONDS + clock.seconds + 60 * minutes * places
    if wall[-1] // DAY_SECONDS > (date(LAST_YEAR, 12, 31) - EPOCH).days:
        remedy = "check start and the step"
        raise reading.refusal("", f"has rows that would run on past {LAST_YEAR}", remedy)
    other = advice(reading, "; if they are not, say so, as with {}", step_minutes="15")
    reading.note(f"the rows are counted from {wall_text(wall[0])}, {minutes} minutes apart{other}")
    offsets = np.full(len(wall), clock.offset_seconds, np.float64)
    columns = (*table.stamp_columns, *counters, *unread)
    zone = headings.zone_in(clock.zone_name)
    return Stamps(*np.divmod(wall, DAY_SECONDS), offsets, columns, zone, are_elapsed=minutes < 1440)


def _refuse_a_lost_value(
    table: SeriesTable, count: int, options: SeriesOptions, reading: Reading
) -> None:
    """A word in place of a value must not pass for the header: all rows would move a step."""
    grid, above = table.grid, table.rows[0] - 1
    if above < 0 or above == stated_header(grid, reading) or is_comment(row := grid.rows[above]):
        return
    if len(set(row)) > 1 or len(row) != len(grid.rows[above + 1]):
        return
    repeats = [at for at in range(above + 1, table.rows[-1]) if grid.rows[at] == row]
    if (
        is_fault(row[0])
        or (options.header_row == 0 and " " not in text_of(row[0]))
        or count + 1 in _ROWS_OF_A_YEAR
        or any((at - above - 1 - earlier) % 24 for earlier, at in enumerate(repeats))
    ):
        word, number = text_of(row[0])[:60], str(grid.row_numbers[above])
        problem = f"{quote(word)} may be the header, or stand in place of the first value"
        header = advice(reading, "say {}", header_row=number) or f"give {number} as its row"
        remedy = "mend it" + (f"; if it is the header, {header}" if reading.has_options else "")
        remedy += advice(reading, "; if it marks a missing value, say {}", missing=word)
        raise reading.refusal(grid.place(above), problem, remedy)


def _whole_numbers(table: SeriesTable, column: int) -> Seconds | None:
    texts = [text_of(cell).removesuffix(".0") for cell in table.cells(column)]
    is_whole = all(text.isascii() and text.isdigit() and len(text) < 8 for text in texts)
    return np.array(texts, np.int64) if is_whole else None


def _counts(table: SeriesTable, column: int) -> bool:
    """Whether a column beside the values numbers the rows, or the hours of each day."""
    name = " ".join(table.labels[column])
    is_index = column == 0 and key_of(name) in _INDEX_HEADERS
    if len(table.columns) == 1 or not (is_index or headings.names_an_hour(name)):
        return False
    if (numbers := _whole_numbers(table, column)) is None or len(numbers) < 2:
        return False
    steps = np.diff(numbers)
    is_hour_of_day = np.isin(steps, (1, -23)).all() and numbers[0] <= 1
    return bool(is_hour_of_day or ((steps > 0).all() and (steps == 1).mean() > 0.8))


def _places(table: SeriesTable, counters: list[int]) -> Seconds:
    """Each row's number of steps from the first. A skipped number or an empty line is a gap."""
    for column in counters:
        numbers = _whole_numbers(table, column)
        if numbers is not None and (np.diff(numbers) > 0).all():
            return np.array(numbers - numbers[0])
    if table.stamp_columns:
        return np.arange(len(table.rows))
    rows = np.array(table.rows)
    empty_lines = np.diff(np.array(table.grid.row_numbers)[rows] - rows)
    # Some programs put an empty line after every row, or after every day.
    gaps = np.flatnonzero(empty_lines) + 1
    if len(gaps) == len(empty_lines) or (len(gaps) > 1 and not (gaps % 24).any()):
        return np.arange(len(rows))
    return np.append(0, np.cumsum(empty_lines + 1))


def _refusal(
    table: SeriesTable, unread: list[int], options: SeriesOptions, reading: Reading
) -> InputError:
    if odd := [column for column in unread if holds_odd_stamps(table, column)]:
        return unknown_format(table, odd[:1], reading)
    if unread:
        problem = f"has no full dates, and no step follows from {table.listed(unread)}"
        given = {"start": "2026-01-01", "step_minutes": "60"}
        needed = {key: value for key, value in given.items() if not getattr(options, key)}
    else:
        problem, needed = "has numbers, but no time stamps", {"start": "2026-01-01"}
    remedy = "add a column of times such as 2026-01-14 06:00"
    remedy += advice(reading, ", or count the rows from the first, as with {}", **needed)
    if len(table.columns) > 1:
        remedy += advice(
            reading, "; if columns hold the date, name them with {}", time_column="NAME"
        )
    return reading.refusal("", problem, remedy)


def year_refusal(table: SeriesTable, reading: Reading) -> InputError:
    remedy = "add it" + advice(reading, ", or give it, as with {}", start="2026-01-01")
    return reading.refusal(table.place(0), "the year is missing from the dates", remedy)


def in_years_from(days: Seconds, year: int, table: SeriesTable, reading: Reading) -> Seconds:
    """Days of a stand-in year, moved to `year`. After December, the next year begins."""
    steps = np.diff(days)
    turns = np.append(0, np.cumsum(-np.sign(steps) * (abs(steps) > _DAYS_OF_A_TURN_OF_THE_YEAR)))
    years = year + turns - turns.min()
    if years.max() > LAST_YEAR:
        remedy = "sort the rows by time, or add the year to the dates"
        raise reading.refusal("", f"has dates that would run on past {LAST_YEAR}", remedy)
    dates = days.astype("M8[D]")
    months = dates.astype("M8[M]")
    new_months = ((years - 1970) * 12 + months.astype(int) % 12).astype("M8[M]")
    moved = new_months.astype("M8[D]") + (dates - months)
    for at in np.flatnonzero(moved.astype("M8[M]") != new_months)[:1]:
        problem = f"is dated 29 February, which {quote(int(years[at]))} does not have"
        raise reading.refusal(table.place(at), problem, "start so that it falls in a leap year")
    reading.note(f"the dates have no year, so they are read from {moved.min()} on")
    return np.array(moved, np.int64)
