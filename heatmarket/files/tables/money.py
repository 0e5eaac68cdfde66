"""Money in a file, held against the currency that its reader expects."""

from dataclasses import dataclass, replace

from heatmarket.base.currency import EURO, in_currency
from heatmarket.files.tables.numbers import CellError
from heatmarket.files.tables.units import Unit


@dataclass(frozen=True)
class ExpectedCurrency:
    """`rate_option` is how the user would state `per_eur`, and empty where there is no way to.

    `is_assumed` says that a book names no currency, though it could.
    """

    code: str = EURO
    per_eur: float | None = None
    rate_option: str = ""
    is_assumed: bool = False

    def unit(self, unit: str) -> str:
        """A field's unit, such as "EUR/MWh", in this currency."""
        return in_currency(unit, self.code)

    def is_unit_of_money(self, unit: str) -> bool:
        return self.unit(unit).partition("/")[0] == self.code

    def adopted(self, unit: Unit, wanted: str) -> tuple[Unit, float]:
        """A file's unit named in this currency, and the exchange rate that its values still need.

        Raises `CellError` for money that cannot be had in this currency.
        """
        if not unit.currencies or not self.is_unit_of_money(wanted):
            return unit, 1.0
        renamed = replace(unit, base=self.code + unit.per, currencies=frozenset([self.code]))
        if self.code in unit.currencies:
            return renamed, 1.0
        if EURO in unit.currencies and self.per_eur:
            return renamed, self.per_eur
        remedy = f"give its values in {self.code}"
        if EURO in unit.currencies and self.rate_option:
            remedy = f"state {self.rate_option}, the {self.code} for 1 EUR, or {remedy}"
        if self.is_assumed:
            codes = " or ".join(sorted(unit.currencies))
            remedy = f"give the market the currency {codes}, or {remedy}"
        raise CellError(f"is in {unit.text}, but {self.unit(wanted)} is needed", remedy)

    def rate_words(self, rate: float) -> str:
        """To end a note about a conversion."""
        return "" if rate == 1 else f", at {rate:g} {self.code} for 1 EUR"
