"""A demand map as files. Its cells and zones go into tables, and into GeoJSON (RFC 7946)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.files.output import PAGE_NAME, Content, json_text
from heatmarket.files.table_output import Table
from heatmarket.studies.reports.study import table_files
from heatmarket.tools.demand_map.model.grid import SQUARE_M, outline
from heatmarket.tools.demand_map.model.shapes import Points, pairs_of
from heatmarket.tools.demand_map.report.market import market_files
from heatmarket.tools.demand_map.report.page import map_page
from heatmarket.tools.demand_map.run import DemandMap, ViableZone

_DECIMALS = 7  # Of a degree: about a centimetre.


def map_files(outcome: DemandMap) -> dict[str, Content]:
    """The content of each file, by name."""
    tables = _map_tables(outcome)
    return {
        PAGE_NAME: map_page(outcome),
        "summary.json": json_text(outcome.to_dict(), indent=2),
        **_geojson_files(outcome, tables),
        **table_files(tables),
        **market_files(outcome),
    }


def _map_tables(outcome: DemandMap) -> dict[str, Table]:
    cells, demand = outcome.cells, outcome.town.demand
    grid, curve = cells.grid, outcome.curve()
    columns: dict[str, Any] = {"x": grid.centres_m.real, "y": grid.centres_m.imag}
    if demand.footprints_m2 is not None:
        columns["buildings"] = grid.sums(demand.points_m, 1).astype(int)
        columns["footprint_m2"] = grid.sums(demand.points_m, demand.footprints_m2).round(1)
    for carrier, mwh in demand.mwh.items():
        columns[f"{carrier}_mwh"] = grid.sums(demand.points_m, mwh).round(3)
    columns["break_even_margin"] = cells.break_even.round(3)
    columns["viable"] = cells.viable(outcome.margin.eur_per_mwh)
    rows = zip(*(values.tolist() for values in columns.values()), outcome.cell_zones(), strict=True)
    return {
        "cells": Table([*columns, "zone"], list(rows)),
        "zones": Table(
            ["zone", *ViableZone.figure_names()],
            [(z.id, *z.figures().values()) for z in outcome.zones],
        ),
        "curve": Table(list(curve), list(zip(*curve.values(), strict=True))),
    }


def _geojson_files(outcome: DemandMap, tables: dict[str, Table]) -> dict[str, Content]:
    def coordinates(points_m: Points) -> Values:
        return pairs_of(outcome.town.plane.to_degrees(points_m).round(_DECIMALS))

    corners_m = outcome.cells.grid.corners_m
    cells = coordinates(np.add.outer(corners_m, [SQUARE_M]))
    zones = (
        [coordinates(ring) for ring in outline(corners_m[zone.cells])] for zone in outcome.zones
    )
    return {
        "cells.geojson": _geojson_text(cells, tables["cells"]),
        "zones.geojson": _geojson_text(zones, tables["zones"]),
    }


def _geojson_text(polygons: Iterable[Iterable[Values]], properties: Table) -> str:
    """A collection with a feature on each line."""
    features = (
        {
            "type": "Feature",
            "properties": dict(zip(properties.header, row, strict=True)),
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for rings, row in zip(polygons, properties.rows, strict=True)
    )
    lines = ",\n".join(json_text(feature).rstrip() for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
