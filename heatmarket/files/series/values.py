"""A column's numbers, its missing values and its unit."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.files.series.spec import SeriesOptions, advice
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.captions import Captions
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.mentions import unknown_money_in
from heatmarket.files.tables.numbers import (
    CellError,
    NumberReader,
    currency_shown,
    is_missing,
    is_number,
)
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import (
    Unit,
    parse_unit,
    split_unit,
    unknown_unit,
)
from heatmarket.files.tables.words import folded, mentions, words

_MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999)
_LONGEST_MARK = 20
_LARGEST = 1e15


def value_column(
    table: SeriesTable, others: list[int], options: SeriesOptions, reading: Reading
) -> int:
    """The column that is asked for, or the only one with numbers."""
    if options.column:
        return table.find_column(options.column, others, reading)
    numeric = numeric_columns(table, others)
    if len(numeric or others) == 1:
        return (numeric or others)[0]
    if not numeric:
        raise reading.refusal("", "has time stamps but no column of numbers", "add the values")
    problem = f"has {len(numeric)} columns of numbers: {table.listed(numeric)}"
    raise reading.refusal("", problem, f"choose one with {reading.option('column', 'NAME')}")


def numeric_columns(table: SeriesTable, among: list[int]) -> list[int]:
    numeric = [column for column in among if any(map(is_number, table.sample(column)))]
    return [column for column in numeric if not _counts_rows(table, column)] or numeric


def _counts_rows(table: SeriesTable, column: int) -> bool:
    """Whether this is the unnamed index that data frames write before their columns."""
    first = table.grid.column(column, table.rows[:2])
    return not table.labels[column] and first in (["0", "1"], ["1", "2"], [0, 1], [1, 2])


def read_values(
    table: SeriesTable, column: int, others: list[int], options: SeriesOptions, reading: Reading
) -> tuple[Values, Unit | None]:
    def numeric_cells() -> Iterator[Cell]:
        return (cell for other in others for cell in table.cells(other))

    cells = table.cells(column)
    reader = NumberReader(cells, numeric_cells, table.grid.separator, reading)
    values = np.full(len(cells), np.nan)
    typed_units: dict[str, int] = {}
    for position, cell in enumerate(cells):
        try:
            if not is_missing(cell):
                values[position], typed = reader.read(cell)
                typed_units.setdefault(typed, position)
                if abs(values[position]) > _LARGEST:
                    raise CellError(f"{quote(cell)} is too large", "mend it, or leave it empty")
        except CellError as error:
            place = table.place(position, column)
            remedy = error.remedy
            if not any(map(str.isdigit, mark := text_of(cell))) and len(mark) < _LONGEST_MARK:
                remedy += advice(reading, "; if it marks a missing value, say {}", missing=mark)
            raise reading.refusal(place, error.problem, remedy) from None
    _blank_missing_codes(values, reading)
    stated = parse_unit(options.unit) if options.unit else _stated_unit(table, column, reading)
    return values, _one_unit(stated, typed_units, table, column, reading)


def currency_in_formats(table: SeriesTable, column: int) -> Unit | None:
    """The currency that a workbook shows beside the column's first numbers."""
    return next(filter(None, map(currency_shown, table.sample(column))), None)


def _stated_unit(table: SeriesTable, column: int, reading: Reading) -> Unit | None:
    """That of the header, else of the columns for currency and unit, else of a title or footer."""
    own = _header_unit(table, column, reading) or _unit_in_rows(table, column, reading)
    remedy = "name the unit in the header alone, as in 'Heat [MWh]' or 'Price [EUR/GJ]'"
    if reading.has_options:
        remedy = f"state the values' unit, as with {reading.option('unit', 'MWh')}, or {remedy}"
    if own and own.is_multiple:
        problem = f"is in {own.text}, and a multiple of a unit is not read"
        raise reading.refusal(f"column {quote(table.names[column])}", problem, remedy)
    for mention in [] if own else unknown_money_in(table.names[column][:200]):
        if not mention.is_a_guess:
            return mention.unit
    captions = Captions(table.titles, table.remarks, remedy, reading)
    return captions.unit_of_series(own, table.names[column], table.names)


def _unit_in_rows(table: SeriesTable, column: int, reading: Reading) -> Unit | None:
    currency, measure = (_text_beside(table, column, use, reading) for use in ("currency", "unit"))
    text = f"{currency}/{measure}" if currency and measure and "/" not in measure else measure
    if not (text := text or currency):
        return None
    reading.note(f"took the unit {text} from the rows")
    among_words = split_unit(text)[1]
    is_multiple = among_words is not None and among_words.is_multiple
    return parse_unit(text) or replace(unknown_unit(text), is_multiple=is_multiple)


def _header_unit(table: SeriesTable, column: int, reading: Reading) -> Unit | None:
    """The lowest one. A group's heading above it may name another quantity, but no rival unit."""
    units = table.header_units(column)
    if (unit := next(units, None)) is None:
        return None
    for upper in units:
        if upper.is_multiple:
            return upper
        if unit.base == "MWh" and upper.is_currency_sign and not upper.may_be_a_name:
            unit = parse_unit(f"{upper.text}/{unit.text}") or unit  # A row for each.
        elif upper.spells_out(unit):
            unit = upper.narrowed_by(unit)
        elif unit.spells_out(upper) or upper.is_same_as(unit):
            unit = unit.narrowed_by(upper)
        elif upper.contradicts(unit):
            problem = f"is headed both {quote(upper.text)} and {quote(unit.text)}"
            remedy = f"keep one, or give {reading.option('unit', 'UNIT')}"
            raise reading.refusal(f"column {quote(table.names[column])}", problem, remedy)
    return unit


def _text_beside(table: SeriesTable, column: int, use: str, reading: Reading) -> str:
    """The one text in the next column headed "unit" or "currency": right, or else left."""
    nearest_first = [*range(column + 1, len(table.names)), *reversed(range(column))]
    for at in nearest_first:
        if _is_headed(table.names[at], use) and any(map(_is_a_unit, table.sample(at))):
            texts = list(dict.fromkeys(text_of(c) for c in table.cells(at) if not is_missing(c)))
            if len(texts) > 1:
                problem = f"holds both {quote(texts[0])} and {quote(texts[1])}"
                remedy = "give all values in one unit, or choose the rows with the option where"
                raise reading.refusal(f"column {quote(table.names[at])}", problem, remedy)
            return "".join(texts)
    return ""


def _is_headed(name: str, use: str) -> bool:
    """A long word counts within a compound too, as in "Messeinheit"."""
    is_a_part = any(len(word) > 5 and word in folded(name) for word in words("units", use))
    return is_a_part or mentions(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name), "units", use)


def _is_a_unit(cell: Cell) -> bool:
    """A column `unit` may as well name a plant, such as "Boiler 1" or "A"."""
    text = text_of(cell)
    return text == "%" or (len(text) > 1 and bool(parse_unit(text) or split_unit(text)[1]))


def _blank_missing_codes(values: Values, reading: Reading) -> None:
    """Weather services write -999 and the like for "missing", far below every real value."""
    coded = np.isin(values, _MISSING_CODES)
    if coded.any() and not (values[~coded] < values[coded].max() / 2).any():
        count = counted(int(coded.sum()), "value")
        reading.note(f"read {count} of {values[coded][0]:g} as missing")
        values[coded] = np.nan


def _one_unit(
    stated: Unit | None, typed: dict[str, int], table: SeriesTable, column: int, reading: Reading
) -> Unit | None:
    """The header's unit, which any that is typed beside a number must agree with."""
    unit = stated
    for text, position in typed.items():
        if found := parse_unit(text):
            # A bare currency sign agrees with any price in that currency.
            is_sign = unit and unit.per and found.is_sign_of(unit)
            differs = unit and not found.is_same_as(unit)
            if (differs and not is_sign) or (stated is None and "" in typed):
                problem = f"is in {text}, unlike the rest of the column"
                remedy = "give all values in one unit, and name it in the header"
                raise reading.refusal(table.place(position, column), problem, remedy)
            unit = unit.narrowed_by(found) if unit else found
    return unit
