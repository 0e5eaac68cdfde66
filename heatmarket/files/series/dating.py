"""Times for a table with no full stamps: from stated columns, or from dates that lack a year."""

import calendar
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from heatmarket.base.errors import InputError, quote
from heatmarket.files.series import headings
from heatmarket.files.series.date_parts import LEAP_YEAR, DateParts, parts_named
from heatmarket.files.series.layout import runs_one_way
from heatmarket.files.series.spec import advice, options_of
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.dates import (
    LAST_YEAR,
    parse_clock,
    parse_numeric_stamp,
    parse_stamp,
    read_stamp,
)
from heatmarket.files.tables.formats import TimeFormat
from heatmarket.files.tables.grid import Cell, Row, cell_at, text_of
from heatmarket.files.tables.months import MONTH_NAME, months_named
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

_MOST_LEADING_COLUMNS = 20
_MOST_TIME_COLUMNS = 6
_DAY_AND_MONTH = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )??(?:(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)"
    rf"|(?P<day>\d\d?)\.?[- ]?(?P<name>{MONTH_NAME})|(?P<month>{MONTH_NAME})\.?[- ](?P<on>\d\d?))"
    r"\.?(?:(?:,?[ T] *|[-_](?=\d\d:))(?P<clock>\d.*))?"
)
# A date such as 20260131, or Unix time at a round minute.
_COMPACT = re.compile(r"(?:19|20|21)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:\d\d){0,3}|1\d{7}00(?:000)?")
_FORMAT_EXAMPLE = "DD.MM.YYYY hh:mm"


def with_times(table: SeriesTable, reading: Reading) -> SeriesTable:
    """The table with a column of stamps, or as it is if nothing in it tells the time."""
    options = options_of(reading)
    columns = _stated_columns(table, options.time_column, reading) if options.time_column else []
    if time_format := TimeFormat.of(options.time_format or ""):
        return _by_format(table, columns, time_format, reading)
    if columns:
        return _by_columns(table, columns, reading)
    leading = table.columns[:_MOST_LEADING_COLUMNS]
    for column in leading:
        if _holds_compact_dates(table, column):
            return replace(table, stamp_columns=[column])
        if _lacks_years(table, column):
            return _with_stand_in_year(table, [column], reading)
    parts = parts_named(table.names, [table.grid.rows[index] for index in table.rows])
    unnamed = [column for column in leading[:-1] if not table.labels[column]]
    if parts.day is not None or (parts := _unnamed_parts(table, unnamed)).day is not None:
        return _with_parts(table, parts, (), reading)
    clocks = [column for column in leading if _holds_clocks(table, column)]
    return _with_days_counted(table, clocks[0], reading) if clocks else table


def _stated_columns(table: SeriesTable, wanted: str, reading: Reading) -> list[int]:
    """Several are parted by commas, unless a header is so written."""
    is_one = "," not in wanted or any(wanted in labels for labels in table.labels)
    names = [wanted] if is_one else [name.strip() for name in wanted.split(",") if name.strip()]
    return [table.find_column(name, table.columns, reading) for name in names or [wanted]]


def _dated(
    table: SeriesTable, used: Sequence[int], finer: Sequence[int], stamp_in: Callable[[Row], Cell]
) -> SeriesTable:
    """The stamps take the place of the first column `used`. `finer` ones add hours and minutes."""
    rows, column = list(table.grid.rows), used[0]
    for index in table.rows:
        cells = [*rows[index], *[""] * (column + 1 - len(rows[index]))]
        cells[column] = stamp_in(rows[index])
        rows[index] = cells
    return replace(
        table,
        grid=replace(table.grid, rows=rows),
        stamp_columns=[column],
        time_columns=(column, *finer),
        spent_columns=tuple(at for at in used if at != column),
    )


def _stand_in_year(reading: Reading, has_leap_day: bool) -> int:
    year = start[0].year if (start := options_of(reading).first_stamp) else LEAP_YEAR
    return LEAP_YEAR if has_leap_day and not calendar.isleap(year) else year


def _by_format(
    table: SeriesTable, stated: list[int], time_format: TimeFormat, reading: Reading
) -> SeriesTable:
    """The format covers the leading columns, joined by spaces. Any others hold the time of day."""
    year = _stand_in_year(reading, has_leap_day="%j" not in time_format.codes)

    def text_in(row: Row, columns: Sequence[int]) -> str:
        return " ".join(text_of(cell_at(row, at)) for at in columns)

    runs = [stated[:count] for count in range(len(stated), 0, -1)] or [
        list(range(at, at + count))
        for count in range(1, _MOST_TIME_COLUMNS + 1)
        for at in table.columns[:_MOST_LEADING_COLUMNS]
        if at + count <= len(table.names)
    ]
    first = table.grid.rows[table.rows[0]]
    used = next((run for run in runs if time_format.as_iso(text_in(first, run), year)), runs[0])
    stamps: dict[str, str | None] = {}
    for position, index in enumerate(table.rows):
        text = text_in(table.grid.rows[index], used)
        if text not in stamps and not stamps.setdefault(text, time_format.as_iso(text, year)):
            stated_format = quote(options_of(reading).time_format)
            problem = f"{quote(text)} is not a time in the format {stated_format}"
            remedy = f"mend the row, or the format, which is written as in {_FORMAT_EXAMPLE}"
            raise reading.refusal(table.place(position), problem, remedy)
    dated = _dated(table, used, stated[len(used) :], lambda row: stamps[text_in(row, used)] or "")
    return replace(dated, lacks_year=not time_format.has_year)


def _by_columns(table: SeriesTable, columns: list[int], reading: Reading) -> SeriesTable:
    first = table.grid.rows[table.rows[0]]
    # The date may be named after its time of day.
    columns = sorted(columns, key=lambda at: not parse_stamp(cell_at(first, at)))
    if read_stamp(cell_at(first, columns[0])):
        return replace(table, stamp_columns=columns[:1], time_columns=tuple(columns))
    if _lacks_years(table, columns[0]):
        return _with_stand_in_year(table, columns, reading)
    header = [name if at in columns else "" for at, name in enumerate(table.names)]
    parts = parts_named(header, [table.grid.rows[index] for index in table.rows])
    if parts.day is not None or (parts := _unnamed_parts(table, columns[:3])).day is not None:
        return _with_parts(table, parts, [at for at in columns if at not in parts.columns], reading)
    dates = [at for at in table.columns if parse_stamp(cell_at(first, at))]
    if len(dates) == 1 and parse_clock(text_of(cell_at(first, columns[0]))):
        return replace(table, stamp_columns=dates, time_columns=(*dates, *columns))
    if _holds_clocks(table, columns[0]):
        return _with_days_counted(table, columns[0], reading)
    raise unknown_format(table, columns, reading)


def unknown_format(table: SeriesTable, columns: list[int], reading: Reading) -> InputError:
    text = " ".join(text_of(cell_at(table.grid.rows[table.rows[0]], at)) for at in columns)
    remedy = "write the stamps as YYYY-MM-DD HH:MM"
    remedy += advice(reading, ", or state their format, as with {}", time_format=_FORMAT_EXAMPLE)
    problem = f"{quote(text)} is not a time stamp of a known form"
    return reading.refusal(table.place(0, columns[0]), problem, remedy)


def _holds_compact_dates(table: SeriesTable, column: int) -> bool:
    texts = [text_of(cell) for cell in table.sample(column)]
    if not all(map(_COMPACT.fullmatch, texts)) or len(set(texts)) < 2:
        return False
    stamps = [stamp for stamp in map(parse_numeric_stamp, texts) if stamp]
    is_round = all(clock.seconds % 300 == 0 for _, clock in stamps if clock)
    return len(stamps) == len(texts) and is_round and runs_one_way(stamps)


def _holds_clocks(table: SeriesTable, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and all(not is_number(cell) and parse_clock(cell) for cell in cells)


def _with_year(year: int, cell: Cell) -> Cell:
    """A day and month, perhaps with a time, as a full stamp. Any other cell stays as it is."""
    if not isinstance(cell, str) or not (found := _DAY_AND_MONTH.fullmatch(cell[:100])):
        return cell
    if found["mark"]:
        day = found["mark"].join((found["first"], found["second"], str(year)))
    elif months_named(name := found["name"] or found["month"]):
        day = f"{found['day'] or found['on']} {name} {year}"
    else:
        return cell
    stamp = f"{day} {found['clock'] or ''}".strip()
    return stamp if parse_stamp(stamp) else cell


def _lacks_years(table: SeriesTable, column: int) -> bool:
    cells = table.sample(column)
    dates = [c for c in cells if not is_number(c) and _with_year(LEAP_YEAR, c) != c]
    # "00-01" and "1-2" are hours.
    return len(dates) > len(cells) / 2 and not all(map(parse_clock, dates))


def _with_stand_in_year(table: SeriesTable, columns: list[int], reading: Reading) -> SeriesTable:
    leap_day = re.compile(r"\b29\W+(?:0?2\b|[fF])|(?:\b0?2|[fF]\w+)\W+29\b")
    has_leap_day = any(leap_day.search(text_of(cell)[:30]) for cell in table.cells(columns[0]))
    with_year = partial(_with_year, _stand_in_year(reading, has_leap_day))
    dated = _dated(table, columns[:1], columns[1:], lambda row: with_year(cell_at(row, columns[0])))
    ends = tuple(at for at in table.columns[:_MOST_LEADING_COLUMNS] if _lacks_years(table, at))
    return replace(
        dated, spent_columns=tuple(at for at in ends if at != columns[0]), lacks_year=True
    )


def _unnamed_parts(table: SeriesTable, columns: list[int]) -> DateParts:
    """Three columns in a row that hold nothing but years, months and days, or the reverse."""

    def runs_within(column: int, least: int, most: int) -> bool:
        texts = set(map(text_of, table.cells(column)))
        return all(re.fullmatch("[0-9]{1,4}", t) and least <= int(t) <= most for t in texts)

    def is_steady(column: int) -> bool:
        return len(set(table.cells(column))) <= len(table.rows) / 24 + 1

    for at in range(len(columns) - 2):
        for year, month, day in (columns[at : at + 3], columns[at : at + 3][::-1]):
            limits = ((year, 1900, LAST_YEAR), (month, 1, 12), (day, 1, 31))
            if all(runs_within(*limit) for limit in limits) and is_steady(year):
                return DateParts(year, month, day)
    return DateParts()


def _with_parts(
    table: SeriesTable, parts: DateParts, finer: Sequence[int], reading: Reading
) -> SeriesTable:
    is_by_month = parts.month is not None
    has_day_366 = any(text_of(cell) == "366" for cell in table.cells(parts.columns[-1]))
    year = _stand_in_year(reading, has_leap_day=is_by_month or has_day_366)
    dated = _dated(table, parts.columns, finer, lambda row: parts.date_in(row, year))
    return replace(dated, lacks_year=parts.year is None)


def _with_days_counted(table: SeriesTable, column: int, reading: Reading) -> SeriesTable:
    """Times of day alone: a new day begins wherever the clock goes back by more than an hour."""
    if not (start := options_of(reading).first_stamp):
        remedy = "add a column of dates"
        remedy += advice(reading, ", or give the first row's, as with {}", start="2026-01-01")
        raise reading.refusal(table.place(0, column), "has a time of day, but no date", remedy)
    day: date = start[0]
    latest = 0

    def stamp_in(row: Row) -> Cell:
        nonlocal day, latest
        if not (clock := parse_clock(cell := cell_at(row, column))):
            return cell
        day += timedelta(days=clock.seconds < latest - 3600)
        latest = clock.seconds
        if isinstance(cell, str):
            return f"{day} {cell}"
        return f"{day} {latest // 3600}:{latest // 60 % 60:02}:{latest % 60:02}"

    reading.note(f"the rows have no dates, so the first is read as on {day}")
    return _dated(table, [column], (), stamp_in)


def time_like_columns(table: SeriesTable) -> list[int]:
    """Those whose header or cells say that they tell the time, in a form that was not read."""

    def is_named(column: int) -> bool:
        if (part := headings.part_named(table.names[column])) in ("date", "time", "hour"):
            return True
        # "pv" is a day in Finnish, and "min" a minute, but only above what can count them.
        texts = set(map(text_of, table.sample(column)))
        return bool(part) and all(text.isalnum() and text != "0" for text in texts)

    leading = table.columns[:_MOST_LEADING_COLUMNS] if len(table.columns) > 1 else []
    return [column for column in leading if is_named(column) or holds_odd_stamps(table, column)]


def holds_odd_stamps(table: SeriesTable, column: int) -> bool:
    cells = table.sample(column)
    odd = [c for c in cells if not is_number(c) and re.search(r"\d\D{1,12}\d", text_of(c)[:100])]
    return len(set(odd)) > 1 and len(odd) > len(cells) / 2
