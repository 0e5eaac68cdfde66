"""Dates and times as people write them. Day and month are settled from the whole column."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from heatmarket.base.errors import InputError, quote
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.months import MONTH_NAME, months_meant, months_named
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.words import folded, words

DAY_SECONDS = 86_400
EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
LAST_YEAR = 2199
_YEARS = range(1900, LAST_YEAR + 1)
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WEST": 1, "BST": 1, "CEST": 2, "MESZ": 2, "EEST": 3}
_SEASONAL_ZONES = {"WET": "WET", "CET": "CET", "MEZ": "CET", "EET": "EET"}
_SUMMER_ZONES = {"WEST": "WET", "BST": "WET", "CEST": "CET", "MESZ": "CET", "EEST": "EET"}
_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )??"
    # The 05 of "12.1. 05:00" and "12 Jan 05:00" is an hour, and no year.
    r"(\d{1,4}(?P<mark>[-/.])(?P<gap> )?\d{1,2}(?P=mark)"
    r"(?: ?\d{4}|\d{1,2}|(?(gap) \d{1,2}(?!:)|(?!)))\.?"
    rf"|\d\d?\.?[- /]?{MONTH_NAME}\.?(?:[- /]?\d{{4}}\.?|[-/]?\d\d| \d\d(?!:))"
    rf"|{MONTH_NAME}\.? \d\d?,? \d{{4}}"
    rf"|\d{{4}}\.? (?:m\. )?{MONTH_NAME}\.? \d\d?(?: d\.|\.)?"
    r"|(?P<compact>(?:19|20|21)\d{6})(?=[T:_ ]\d|\d\d:\d\d))(?:$|,? +|[T:_]|(?(compact)|(?!)))",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d)([.,]\d{1,9})?)?)? ?(?:([AP])\.?M\.?|Uhr|h)?"
    r" ?\(?([A-Z]{1,4})?(?:([-+])(\d\d?):?(\d\d)?)?\)?"
    r"(?:(?<=[-+]\d\d:\d\d)\[[\w/+-]+\])?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r" [-\u2013] | to | bis |\u2013|(?<=[\dZ])/(?=\d{4}-)")
# Exchanges mark the doubled hour as in 02a:15.
_HOUR_LETTER = re.compile(r"(?<=\b\d\d)[abAB](?=:\d\d)")
_CLOCK_INTERVAL = re.compile(r"(\d\d?)(?::(\d\d))?-(\d\d?)(?::(\d\d))?")


class WrittenDate(NamedTuple):
    """A date's three numbers in the sequence written. `order` is "" where that is open.

    The month is 0 where its name has several meanings.
    """

    numbers: tuple[int, int, int]
    order: str
    mark: str = ""
    month_name: str = ""


class Clock(NamedTuple):
    """Seconds since midnight, and the offset from UTC and the zone where they are stated."""

    seconds: int
    offset_seconds: int | None = None
    zone_name: str = ""


Stamp = tuple[WrittenDate, Clock | None]


def read_stamp(cell: Cell) -> Stamp | None:
    """A cell that is known to hold a time, so that a bare number is one too."""
    return parse_stamp(cell) or parse_numeric_stamp(cell)


def parse_stamp(cell: Cell) -> Stamp | None:
    """A date with or without a time of day. Of an interval, the start."""
    if isinstance(cell, datetime):
        cell = cell.replace(year=min(cell.year, 9998)) + timedelta(milliseconds=500)
        return WrittenDate((cell.year, cell.month, cell.day), "ymd"), parse_clock(cell.time())
    if isinstance(cell, date):
        return WrittenDate((cell.year, cell.month, cell.day), "ymd"), None
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    if not (found := _DATE.match(cell)) or not (day := _parse_day(found[1])):
        return None
    rest = cell[found.end() :]
    if rest[:1].isalpha() and folded(rest.partition(" ")[0]) in words("clocks", "at"):
        rest = rest.partition(" ")[2]
    if not rest:
        return day, None
    if cell[found.end() - 1] == ":" and not day.order and day.numbers[2] < 100:
        return None  # In 07-14-05:00 the third number is an hour.
    if cell[found.end() - 1] == "T" and rest[5:6] == "-":
        rest = f"{rest[:5]}:00{rest[5:]}"  # In ISO 8601, 04:00-05:00 is a time with its offset.
    clock = parse_clock(_INTERVAL.split(rest, 1)[0] if len(rest) > 8 else rest)
    return (day, clock) if clock else None


def parse_numeric_stamp(cell: Cell) -> Stamp | None:
    """A spreadsheet's serial day, Unix time, or digits such as 2016010100."""
    text = text_of(cell).replace(",", ".")
    if not re.fullmatch(r"[0-9]{5,14}(\.[0-9]{1,20})?", text):
        return None
    if re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?", text):
        return parse_stamp(f"{text[:8]}T{text[8:] or '00'}")
    number = float(text)
    if 20_000 < number < 80_000:
        return parse_stamp(_EXCEL_EPOCH + timedelta(minutes=round(number * 1440)))
    seconds = number / 1000 if number > 1e11 else number
    if 3e8 < seconds < 5e9:
        days, clock = divmod(round(seconds), DAY_SECONDS)
        day = EPOCH + timedelta(days=days)
        return WrittenDate((day.year, day.month, day.day), "ymd"), Clock(clock, 0)
    return None


@lru_cache(maxsize=4096)
def _parse_day(text: str) -> WrittenDate | None:
    digits = re.findall(r"\d+", text)
    if word := re.search(MONTH_NAME, text):
        if not (months := months_named(word[0])):
            return None
        day, year = map(int, digits[::-1] if len(digits[0]) == 4 else digits)
        month = months.pop() if len(months) == 1 else 0
        return WrittenDate((day, month, year), "dmy", month_name=word[0])
    if len(digits) == 1:
        digits = [text[:4], text[4:6], text[6:]]
    first, second, third = map(int, digits)
    if len(digits[0]) > 2:
        return WrittenDate((first, second, third), "ymd")
    return WrittenDate((first, second, third), "", text[len(digits[0])])


@lru_cache(maxsize=4096)
def parse_clock(cell: Cell) -> Clock | None:
    """A time of day, up to 24:00. Of an interval, the start."""
    if isinstance(cell, time):
        return Clock(cell.hour * 3600 + cell.minute * 60 + cell.second + (cell.microsecond > 5e5))
    if isinstance(cell, timedelta):
        return Clock(round(cell.total_seconds())) if 0 <= cell / timedelta(1) <= 1 else None
    if not isinstance(cell, str):
        return None
    whole, letters = _HOUR_LETTER.subn("", unicodedata.normalize("NFKC", cell))
    text = _INTERVAL.split(whole, 1)[0].strip()
    if letters and interval_minutes(whole) == 23 * 60 + 15 and (start_clock := parse_clock(text)):
        return Clock(max(0, start_clock.seconds - 3600))  # In 03:00 - 02a:15 the clock goes back.
    if (span := _CLOCK_INTERVAL.fullmatch(text)) and text.count(":") != 1:
        start, end = (int(span[n]) * 60 + int(span[n + 1] or 0) for n in (1, 3))
        if 0 < (end - start) % 1440 <= 120 and start < 1440:
            return Clock(start * 60)
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[5]:
        hour = hour % 12 + (12 if found[5].upper() == "P" else 0) if hour <= 12 else 99
    seconds = hour * 3600 + minute * 60 + second + round(float((found[4] or "0").replace(",", ".")))
    if minute > 59 or second > 59 or seconds > DAY_SECONDS:
        return None
    return _with_zone(seconds, (found[6] or "").upper(), found[7], found[8], found[9])


def interval_end(cell: Cell) -> int | None:
    """The time of day, in seconds, at which "06:00 - 06:15" ends."""
    start, minutes = parse_clock(cell), interval_minutes(cell)
    return start.seconds + 60 * minutes if start and minutes else None


def interval_minutes(cell: Cell) -> int | None:
    """How far the clock goes on in "06:00-09:00", or between two stamps: a day at most."""
    text = unicodedata.normalize("NFKC", text_of(cell)[:100])
    parts = _INTERVAL.split(text, 1)
    if len(parts) == 1 and (span := _CLOCK_INTERVAL.fullmatch(text.rpartition(" ")[2])):
        parts = span[0].split("-")
    clocks = [stamp[1] if (stamp := parse_stamp(part)) else parse_clock(part) for part in parts]
    if len(clocks) != 2 or not clocks[0] or not clocks[1]:
        return None
    return ((clocks[1].seconds - clocks[0].seconds) % DAY_SECONDS or DAY_SECONDS) // 60


def _with_zone(seconds: int, name: str, sign: str, hours: str, minutes: str) -> Clock | None:
    if sign:
        offset = int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60)
        fits = abs(offset) <= 14 * 3600 and not _ZONES.get(name, bool(name))
        return Clock(seconds, offset) if fits else None
    if name in _ZONES:
        return Clock(seconds, _ZONES[name] * 3600, _SUMMER_ZONES.get(name, ""))
    if name in _SEASONAL_ZONES:  # People write CET all year round, so it names a zone.
        return Clock(seconds, None, _SEASONAL_ZONES[name])
    return None if name else Clock(seconds)


def day_number(day: WrittenDate, order: str) -> int | None:
    """Days since 1970, or None if the date does not exist when read in this order."""
    parts = dict(zip(order, day.numbers, strict=True))
    year = parts["y"] + (0 if parts["y"] > 99 else 2000 if parts["y"] < 70 else 1900)
    try:
        return (date(year, parts["m"], parts["d"]) - EPOCH).days if year in _YEARS else None
    except ValueError:
        return None


def are_close(one: Stamp, other: Stamp) -> bool:
    """Whether two stamps may be a day apart at most, in some order of day and month."""
    ones, others = (
        {day_number(day, day.order or order) for order in ("dmy", "mdy", "ymd")}
        for day, _ in (one, other)
    )
    return any(a is not None and b is not None and abs(a - b) <= 1 for a in ones for b in others)


@dataclass(frozen=True)
class DateColumn:
    """Settles a column of dates. `place` tells where the date with an index stands."""

    days: Sequence[WrittenDate]
    place: Callable[[int], str]
    reading: Reading

    def day_numbers(self) -> list[int]:
        """Each date as days since 1970."""
        sequence = [day for day, _ in groupby(self.days)]
        if any(day.month_name and not day.numbers[1] for day in sequence):
            return replace(self, days=self._in_one_language()).day_numbers()
        stated = self.reading.options.date_order
        orders = [stated] if stated and stated != "ydm" else ["dmy", "mdy", "ymd"]
        readings = {order: self._read(sequence, order, stated == "ydm") for order in orders}
        valid = {order: found for order, found in readings.items() if len(found) == len(sequence)}
        if not valid:
            raise self._impossible(sequence[max(map(len, readings.values()))])
        order = self._choose(valid, sequence)
        numbers = dict(zip(sequence, self._mended(sequence, order, valid[order]), strict=True))
        return [numbers[day] for day in self.days]

    def _in_one_language(self) -> list[WrittenDate]:
        """The other months tell what a name means that languages use differently."""
        meant = months_meant({day.month_name for day in self.days if day.month_name})
        days = list(self.days)
        for index, day in enumerate(days):
            if not day.month_name:
                continue
            month, *others = sorted(meant[day.month_name])
            if others:
                problem = f"{quote(day.month_name)} is month {month} or {others[0]}, by language"
                remedy = "write the dates as YYYY-MM-DD"
                raise self.reading.refusal(self.place(index), problem, remedy)
            days[index] = day._replace(numbers=(day.numbers[0], month, day.numbers[2]))
        return days

    @staticmethod
    def _read(sequence: Sequence[WrittenDate], order: str, swapped: bool = False) -> list[int]:
        """The dates up to the first that does not exist."""
        numbers = []
        for day in sequence:
            swap = swapped and day.order == "ymd" and day.numbers[2] <= 12
            if (number := day_number(day, "ydm" if swap else day.order or order)) is None:
                break
            numbers.append(number)
        return numbers

    def _choose(self, valid: dict[str, list[int]], sequence: Sequence[WrittenDate]) -> str:
        if len({tuple(numbers) for numbers in valid.values()}) == 1:
            return next(iter(valid))
        # With one row a day, a run of days may as well be a run of months.
        daily = [order for order, numbers in valid.items() if _is_day_by_day(numbers, 0.8)]
        if len(daily) == 1 and (len(self.days) > len(sequence) or len(sequence) > 12):
            self.reading.note(f"dates are read as {daily[0]}, the one order that runs day by day")
            return daily[0]
        marks = {day.mark for day in sequence if not day.order}
        usual = {"dmy"} if marks == {"."} else {"dmy", "mdy"} if marks == {"/"} else set(valid)
        left = [order for order in valid if order in usual] or list(valid)
        if len({tuple(valid[order]) for order in left}) == 1:
            return left[0]
        index = next(i for i in range(len(sequence)) if len({valid[o][i] for o in left}) > 1)
        dates = " or ".join(str(EPOCH + timedelta(days=valid[order][index])) for order in left)
        raise self.reading.refusal(
            self.place(self.days.index(sequence[index])),
            f"the date {_written(sequence[index])} may be {dates}",
            self.reading.either("write it as YYYY-MM-DD", "date_order", *left),
        )

    def _mended(self, sequence: Sequence[WrittenDate], order: str, numbers: list[int]) -> list[int]:
        """Undo a spreadsheet's swap of day and month, if that makes disorder regular."""
        mixed = len({day.order for day in sequence}) > 1
        if _is_day_by_day(numbers, 1) or not (mixed or numbers != sorted(numbers)):
            return numbers
        swapped = self._read(sequence, order, swapped=True)
        if len(swapped) < len(numbers) or not _is_day_by_day(swapped, 1):
            return numbers
        wrong, right = next(
            pair for pair in zip(numbers, swapped, strict=True) if len(set(pair)) > 1
        )
        self.reading.note(
            "day and month were swapped for days 1-12, as spreadsheets do; undoing that gives a "
            f"regular sequence, so {EPOCH + timedelta(wrong)} is read as {EPOCH + timedelta(right)}"
        )
        return swapped

    def _impossible(self, day: WrittenDate) -> InputError:
        return self.reading.refusal(
            self.place(self.days.index(day)),
            f"the date {_written(day)} does not exist in the order that the rows above it use",
            f"mend it, and use years from {_YEARS[0]} to {_YEARS[-1]}",
        )


def _is_day_by_day(numbers: Sequence[int], share: float) -> bool:
    steps = [later - earlier for earlier, later in pairwise(numbers) if later != earlier]
    return bool(steps) and max(steps.count(1), steps.count(-1)) >= share * len(steps)


def _written(day: WrittenDate) -> str:
    return quote((day.mark or "-").join(f"{number:02}" for number in day.numbers))
