"""A ranking of plant mixes as files: a page, JSON, xlsx and CSV."""

from dataclasses import astuple

from heatmarket.files.output import PAGE_NAME, Content, json_text
from heatmarket.files.table_output import Table
from heatmarket.reports.page import render
from heatmarket.studies.reports.study import table_files
from heatmarket.tools.risk.mixes import charts, words
from heatmarket.tools.risk.mixes.run import MixRisk

JSON_NAME = "risk.json"


def mix_files(risk: MixRisk) -> dict[str, Content]:
    """The content of each file, by name."""
    return {
        PAGE_NAME: mix_page(risk),
        JSON_NAME: json_text(risk.to_dict(), indent=2),
        **table_files(mix_tables(risk)),
    }


def ranking_table(risk: MixRisk) -> Table:
    """As a reader sees it, for each MWh."""
    frontier, rows = risk.frontier(), []
    for rank, name in enumerate(risk.ranking(), start=1):
        cost = risk.mixes[name].levelized_cost
        spread = (cost.percentiles[5], cost.percentiles[95], cost.tail)
        rows.append((rank, name, cost.mean, cost.sd, *spread, name in frontier))
    return Table(("Rank", "Mix", "Mean", "SD", "5 %", "95 %", "Tail", "Frontier"), rows)


def mix_tables(risk: MixRisk) -> dict[str, Table]:
    frontier = risk.frontier()
    ranked = [
        {"mix": name, "rank": rank, "on_frontier": name in frontier}
        | risk.mixes[name].levelized_cost.to_row()
        | {field: getattr(risk.mixes[name], field) for field in ("unserved_share", "unserved_cost")}
        for rank, name in enumerate(risk.ranking(), start=1)
    ]
    parts = [
        (name, part, mix.capacity_mw.get(part), mix.heat_shares.get(part), *astuple(costs))
        for name, mix in risk.mixes.items()
        for part, costs in mix.costs.items()
    ]
    swept = [
        (each.sweep.price, each.kind, setting, name, *mix.levelized_cost.to_row().values())
        for each in risk.sweeps
        for setting, mixes in each.points
        for name, mix in mixes.items()
    ]
    figures = next(iter(risk.mixes.values())).levelized_cost.to_row()
    return {
        "mixes": Table(list(ranked[0]), [list(row.values()) for row in ranked]),
        "plants": Table(
            ("mix", "plant", "capacity_mw", "heat_share", "capital", "fixed_om", "running"), parts
        ),
        "sweeps": Table(("price", "kind", "setting", "mix", *figures), swept),
    }


def mix_page(risk: MixRisk) -> str:
    """A page that needs no other file and no network."""
    settings = risk.study.settings
    shown = {name: risk.mixes[name] for name in charts.shown_mixes(risk)}
    capacities = [
        (name, *(mix.capacity_mw.get(plant.id) for plant in settings.plants))
        for name, mix in shown.items()
    ]
    plants = [
        (p.name or p.id) + (" (power)" if p.rating == "power" else "") for p in settings.plants
    ]
    return render(
        "mix_risk.html",
        package="heatmarket.tools.risk",
        title=risk.study.name,
        risk=risk,
        settings=settings,
        currency=settings.currency,
        headline=words.mixes_headline(risk),
        method=words.mixes_method(risk),
        cheapest=next(iter(shown.items())),
        shown=shown,
        ranking=ranking_table(risk),
        capacities=Table(("Mix", *plants), capacities),
        cost_against_risk=charts.cost_against_risk(risk),
        distributions=charts.distributions(shown, risk.price_unit),
        breakdowns=charts.breakdowns(risk, shown),
        sweeps=[
            (each, charts.sweep_figures(each, list(shown), settings.plants, risk.price_unit))
            for each in risk.sweeps
        ],
    )
