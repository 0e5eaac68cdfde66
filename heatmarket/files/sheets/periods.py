"""Which of a horizon's periods a number, a time of day or a stamp means."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from heatmarket.base.errors import quote
from heatmarket.book.calendar import MAX_PERIODS, Horizon
from heatmarket.files.sheets.names import bare_time, period_number
from heatmarket.files.tables.dates import (
    DAY_SECONDS,
    EPOCH,
    Clock,
    DateColumn,
    Stamp,
    WrittenDate,
    day_number,
    interval_minutes,
    parse_clock,
    read_stamp,
)
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.numbers import CellError
from heatmarket.files.tables.reading import Reading


def stamp_of(cell: Cell) -> Stamp | None:
    number = period_number(cell)
    is_period = number is not None and number <= MAX_PERIODS
    return None if is_period else read_stamp(cell)


class Periods:
    """Settled from all of a table's period `labels` and `dates`. Periods are counted from 0."""

    def __init__(
        self,
        labels: Sequence[Cell],
        dates: Sequence[Cell],
        horizon: Horizon | None,
        place: Callable[[int], str],
        reading: Reading,
    ) -> None:
        self._horizon = horizon
        numbers = {n for cell in set(labels) if (n := period_number(cell)) is not None}
        numbers = {number for number in numbers if number <= MAX_PERIODS}
        self.is_numbered = bool(numbers)
        self.first_number = 0 if 0 in numbers else 1
        if 0 in numbers:
            reading.note("periods are counted from 0")
        self.last_number = max(numbers, default=1)
        self.count = horizon.period_count if horizon else self.last_number - self.first_number + 1
        stamps = [stamp_of(cell) for cell in dict.fromkeys([*labels, *dates])]
        self._days = self._settle_days([s[0] for s in stamps if s], place, reading)
        self._known: dict[tuple[Cell, Cell], Sequence[int] | None] = {}

    def _settle_days(
        self, days: list[WrittenDate], place: Callable[[int], str], reading: Reading
    ) -> dict[WrittenDate, int]:
        """The horizon tells day from month, where only one reading falls within it."""
        if not days or not self._horizon:
            return {}
        distinct, stated = set(days), reading.options.date_order
        readings = [
            {day: day_number(day, day.order or order) or 0 for day in distinct}
            for order in ([stated] if stated else ["dmy", "mdy", "ymd"])
        ]
        inside = [found for found in readings if set(found.values()) <= self._by_day.keys()]
        if inside and all(found == inside[0] for found in inside):
            if len(inside) < len(readings):
                reading.note("day and month are read so that the dates lie within the auction")
            return inside[0]
        return dict(zip(days, DateColumn(days, place, reading).day_numbers(), strict=True))

    @cached_property
    def _by_day(self) -> dict[int, list[tuple[int, Clock]]]:
        by_day = defaultdict(list)
        for period, start in enumerate(self._horizon.period_starts() if self._horizon else ()):
            offset = int(start.utcoffset().total_seconds())  # type: ignore[union-attr]
            clock = Clock(start.hour * 3600 + start.minute * 60, offset)
            by_day[(start.date() - EPOCH).days].append((period, clock))
        return dict(by_day)

    @cached_property
    def _by_instant(self) -> dict[int, int]:
        return {
            day * DAY_SECONDS + clock.seconds - (clock.offset_seconds or 0): period
            for day, periods in self._by_day.items()
            for period, clock in periods
        }

    def find(self, label: Cell, date: Cell) -> Sequence[int] | None:
        """The periods that fit: two in the doubled hour of autumn, and None for "all"."""
        if (label, date) not in self._known:
            self._known[label, date] = self._find(bare_time(label), date)
        return self._known[label, date]

    def _find(self, label: Cell, date: Cell) -> Sequence[int] | None:
        stamp = stamp_of(label)
        number = None if stamp else period_number(label)
        if date == "" and (label == "" or number is not None):
            return None if number is None else [self._numbered(number, range(self.count))]
        if not self._horizon:
            remedy = "number the periods from 1, or name a series in the cell"
            raise CellError(f"{quote(text_of(label or date))} is not a period's number", remedy)
        clock = stamp[1] if stamp else None if number is not None else parse_clock(label)
        if label != "" and not (stamp or clock) and number is None:
            raise CellError(f"{quote(text_of(label))} is not a period", "give its number or start")
        day = self._day_of(label if stamp else date)
        if clock and clock.offset_seconds is not None:
            instant = day * DAY_SECONDS + clock.seconds - clock.offset_seconds
            found = [self._by_instant[instant]] if instant in self._by_instant else []
        elif day not in self._by_day:
            found = []
        elif number is not None:
            found = [self._numbered(number, [period for period, _ in self._by_day[day]])]
        elif clock is None and len(self._by_day) == 1:
            return None
        else:
            seconds = clock.seconds if clock else 0
            found = [period for period, start in self._by_day[day] if start.seconds == seconds]
        if not found:
            written = f"{text_of(date)} {text_of(label)}".strip()
            horizon = f"{self._horizon.delivery_day} ({self._horizon.timezone})"
            problem = f"{quote(written)} starts no period of the auction for {horizon}"
            raise CellError(problem, "check the day, the time and the length of a period")
        self._check_length(label, day)
        return found

    def _check_length(self, label: Cell, day: int) -> None:
        """An interval that spans several periods must not pass for the first of them."""
        assert self._horizon
        minutes, period_minutes = interval_minutes(label), self._horizon.period_minutes
        if len({start.offset_seconds for _, start in self._by_day.get(day, ())}) > 1:
            usual = [(period_minutes + shift) % 1440 or 1440 for shift in (-60, 60)]
            minutes = None if minutes in usual else minutes  # Across the clock's change.
        if minutes and minutes > period_minutes:
            problem = f"{quote(text_of(label))} is longer than a period of {period_minutes} minutes"
            raise CellError(problem, "give a value for each period in it")

    def _day_of(self, cell: Cell) -> int:
        if stamp := stamp_of(cell):
            return self._days[stamp[0]]
        if cell != "":
            raise CellError(f"{quote(text_of(cell))} is not a date", "write it as YYYY-MM-DD")
        if len(self._by_day) > 1:
            raise CellError("has a time but no date, and the auction has several days", "add it")
        return next(iter(self._by_day))

    def _numbered(self, number: int, periods: Sequence[int]) -> int:
        if number - self.first_number >= len(periods):
            last = len(periods) - 1 + self.first_number
            problem = f"period {number} lies outside {self.first_number} to {last}"
            raise CellError(problem, "check the auction's length, and count periods from 1")
        return periods[number - self.first_number]
