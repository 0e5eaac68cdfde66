"""One cell as the value of one field."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from typing import Any

from heatmarket.base.errors import quote
from heatmarket.files.sheets.columns import Column
from heatmarket.files.tables.dates import EPOCH, DateColumn, read_stamp
from heatmarket.files.tables.grid import Cell, key_of, text_of
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.numbers import CellError, NumberReader, currency_shown, is_missing
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit, parse_unit
from heatmarket.files.tables.words import meaning_of

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0 ]+[!?]|#N/A")
# Our own CSV files put an apostrophe before text that a spreadsheet would compute.
_GUARDED = re.compile(r"'[-=+@]")


def is_blank(cell: Cell) -> bool:
    return cell in ("", "-", "\u2013")


def _is_at_odds(typed: Unit, in_header: Unit) -> bool:
    """Whether a unit typed in a cell leaves its reading in doubt, beside that of its column."""
    if typed.currencies and in_header.currencies and not typed.currencies & in_header.currencies:
        return True
    return not in_header.is_base and (typed.is_currency_sign or typed.factor != in_header.factor)


@dataclass(frozen=True)
class CellReader:
    """With `names_series`, a series may be given by its name, as in a study."""

    reading: Reading
    money: ExpectedCurrency
    period_hours: float | None = None
    names_series: bool = False

    def value(self, cell: Cell, column: Column, unit: Unit | None, numbers: NumberReader) -> Any:
        if column.holds in (float, int):
            return self._number(cell, column, unit, numbers)
        if column.holds is bool:
            if not (flag := meaning_of(cell, "flags")):
                raise CellError(f"{quote(text_of(cell))} is not true or false", "use one of them")
            return flag == "true"
        if column.holds in (date, datetime):
            return self._moment(cell, column)
        if not isinstance(cell, str | float):
            raise CellError(f"{cell} is not a name", "format the cell as text, and type it again")
        text = text_of(cell)
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise CellError(f"{quote(text)} is not a name", "mend the formula, and save")
        if column.name == "side":
            return meaning_of(text, "sides") or text
        if column.choices:
            return key_of(text) if key_of(text) in column.choices else text
        return text[1:] if _GUARDED.match(text) else text

    def _number(
        self, cell: Cell, column: Column, unit: Unit | None, numbers: NumberReader
    ) -> float | str:
        may_be_name = self.names_series and column.series_in and not is_missing(cell)
        if may_be_name and isinstance(cell, str) and cell[0].isalpha():
            wanted = self.money.unit(column.unit)
            own, rate = self.money.adopted(unit, wanted) if unit else (None, 1)
            if own and (rate != 1 or not own.is_base or own.base != wanted):
                problem = f"{quote(cell)} names a series, in a column in {own.text}"
                raise CellError(problem, f"give the column in {wanted}")
            return cell
        number, typed_text = numbers.read(cell)
        if typed := parse_unit(typed_text):
            self.money.adopted(typed, column.unit)  # Its sign must not just be left out.
            if unit and unit.is_whole_money and typed.is_sign_of(unit):
                unit = unit.narrowed_by(typed)
            elif unit and _is_at_odds(typed, unit):
                problem = f"{quote(cell)} stands in a column in {unit.text}"
                raise CellError(problem, f"convert it to {unit.text}")
            else:
                unit = typed.narrowed_by(unit) if unit and unit.currencies else typed
        if unit is None and self.money.is_unit_of_money(column.unit):
            unit = currency_shown(cell)
        if unit:
            number = self._converted(number, unit, column)
        return int(number) if column.holds is int and number.is_integer() else number

    def _converted(self, number: float, unit: Unit, column: Column) -> float:
        if (column.unit, unit.base) == ("K", "degC") and unit.factor == 1:
            return number  # A difference is the same in both.
        if (column.name, unit.base) == ("period_minutes", "min"):
            return number
        wanted = self.money.unit(column.unit)
        unit, rate = self.money.adopted(unit, wanted)
        if unit.base == wanted or unit.may_stand_for(wanted):
            converted = unit.to_base(number) * rate
        elif (unit.base, column.name) == ("MWh", "quantity_mw") and self.period_hours:
            converted = unit.to_base(number) / self.period_hours
        else:
            remedy = f"give it in {wanted}" if wanted else "give a plain number"
            raise CellError(f"is in {unit.text}, which {column.name} cannot be", remedy)
        is_as_stated = unit.is_base and rate == 1
        if not is_as_stated or unit.base == "MWh" != wanted:
            source = "MWh a period" if unit.text == "MWh" else unit.text
            target = wanted + self.money.rate_words(rate)
            self.reading.note(f"converted {column.name} from {source} to {target}")
        return converted if is_as_stated else float(f"{converted:.15g}")

    def _moment(self, cell: Cell, column: Column) -> str:
        """ISO text, for the models to check."""
        if not (stamp := read_stamp(cell)):
            raise CellError(f"{quote(text_of(cell))} is not a date", "write it as YYYY-MM-DD")
        [days] = DateColumn([stamp[0]], lambda _: column.name, self.reading).day_numbers()
        day, clock = EPOCH + timedelta(days=days), stamp[1]
        if clock is None or (column.holds is date and not clock.seconds):
            return day.isoformat()
        if isinstance(cell, str) and re.fullmatch(r"\d{4}-[\d-]{5}T[\d:.]+(Z|[-+][\d:]+)", cell):
            return cell  # As it stands, it keeps its fractions of a second.
        offset = clock.offset_seconds
        zone = None if offset is None else timezone(timedelta(seconds=offset))
        midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
        return (midnight + timedelta(seconds=clock.seconds)).isoformat()
