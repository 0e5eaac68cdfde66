"""A power-to-heat plan as files: a page, JSON, xlsx and CSV, and a study for each case."""

import numpy as np

from heatmarket.files.output import Content
from heatmarket.reports import charts
from heatmarket.reports.charts import GREY, Figure, colour
from heatmarket.reports.page import render
from heatmarket.studies.reports import charts as study_charts
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.sizing.power_to_heat import figures
from heatmarket.tools.sizing.power_to_heat.market import market_of
from heatmarket.tools.sizing.power_to_heat.outcome import SystemCaseOutcome, SystemOutcome
from heatmarket.tools.sizing.report import (
    case_files,
    over_time,
    plan_files,
    stacked,
)

_BOILERS, _PUMPS = ("Electric boilers", colour(3)), ("Heat pumps", colour(2))
_EXCESS = ("Excess", colour(1))
_FATES = {
    "heat_pump": _PUMPS,
    "boiler": _BOILERS,
    "store": ("Into stores", colour(0)),
    "cooling": ("District cooling", colour(5)),
    "excess": _EXCESS,
}
_HEAT = {
    "heat_pump": _PUMPS,
    "boiler": _BOILERS,
    "chp": ("CHP", colour(4)),
    "backup": ("Backup boilers", GREY),
}
_REMARK = (
    "Written by heatmarket plan power-to-heat. Each electric plant offers a first step on its "
    "share of the hour's surplus power, and the rest on bought power. The penalty on excess power "
    "is in no price."
)


def system_files(outcome: SystemOutcome) -> dict[str, Content]:
    """The content of each file, by name."""
    plan, cases = outcome.plan, outcome.cases
    hourly = {name: case.hourly for name, case in cases.items()}
    markets = {name: market_of(plan.cases[name], case.sizes) for name, case in cases.items()}
    files = plan_files(system_page(outcome), outcome.to_dict(), "zone")
    return files | case_files(plan, hourly, markets, _REMARK)


def system_page(outcome: SystemOutcome) -> str:
    """A page that needs no other file and no network."""
    plan, cases = outcome.plan, outcome.cases
    unit, mwh = figures.energy_unit(outcome)
    shares = {name: 100 * (case.excess_share or 0.0) for name, case in cases.items()}
    fates = {
        name: {k: v / mwh for k, v in (c.absorbed_mwh | {"excess": c.power_mwh["excess"]}).items()}
        for name, c in cases.items()
    }
    heat = {name: {k: v / mwh for k, v in case.heat_mwh.items()} for name, case in cases.items()}
    best = min(shares, key=shares.__getitem__)
    excess = study_charts.amounts(shares, "% of demand")
    excess["data"][0] |= {"marker": {"color": _EXCESS[1]}, "textangle": 0}
    return render(
        "power_to_heat.html",
        package="heatmarket.tools.sizing",
        title=plan.name,
        outcome=outcome,
        currency=plan.currency,
        headline=figures.headline(outcome),
        unit=unit,
        mwh=mwh,
        best_name=best,
        best=cases[best],
        excess_table=figures.excess_table(outcome),
        excess=excess,
        fates=stacked(fates, _FATES, f"{unit} a year"),
        durations=_durations(outcome),
        years=[(name, _year(cases[name], plan.timeline)) for name in dict.fromkeys([best, *cases])],
        heat=stacked(heat, _HEAT, f"{unit} a year"),
        plant_table=figures.plant_table(outcome),
    )


def _durations(outcome: SystemOutcome) -> Figure:
    excess = {name: case.hourly["power_excess_mw"] for name, case in outcome.cases.items()}
    curves = study_charts.duration_curves(excess, dict.fromkeys(excess, 1.0))["data"]
    hours = max(1, *(int(np.count_nonzero(mw)) for mw in excess.values()))
    axis = {"range": [0, 1.05 * hours]}
    return charts.figure(curves, x_title="Hours", y_title="MW", showlegend=True, xaxis=axis)


def _year(case: SystemCaseOutcome, timeline: Timeline) -> Figure:
    surplus_mw, excess_mw = case.hourly["power_surplus_mw"], case.hourly["power_excess_mw"]
    hourly = {"absorbed": np.maximum(surplus_mw - excess_mw, 0.0), "excess": excess_mw}
    areas = {"absorbed": ("Absorbed", colour(0)), "excess": _EXCESS}
    return over_time(hourly, areas, {}, timeline)
