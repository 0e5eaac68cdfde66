"""A map's cells and zones for a GIS, and its bids for `simulate` and `clear`."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.files.output import Content, json_text
from heatmarket.files.table_output import Table
from heatmarket.studies.export import STUDY_NAME, calendar_of, hourly_text, rounded, study_text
from heatmarket.studies.stated_orders import Item, simple
from heatmarket.tools.demand_map.model.grid import SQUARE_M, outline
from heatmarket.tools.demand_map.model.profiles import Profile
from heatmarket.tools.demand_map.reader.geojson import polygons_text
from heatmarket.tools.demand_map.run import CURVE_MARGINS, DemandMap, ViableZone

_PROFILE, _BIDS, _BOOK = "profile.csv", "bids.toml", "book.json"
_BIDS_REMARK = "Each zone's hourly bids. Name this file as the base of a study with producers."
_SUPPLY_REMARK = "A stand-in supplies each zone. Copy this file, and put in real plants."
# A seller with no MW to spare would leave the price in the peak hour open.
_SPARE = 1.1


def map_tables(plan: DemandMap) -> dict[str, Table]:
    cells, demand = plan.cells, plan.town.demand
    grid = cells.grid
    columns: dict[str, Any] = {"x": grid.centres_m.real, "y": grid.centres_m.imag}
    if demand.footprints_m2 is not None:
        columns["buildings"] = grid.sums(demand.points_m, 1).astype(int)
        columns["footprint_m2"] = grid.sums(demand.points_m, demand.footprints_m2).round(1)
    for carrier, mwh in demand.mwh.items():
        columns[f"{carrier}_mwh"] = grid.sums(demand.points_m, mwh).round(3)
    columns["break_even_margin"] = cells.break_even.round(3)
    columns["viable"] = cells.viable(plan.margin.eur_per_mwh)
    rows = zip(*(values.tolist() for values in columns.values()), plan.cell_zones(), strict=True)
    return {
        "cells": Table([*columns, "zone"], list(rows)),
        "zones": Table(
            ["zone", *ViableZone.figure_names()],
            [(z.id, *z.figures().values()) for z in plan.zones],
        ),
        "curve": Table(
            ("margin", "viable_share"),
            list(zip(CURVE_MARGINS, cells.viable_shares(CURVE_MARGINS), strict=True)),
        ),
    }


def geojson_files(plan: DemandMap, tables: dict[str, Table]) -> dict[str, Content]:
    to_degrees, corners_m = plan.town.plane.to_degrees, plan.cells.grid.corners_m
    squares = to_degrees(np.add.outer(corners_m, SQUARE_M).ravel()).reshape(len(corners_m), 1, -1)
    zones = ([to_degrees(ring) for ring in outline(corners_m[zone.cells])] for zone in plan.zones)
    return {
        f"{name}.geojson": polygons_text(
            polygons, (dict(zip(tables[name].header, r, strict=True)) for r in tables[name].rows)
        )
        for name, polygons in (("cells", map(list, squares)), ("zones", zones))
    }


def market_files(plan: DemandMap) -> dict[str, Content]:
    """Nothing if no zone is viable, since a market needs one."""
    if not plan.zones:
        return {}
    weather = plan.year.weather
    hours = {"air [degC]": weather.air_c.round(2), "share [ratio]": plan.year.shares}
    files: dict[str, Content] = {
        _PROFILE: hourly_text(hours, weather.timeline),
        _BIDS: study_text(_BIDS_REMARK, _bids(plan)),
        STUDY_NAME: study_text(_SUPPLY_REMARK, _supply(plan)),
    }
    if plan.forecast:
        files[_BOOK] = json_text(_book(plan, plan.forecast), indent=2)
    return files


def left_over(plan: DemandMap, folder: Path) -> list[str]:
    """The market files in the folder that this map has not written."""
    unwritten = [] if plan.zones else [_PROFILE, _BIDS, STUDY_NAME]
    unwritten += [] if plan.zones and plan.forecast else [_BOOK]
    return [name for name in unwritten if (folder / name).exists()]


def _bids(plan: DemandMap) -> dict[str, Any]:
    return {
        **calendar_of(plan.year.weather.timeline),
        "zones": [{"id": zone.id} for zone in plan.zones],
        "orders": [_order(zone, "buy", zone.bid_price, zone.id) for zone in plan.zones],
        "series": {
            zone.id: {"file": _PROFILE, "column": "share", "unit": "MW", "scale": zone.demand_mwh}
            for zone in plan.zones
        },
    }


def _supply(plan: DemandMap) -> dict[str, Any]:
    producers = [
        {
            "id": f"{zone.id}-supply",
            "zone": zone.id,
            "capacity_mw": _with_spare(zone.peak_mw),
            "variable_om": round(plan.margin.supply_cost, 2),
        }
        for zone in plan.zones
    ]
    name = f"{plan.town.name[:150]}: viable zones"
    return {"base": _BIDS, "name": name, "producers": producers}


def _book(plan: DemandMap, day: Profile) -> dict[str, Any]:
    orders = []
    for zone in plan.zones:
        load_mw = [rounded(mw) for mw in zone.demand_mwh * day.shares]
        supply_mw = _with_spare(max(zone.peak_mw, *load_mw))
        orders += [
            _order(zone, "buy", zone.bid_price, load_mw),
            _order(zone, "sell", plan.margin.supply_cost, supply_mw),
        ]
    return {
        "delivery_day": day.weather.timeline.start,
        "timezone": day.weather.timeline.timezone,
        "zones": [{"id": zone.id} for zone in plan.zones],
        "orders": orders,
    }


def _order(zone: ViableZone, side: str, price: float, quantity_mw: ArrayLike) -> Item:
    name = f"{zone.id}-{'demand' if side == 'buy' else 'supply'}"
    return simple(name, side, zone.id, round(price, 2), quantity_mw)


def _with_spare(peak_mw: float) -> float:
    return math.ceil(1000 * _SPARE * peak_mw) / 1000
