"""A book's own fields as a table: a row for each, or one row under a header."""

from collections.abc import Mapping
from typing import Any

from heatmarket.base.currency import EURO, Currency
from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.fields import Model
from heatmarket.base.validation import validate
from heatmarket.files.sheets.cells import CellReader, is_blank
from heatmarket.files.sheets.columns import columns_of
from heatmarket.files.sheets.names import named_field
from heatmarket.files.tables.grid import Cell, Grid, cell_at, key_of, text_of
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.numbers import CellError, NumberReader
from heatmarket.files.tables.reading import Reading

_HEADS = ("field", "key", "name", "setting", "parameter")


class _StatedCurrency(Model):
    currency: Currency = EURO


def settings_in(grid: Grid, reading: Reading) -> dict[str, Any]:
    entries = _entries(grid, reading)
    values = [cell for _, _, cell in entries]
    numbers = NumberReader(values, list, grid.separator, reading)
    # Its own floor and cap are in the currency that it states.
    stated = [cell for _, name, cell in entries if key_of(name) == "currency"]
    code = next((text_of(cell) for cell in stated if not is_blank(cell)), EURO)
    cells = CellReader(reading, expected_currency({"currency": code}, reading))
    settings: dict[str, Any] = {}
    faults = []
    for index, name, cell in entries:
        try:
            if not (field := named_field(name, "market")):
                raise CellError("is not a known field", suggestion(name, columns_of("market")))
            if field[0].name in settings:
                raise CellError("is stated twice", "keep one")
            if not is_blank(cell):
                settings[field[0].name] = cells.value(cell, *field, numbers)
        except CellError as error:
            faults.append(Fault(f"{grid.place(index)}, {quote(name)}", error.problem, error.remedy))
    if faults:
        raise InputError(faults, reading.name)
    return settings


def expected_currency(settings: Mapping[str, Any], reading: Reading) -> ExpectedCurrency:
    """A wrong code is refused here, before every price is faulted for not being in it."""
    faults: list[Fault] = []
    stated = {"currency": settings["currency"]} if "currency" in settings else {}
    if (checked := validate(_StatedCurrency, stated, "", faults)) is None:
        raise InputError(faults, reading.name)
    return ExpectedCurrency(checked.currency, is_assumed=not stated)


def _entries(grid: Grid, reading: Reading) -> list[tuple[int, str, Cell]]:
    """The row, name and value of each field. A lone cell that names no field is a title."""
    for index, row in enumerate(grid.rows[:100]):
        if sum(bool(named_field(text_of(cell), "market")) for cell in row[:50]) > 1:
            if len(grid.rows) != index + 2 or len(grid.rows[-1]) > len(row):
                problem = "names the market's fields, so one row of values must follow it"
                raise reading.refusal(grid.place(index), problem, "remove any other rows and cells")
            cells = ((text_of(name), cell_at(grid.rows[-1], at)) for at, name in enumerate(row))
            return [(index + 1, name, cell) for name, cell in cells if name or cell != ""]
    entries = []
    for index, row in enumerate(grid.rows[:100]):
        start = next(at for at, cell in enumerate(row) if cell != "")
        if text_of(cell_at(row, start + 2)).isdigit():
            problem = "has a number in its third cell"
            raise reading.refusal(grid.place(index), problem, "put a decimal comma in quotes")
        if len(row) > start + 1 and key_of(row[start]) not in _HEADS:
            entries.append((index, text_of(row[start]), row[start + 1]))
    if len(grid.rows) > 100:
        raise reading.refusal(grid.place(100), "is past the market's fields", "remove these rows")
    return entries
