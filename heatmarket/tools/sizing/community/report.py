"""A community's plan as files: a page, JSON, xlsx and CSV, and a study for each case."""

from heatmarket.base.arrays import Values
from heatmarket.files.output import Content
from heatmarket.reports.charts import GREY, INK, colour
from heatmarket.reports.page import render
from heatmarket.tools.sizing.community import figures
from heatmarket.tools.sizing.community.market import market_of
from heatmarket.tools.sizing.community.outcome import CommunityCaseOutcome, CommunityOutcome
from heatmarket.tools.sizing.report import case_files, over_time, plan_files, stacked

_COSTS = {
    "investment": ("Investment", colour(0)),
    "upkeep": ("Upkeep", colour(5)),
    "power": ("Power, less PV sales", colour(3)),
    "heat_bought": ("Heat bought", GREY),
    "heat_sold": ("Heat sold", colour(2)),
    "unmet_heat": ("Unmet heat", colour(6)),
}
_SOURCES = {
    "ground_heat_pump": (figures.TECHNOLOGY_NAMES["ground_heat_pump"], colour(2)),
    "exhaust_heat_pump": (figures.TECHNOLOGY_NAMES["exhaust_heat_pump"], colour(4)),
    "collectors": (figures.TECHNOLOGY_NAMES["collectors"], colour(3)),
    "central_heat_pump": (figures.TECHNOLOGY_NAMES["central_heat_pump"], colour(1)),
    "bought": ("Bought", GREY),
    "unmet": ("Unmet", colour(6)),
}
_REMARK = (
    "Written by heatmarket plan community. The plant of all buildings stands in one zone, or with "
    "no network in one for each kind of building. PV is left out, so heat pumps pay the full "
    "price of power. A cap stands as its price, on top of the tariff. Sales are at most the plan's."
)


def community_files(outcome: CommunityOutcome) -> dict[str, Content]:
    """The content of each file, by name."""
    plan, cases = outcome.plan, outcome.cases
    hourly = {name: _flows_with_units(case) for name, case in cases.items()}
    markets = {name: market_of(plan.cases[name], case) for name, case in cases.items()}
    files = plan_files(community_page(outcome), outcome.to_dict(), "building")
    return files | case_files(plan, hourly, markets, _REMARK)


def community_page(outcome: CommunityOutcome) -> str:
    """A page that needs no other file and no network."""
    plan, cases = outcome.plan, outcome.cases
    costs = {
        name: {part: eur / case.energy_mwh["demand"] for part, eur in case.costs.items()}
        for name, case in cases.items()
    }
    demand = {"demand": ("Demand", INK)}
    return render(
        "community.html",
        package="heatmarket.tools.sizing",
        title=plan.name,
        outcome=outcome,
        currency=plan.currency,
        first=next(iter(cases.values())),
        headline=figures.headline(outcome),
        cost_table=figures.cost_table(outcome),
        costs=stacked(costs, _COSTS, f"{plan.currency}/MWh"),
        size_table=figures.case_sizes(outcome),
        size_decimals=figures.size_decimals(outcome),
        never_built=figures.never_built(outcome),
        buildings={n: figures.size_table("Building", c.buildings, 1) for n, c in cases.items()},
        sources=stacked({n: c.energy_mwh for n, c in cases.items()}, _SOURCES, "MWh a year"),
        years=[
            (name, over_time(case.hourly, _SOURCES, demand, plan.timeline))
            for name, case in cases.items()
        ],
        gap_table=figures.gap_table(outcome),
    )


def _flows_with_units(case: CommunityCaseOutcome) -> dict[str, Values]:
    return {
        f"{flow}_{'mwh' if flow.endswith('level') else 'mw'}": values
        for flow, values in case.hourly.items()
    }
