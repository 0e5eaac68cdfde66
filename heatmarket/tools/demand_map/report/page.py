"""A demand map's page, and the sentences that the terminal shares with it."""

from collections.abc import Iterator

from heatmarket.files.tables.reading import counted
from heatmarket.reports.page import render
from heatmarket.tools.demand_map.report import charts
from heatmarket.tools.demand_map.run import DemandMap

_ZONE_COLUMNS = {
    "id": "Zone",
    "cells": "ha",
    "buildings": "Buildings",
    "demand_mwh": "Yearly MWh",
    "peak_mw": "Peak MW",
    "network_cost": "Pipes {price_unit}",
    "bid_price": "Bid {price_unit}",
}


def map_page(outcome: DemandMap) -> str:
    """A page that needs no other file and no network."""
    town = outcome.town
    return render(
        "demand_map.html",
        package="heatmarket.tools.demand_map",
        title=town.name,
        outcome=outcome,
        currency=town.settings.currency,
        summary=outcome.to_dict(),
        settings=town.settings,
        headline=headline(outcome),
        assumptions=list(assumptions(outcome)),
        zones=zone_table(outcome),
        uses=town.settings.all_uses(),
        layers=charts.layers(outcome),
        curve=charts.viable_share_curve(outcome),
        loads=charts.loads(outcome),
    )


def headline(outcome: DemandMap) -> str:
    carrier, margin = outcome.town.settings.carrier, outcome.margin.eur_per_mwh
    if not outcome.demand_mwh:
        return f"Nothing here needs {carrier}."
    opening = f"At a margin of {margin:z,.2f} {outcome.price_unit},"
    if not outcome.viable_share:
        least = outcome.cells.break_even.min()
        return f"{opening} no cell pays for its pipes. The best needs more than {least:,.2f}."
    zones = counted(len(outcome.zones), "zone")
    return (
        f"{opening} a network pays for {100 * outcome.viable_share:.0f} % of the {carrier} demand. "
        f"That gives {zones} with {outcome.zoned_mwh:,.0f} MWh a year."
    )


def zone_table(outcome: DemandMap) -> tuple[list[str], list[list[object]]]:
    """A header and its rows. A town's total knows of no buildings."""
    shown = {n: text.format(price_unit=outcome.price_unit) for n, text in _ZONE_COLUMNS.items()}
    if outcome.town.demand.footprints_m2 is None:
        del shown["buildings"]
    figures = (
        {"id": z.id, **z.figures(), "demand_mwh": round(z.demand_mwh)} for z in outcome.zones
    )
    return list(shown.values()), [[each[name] for name in shown] for each in figures]


def assumptions(outcome: DemandMap) -> Iterator[str]:
    """What the verdict rests on, whether stated or by default."""
    settings, margin, unit = outcome.town.settings, outcome.margin, outcome.price_unit
    yield f"The margin is {margin.eur_per_mwh:z,.2f} {unit}: {margin.origin}."
    yield _network_sentence(outcome)
    if outcome.town.demand.footprints_m2 is not None:
        town = settings.heat_table.replace("-", " ").title()
        place = town if settings.carrier == "heat" else f"{settings.climate} Croatia"
        others = f", but for the uses {', '.join(settings.uses)}" * bool(settings.uses)
        yield f"The {settings.carrier} demand of a square metre is as in {place}{others}."
    yield (
        f"Buyers bid their own cost of {settings.buyers_cost:,.2f} {unit}, less their zone's "
        f"pipes. The stand-in supply offers at {margin.supply_cost:,.2f} {unit}."
    )
    side, base = ("below", "hot water") if settings.carrier == "heat" else ("above", "base load")
    yield (
        f"{100 * settings.base_load_share:.0f} % of the demand is {base}. The rest follows "
        f"degree hours {side} {settings.degree_hours_from_c:g} \N{DEGREE SIGN}C."
    )


def _network_sentence(outcome: DemandMap) -> str:
    settings = outcome.town.settings
    network, method, code = settings.network, settings.network_method, settings.currency
    if method == "cell":
        return f"Pipes cost {network.cost_per_cell_year:,.0f} {code} a year in each cell of 1 ha."
    price = (
        f"Pipes cost {network.pipe_eur_per_m:,.0f} {code}/m, or {network.cost_per_m_year:,.2f} "
        f"a year over {network.lifetime_years:g} years at {100 * network.discount_rate:g} %."
    )
    if method == "expansion":
        return f"{price} A new cell needs as much pipe for each m2 of floor as today's network."
    usual = f"{network.street_m_per_cell:g} m"
    length = f"They follow the streets, or take {usual} where there are none"
    length = length if outcome.town.streets else f"Each cell with demand takes {usual}"
    shared = f", shared by all demand within {network.radius_m:,.0f} m" * (network.radius_m > 0)
    return f"{price} {length}{shared}."
