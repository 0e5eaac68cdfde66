"""A business case in words and tables, for a producer's report and an assessment's alike."""

from typing import NamedTuple

import numpy as np

from heatmarket.economics.business_case import CREDITS, BusinessCase
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.premises import INPUT_NAMES
from heatmarket.economics.terms import GROWTH_FIELDS, CaseTerms
from heatmarket.economics.what_if import CaseResult

_COLUMNS = {
    "Investment": ("investment", "reinvestment"),
    "Revenue": ("revenue",),
    "Other income": ("grant", *CREDITS, "power_credit", "store_earnings"),
    "Costs": (),
    "Residual value": ("residual_value",),
    "Tax": ("tax",),
}
_COLUMN_OF = {part: column for column, parts in _COLUMNS.items() for part in parts}
_CASE_INPUTS = {
    **{f"{name}_factor": words for name, words in INPUT_NAMES.items()},
    **{field: f"{INPUT_NAMES[price]}, change a year" for price, field in GROWTH_FIELDS.items()},
    "heat_sold_factor": INPUT_NAMES["volume"],
    "discount_rate": INPUT_NAMES["discount_rate"],
    "lifetime_years": "years of life",
    "degradation": "sales lost a year",
}


class CaseRow(NamedTuple):
    """One line of the table of cases. Each cell is its text, and whether that is a default."""

    label: str
    cells: list[tuple[str, bool]]


def percent(share: float) -> str:
    return f"{round(100 * share, 2):zg}\xa0%"


def cash_flow_table(case: BusinessCase) -> tuple[list[str], list[tuple[float, ...]]]:
    """A header and a row for each year. Columns that are all 0 are left out."""
    sums = {column: np.zeros(case.net.size) for column in _COLUMNS}
    for part, flows in case.parts.items():
        sums[_COLUMN_OF.get(part, "Costs")] += flows
    sums = {column: flows for column, flows in sums.items() if flows.round().any()}
    sums |= {"Cash flow": case.net, "Present value so far": case.discounted.cumsum()}
    rows = zip(range(case.net.size), *(flows.tolist() for flows in sums.values()), strict=True)
    return ["Year", *sums], list(rows)


def payback_text(report: Feasibility) -> str:
    """Without the cash flow, a small margin and a short payback seem to contradict each other."""
    currency, years, case = report.currency, report.payback_years, report.case
    assert report.lifetime_years is not None
    what = "the investment" + f" less a grant of {case.grant_eur:,.0f}" * bool(case.grant_eur)
    text = f"Its cash flow is {report.cash_flows[1].net:z,.0f} {currency} in the first year. "
    if case.finance.granted_share(report.investment) == 1:
        text += "Grants pay the whole investment. "
    elif years is None:
        text += f"That never repays {what}. "
    elif years > report.lifetime_years:
        text += f"Even without interest, it would wear out before it has repaid {what}. "
    else:
        text += f"Without interest, it repays {what} in {years:,.1f} years. "
    text += (
        f"The margin of {report.margin_per_year:z,.0f} {currency} a year is what is left once the "
        f"investment is paid off with {percent(report.discount_rate)} interest."
    )
    if "later_years" in report.costs:
        text += " It is a mean over the life, at today's heat price."
    if any(each.at_years for each in case.purchases()):
        text += " Paybacks leave out what is bought again; the net present value counts it."
    if report.feasible and report.discounted_payback_years is None:
        text += " It pays only with what its assets are still worth at the end."
    return text


def outlook_text(report: Feasibility) -> str:
    """How one year is carried over the life, and what kind of rate discounts it."""
    finance, life = report.case.finance, f"{report.lifetime_years:g} years"
    growths = [
        f"{INPUT_NAMES[price]} {_signed(growth)}"
        for price, field in GROWTH_FIELDS.items()
        if (growth := getattr(finance, field))
    ]
    changes = growths + [f"heat sold {_signed(-finance.degradation)}"] * bool(finance.degradation)
    text = f"Each of its {life} is taken to be like this one."
    if changes:
        text = f"This year is carried over its {life}, with these changes a year: "
        text += f"{', '.join(changes)}."
    if finance.support_years:
        text += f" Support ends after {finance.support_years:g} years."
    tax = f"after a tax of {percent(report.tax_rate)}" if report.tax_rate else "before tax"
    text += f" Cash flows are {tax}. The discount rate of {percent(report.discount_rate)} is "
    if growths:
        return text + "nominal if these changes include inflation, and real if they do not."
    return text + "real, since prices stay at today's."


def half_life_text(report: Feasibility) -> str:
    if not report.feasible:
        return ""
    does = "turns" if report.pays_within_half_life else "does not turn"
    return f"The net present value {does} positive within half its life."


def co2_text(report: Feasibility) -> str:
    finance, saved_t = report.case.finance, report.co2_saved_t_per_year
    if saved_t is None or report.footprint is None:
        return (
            "That depends on the heat that it replaces. To get a figure, state that heat's CO2 as "
            "reference_co2_kg_per_mwh: about 220 or more for a fossil boiler."
        )
    text = (
        f"It {'saves' if saved_t >= 0 else 'adds'} {abs(saved_t):,.0f} t of CO2 a year, against "
        f"heat with {finance.reference_co2_kg_per_mwh:g} kg/MWh."
    )
    if report.footprint.power_mwh:
        kg = finance.power_co2_kg_per_mwh
        text += f" Power counts with {kg:g} kg/MWh." if kg else " Power counts as free of CO2."
    if report.costs.get("fuel") and not report.footprint.fuel_co2_kg:
        text += " Its fuel counts as free of CO2."
    return text


def case_rows(report: Feasibility) -> tuple[list[CaseRow], list[CaseRow]]:
    """The inputs that move, and the figures: each for the worst, the likely and the best case."""
    worst, best = report.worst_case, report.best_case
    inputs = [
        CaseRow(
            _CASE_INPUTS[name][0].upper() + _CASE_INPUTS[name][1:],
            [_input_cell(report, name, case) for case in (worst, None, best)],
        )
        for name in CaseTerms.model_fields
        if name in worst.inputs or name in best.inputs
    ]
    if report.without_shortage:
        inputs.append(CaseRow("Shortage prices", [("no", False), ("yes", False), ("yes", False)]))
    figures = (
        (f"Net present value, {report.currency}", "npv", "{:z,.0f}", ""),
        ("Internal rate of return", "irr", "{:z.1%}", "none"),
        ("Payback, years", "payback_years", "{:,.1f}", "never"),
    )
    return inputs, [
        CaseRow(label, [_figure_cell(getattr(c, name), *how) for c in (worst, report, best)])
        for label, name, *how in figures
    ]


def _figure_cell(value: float | None, form: str, absent: str) -> tuple[str, bool]:
    return absent if value is None else form.format(value).replace("%", "\xa0%"), False


def _input_cell(report: Feasibility, name: str, case: CaseResult | None) -> tuple[str, bool]:
    inputs, is_assumed = (case.inputs, name in case.assumed) if case else ({}, False)
    if name.endswith("_factor"):
        change = inputs.get(name, 1.0) - 1
        return _signed(change) if change else "\u2013", is_assumed
    if name == "lifetime_years":
        return f"{inputs.get(name, report.lifetime_years):g}", is_assumed
    return percent(inputs.get(name, getattr(report.case.finance, name))), is_assumed


def _signed(share: float) -> str:
    return "+" * (share > 0) + percent(share)


def sensitivity_rows(report: Feasibility) -> list[tuple[str, float, float]]:
    return [
        (name[0].upper() + name[1:], each.lower_margin_per_year, each.higher_margin_per_year)
        for each in report.sensitivities
        if (name := INPUT_NAMES[each.input])
    ]
