"""One producer's feasibility report. It holds nothing about anyone else, and needs no script."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from datetime import date
from types import ModuleType
from typing import Any, NamedTuple

from heatmarket.base.currency import EURO
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import Month, per_mwh
from heatmarket.economics.technologies import Assumed
from heatmarket.files.table_output import Table
from heatmarket.reports import business_case, verdicts
from heatmarket.reports.page import render

_BarRow = tuple[str, tuple[float | None, ...], float, float, str]
# The other reasons for unsold heat get a row only where they occur.
_USUAL_REASONS = ("priced_out", "no_demand", "full_pipe")
_OPTIONAL_PARTS = ("unsold_mwh", "full_output_convention", "without_shortage")
_NOT_FLAT = (
    *("costs", "levelized_costs", "months", "cash_flows"),
    *("sensitivities", "worst_case", "best_case", "premises", "assumed", "questions"),
)
# A spreadsheet may refer to these by their place, so any other column comes after them.
_FIRST_COLUMNS = (
    *("id", "name", "first_day", "last_day", "day_count", "years", "prorated", "capacity_mw"),
    *("available_mwh", "sold_mwh", "utilisation", "capacity_factor", "revenue", "achieved_price"),
    *("cost", "levelized_cost", "verdict", "feasible", "margin", "margin_per_year", "investment"),
    *("lifetime_years", "discount_rate", "tax_rate", "npv", "payback_years"),
    *("discounted_payback_years", "break_even_price", "break_even_investment"),
    *("break_even_investment_per_mw", "break_even_support_per_year"),
    *(f"unsold_mwh_{reason}" for reason in (*_USUAL_REASONS, "own_limits")),
    *("full_output_convention_levelized_cost", "full_output_convention_feasible"),
)


class Bar(NamedTuple):
    """A row of a table with a bar. `start` and `width` are percentages of the bar's room."""

    label: str
    values: tuple[float | None, ...]
    start: float
    width: float
    kind: str


class FeasibilityView(NamedTuple):
    """What the macros of `feasibility_parts.html` show."""

    report: Feasibility
    verdict: str
    reason: str
    span: str
    costs: list[Bar]
    heat: list[Bar]
    months: list[Bar]
    kind: str
    """The class that colours the verdict."""
    words: ModuleType = verdicts
    case_words: ModuleType = business_case


def feasibility_page(report: Feasibility) -> str:
    """A page that needs no other file and no network."""
    return render("feasibility.html", **feasibility_context(report))


def feasibility_context(report: Feasibility) -> dict[str, Any]:
    """What `feasibility.html` needs, for a caller that extends it in a frame of its own."""
    return {
        "title": f"Feasibility: {report.name or report.id}",
        "view": view_of(report),
        "currency": report.currency,
    }


def view_of(report: Feasibility) -> FeasibilityView:
    return FeasibilityView(
        report=report,
        verdict=verdicts.verdict_words(report),
        reason=verdicts.verdict_reason(report),
        span=verdicts.span_text(report.first_day, report.last_day),
        costs=_cost_bars(report),
        heat=_heat_bars(report),
        months=on_one_scale([_month_row(month) for month in report.months]),
        kind=verdicts.verdict_kind(report),
    )


def feasibility_tables(reports: Collection[Feasibility]) -> dict[str, Table]:
    """The figures of one or more producers, as tidy tables."""
    rows = [_flat(report) for report in reports]
    names = dict.fromkeys(name for row in rows for name in row) or {"id": None}
    header = list(dict.fromkeys(name for name in (*_FIRST_COLUMNS, *names) if name in names))
    costs = [
        (report.id, component, eur, report.levelized_costs[component])
        for report in reports
        for component, eur in report.costs.items()
    ]
    months = [(report.id, *astuple(month)) for report in reports for month in report.months]
    flows = [
        (report.id, flow.year, part, eur)
        for report in reports
        for flow in report.cash_flows
        for part, eur in flow.parts.items()
        if eur
    ]
    assumed = [(r.id, *dict(each).values()) for r in reports for each in r.assumed]
    assumed_header = ("id", *Assumed.model_fields)
    currency = next((report.currency for report in reports), EURO)
    month_header = ("id", *(field.name for field in fields(Month)))
    return {
        "producers": Table(header, [[row.get(name) for name in header] for row in rows]),
        "costs": with_currency(Table(("id", "component", "eur", "eur_per_mwh"), costs), currency),
        "months": with_currency(Table(month_header, months), currency),
        "cash_flows": with_currency(Table(("id", "year", "part", "eur"), flows), currency),
        **({"assumed": with_currency(Table(assumed_header, assumed), currency)} if assumed else {}),
    }


def with_currency(table: Table, currency: str) -> Table:
    """Columns keep their names in any currency, so a table that is not in euros says so."""
    if currency == EURO:
        return table
    return Table((*table.header, "currency"), [(*row, currency) for row in table.rows])


def _flat(report: Feasibility) -> dict[str, object]:
    row: dict[str, object] = {}
    for name, value in report.to_dict().items():
        is_absent_part = value is None and name in _OPTIONAL_PARTS
        if name in _NOT_FLAT or is_absent_part:
            continue
        is_part = isinstance(value, Mapping)
        row |= {f"{name}_{key}": part for key, part in value.items()} if is_part else {name: value}
    return row


def _cost_bars(report: Feasibility) -> list[Bar]:
    """A waterfall: each component starts where the one before it ends."""
    steps, level = [], 0.0
    for component, eur in report.costs.items():
        values = (report.levelized_costs[component], eur)
        kind = "cost" if eur > 0 else "credit"
        steps.append((verdicts.component_name(component), values, level, level + eur, kind))
        level += eur
    steps.append(("Levelized cost", (report.levelized_cost, report.cost), 0, report.cost, "total"))
    if report.uplift:
        sales = report.revenue - report.uplift
        for label, begin, amount in (("Heat sold", 0.0, sales), ("Uplift", sales, report.uplift)):
            values = (per_mwh(amount, report.sold_mwh), amount)
            steps.append((label, values, begin, begin + amount, "credit"))
    values = (report.achieved_price, report.revenue)
    steps.append(("Achieved price", values, 0, report.revenue, "income"))
    return on_one_scale(steps)


def _heat_bars(report: Feasibility) -> list[Bar]:
    parts = [("Sold", report.sold_mwh, "sold")]
    if report.unsold_mwh is None:
        parts.append(("Unsold", max(report.available_mwh - report.sold_mwh, 0.0), "unsold"))
    else:
        reasons = asdict(report.unsold_mwh).items()
        parts += [
            (verdicts.UNSOLD_REASONS[reason], mwh, "unsold")
            for reason, mwh in reasons
            if reason in _USUAL_REASONS or round(mwh, 1)
        ]
    whole_mwh = report.available_mwh
    rows = [
        (label, (mwh, 100 * mwh / whole_mwh if whole_mwh else None), 0, mwh, kind)
        for label, mwh, kind in parts
    ]
    return on_one_scale(rows, whole_mwh)


def _month_row(month: Month) -> _BarRow:
    name = date.fromisoformat(f"{month.month}-01").strftime("%b %Y").replace(" ", "\xa0")
    values = (month.available_mwh, month.sold_mwh, month.achieved_price)
    return name, values, 0, month.sold_mwh, "sold"


def on_one_scale(rows: Sequence[_BarRow], least_room: float = 0) -> list[Bar]:
    """Rows of (label, values, from, to, kind) on one scale."""
    ends = [0, least_room, *(end for row in rows for end in row[2:4])]
    low, room = min(ends), (max(ends) - min(ends)) / 100 or 1
    return [
        Bar(label, values, (min(begin, end) - low) / room, abs(end - begin) / room, kind)
        for label, values, begin, end, kind in rows
    ]
