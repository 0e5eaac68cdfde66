"""A demand map as files: a page, GeoJSON, tables, and the market that it suggests."""

from collections.abc import Iterator

from heatmarket.files.output import PAGE_NAME, Content, json_text
from heatmarket.files.tables.reading import counted
from heatmarket.reports.page import render
from heatmarket.studies.reports.study import table_files
from heatmarket.tools.demand_map import charts
from heatmarket.tools.demand_map.export import geojson_files, map_tables, market_files
from heatmarket.tools.demand_map.run import DemandMap

_ZONE_COLUMNS = {
    "id": "Zone",
    "cells": "ha",
    "buildings": "Buildings",
    "demand_mwh": "Yearly MWh",
    "peak_mw": "Peak MW",
    "network_cost": "Pipes EUR/MWh",
    "bid_price": "Bid EUR/MWh",
}


def map_files(plan: DemandMap) -> dict[str, Content]:
    """The content of each file, by name."""
    tables = map_tables(plan)
    return {
        PAGE_NAME: map_page(plan),
        "summary.json": json_text(plan.to_dict(), indent=2),
        **geojson_files(plan, tables),
        **table_files(tables),
        **market_files(plan),
    }


def map_page(plan: DemandMap) -> str:
    """A page that needs no other file and no network."""
    town = plan.town
    return render(
        "demand_map.html",
        package="heatmarket.tools.demand_map",
        title=town.name,
        plan=plan,
        summary=plan.to_dict(),
        settings=town.settings,
        headline=headline(plan),
        assumptions=list(assumptions(plan)),
        zones=zone_table(plan),
        uses=town.settings.all_uses(),
        layers=charts.layers(plan),
        curve=charts.viable_share_curve(plan),
        loads=charts.loads(plan),
    )


def headline(plan: DemandMap) -> str:
    carrier, margin = plan.town.settings.carrier, plan.margin.eur_per_mwh
    if not plan.demand_mwh:
        return f"Nothing here needs {carrier}."
    opening = f"At a margin of {margin:z,.2f} EUR/MWh,"
    if not plan.viable_share:
        least = plan.cells.break_even.min()
        return f"{opening} no cell pays for its pipes. The best needs more than {least:,.2f}."
    return (
        f"{opening} a network pays for {100 * plan.viable_share:.0f} % of the {carrier} demand. "
        f"That gives {counted(len(plan.zones), 'zone')} with {plan.zoned_mwh:,.0f} MWh a year."
    )


def zone_table(plan: DemandMap) -> tuple[list[str], list[list[object]]]:
    """A header and its rows. A town's total knows of no buildings."""
    shown = dict(_ZONE_COLUMNS)
    if plan.town.demand.footprints_m2 is None:
        del shown["buildings"]
    figures = ({"id": z.id, **z.figures(), "demand_mwh": round(z.demand_mwh)} for z in plan.zones)
    return list(shown.values()), [[each[name] for name in shown] for each in figures]


def assumptions(plan: DemandMap) -> Iterator[str]:
    """What the verdict rests on, whether stated or by default."""
    settings, margin = plan.town.settings, plan.margin
    yield f"The margin is {margin.eur_per_mwh:z,.2f} EUR/MWh: {margin.origin}."
    yield _network_sentence(plan)
    if plan.town.demand.footprints_m2 is not None:
        town = settings.heat_table.replace("-", " ").title()
        place = town if settings.carrier == "heat" else f"{settings.climate} Croatia"
        others = f", but for the uses {', '.join(settings.uses)}" * bool(settings.uses)
        yield f"The {settings.carrier} demand of a square metre is as in {place}{others}."
    yield (
        f"Buyers bid their own cost of {settings.buyers_cost:,.2f} EUR/MWh, less their zone's "
        f"pipes. The stand-in supply offers at {margin.supply_cost:,.2f} EUR/MWh."
    )
    side, base = ("below", "hot water") if settings.carrier == "heat" else ("above", "base load")
    yield (
        f"{100 * settings.weatherless_share:.0f} % of the demand is {base}. The rest follows "
        f"degree hours {side} {settings.degree_hours_from_c:g} \N{DEGREE SIGN}C."
    )


def _network_sentence(plan: DemandMap) -> str:
    network, method = plan.town.settings.network, plan.town.settings.network_method
    if method == "cell":
        return f"Pipes cost {network.cost_per_cell_year:,.0f} EUR a year in each cell of 1 ha."
    price = (
        f"Pipes cost {network.pipe_eur_per_m:,.0f} EUR/m, or {network.cost_per_m_year:,.2f} a year"
        f" over {network.lifetime_years:g} years at {100 * network.discount_rate:g} %."
    )
    if method == "expansion":
        return f"{price} A new cell needs as much pipe for each m2 of floor as today's network."
    usual = f"{network.street_m_per_cell:g} m"
    length = f"They follow the streets, or take {usual} where there are none"
    length = length if plan.town.streets else f"Each cell with demand takes {usual}"
    shared = f", shared by all demand within {network.radius_m:,.0f} m" * (network.radius_m > 0)
    return f"{price} {length}{shared}."
