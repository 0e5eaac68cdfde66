"""Units that a row states apart from its numbers: under "unit" or "currency", or in a remark."""

from collections.abc import Iterable

from heatmarket.base.errors import quote
from heatmarket.files.sheets.columns import Column
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.mentions import mentions_among
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.numbers import CellError
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.units import Unit, parse_unit

UNIT_ROLES = ("unit", "currency")
_MOST_REMARKS = 200


def with_unit_beside(
    unit: Unit | None, text: str, column: Column, money: ExpectedCurrency
) -> Unit | None:
    """The column's `unit`, with the `text` of its row's cell for a unit or a currency."""
    stated = parse_unit(text)
    if stated is None or not (stated.currencies or stated.base in ("MW", "MWh")):
        remedy = "write it as MW, kr./GJ or DKK; or name its column note, to leave it unread"
        raise CellError(f"has {quote(text)} as its unit, which is not known", remedy)
    if not _suits(stated, column, money):
        is_other_energy = stated.base == "MWh" and not stated.is_base
        if column.name == "price" and is_other_energy and not (unit and unit.per):
            remedy = "name its unit in the header, as in 'price [EUR/GJ]'"
            raise CellError(f"may be a price for a {text} or for a MWh", remedy)
        return unit
    if unit is None:
        return stated
    if unit.is_sign_of(stated):
        return stated.narrowed_by(unit)
    if stated.is_same_as(unit) or stated.is_sign_of(unit):
        return unit.narrowed_by(stated)
    raise CellError(f"is in {unit.text}, but its row says {text}", "keep one of them")


def check_remarks(
    remarks: Iterable[Cell], column: Column, money: ExpectedCurrency, reading: Reading
) -> None:
    """For a column that has no unit. A remark is not read, so it must not be all that gives one."""
    lines = [text_of(cell)[:200] for cell in list(dict.fromkeys(remarks))[:_MOST_REMARKS]]
    for mention in mentions_among(lines):
        unit = mention.unit
        is_usual = unit.is_base and (not unit.currencies or money.code in unit.currencies)
        is_said = mention.is_declared or mention.subjects or unit.text == mention.line
        if _suits(unit, column, money) and is_said and not is_usual:
            problem = f"names {unit.text}, but a unit is not read from there"
            remedy = f"name the unit in the header, as in '{column.stem} [{unit.text}]'"
            raise reading.refusal(f"the remark {quote(mention.line)}", problem, remedy)


def _suits(unit: Unit, column: Column, money: ExpectedCurrency) -> bool:
    """A bare currency suits all money. Any other unit suits the price, or else the quantity."""
    if unit.is_currency_sign:
        return money.is_unit_of_money(column.unit)
    if unit.currencies:
        return column.name == "price"
    return unit.base in ("MW", "MWh") and column.name == "quantity_mw"
