"""A producer's feasibility in plain words."""

from collections.abc import Collection
from datetime import date

from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.investment import ASSET_PREFIX
from heatmarket.files.tables.reading import counted

VERDICTS = {
    "feasible": "covers its cost",
    "infeasible": "does not cover its cost",
    "no_sales": "sold no heat",
}
UNSOLD_REASONS = {
    "priced_out": "Priced out",
    "no_demand": "No demand",
    "full_pipe": "Full pipe",
    "own_limits": "Its own limits",
    "minimum_load": "Below its minimum load",
    "off": "Switched off",
}
_COMPONENTS = {
    "capital": "Paying off the plant",
    "fixed_om": "Fixed upkeep",
    "tax": "Tax",
    "variable_om": "Variable upkeep",
    "excess_heat": "Excess heat bought",
    "fuel": "Fuel",
    "co2": "CO2 price",
    "power": "Electricity",
    "power_fee": "Grid fee and power tax",
    "power_credit": "Electricity sold",
    "power_forgone": "Gain forgone on power alone",
    "starts": "Starts",
    "hours_on": "Hours on",
    "store_earnings": "Its store's earnings",
    "support": "Support for each MWh",
    "avoided_cooling": "Cooling avoided",
    "capacity_payment": "Capacity payment",
    "reinvestment": "Reinvestment",
    "later_years": "Change in later years",
}


def verdict_sentence(report: Feasibility) -> str:
    return f"{report.label} {verdict_words(report)}: {verdict_reason(report)}"


def verdict_words(report: Feasibility) -> str:
    return VERDICTS[report.verdict] + " only with uplift" * report.needs_uplift


def verdict_reason(report: Feasibility) -> str:
    """What follows the verdict after a colon."""
    currency = report.currency
    yearly_eur = round(report.margin_per_year)
    amount = f"{abs(yearly_eur):,} {currency} a year"
    if report.prorated:
        amount += f" (prorated from {days_text(report.day_count)})"
    if report.verdict == "no_sales":
        unpaid = f"nothing pays for its fixed costs of {amount}."
        return unpaid if yearly_eur < 0 else "it earns nothing."
    earned = f"{report.achieved_price:z,.2f} {currency}/MWh"
    if uplift := round(report.uplift / report.sold_mwh, 2):
        earned += f" ({uplift:,.2f} of it uplift)"
    prices = f"it earns {earned} against a levelized cost of {report.levelized_cost:z,.2f}"
    if not report.feasible:
        return f"{prices}, and is {amount if yearly_eur else f'under 1 {currency} a year'} short."
    return f"{prices}, which leaves {amount if yearly_eur else 'nothing over'}."


def component_name(component: str) -> str:
    if component.startswith(ASSET_PREFIX):
        name = component.removeprefix(ASSET_PREFIX)
        return name[:1].upper() + name[1:]
    return _COMPONENTS.get(component, component.replace("_", " ").capitalize())


def days_text(day_count: int) -> str:
    return counted(day_count, "day")


def span_text(first_day: date, last_day: date) -> str:
    first, last = (f"{day.day} {day:%B %Y}" for day in (first_day, last_day))
    return first if first_day == last_day else f"{first} to {last}"


def overall_sentence(reports: Collection[Feasibility]) -> str:
    """The verdicts of a market's producers in one sentence."""
    covered = [report for report in reports if report.feasible]
    if not reports:
        return "This study has no producers with costs, so there is no verdict to give."
    if len(reports) == 1:
        return verdict_sentence(*reports)
    if helped := sum(report.needs_uplift for report in covered):
        who = f"All {len(reports)}"
        if len(covered) < len(reports):
            who = f"{len(covered)} of the {len(reports)}"
        verb = "covers its" if len(covered) == 1 else "cover their"
        some = f"{helped} of them " * (helped < len(covered))
        return f"{who} producers {verb} cost, but {some}only with uplift."
    if len(covered) == len(reports):
        return f"All {len(reports)} producers cover their cost at the market's prices."
    if not covered:
        return f"None of the {len(reports)} producers covers its cost at the market's prices."
    verb = "covers its" if len(covered) == 1 else "cover their"
    return f"At the market's prices, {len(covered)} of the {len(reports)} producers {verb} cost."
