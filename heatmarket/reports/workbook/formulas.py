"""A spreadsheet's formula together with its value, so that a workbook can store both."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

from heatmarket.economics.finance import present_value_factor

# How tightly a formula holds together, which decides where it needs brackets.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


@dataclass(frozen=True)
class Formula:
    """`text` has no equals sign. Arithmetic on formulas builds the text and the value at once."""

    text: str
    value: float
    binding: int = _ATOM

    def __add__(self, other: Formula | float) -> Formula:
        other = formula_of(other)
        sign = "" if other.text.startswith("-") else "+"
        return Formula(f"{self.text}{sign}{other.text}", self.value + other.value, _SUM)

    def __sub__(self, other: Formula | float) -> Formula:
        other = formula_of(other)
        return Formula(f"{self.text}-{other._operand(_PRODUCT)}", self.value - other.value, _SUM)

    def __mul__(self, other: Formula | float) -> Formula:
        other = formula_of(other)
        if other.text == "1":
            return self
        text = f"{self._operand(_PRODUCT)}*{other._operand(_PRODUCT)}"
        return Formula(text, self.value * other.value, _PRODUCT)

    def __truediv__(self, other: Formula | float) -> Formula:
        other = formula_of(other)
        text = f"{self._operand(_PRODUCT)}/{other._operand(_POWER)}"
        return Formula(text, self.value / other.value, _PRODUCT)

    def __pow__(self, other: Formula | float) -> Formula:
        other = formula_of(other)
        text = f"{self._operand(_ATOM)}^{other._operand(_ATOM)}"
        return Formula(text, self.value**other.value, _POWER)

    def __neg__(self) -> Formula:
        # In a spreadsheet -a^2 is (-a)^2, so anything but a name or a call gets brackets.
        return Formula(f"-{self._operand(_ATOM)}", -self.value, _PRODUCT)

    def _operand(self, least_binding: int) -> str:
        return self.text if self.binding >= least_binding else f"({self.text})"


ONE = Formula("1", 1.0)


def formula_of(number: Formula | float) -> Formula:
    return number if isinstance(number, Formula) else Formula(f"{number:.15g}", number)


def added(terms: Iterable[Formula]) -> Formula:
    listed = list(terms)
    return reduce(Formula.__add__, listed) if listed else formula_of(0)


def cell_range(cells: Sequence[Formula]) -> str:
    """From the first to the last of some adjacent cells on one sheet."""
    return f"{cells[0].text}:{cells[-1].text.rpartition('!')[2]}"


def sum_of(cells: Sequence[Formula]) -> Formula:
    return Formula(f"SUM({cell_range(cells)})", sum(cell.value for cell in cells))


def least(first: Formula, second: Formula) -> Formula:
    return Formula(f"MIN({first.text},{second.text})", min(first.value, second.value))


def not_below_zero(amount: Formula) -> Formula:
    return Formula(f"MAX({amount.text},0)", max(amount.value, 0.0))


def annuity_value(rate: Formula, years: Formula | float) -> Formula:
    """What 1 a year is worth today."""
    years = formula_of(years)
    value = present_value_factor(rate.value, years.value)
    return Formula(f"PV({rate.text},{years.text},-1)", value)


def year_share(rate: Formula, year: int, start: float, end: float) -> Formula | None:
    """As `finance.year_shares` has it. None for a year outside the span."""
    since, until = max(year - 1, start), min(year, end)
    if until <= since:
        return None
    if until - since == 1:
        return ONE
    return annuity_value(rate, until - since) * (ONE + rate) ** (year - since)
