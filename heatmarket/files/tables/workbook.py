"""The sheets of an xlsx, xls or ods workbook as grids."""

import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from heatmarket.files.tables import guards
from heatmarket.files.tables.archive import Archive
from heatmarket.files.tables.compound import SIGNATURE
from heatmarket.files.tables.grid import Cell, Formatted, Grid, cell_at, trimmed
from heatmarket.files.tables.ods import OdsFile, is_ods
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.survey import CellPosition, Survey, SurveyedFile
from heatmarket.files.tables.xls import XlsFile

ERROR_CELL = "#ERROR!"
UNCALCULATED_CELL = "#FORMULA WITH NO SAVED RESULT!"

_DAMAGE = (
    *(CalamineError, ExpatError, zipfile.BadZipFile, struct.error, zlib.error),
    *(ArithmeticError, EOFError, LookupError, OSError, RuntimeError, ValueError),
)


class Workbook:
    """Sheets are loaded one by one, on request, and share one allowance of cells."""

    def __init__(self, content: bytes, reading: Reading, *, as_sample: bool = False) -> None:
        self._reading = reading
        self._cell_count = 0
        with self._refusing_damage():
            self._file = _opened(content, reading, as_sample)
            for name in self._file.loaded_at_once:
                self._check_extent(name, self._file.survey(name))
            self._file.content.seek(0)
            self._book = CalamineWorkbook.from_filelike(self._file.content)
        self.is_sample = self._file.is_sample
        sheets = self._book.sheets_metadata
        self.sheet_names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def grid(self, name: str) -> Grid:
        with self._refusing_damage():
            survey = self._file.survey(name)
            if name not in self._file.loaded_at_once:
                self._check_extent(name, survey)
            sheet = self._book.get_sheet_by_name(name)
            cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            self._mark_unknown_values(cells, survey)
            _attach_units(cells, survey)
            _restore_durations(cells, survey)
            merged = sheet.merged_cell_ranges or survey.merged
            _spread_merged_cells(cells, merged, self._reading.limits.cells)
        filled = ((n, raw) for n, raw in enumerate(cells, 1) if raw.count("") < len(raw))
        rows = {n: row for n, raw in filled if (row := trimmed([*map(_cell, raw)]))}
        return Grid(list(rows.values()), list(rows), sheet=name)

    def _check_extent(self, name: str, survey: Survey) -> None:
        self._cell_count += survey.row_count * survey.column_count
        limits = self._reading.limits
        if self._cell_count > limits.cells or survey.row_count > guards.MAX_ROWS:
            problem = (
                f"reaches to row {survey.row_count:,} and column {survey.column_count:,}, "
                f"past the limit of {limits.cells:,} cells in a workbook"
            )
            raise self._reading.refusal(
                f"sheet {name!r}", problem, "delete stray cells, or split it"
            )
        if survey.shared_texts * self._file.longest_text > 2 * guards.MAX_UNPACKED_BYTES:
            problem = "has so many cells, and such long text, that it may unpack past the limit"
            raise self._reading.refusal(f"sheet {name!r}", problem, "save it as CSV")

    def _mark_unknown_values(self, cells: list[list[Any]], survey: Survey) -> None:
        """Keep errors and formulas that were never calculated from passing as empty or 0."""
        cells.extend([] for _ in range(survey.row_count - len(cells)))
        for row, column in (*survey.errors, *survey.formulas):
            cells[row].extend([""] * (column + 1 - len(cells[row])))
        for row, column in survey.errors:
            cells[row][column] = ERROR_CELL
        # Programs that write formulas without calculating them store 0 for each.
        placeholders = self._file.awaits_calculation and not any(
            cells[row][column] for row, column in survey.formulas
        )
        for row, column in survey.formulas:
            if placeholders or cells[row][column] == "":
                cells[row][column] = UNCALCULATED_CELL

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic of the compiled reader derives from BaseException and cannot be imported.
            if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
                raise
            problem = f"is not a readable workbook ({str(error)[:100]})"
            raise self._reading.refusal("", problem, "save it again as .xlsx or CSV") from None


def _opened(content: bytes, reading: Reading, as_sample: bool) -> SurveyedFile:
    if content.startswith(SIGNATURE[:4]):
        return XlsFile(content, reading)
    if is_ods(content):
        return OdsFile(content, reading)
    return Archive(content, reading, as_sample=as_sample)


def _attach_units(cells: list[list[Any]], survey: Survey) -> None:
    for (row, column), unit in survey.units.items():
        value = cell_at(cells[row], column)
        if isinstance(value, int | float) and not isinstance(value, bool):
            cells[row][column] = Formatted.of(value, unit)


def _restore_durations(cells: list[list[Any]], survey: Survey) -> None:
    for (row, column), duration in survey.durations.items():
        cells[row][column] = duration


def _spread_merged_cells(
    cells: list[list[Any]], merged: list[tuple[CellPosition, CellPosition]], allowance: int
) -> None:
    """A cell merged down several rows holds for each of them."""
    for (top, left), (bottom, _) in merged:
        below = cells[top + 1 : bottom + 1]
        if (allowance := allowance - len(below)) < 0:
            raise ValueError("its merged cells overlap")
        for row in below:
            if left < min(len(row), len(cells[top])) and any(cell != "" for cell in row):
                row[left] = cells[top][left]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip()
    return float(value) if type(value) is int else value
