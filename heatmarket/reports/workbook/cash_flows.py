"""The sheet of cash flows: a row for each year, and a column for each part."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from heatmarket.economics.business_case import BusinessCase
from heatmarket.reports.workbook.formulas import ONE, Formula, added, cell_range, sum_of, year_share
from heatmarket.reports.workbook.inputs import CaseCells, YearlyAmount
from heatmarket.reports.workbook.pages import MONEY, PER_CENT, PLAIN, CaseSheet
from heatmarket.reports.workbook.purchases import PurchaseSheet

_FIRST_ROW = 3
_LEAST_WIDTH = 11


@dataclass(frozen=True)
class FlowCells:
    """By year from 0, for the formulas of other sheets."""

    operating: list[Formula]
    overhauls: list[Formula]
    """Empty if there are none."""
    net: list[Formula]
    discounted: list[Formula]


def years_of(amount: YearlyAmount, case: BusinessCase) -> float:
    """How long it lasts."""
    life = case.lifetime_years or 0.0
    return min(life, case.finance.support_years or life) if amount.is_support else life


class CashFlowWriter:
    """Adds columns from left to right."""

    def __init__(
        self, page: CaseSheet, case: BusinessCase, cells: CaseCells, purchases: PurchaseSheet
    ) -> None:
        self._page, self._case, self._cells, self._purchases = page, case, cells, purchases
        self._life, self._rate = case.lifetime_years or 0.0, cells.discount_rate
        self._last = math.ceil(self._life)
        self._years = [page.put(_FIRST_ROW + n, 0, n, PLAIN) for n in range(self._last + 1)]
        self._labels = ["Year"]
        self._widths = [6]

    def write(self, currency: str) -> FlowCells:
        cells, page, years = self._cells, self._page, self._years
        parts = [self._recurring(amount) for amount in cells.amounts]
        operating = self._column("Operating cash flow", lambda n: _across(parts, n), "result")
        invested = cells.granted - cells.investment
        once = [self._column("Investment less grants", lambda n: 0 if n else invested)]
        overhauls = self._column("Overhauls", self._overhauls) if cells.overhauls else []
        once += [overhauls] * bool(overhauls)
        if any(row.start.value for row in self._purchases.rows):
            again = self._purchases.bought_again
            once.append(self._column("Assets bought again", lambda n: -again(years[n])))
        if "residual_value" in self._case.parts or cells.residual_value is not None:
            residual = cells.residual_value or self._purchases.total("value_left")
            once.append(self._column("Residual value", lambda n: self._at_the_end(residual, n)))
        # The taxable profit is no cash, so it stands to the right of the cash flow.
        tax_column = self._reserve("Tax")
        net_column = self._reserve("Net cash flow")
        shown = [self._reserve(label) for label in ("Discounted", "Discounted, so far")]
        taxable = self._column("Taxable profit", lambda n: self._taxable(operating, overhauls, n))
        tax = self._fill(tax_column, lambda n: -cells.tax_rate * taxable[n])
        net = self._fill(net_column, lambda n: _across([operating, *once, tax], n), "result")
        discounted = self._fill(shown[0], lambda n: net[n] / (ONE + self._rate) ** years[n])
        self._fill(shown[1], lambda n: sum_of(discounted[: n + 1]), has_total=False)
        page.name_range("net_cash_flows", net)
        self._highest_rate(net, net_column)
        self._finish(currency)
        columns = (operating, overhauls, net, discounted)
        return FlowCells(*([page.outside(cell) for cell in column] for column in columns))

    def _recurring(self, amount: YearlyAmount) -> list[Formula]:
        def flow(year: int) -> Formula | float:
            share = year_share(self._rate, year, 0, years_of(amount, self._case))
            return 0 if share is None else self._cells.in_year(amount, self._years[year]) * share

        return self._column(amount.label, flow)

    def _overhauls(self, year: int) -> Formula | float:
        due = [amount for when, amount in self._cells.overhauls if when == year]
        dearer = (ONE + self._cells.growth["upkeep"]) ** self._years[year]
        return -added(due) * dearer if due else 0

    def _at_the_end(self, amount: Formula, year: int) -> Formula | float:
        """A life that ends within a year is carried to that year's end with interest."""
        if year < self._last:
            return 0
        return amount if year == self._life else amount * (ONE + self._rate) ** (year - self._life)

    def _taxable(
        self, operating: list[Formula], overhauls: list[Formula], year: int
    ) -> Formula | float:
        if not year:
            return 0
        purchases = self._purchases
        profit = added([operating[year], *overhauls[year : year + 1]])
        profit -= purchases.write_offs(self._years[year])
        if year < self._last:
            return profit
        disposal = self._cells.residual_value or purchases.total("given_up")
        return profit + self._at_the_end(disposal - purchases.total("after_the_end"), year)

    def _highest_rate(self, net: list[Formula], column: int) -> None:
        """IRR needs a guess near its answer, and so gets several. The first is a rough estimate."""
        estimate = f"(SUM({cell_range(net[1:])})/-{net[0].text})^(2/{len(net)})-1"
        irr, row = self._case.irr, _FIRST_ROW + len(net) + 2
        guesses = (estimate, f"{irr or 0:.4f}", 0.1, -0.1, -0.4)
        tries = (f"IFERROR(IRR(net_cash_flows,{guess}),-1)" for guess in guesses)
        rate = Formula(f"MAX({','.join(tries)})", -1 if irr is None else irr)
        label = "The highest discount rate at which they sum to 0 (-100 % for none)"
        self._page.text(row, 0, label)
        self._page.named("highest_rate", self._page.put(row, column, rate, PER_CENT))

    def _column(
        self, label: str, content: Callable[[int], Formula | float], look: str = "plain"
    ) -> list[Formula]:
        return self._fill(self._reserve(label), content, look)

    def _reserve(self, label: str) -> int:
        self._labels.append(label)
        self._widths.append(_LEAST_WIDTH)
        return len(self._labels) - 1

    def _fill(
        self,
        column: int,
        content: Callable[[int], Formula | float],
        look: str = "plain",
        *,
        has_total: bool = True,
    ) -> list[Formula]:
        page, count = self._page, len(self._years)
        cells = [page.put(_FIRST_ROW + n, column, content(n), MONEY, look) for n in range(count)]
        if has_total:
            page.put(_FIRST_ROW + count, column, sum_of(cells), MONEY, "total")
        # With room for a changed input that adds a digit.
        longest = len(f"{-10 * sum(abs(cell.value) for cell in cells):,.0f}")
        self._widths[column] = max(_LEAST_WIDTH, longest)
        return cells

    def _finish(self, currency: str) -> None:
        page = self._page
        page.set_widths(self._widths)
        page.paragraph(0, f"Cash flows, in {currency}", "title")
        page.paragraph(
            1,
            "Income is positive, and each flow falls at the end of its year. The taxable profit "
            "is after write-offs, and a loss saves tax on the owner's other profit.",
        )
        page.header(_FIRST_ROW - 1, self._labels)
        page.text(_FIRST_ROW + len(self._years), 0, "Sum", "total")
        page.sheet.set_row(_FIRST_ROW + len(self._years), 18)
        page.sheet.freeze_panes(_FIRST_ROW, 1)
        page.sheet.repeat_rows(_FIRST_ROW - 1)


def _across(columns: list[list[Formula]], year: int) -> Formula:
    """The sum of adjacent columns."""
    return sum_of([column[year] for column in columns])
