"""Tables as CSV and xlsx, in which numbers stay numbers and no text becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from itertools import chain, count
from typing import Any, NamedTuple

from heatmarket.base.errors import Fault, InputError, quote

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]|^'|'$")
_LONGEST_SHEET_NAME = 31


class Table(NamedTuple):
    """A header and its rows. None and NaN are empty cells; dates are written in ISO 8601."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def csv_text(table: Table) -> str:
    """Comma-separated text. An apostrophe goes before text that a spreadsheet would compute."""
    text = io.StringIO()
    rows = chain([table.header], table.rows)
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue()


def xlsx_bytes(sheets: Mapping[str, Table]) -> bytes:
    """A workbook with a sheet for each table. Names are fitted to what Excel allows of a sheet."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for name, table in sheets.items():
            sheet = workbook.add_worksheet(_sheet_name(name, workbook.sheetnames))
            for row, values in enumerate(chain([table.header], table.rows)):
                for column, value in enumerate(values):
                    if _write_cell(sheet, row, column, _plain(value), None if row else bold):
                        place = f"sheet {quote(name)}, row {row + 1:,}, column {column + 1:,}"
                        raise InputError([Fault(place, "is more than xlsx can hold", "use CSV")])
            sheet.freeze_panes(1, 0)
            sheet.autofit(400)
    return content.getvalue()


def _plain(value: Any) -> str | float | bool | None:
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, date):
        return value.isoformat()
    return _plain(value.item()) if hasattr(value, "item") else str(value)


def _csv_cell(value: object) -> object:
    cell = _plain(value)
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: Any) -> Any:
    """Returns 0, or the writer's code for a cell that is out of range or too long."""
    if cell is None:
        return 0
    if isinstance(cell, str):
        return sheet.write_string(row, column, cell, style)
    write = sheet.write_boolean if isinstance(cell, bool) else sheet.write_number
    return write(row, column, cell, style)


def _sheet_name(wanted: str, taken: Collection[str]) -> str:
    stem = _NOT_IN_SHEET_NAME.sub("_", wanted[:_LONGEST_SHEET_NAME]) or "Sheet"
    endings = chain([""], (f" ({number})" for number in count(2)))
    names = (stem[: _LONGEST_SHEET_NAME - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.lower() not in map(str.lower, taken))
