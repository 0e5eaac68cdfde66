"""The grids in a file, whichever its format."""

from collections.abc import Callable
from functools import partial

from heatmarket.base.errors import quote, suggestion
from heatmarket.files.tables import guards
from heatmarket.files.tables.delimited import parse_delimited
from heatmarket.files.tables.grid import Grid, key_of
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.text import decode

Sheets = dict[str, Callable[[], Grid]]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def open_sheets(content: bytes, reading: Reading, *, names_matter: bool = True) -> Sheets:
    """Each sheet's name and the function that loads it. A CSV file is one sheet, named ""."""
    guards.check_size(len(content), guards.MAX_FILE_BYTES, reading.name)
    if content.startswith(_OLD_EXCEL):
        problem = "is an old .xls workbook, or has a password"
        raise reading.refusal("", problem, "save it as .xlsx or CSV, with no password")
    if not is_workbook(content):
        grid = parse_delimited(decode(content, reading, names_matter=names_matter), reading)
        return {"": lambda: grid}
    from heatmarket.files.tables.workbook import Workbook

    workbook = Workbook(content, reading)
    return {name: partial(workbook.grid, name) for name in workbook.sheet_names}


def sheet_samples(content: bytes, reading: Reading) -> Sheets:
    """A long workbook's sheets, each cut to a sample of its rows. Any other file has none."""
    if not content.startswith(_ZIP):
        return {}
    from heatmarket.files.tables.workbook import Workbook

    workbook = Workbook(content, reading, as_sample=True)
    return {
        name: partial(workbook.grid, name) for name in workbook.sheet_names if workbook.is_sample
    }


def find_sheet(sheets: Sheets, name: str) -> str | None:
    if name in sheets:
        return name
    return next((sheet for sheet in sheets if sheet and key_of(sheet) == key_of(name)), None)


def chosen_sheets(sheets: Sheets, reading: Reading) -> Sheets:
    """Just the sheet that the options name, if they name one."""
    wanted = reading.options.sheet
    if wanted is None or "" in sheets:
        return sheets
    if (name := find_sheet(sheets, wanted)) is None:
        raise reading.refusal("", f"has no sheet {quote(wanted)}", suggestion(wanted, sheets))
    return {name: sheets[name]}
