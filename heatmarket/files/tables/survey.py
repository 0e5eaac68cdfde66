"""What must be known of a workbook, in any format, before its cells are loaded.

The cell reader lays a sheet out as a full rectangle, knows no number formats, and gives an error
cell or a formula with no stored result as empty. So each sheet is surveyed first.
"""

import io
import re
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Protocol

from heatmarket.base.errors import InputError
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import parse_unit

PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
# Text in quotes, an escaped letter, a sign with its country as in "[$€-407]", or a bare sign.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|([€$£])')

CellPosition = tuple[int, int]


@dataclass
class Survey:
    """A sheet's extent, and the cells whose value cannot be taken as it comes. Counted from 0."""

    row_count: int = 0
    column_count: int = 0
    shared_texts: int = 0
    errors: list[CellPosition] = field(default_factory=list)
    formulas: list[CellPosition] = field(default_factory=list)
    units: dict[CellPosition, str] = field(default_factory=dict)
    durations: dict[CellPosition, timedelta] = field(default_factory=dict)
    """Those that the cell reader would leave as text."""
    merged: list[tuple[CellPosition, CellPosition]] = field(default_factory=list)
    """The corners of merged cells, in a format whose reader does not report them."""

    def reach(self, row: int, column: int) -> None:
        self.row_count = max(self.row_count, row + 1)
        self.column_count = max(self.column_count, column + 1)


class SurveyedFile(Protocol):
    """A workbook's file. Its `content` holds nothing that was not measured."""

    content: io.BytesIO
    longest_text: int
    awaits_calculation: bool
    is_sample: bool
    loaded_at_once: list[str]
    """The sheets that the cell reader loads as soon as it opens the file."""

    def survey(self, sheet: str) -> Survey: ...


@lru_cache(maxsize=256)
def unit_shown(number_format: str) -> str:
    positive = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return "%"
    literal = "".join("".join(parts) for parts in _LITERAL.findall(positive))
    unit = parse_unit(literal)
    return unit.text if unit and ("MW" in unit.base or unit.is_currency_sign) else ""


def password_refusal(reading: Reading) -> InputError:
    return reading.refusal("", "has a password", "save it with no password")
