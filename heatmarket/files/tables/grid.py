"""A table's cells, the same whether they came from CSV or from a workbook."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

Cell = str | float | bool | date | time | timedelta
Row = Sequence[Cell]

_RULE = re.compile(r"[-*=_ ]{4,}|\*+|")
_ERROR_CELL = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])|#{5,}", re.IGNORECASE)


class Formatted(float):
    """A workbook's number whose format shows a unit. 0.05 with the unit "%" is shown as 5 %."""

    unit: str

    @classmethod
    def of(cls, value: float, unit: str) -> "Formatted":
        number = cls(value)
        number.unit = unit
        return number


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, with their numbers in the file. An empty cell is "".

    Text is trimmed, and rows end at their last filled cell.
    """

    rows: Sequence[Row]
    row_numbers: Sequence[int]
    sheet: str = ""
    separator: str = ""

    def place(self, row: int, column: str = "") -> str:
        """Where a row is, as its user would look for it."""
        number = self.row_numbers[row]
        place = f"sheet {self.sheet!r}, row {number}" if self.sheet else f"line {number}"
        return f"{place}, column {column!r}" if column else place

    def column(self, index: int, rows: Sequence[int]) -> list[Cell]:
        chosen = map(self.rows.__getitem__, rows)
        return [row[index] if index < len(row) else "" for row in chosen]


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else ""


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def is_comment(row: Row) -> bool:
    """Whether a line is marked as no data, or is a rule such as `***`. `#N/A` is a cell."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "/", "*", "=", "-", "_")):
        return False
    is_rule = all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row)
    return is_rule or (first[0] in "#/" and not _ERROR_CELL.fullmatch(first))


def text_of(cell: Cell) -> str:
    """A cell as a name. A spreadsheet stores the id 7 as the number 7.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def key_of(cell: Cell) -> str:
    """A header or keyword without its letter case, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", text_of(cell)[:300]).casefold()
    return "_".join(re.findall(r"[^\W_]+", text))
