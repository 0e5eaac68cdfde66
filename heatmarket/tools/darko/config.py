"""The sheet `main` of a DARKO workbook, whose settings stand in fixed rows."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from heatmarket.base.errors import InputError, quote
from heatmarket.files.tables.dates import EPOCH, DateColumn, read_stamp
from heatmarket.files.tables.grid import Cell, Row, cell_at, key_of, text_of
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.numbers import CellError, NumberReader
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import find_sheet, open_sheets

# Each setting's row. Its name is how the label in column A begins.
ROWS = {
    "start_date": 31,
    "stop_date": 32,
    "horizon_length": 33,
    "look_ahead": 34,
    "availability_demand": 62,
    "availability_simple": 63,
    "availability_block": 64,
    "availability_flexible": 65,
    "price_demand": 66,
    "price_simple": 67,
    "price_block": 68,
    "price_flexible": 69,
    "players_demand": 70,
    "players_supply": 71,
    "interconnections": 72,
    "ntc": 73,
    "node_hourly_ramp_up": 74,
    "node_hourly_ramp_down": 75,
    "node_daily_ramp_up": 76,
    "node_daily_ramp_down": 77,
    "line_hourly_ramp_up": 78,
    "line_hourly_ramp_down": 79,
    "line_daily_ramp_up": 80,
    "line_daily_ramp_down": 81,
    "storage_inflows": 82,
    "storage_profiles": 83,
}
ZONE_MARK = "##"
_ZONE_ROWS, _MODIFIER_ROWS = range(87, 112), range(113, 117)
_LABEL, _VALUE, _DEFAULT = 0, 2, 5


@dataclass(frozen=True)
class Config:
    rows: dict[int, Row]
    reading: Reading

    @classmethod
    def read(cls, path: Path, reading: Reading) -> "Config":
        sheets = open_sheets(read_bytes(path), reading)
        if (name := find_sheet(sheets, "main")) is None:
            raise reading.refusal("", "has no sheet 'main'", "name DARKO's configuration workbook")
        grid = sheets[name]()
        config = cls(dict(zip(grid.row_numbers, grid.rows, strict=True)), reading)
        for setting in ROWS:
            if not key_of(config.label(setting)).startswith(setting):
                problem = f"is labelled {quote(config.label(setting))}"
                remedy = f"DARKO has {setting.replace('_', ' ')} there, so restore its rows"
                raise config.refusal(setting, problem, remedy)
        return config

    def refusal(self, setting: str, problem: str, remedy: str) -> InputError:
        return self.reading.refusal(f"sheet 'main', row {ROWS[setting]}", problem, remedy)

    def _cell(self, row: int, column: int) -> Cell:
        return cell_at(self.rows.get(row, ()), column)

    def label(self, setting: str) -> str:
        return text_of(self._cell(ROWS[setting], _LABEL))

    def path(self, setting: str) -> str:
        """Empty where the workbook names no file."""
        text = text_of(self._cell(ROWS[setting], _VALUE)).replace("\\", "/")
        return "" if text == "." else text

    def day(self, setting: str) -> date:
        cell = self._cell(ROWS[setting], _VALUE)
        if not (stamp := read_stamp(cell)):
            raise self.refusal(setting, f"{quote(cell)} is not a date", "write it as YYYY-MM-DD")
        [days] = DateColumn([stamp[0]], lambda _: self.label(setting), self.reading).day_numbers()
        return EPOCH + timedelta(days=days)

    def day_count(self, setting: str) -> int:
        count = self._number(setting, _VALUE)
        if count is None or not count.is_integer() or not 0 <= count <= 366:
            raise self.refusal(setting, f"is {quote(count)}", "give a whole number of days")
        return int(count)

    def default(self, setting: str) -> float | None:
        return self._number(setting, _DEFAULT)

    def _number(self, setting: str, column: int) -> float | None:
        cell = self._cell(ROWS[setting], column)
        try:
            reader = NumberReader([cell], list, "", self.reading)
            return None if cell == "" else reader.plain(cell)
        except CellError as error:
            raise self.refusal(setting, error.problem, error.remedy) from None

    def zones(self) -> list[str]:
        cells = ((self._cell(r, at), self._cell(r, at + 1)) for at in (1, 4) for r in _ZONE_ROWS)
        chosen = {text_of(name) for name, flag in cells if name and key_of(flag) in ("true", "1")}
        if not chosen:
            place = f"sheet 'main', rows {_ZONE_ROWS[0]}-{_ZONE_ROWS[-1]}"
            raise self.reading.refusal(place, "choose no zone", "set a zone's flag to TRUE")
        return sorted(chosen)

    def modifiers(self) -> list[str]:
        """The labels of the input modifiers that are set to anything but 1."""
        changed = (row for row in _MODIFIER_ROWS if text_of(self._cell(row, _VALUE)) not in "1")
        return [text_of(self._cell(row, _LABEL)) for row in changed]
