"""Numbers as people write them. Only "1.234" and "1,234" need the rest of the table."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from heatmarket.base.errors import quote
from heatmarket.files.tables.grid import Cell, Formatted
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit, parse_unit

_MISSING = {"", "-", "--", "---", "\u2013", "\u2014", "n/a", "na", "n.a.", "n/e", "#n/a", "#nv"}
_MISSING |= {
    "nan",
    "null",
    "none",
    "inf",
    "+inf",
    "-inf",
    "infinity",
    "-infinity",
    "?",
    "n/d",
    "k.a.",
}
_LONGEST = 100
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:([.,])(?:[0-9]{1,2}|[0-9]{4,30}))?")
_PARTS = re.compile(
    r"(?P<before>[-+]?)(?P<currency>[€$£¥]|[A-Z]{3}|(?:[dDsSnN]?[kK]r|S?Fr|zł|Kč|Ft)\.?)?"
    r" ?(?P<sign>[-+]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r"(?P<after>-?) ?(?P<unit>[^-+0-9].*)?"
)
_GROUPED = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
                     rf"(?:[{point}][0-9]*)?")
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}  # fmt: skip
# "500,-" is a round sum of money, and no trailing minus.
_NO_CENTS = re.compile(r"(?<=[0-9])([.,]) ?(?:--?|=)(?![0-9])")
_SWEDISH_NO_CENTS = re.compile(r"(?<=[0-9]):-(?![0-9])")
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2012\u2013\u2014\u2019", "-----'")
_WITH_WORDS = re.compile(
    r"(?:[^\W\d]{1,3}\.? )?[-+]?[0-9][-0-9.,' ]*+[^0-9]+|[^\W\d]{1,3}\. ?[0-9].*"
)


class CellError(ValueError):
    """A cell that cannot be read. Whoever knows its place makes a `Fault` of it."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem, self.remedy = problem, remedy


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_readings(cell)[0]))


def currency_shown(cell: Cell) -> Unit | None:
    """The bare sign in a cell's number format.

    A spreadsheet's button gives the sign of its own country, so it counts only for money whose
    unit is not otherwise stated.
    """
    unit = parse_unit(cell.unit) if isinstance(cell, Formatted) else None
    return unit if unit and unit.is_currency_sign else None


def _readings(text: str) -> tuple[dict[str, float], str]:
    """The value under each decimal mark that fits, and the unit typed beside it."""
    if len(text) > _LONGEST:
        return {}, ""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_TYPOGRAPHY)
    text = _NO_CENTS.sub(r"\g<1>00", _SWEDISH_NO_CENTS.sub("", text.removeprefix("'")))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if not (parts := _PARTS.fullmatch(text)):
        return {}, ""
    signs = parts["before"] + parts["sign"] + parts["after"]
    unit = f"{parts['currency'] or ''} {parts['unit'] or ''}".strip()
    if unit in ("Fr", "Fr."):  # Before a number, it is no country and no Friday.
        unit = "CHF"
    if len(signs) > 1 or (unit and parse_unit(unit) is None):
        return {}, ""
    values = {}
    for mark, pattern in _GROUPED.items():
        if found := pattern.fullmatch(parts["digits"]):
            if found[1] and parts["exponent"]:
                continue
            digits = parts["digits"].replace(found[1] or " ", "").replace(",", ".")
            values[mark] = float(signs + digits + (parts["exponent"] or ""))
    return values, unit


def _remedy_for(text: str) -> str:
    """Words beside a number may be its unit, so they must never just be left out."""
    if text.startswith("#"):
        return "mend the formula, recalculate and save"
    if _WITH_WORDS.fullmatch(text[:_LONGEST]):
        return "write its unit in a known way, such as 50 DKK/MWh or 5 kW, and nothing else"
    return "write it in digits, such as 1234.5"


def _marks_in(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if plain := _PLAIN.fullmatch(cell):
                marks.add("point" if plain[1] == "." else "comma")
            elif len(values := _readings(cell)[0]) == 1:
                marks.update(values)
    return marks


class NumberReader:
    """Reads the cells of one column. `table` gives all the table's numeric cells, if asked."""

    def __init__(
        self,
        column: Iterable[Cell],
        table: Callable[[], Iterable[Cell]],
        separator: str,
        reading: Reading,
    ) -> None:
        self._column, self._table = column, table
        self._separator, self._reading = separator, reading
        self._stated = reading.options.decimal

    def read(self, cell: Cell) -> tuple[float, str]:
        """The cell's number, and the unit typed beside it."""
        if isinstance(cell, float) and math.isfinite(cell):
            unit = cell.unit if isinstance(cell, Formatted) and not currency_shown(cell) else ""
            return cell * (100 if unit == "%" else 1), unit
        if not isinstance(cell, str):
            remedy = "give a number, in a cell that is formatted as one"
            raise CellError(f"{cell} is not a number", remedy)
        if not self._stated and _PLAIN.fullmatch(cell):
            return float(cell.replace(",", ".")), ""
        values, unit = _readings(cell)
        if not values or not all(map(math.isfinite, values.values())):
            raise CellError(f"{quote(cell)} is not a number", _remedy_for(cell))
        if self._stated and self._stated not in values:
            problem = f"{quote(cell)} is not a number with a decimal {self._stated}"
            raise CellError(problem, "mend it, or leave out the option decimal")
        if len(set(values.values())) == 1:
            return next(iter(values.values())), unit
        return values[self._stated or self._settle(cell, values)], unit

    def plain(self, cell: Cell) -> float:
        """The number in a cell whose unit is fixed."""
        number, unit = self.read(cell)
        if unit == "%":
            return number / 100
        if unit:
            raise CellError(f"{quote(cell)} is in {unit}", "convert it to the unit of its column")
        return number

    def _settle(self, cell: str, values: dict[str, float]) -> str:
        marks = self._proven_marks
        if not marks and self._separator == "," and "." in cell:
            return "point"
        if len(marks) != 1:
            mend = "save the numbers with no thousands marks and another count of decimals"
            raise CellError(
                f"{quote(cell)} may be {values['point']:g} or {values['comma']:g}",
                self._reading.either(mend, "decimal", "point", "comma"),
            )
        [mark] = marks
        if ("," if mark == "point" else ".") in cell:
            self._reading.note(
                f"{'commas' if mark == 'point' else 'points'} are read as thousands marks, "
                f"since other numbers have a decimal {mark}"
            )
        return mark

    @cached_property
    def _proven_marks(self) -> set[str]:
        return _marks_in(self._column) or _marks_in(self._table())
