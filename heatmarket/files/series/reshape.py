"""Layouts that are first rewritten as one row for each interval, with a date in one column."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from heatmarket.files.series.date_parts import Dated, DateParts, parts_named, with_joined_dates
from heatmarket.files.series.header import HEADER_SEARCH_ROWS, stated_header
from heatmarket.files.tables import guards
from heatmarket.files.tables.dates import parse_clock, parse_stamp
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

_FEWEST_PERIODS_ACROSS = 23
_ROWS_JUDGED = 1000
_PERIOD_LABEL = re.compile(
    r"(?:(?:[hpq]|he|hr|hour|hora|stunde|period)[ _]?)?(\d{1,3})h?", re.IGNORECASE
)
# An EPW record: the place of each field, and the value from which on it means "missing".
_EPW_FIELDS = {
    "dry bulb temperature [°C]": (6, 99.9),
    "dew point temperature [°C]": (7, 99.9),
    "relative humidity [%]": (8, 999),
    "pressure [Pa]": (9, 999_999),
    "global horizontal radiation [Wh/m2]": (13, 9999),
    "direct normal radiation [Wh/m2]": (14, 9999),
    "diffuse horizontal radiation [Wh/m2]": (15, 9999),
    "wind direction": (20, 999),
    "wind speed [m/s]": (21, 999),
}


def as_rows_in_time(grid: Grid, reading: Reading) -> Dated:
    heads = [key_of(row[0]) for row in grid.rows[:10]]
    if heads[:1] == ["location"] and "data_periods" in heads:
        return Dated(_from_epw(grid, heads.index("data_periods"), reading))
    top = stated_header(grid, reading) or 0
    for index, row in enumerate(grid.rows[top : top + HEADER_SEARCH_ROWS], top):
        if parts := _full_date_named(grid, index):
            dated = with_joined_dates(grid, index, parts)
            if periods := _period_columns(row):
                return replace(
                    dated, grid=_from_periods_across(dated.grid, index, periods, reading)
                )
            return dated
        if periods := _period_columns(row):
            return Dated(_from_periods_across(grid, index, periods, reading))
        if len(row) > 4 and not any(map(is_number, row)) and all(map(parse_stamp, row[1:])):
            return Dated(_transposed(grid, index, reading))
        if _is_date_for_rows_below(row, grid.rows[index + 1 : index + 2]):
            return Dated(_with_dates_filled_down(grid, index, reading))
        if any(map(parse_stamp, row[:3])) and sum(map(is_number, row)) > 1:
            break
    return Dated(grid)


def _full_date_named(grid: Grid, header: int) -> DateParts | None:
    row = grid.rows[header]
    if all(map(is_number, row[1:3])) or parts_named(row, ()).year is None:
        return None
    below = grid.rows[header + 1 : header + 11]
    parts = parts_named(row, grid.rows[header + 1 :: len(grid.rows) // _ROWS_JUDGED + 1])
    if parts.day is None or not any(parse_stamp(parts.date_in(row)) for row in below):
        return None
    return parts


def _has_clock_alone(row: Row) -> bool:
    return row[0] == "" and not is_number(row[1]) and parse_clock(row[1]) is not None


def _is_date_for_rows_below(row: Row, below: Iterable[Row]) -> bool:
    return bool(parse_stamp(row[0])) and any(map(_has_clock_alone, below))


def _with_dates_filled_down(grid: Grid, first: int, reading: Reading) -> Grid:
    """A pivot table states each date once, beside its first time of day."""
    rows = list(grid.rows)
    for index in range(first + 1, len(rows)):
        if _has_clock_alone(rows[index]):
            rows[index] = [rows[index - 1][0], *rows[index][1:]]
    reading.note("a date holds for the rows below it that have none")
    return replace(grid, rows=rows)


def _regrid(grid: Grid, rows: list[tuple[int, Row]]) -> Grid:
    """A grid of new rows, each placed at the old row that it came from."""
    numbers = [grid.row_numbers[index] for index, _ in rows]
    return replace(grid, rows=[row for _, row in rows], row_numbers=numbers)


def _from_epw(grid: Grid, periods_row: int, reading: Reading) -> Grid:
    """EnergyPlus weather: hours 1 to 24 in the standard time that its first line gives."""
    try:
        minutes = round(float(text_of(cell_at(grid.rows[0], 8))) * 60)
    except (ValueError, OverflowError):
        problem = "has no time zone in its ninth field"
        raise reading.refusal(grid.place(0), problem, "add the hours from UTC") from None
    if text_of(cell_at(grid.rows[periods_row], 2)) != "1":
        problem = "has several records an hour"
        raise reading.refusal(grid.place(periods_row), problem, "export hourly records")
    zone = f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60}:{abs(minutes) % 60:02}"
    rows: list[tuple[int, Row]] = [(periods_row, [f"date ({zone})", "hour ending", *_EPW_FIELDS])]
    for index, row in enumerate(grid.rows[periods_row + 1 :], periods_row + 1):
        values = (_unless_code(cell_at(row, at), code) for at, code in _EPW_FIELDS.values())
        rows.append((index, ["-".join(map(text_of, row[:3])), cell_at(row, 3), *values]))
    reading.note("read as EPW weather")
    return _regrid(grid, rows)


def _unless_code(cell: Cell, missing_from: float) -> Cell:
    try:
        return "" if float(text_of(cell)) >= missing_from else float(text_of(cell))
    except ValueError:
        return cell


def _period_columns(row: Row) -> dict[int, Cell] | None:
    """The columns headed 1, 2, 3, ... or 00:00, 01:00, ... through a whole day."""
    if len(row) <= _FEWEST_PERIODS_ACROSS or len(row) > 110:
        return None
    found = {at: _PERIOD_LABEL.fullmatch(text_of(cell)) for at, cell in enumerate(row)}
    numbered: dict[int, Cell] = {at: float(label[1]) for at, label in found.items() if label}
    clocks = {at: cell for at, cell in enumerate(row) if not is_number(cell) and parse_clock(cell)}
    counts = [list(range(first, first + len(numbered))) for first in (0, 1)]
    is_day = len(numbered) in (23, 24, 25, 46, 48, 50, 92, 96, 100)
    if is_day and list(numbered.values()) in counts and not parse_stamp(row[0]):
        return numbered
    return clocks if len(clocks) >= _FEWEST_PERIODS_ACROSS else None


def _from_periods_across(
    grid: Grid, header: int, periods: dict[int, Cell], reading: Reading
) -> Grid:
    """Rows are days, or else named series of the one day that the title gives."""
    body = range(header + 1, len(grid.rows))
    leading = [parse_stamp(cell) for row in grid.rows[header + 1 : header + 3] for cell in row[:2]]
    if not body or any(stamp and stamp[1] and stamp[1].seconds for stamp in leading):
        return grid  # Rows that have a time of day stand under columns that are merely numbered.
    guards.check_count(len(body) * len(periods), guards.MAX_ROWS, "values", reading.name)
    titles = list(enumerate(grid.rows[:header]))
    if parse_stamp(grid.rows[body[0]][0]):
        return _regrid(grid, [*titles, *_days_unrolled(grid, header, periods)])
    dates = {cell for _, row in titles for cell in row if parse_stamp(cell)}
    if len(dates) != 1 and any(map(parse_stamp, grid.rows[body[0]])):
        return grid
    if len(dates) != 1:
        problem = "has the hours of a day across, but no one date stands above them"
        raise reading.refusal(grid.place(header), problem, "put the date in a cell of the title")
    [day] = dates
    reading.note(f"the hours run across, on the date in the title, {text_of(day)}")
    rows = [(header, ["date", "period", *grid.column(0, body)])]
    rows += [(header, [day, period, *grid.column(at, body)]) for at, period in periods.items()]
    return _regrid(grid, [*titles, *rows])


def _days_unrolled(grid: Grid, header: int, periods: dict[int, Cell]) -> Iterator[tuple[int, Row]]:
    lead = min(periods)
    yield header, [*grid.rows[header][:lead], "period", "value"]
    for index, row in enumerate(grid.rows[header + 1 :], header + 1):
        leading = [cell_at(row, at) for at in range(lead)]
        spare = {23: 0, 25: 2, 50: 4, 100: 8}.get(len(periods), len(periods) // 24)
        for count, (at, period) in enumerate(periods.items()):
            # The last columns are empty on days that are shorter than the longest.
            if cell_at(row, at) != "" or count < len(periods) - spare:
                yield index, [*leading, period, cell_at(row, at)]


def _transposed(grid: Grid, header: int, reading: Reading) -> Grid:
    body, width = range(header, len(grid.rows)), len(grid.rows[header])
    guards.check_count(len(body) * width, guards.MAX_CELLS, "cells", reading.name)
    reading.note("time runs across the columns")
    return _regrid(grid, [(header, grid.column(at, body)) for at in range(width)])
