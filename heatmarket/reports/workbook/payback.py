"""The sheet of the payback: what is still owed after each stretch of time, and when it is 0."""

import math
from itertools import pairwise

from heatmarket.economics.business_case import LONGEST_PAYBACK_YEARS, BusinessCase
from heatmarket.reports.workbook.cash_flows import FlowCells, years_of
from heatmarket.reports.workbook.formulas import (
    ONE,
    Formula,
    added,
    annuity_value,
    cell_range,
    not_below_zero,
)
from heatmarket.reports.workbook.inputs import CaseCells
from heatmarket.reports.workbook.pages import MONEY, PLAIN, CaseSheet
from heatmarket.reports.workbook.purchases import PurchaseSheet

NOT_REPAID, NOT_IN_LIFE = "not repaid", "not in its life"

_HEADER = (
    *("From year", "To year", "Cash a year, after tax", "Tax saved by write-offs"),
    *("Still owed", "Repaid after years", "Still owed, with interest", "Repaid after years"),
)
_FIRST_ROW = 3
_OWED = 0.005
"""Less than half a cent counts as repaid."""
_WHEN = "0.0;;"


def write_payback(
    page: CaseSheet,
    case: BusinessCase,
    cells: CaseCells,
    purchases: PurchaseSheet,
    flows: FlowCells,
) -> tuple[str, str]:
    """Returns the formulas of the payback, without and with interest."""
    page.set_widths([8, 8, 16, 16, 18, 10, 18, 10])
    page.paragraph(0, "Payback", "title")
    page.paragraph(
        1,
        "When cash after tax and overhauls has repaid the first purchases, less grants, for good. "
        "Assets bought again and the residual value do not count. Without interest, the last "
        "year's cash goes on after the plant's life. With interest, amounts are in today's value.",
    )
    page.header(_FIRST_ROW - 1, _HEADER, lines=2)
    page.sheet.repeat_rows(_FIRST_ROW - 1)
    page.sheet.freeze_panes(_FIRST_ROW, 0)
    life, rate = case.lifetime_years or 0.0, cells.discount_rate
    first = [row for row in purchases.rows if not row.start.value]
    times = {*range(math.ceil(life) + 1), max(LONGEST_PAYBACK_YEARS, life)}
    times |= {years_of(amount, case) for amount in cells.amounts}
    times |= {row.written_off_until.value for row in first} | {LONGEST_PAYBACK_YEARS}
    owed = page.put(_FIRST_ROW, 4, cells.investment - cells.granted, MONEY)
    owed_today = page.put(_FIRST_ROW, 6, cells.investment - cells.granted, MONEY)
    repaid, repaid_today = [], []
    for row, (since, until) in enumerate(pairwise(sorted(times)), start=_FIRST_ROW + 1):
        start, end = page.put(row, 0, since, PLAIN), page.put(row, 1, until, PLAIN)
        overhaul = flows.overhauls[math.ceil(until) :][:1]
        trade = _trade(case, cells, flows, since)
        cash = page.put(row, 2, (ONE - cells.tax_rate) * added([trade, *overhaul]), MONEY)
        running = (each.write_off for each in first if each.written_off_until.value > since)
        write_offs = added(map(purchases.page.outside, running))
        relief = page.put(row, 3, cells.tax_rate * write_offs, MONEY)

        income = cash + relief if since < LONGEST_PAYBACK_YEARS else relief
        before, owed = owed, page.put(row, 4, owed - income * (end - start), MONEY)
        when = f"{start.text}+{before.text}/({income.text})"
        years = since + before.value / (income.value or math.inf)
        repaid.append(page.put(row, 5, _if_repaid(before, owed, when, years), _WHEN))

        income = cash + relief
        if since >= life:
            income = relief + (ONE - cells.tax_rate) * overhaul[0] if overhaul else relief
        worth = annuity_value(rate, end) - annuity_value(rate, start)
        before, owed_today = owed_today, page.put(row, 6, owed_today - income * worth, MONEY)
        annuities = f"{annuity_value(rate, start).text}+{before.text}/({income.text})"
        when = f"NPER({rate.text},-1,{annuities})"
        years = _years_of_annuity(rate.value, since, before.value / (income.value or math.inf))
        repaid_today.append(page.put(row, 7, _if_repaid(before, owed_today, when, years), _WHEN))
    return (
        _last_time(page, owed, repaid, NOT_REPAID),
        _last_time(page, owed_today, repaid_today, NOT_IN_LIFE),
    )


def _trade(case: BusinessCase, cells: CaseCells, flows: FlowCells, since: float) -> Formula:
    """The operating cash flow of a whole year, at the rate at which it runs from `since` on."""
    life = case.lifetime_years or 0.0
    year = min(math.floor(since) + 1, math.ceil(life))
    lasting = [(amount, years_of(amount, case)) for amount in cells.amounts]
    cash = flows.operating[year]
    if any(year - 1 < years < year for _, years in lasting):
        running = (amount for amount, years in lasting if years > since or years == life)
        cash = added(cells.in_year(amount, year) for amount in running)
    return cash if since < life else not_below_zero(cash)


def _if_repaid(before: Formula, after: Formula, when: str, years: float) -> Formula:
    text = f"IF(AND({before.text}>{_OWED},{after.text}<={_OWED}),{when},0)"
    return Formula(text, years if before.value > _OWED >= after.value else 0.0)


def _years_of_annuity(rate: float, since: float, more: float) -> float:
    """When 1 a year, from `since` on, has come to be worth `more` today."""
    if not rate:
        return since + more
    left = (1 + rate) ** -since - more * rate
    return -math.log(left) / math.log1p(rate) if left > 0 else math.inf


def _last_time(page: CaseSheet, owed: Formula, repaid: list[Formula], never: str) -> str:
    times = cell_range([page.outside(cell) for cell in repaid])
    return f'IF({page.outside(owed).text}>{_OWED},"{never}",MAX({times}))'
