"""A table of orders for several auctions, divided by the days that its rows name."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from heatmarket.base.errors import InputError
from heatmarket.base.validation import placed
from heatmarket.book.calendar import MINUTES_A_DAY, Horizon
from heatmarket.files.sheets.header import Header, Heading, read_header
from heatmarket.files.sheets.items import items_in
from heatmarket.files.sheets.periods import stamp_of
from heatmarket.files.sheets.read import ItemRecords, is_document, tables_of
from heatmarket.files.tables.dates import EPOCH, DateColumn, Stamp, day_number
from heatmarket.files.tables.grid import Grid, Row, cell_at, key_of, trimmed
from heatmarket.files.tables.guards import ReadLimits, check_count
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.reading import Reading

MOST_DAYS = 62
_MOST_STEPS_IN_ALL = 5_000
_DELIVERY_DAY = ("delivery_day", "delivery_date")
_SAME_ON_EVERY_DAY = ("type", "side", "zone")


def read_orders_by_day(
    content: bytes,
    name: str,
    expected: date,
    horizon_on: Callable[[date], Horizon],
    notes: list[str],
    *,
    currency: str,
    limits: ReadLimits,
    zones: Sequence[str] = (),
) -> dict[date, ItemRecords]:
    """Each day's orders, as `read_orders` gives them. Empty for a file that names no days.

    A row with no date serves each day on which its order has rows, or else every day of the file.
    Where an auction looks ahead, its rows have later dates too, so only `delivery_day` divides.
    """
    if is_document(content, name):
        return {}
    reading = replace(Reading.of(name, None, notes), limits=limits)
    tables = [
        _DatedTable(grid, horizon_on(expected), reading)
        for grid in tables_of(content, "orders", reading)
    ]
    days = sorted({day for table in tables for day in table.days.values()})
    check_count(len(days), MOST_DAYS, "days", name)
    money = ExpectedCurrency(currency)
    by_day: dict[date, ItemRecords] = {day: [] for day in days}
    most_steps = max(limits.steps or 0, _MOST_STEPS_IN_ALL)
    cell_count = step_count = 0
    for day in days:
        for grid in (grid for table in tables if (grid := table.on(day))):
            cell_count += sum(map(len, grid.rows))
            check_count(cell_count, limits.cells, "cells", name)
            try:
                items = items_in(
                    grid,
                    "orders",
                    horizon_on(day),
                    money,
                    reading,
                    zones=zones,
                    is_divided_by_day=True,
                )
            except InputError as error:
                raise InputError(placed(f"on {day}", error.faults), error.source) from None
            step_count += sum(len(item.get("steps", [item])) for item in items)
            check_count(step_count, most_steps, "orders and steps in all", name)
            by_day[day] += items
    _share_what_stands_once([item for items in by_day.values() for item in items])
    return by_day


class _DatedTable:
    """`days` holds, by its index, the day of each row that names one."""

    def __init__(self, grid: Grid, expected: Horizon, reading: Reading) -> None:
        self._grid = grid
        self._header = read_header(grid, "orders", reading)
        self._body = range(self._header.first_row, len(grid.rows))
        self._id_at = next(
            h.index for h in self._header.headings if h.column and h.column.name == "id"
        )
        self._dating = _dating_column(self._header, expected)
        self.days = dict(self._days_named(expected, reading))
        self._days_of_id = defaultdict(set)
        for index, day in self.days.items():
            self._days_of_id[cell_at(grid.rows[index], self._id_at)].add(day)

    def on(self, day: date) -> Grid | None:
        """The header and that day's rows, if it has any."""
        if not (own := [index for index in self._body if self._serves(index, day)]):
            return None
        top = range(self._header.first_row)
        rows = [*self._grid.rows[: len(top)], *map(self._without_date, own)]
        numbers = [self._grid.row_numbers[index] for index in (*top, *own)]
        return replace(self._grid, rows=rows, row_numbers=numbers)

    def _serves(self, index: int, day: date) -> bool:
        if index in self.days:
            return self.days[index] == day
        return day in self._days_of_id.get(cell_at(self._grid.rows[index], self._id_at), [day])

    def _without_date(self, index: int) -> Row:
        """A date alone has done its work. One with a time of day still names the period."""
        row = self._grid.rows[index]
        if self._dating is None or index not in self.days:
            return row
        at = self._dating.index
        stamp = stamp_of(row[at])
        is_date_alone = stamp and (not stamp[1] or self._dating.role == "day")
        return trimmed([*row[:at], "", *row[at + 1 :]]) if is_date_alone else row

    def _days_named(self, expected: Horizon, reading: Reading) -> Iterator[tuple[int, date]]:
        if self._dating is None:
            return
        cells = self._grid.column(self._dating.index, self._body)
        known = {cell: stamp_of(cell) for cell in set(cells)}
        stamps = {i: s for i, cell in zip(self._body, cells, strict=True) if (s := known[cell])}
        rows, written = list(stamps), [day for day, _ in stamps.values()]
        number = (expected.delivery_day - EPOCH).days
        # The expected day tells day from month, where the file names no other.
        if all(number in _day_numbers(stamp) for stamp in set(stamps.values())):
            numbers = [number] * len(rows)
        else:
            column = DateColumn(written, lambda at: self._grid.place(rows[at]), reading)
            numbers = column.day_numbers()
        for (index, stamp), day in zip(stamps.items(), numbers, strict=True):
            yield index, _local_day(EPOCH + timedelta(days=day), stamp, expected.timezone)


def _dating_column(header: Header, expected: Horizon) -> Heading | None:
    """The column of dates, or else that of the periods, whose stamps may hold them."""
    by_role = {heading.role: heading for heading in header.headings if heading.role}
    dating = by_role.get("day") or by_role.get("period")
    looks_ahead = (expected.days or 1) > 1 or (
        (expected.periods or 0) * expected.period_minutes > MINUTES_A_DAY
    )
    return None if dating and looks_ahead and key_of(dating.text) not in _DELIVERY_DAY else dating


def _day_numbers(stamp: Stamp) -> set[int | None]:
    return {day_number(stamp[0], stamp[0].order or order) for order in ("dmy", "mdy", "ymd")}


def _local_day(day: date, stamp: Stamp, timezone: str) -> date:
    clock = stamp[1]
    if clock is None or clock.offset_seconds is None:
        return day
    since_midnight = timedelta(seconds=clock.seconds - clock.offset_seconds)
    instant = datetime.combine(day, time(), UTC) + since_midnight
    return instant.astimezone(ZoneInfo(timezone)).date()


def _share_what_stands_once(items: ItemRecords) -> None:
    """As within one day, an order's type, side and zone need stand in only one of its rows."""
    stated = defaultdict(set)
    for item in items:
        for field in item.keys() & _SAME_ON_EVERY_DAY:
            stated[item["id"], field].add(item[field])
    for item in items:
        for field in _SAME_ON_EVERY_DAY:
            if len(values := stated[item["id"], field]) == 1:
                item.setdefault(field, *values)
