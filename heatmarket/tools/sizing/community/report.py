"""A community's plan as files: a page, JSON, xlsx and CSV, and a study for each case."""

from heatmarket.files.output import Content
from heatmarket.reports.charts import GREY, INK, colour
from heatmarket.reports.page import render
from heatmarket.studies.export import hourly_text, study_files
from heatmarket.tools.sizing import report as plans
from heatmarket.tools.sizing.community import figures
from heatmarket.tools.sizing.community.market import market_of
from heatmarket.tools.sizing.community.outcome import CommunityOutcome

_COSTS = {
    "investment": ("Investment", colour(0)),
    "upkeep": ("Upkeep", colour(5)),
    "power": ("Power, less PV sales", colour(3)),
    "heat_bought": ("Heat bought", GREY),
    "heat_sold": ("Heat sold", colour(2)),
    "unmet_heat": ("Unmet heat", colour(6)),
}
_SOURCES = {
    **{
        name: (figures.TECHNOLOGY_NAMES[name], colour(number))
        for name, number in (
            ("ground_heat_pump", 2),
            ("exhaust_heat_pump", 4),
            ("collectors", 3),
            ("central_heat_pump", 1),
        )
    },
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
    of_cases = {name: _case_files(outcome, name) for name in outcome.cases}
    return plans.plan_files(community_page(outcome), outcome.to_dict(), "building", of_cases)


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
        settings=plan.base,
        descriptions=plan.descriptions(),
        hour_count=plan.timeline.period_count,
        first=next(iter(cases.values())),
        headline=figures.headline(outcome),
        cost_table=figures.cost_table(outcome),
        costs=plans.stacked(costs, _COSTS, "EUR/MWh"),
        size_table=figures.case_sizes(outcome),
        size_decimals=figures.size_decimals(outcome),
        never_built=figures.never_built(outcome),
        buildings={n: figures.size_table("Building", c.buildings, 1) for n, c in cases.items()},
        sources=plans.stacked({n: c.energy_mwh for n, c in cases.items()}, _SOURCES, "MWh a year"),
        years=[
            (name, plans.over_time(case.hourly, _SOURCES, demand, plan.timeline))
            for name, case in cases.items()
        ],
        gap_table=figures.gap_table(outcome),
        notes=outcome.notes(),
    )


def _case_files(outcome: CommunityOutcome, name: str) -> dict[str, str]:
    plan, case = outcome.plan, outcome.cases[name]
    hourly = {
        f"{flow}_{'mwh' if flow.endswith('level') else 'mw'}": values
        for flow, values in case.hourly.items()
    }
    market = market_of(plan.cases[name], case)
    return {
        plans.HOURLY_NAME: hourly_text(hourly, plan.timeline),
        **study_files(f"{plan.name}: {name}", market, plan.timeline, _REMARK),
    }
