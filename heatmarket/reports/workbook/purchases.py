"""The sheet of purchases: each time an asset is bought, its write-off, and what is left of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from heatmarket.economics.business_case import BusinessCase, Purchase
from heatmarket.reports.workbook.formulas import (
    ONE,
    Formula,
    added,
    annuity_value,
    sum_of,
    year_share,
)
from heatmarket.reports.workbook.inputs import CaseCells
from heatmarket.reports.workbook.pages import MONEY, PLAIN, CaseSheet

_HEADER = (
    *("Asset", "Bought after years", "Lasts years", "Price", "Paid in year", "Paid, if later"),
    *("Written off until year", "Write-off a year", "Write-offs after the end"),
    *("Value left at the end", "Write-offs given up with it"),
)
_FIRST_ROW = 3
_DIGITS = 9


class PurchaseRow(NamedTuple):
    """The cells of one purchase."""

    start: Formula
    paid_year: Formula
    paid_later: Formula
    written_off_until: Formula
    write_off: Formula
    after_the_end: Formula
    value_left: Formula
    given_up: Formula


@dataclass(frozen=True)
class PurchaseSheet:
    """Formulas on the purchases, for the other sheets."""

    page: CaseSheet
    rows: list[PurchaseRow]
    life: float
    rate: Formula

    def total(self, column: str) -> Formula:
        return sum_of([self.page.outside(getattr(row, column)) for row in self.rows])

    def bought_again(self, year: Formula) -> Formula:
        eur = sum(row.paid_later.value for row in self.rows if row.paid_year.value == year.value)
        return Formula(f"SUMIF(paid_in_year,{year.text},paid_later)", eur)

    def write_offs(self, year: Formula) -> Formula:
        """Those that run through the whole of a year, and then those of a part of it."""
        number, whole_eur, parts = int(year.value), 0.0, []
        for row in self.rows:
            end = min(row.written_off_until.value, self.life)
            if (share := year_share(self.rate, number, row.start.value, end)) is ONE:
                whole_eur += row.write_off.value
            elif share is not None:
                parts.append(self.page.outside(row.write_off) * share)
        if number > self.life:
            return added(parts)
        during = f"(bought_after+1<={year.text})*(written_off_until>={year.text})"
        text = f"SUMPRODUCT({during}*write_off)"
        return added([Formula(text, whole_eur), *parts])


def write_purchases(
    page: CaseSheet, case: BusinessCase, cells: CaseCells, currency: str
) -> PurchaseSheet:
    page.set_widths([28, 9, 8, 15, 8, 15, 10, 15, 15, 15, 15])
    page.paragraph(0, f"Purchases and write-offs, in {currency}", "title")
    page.paragraph(
        1,
        "An asset that wears out is bought again. Its price less its grant is written off in a "
        "straight line. The years that it has left at the end count at the value of their "
        "annuities, unless a residual value is stated.",
    )
    page.header(_FIRST_ROW - 1, _HEADER)
    page.text(_FIRST_ROW - 1, 0, _HEADER[0], "first header")
    page.sheet.repeat_rows(_FIRST_ROW - 1)
    rows = [
        _write_row(page, row, purchase, case, cells)
        for row, purchase in enumerate(case.purchases(), start=_FIRST_ROW)
    ]
    names = {"bought_after": "start", "paid_in_year": "paid_year", "paid_later": "paid_later"}
    names |= {"written_off_until": "written_off_until", "write_off": "write_off"}
    for name, column in names.items():
        page.name_range(name, [getattr(row, column) for row in rows])
    return PurchaseSheet(page, rows, case.lifetime_years or 0.0, cells.discount_rate)


def _write_row(
    page: CaseSheet, row: int, purchase: Purchase, case: BusinessCase, cells: CaseCells
) -> PurchaseRow:
    asset, rate, life = purchase.asset, cells.discount_rate, case.lifetime_years or 0.0
    at_years = round(purchase.at_years, _DIGITS)
    page.text(row, 0, asset.name, "wrapped")
    start = page.put(row, 1, at_years, PLAIN)
    lasts = page.put(row, 2, asset.lifetime_years, PLAIN)
    dearer = (ONE + cells.growth["upkeep"]) ** start
    price = page.put(row, 3, cells.investments[asset.name] * dearer, MONEY)
    year = page.put(row, 4, math.ceil(at_years), PLAIN)
    paid = page.put(row, 5, price * (ONE + rate) ** (year - start) if at_years else 0, MONEY)
    until = page.put(row, 6, round(at_years + purchase.write_off_years, _DIGITS), PLAIN)
    own = price
    if not at_years:
        share = (cells.granted / cells.investment).value
        own = price * (ONE - Formula("IF(investment>0,granted/investment,0)", share))
    write_off = page.put(row, 7, own / (until - start), MONEY)
    later = write_off * annuity_value(rate, until - life) if until.value > life else 0
    left: Formula | float = 0
    if case.life_left_eur(purchase) and cells.residual_value is None:
        left = price * annuity_value(rate, start + lasts - life) / annuity_value(rate, lasts)
    after_the_end = page.put(row, 8, later, MONEY)
    value_left = page.put(row, 9, left, MONEY)
    given_up = value_left * annuity_value(rate, until - start) / (until - start)
    return PurchaseRow(
        *(start, year, paid, until, write_off, after_the_end, value_left),
        page.put(row, 10, given_up, MONEY),
    )
