"""The grids in a file, whichever its format."""

import re
from collections.abc import Callable
from functools import partial

from heatmarket.base.errors import quote, suggestion
from heatmarket.files.tables import guards
from heatmarket.files.tables.delimited import parse_delimited
from heatmarket.files.tables.grid import Grid, key_of
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.records import record_grids
from heatmarket.files.tables.syntax import looks_like_json
from heatmarket.files.tables.text import decode

Sheets = dict[str, Callable[[], Grid]]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HTML = r"<(!doctype html|html|head|body|meta|style|div|table)[\s>]|MIME-Version:"
_MARKUP = re.compile(rf"\s*({_HTML}|<\?xml|<!|<[\w:]+\s+xmlns)", re.IGNORECASE)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def open_sheets(content: bytes, reading: Reading, *, names_matter: bool = True) -> Sheets:
    """Each sheet's name and the function that loads it. A CSV file is one sheet, named ""."""
    guards.check_size(len(content), guards.MAX_FILE_BYTES, reading.name)
    if not is_workbook(content):
        _refuse_markup(content, reading)
        grids = _grids_in(decode(content, reading, names_matter=names_matter), reading)
        return {name: partial(grids.__getitem__, name) for name in grids}
    from heatmarket.files.tables.workbook import Workbook

    workbook = Workbook(content, reading)
    return {name: partial(workbook.grid, name) for name in workbook.sheet_names}


def _grids_in(text: str, reading: Reading) -> dict[str, Grid]:
    # A CSV file may begin with a line of JSON.
    is_json = looks_like_json(text[:1000]) and text[-1000:].rstrip().endswith(("]", "}"))
    if is_json or reading.name.lower().endswith(".json"):
        return record_grids(text, reading)
    return {"": parse_delimited(text, reading)}


def _refuse_markup(content: bytes, reading: Reading) -> None:
    """Portals often name a web page .xls, since Excel opens it."""
    start = content[:4000].decode("ascii", "ignore").replace("\0", "")
    if not _MARKUP.match(start):
        return
    remedy = "open it in Excel or LibreOffice, and save it as .xlsx"
    is_spreadsheet = re.search("office:spreadsheet|opendocument|Excel.Sheet", start)
    if not is_spreadsheet and re.search(_HTML, start, re.IGNORECASE):
        raise reading.refusal("", "is a web page (HTML), not a workbook or CSV", remedy)
    if not is_spreadsheet:
        remedy = "export it as CSV or xlsx from where it came"
    raise reading.refusal("", "is XML, not a workbook or CSV", remedy)


def sheet_samples(content: bytes, reading: Reading) -> Sheets:
    """A long xlsx workbook's sheets, each cut to a sample of its rows. Any other file has none."""
    if not content.startswith(_ZIP) or b"opendocument" in content[:100]:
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
