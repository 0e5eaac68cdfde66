"""Dates that stand in several columns, or that name a whole month or year."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

from heatmarket.files.series import headings
from heatmarket.files.series.header import HEADER_SEARCH_ROWS, stated_header
from heatmarket.files.series.spec import options_of
from heatmarket.files.tables.dates import parse_stamp
from heatmarket.files.tables.grid import Cell, Grid, Row, cell_at, key_of, text_of, trimmed
from heatmarket.files.tables.months import MONTH_NAME
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.reading import Reading

LEAP_YEAR = 2000
"""Stands in where dates have no year."""

_MOST_LEADING_COLUMNS = 20
_YEAR_FIRST = re.compile(rf"((?:19|20|21)\d\d)(?: m\.|[-/. ])?[-/.M ](0?[1-9]|1[0-2]|{MONTH_NAME})")
_MONTH_FIRST = re.compile(rf"(\d\d?(?=\D\d{{4}})|{MONTH_NAME})\.?[-/. ]((?:19|20|21)?\d\d)")
_LETTERS = {"y": "year", "m": "month", "d": "day"}


@dataclass(frozen=True)
class Dated:
    """A grid with each date in one cell, and the columns that were used up for that."""

    grid: Grid
    spent_columns: tuple[int, ...] = ()


@dataclass(frozen=True)
class DateParts:
    """The columns of a date's parts. With no month, the day is that of the year."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    others: tuple[int, ...] = ()
    """Parts that say the same again."""

    @property
    def columns(self) -> list[int]:
        parts = (self.year, self.month, self.day, *self.others)
        return sorted(at for at in parts if at is not None)

    def date_in(self, row: Row, stand_in_year: int = LEAP_YEAR) -> str:
        year, month, day = (
            default if at is None else text_of(cell_at(row, at)).removesuffix(".0")
            for at, default in ((self.year, str(stand_in_year)), (self.month, ""), (self.day, "1"))
        )
        if not year[:1].isdigit():
            return year
        if self.month is None:
            return _day_of_year(year, day)
        return _date_text(year, month, day)


def _date_text(year: str, month: str, day: str) -> str:
    if not month.isdigit():
        return f"{day} {month} {year}"
    return f"{day}.{month}.{year}" if len(year) == 2 else f"{year.zfill(4)}-{month}-{day}"


def _day_of_year(year: str, day: str) -> str:
    if day == "1":
        return _date_text(year, "1", day)
    if re.fullmatch(r"[12][0-9]{3}", year) and re.fullmatch("[0-9]{1,3}", day):
        found = date(int(year), 1, 1) + timedelta(int(day) - 1)
        if found.year == int(year):
            return found.isoformat()
    return f"{day} days into {year}"


def parts_named(header: Row, rows: Sequence[Row]) -> DateParts:
    """The parts that a header names. Its `rows` tell a day of the year from one of the month."""
    header = header[:_MOST_LEADING_COLUMNS]
    named = {headings.part_named(cell): at for at, cell in reversed(list(enumerate(header)))}
    meanings = [headings.part_named(c) or _LETTERS.get(key_of(c), "") for c in header]
    # Alone, a letter such as m or d may be anything.
    for at in range(len(header) - 2):
        if set(meanings[at : at + 3]) == {"year", "month", "day"}:
            named = {meanings[n]: n for n in range(at, at + 3)} | named
    year, month, of_year = named.get("year"), named.get("month"), named.get("day_of_year")
    days = [named[name] for name in ("day_of_month", "day", "day_of_year") if name in named]
    if not days:
        return DateParts(year, month)
    parts = DateParts(year, month, days[0], tuple(days[1:]))
    if month is None and of_year is not None:
        return DateParts(year, None, of_year, tuple(at for at in days if at != of_year))
    if days[0] == of_year or _counts_through_the_year(parts, rows):
        return replace(
            parts, month=None, others=(*parts.others, *([] if month is None else [month]))
        )
    return parts if month is not None else DateParts(year)


def _counts_through_the_year(parts: DateParts, rows: Sequence[Row]) -> bool:
    def numbers(column: int | None) -> list[int]:
        texts = (text_of(cell_at(row, column)) for row in rows if column is not None)
        return [int(text) for text in texts if re.fullmatch("[0-9]{1,3}", text)]

    days = numbers(parts.day)
    if max(days, default=0) <= 31:
        return False
    months = zip(days, numbers(parts.month), strict=False)
    return all(30 * month - 31 <= day <= 31 * month for day, month in months)


def with_joined_dates(grid: Grid, header: int, parts: DateParts) -> Dated:
    """The date takes the place of its first part."""
    column, *spent = parts.columns

    def joined(index: int, row: Row) -> Row:
        if len(row) <= column or (index > header and len(row) == 1):
            return row
        is_header = index == header or row == grid.rows[header]
        cell = "date" if is_header else parts.date_in(row)
        return trimmed([*row[:column], cell, *row[column + 1 :]]) or row

    rows = [row if i < header else joined(i, row) for i, row in enumerate(grid.rows)]
    return Dated(replace(grid, rows=rows), tuple(spent))


def with_months_dated(grid: Grid, reading: Reading) -> Dated:
    """Rows for whole months or years, such as "Jan 2026" or "2026-01", get their first day."""
    top = stated_header(grid, reading) or 0
    for header, row in enumerate(grid.rows[top : top + HEADER_SEARCH_ROWS], top):
        if any(map(is_number, row[:2])):
            continue
        named = parts_named(row, ())
        below = range(len(grid.rows))[header:]
        if named.year is not None and any(map(is_number, grid.column(named.year, below[:3]))):
            parts = DateParts(named.year, named.month)
            dated = with_joined_dates(grid, header, parts)
            return Dated(grid) if _repeats(dated.grid.column(parts.columns[0], below)) else dated
    # "Jan 15" is a month only if "Jan 16" does not follow it.
    found = (_MONTH_FIRST.fullmatch(text_of(row[0])) for row in grid.rows)
    if _repeats(label[1] for label in found if label):
        return Dated(grid)
    rows = [[_first_day_of(row[0]), *row[1:]] for row in grid.rows]
    # Among other numbers, 2026.1 is no month.
    is_counted = options_of(reading).start or all(len(row) == 1 for row in rows[-3:])
    if sum(is_number(row[0]) for row in (grid.rows if is_counted else rows)) > 1:
        return Dated(grid)
    return Dated(replace(grid, rows=rows))


def _repeats(cells: Iterable[Cell]) -> bool:
    return any(first == second != "" for first, second in pairwise(cells))


def _first_day_of(cell: Cell) -> Cell:
    if isinstance(cell, str) and (found := _YEAR_FIRST.fullmatch(cell)):
        return _date_text(found[1], found[2], "1")
    if isinstance(cell, str) and (found := _MONTH_FIRST.fullmatch(cell)):
        return day if parse_stamp(day := _date_text(found[2], found[1], "1")) else cell
    return cell
