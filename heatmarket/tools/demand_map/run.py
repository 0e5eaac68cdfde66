"""From a town's demand to its viable zones and their bids."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from heatmarket.base.arrays import Indices
from heatmarket.base.progress import Progress, no_progress
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.demand_map.inputs import FORMAT_VERSION, MapSettings
from heatmarket.tools.demand_map.model.profiles import Profile, profile_of
from heatmarket.tools.demand_map.model.town import Town
from heatmarket.tools.demand_map.model.viability import (
    GridCells,
    Margin,
    break_even_cells,
    margin_of,
)

_CURVE_MARGINS_EUR = (0, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200)
_MANY_ZONES = 50


@dataclass(frozen=True)
class ViableZone:
    id: str
    cells: Indices
    buildings: int
    demand_mwh: float
    peak_mw: float
    network_cost: float
    """For each MWh."""
    bid_price: float
    """The buyers' own cost less the network's, and at least 0."""

    @classmethod
    def figure_names(cls) -> list[str]:
        return [field.name for field in fields(cls)[1:]]

    def figures(self) -> dict[str, float]:
        named = {name: getattr(self, name) for name in self.figure_names()}
        return named | {"cells": len(self.cells)}


@dataclass(frozen=True)
class DemandMap:
    town: Town
    cells: GridCells
    margin: Margin
    zones: list[ViableZone]
    """The largest first."""
    year: Profile
    forecast: Profile | None

    @property
    def demand_mwh(self) -> float:
        return float(self.cells.demand_mwh.sum())

    @property
    def viable_share(self) -> float:
        return float(self.cells.viable_shares([self.margin.eur_per_mwh])[0])

    @property
    def zoned_mwh(self) -> float:
        return sum((zone.demand_mwh for zone in self.zones), 0.0)

    @property
    def price_unit(self) -> str:
        return f"{self.town.settings.currency}/MWh"

    def curve(self) -> dict[str, list[float]]:
        """The viable share at each of some margins."""
        scale = self.town.settings.money_scale
        margins = [step if scale == 1 else round(step * scale, 2) for step in _CURVE_MARGINS_EUR]
        return {"margin": margins, "viable_share": self.cells.viable_shares(margins).tolist()}

    def cell_zones(self) -> list[str | None]:
        ids = {cell: zone.id for zone in self.zones for cell in zone.cells.tolist()}
        return [ids.get(cell) for cell in range(len(self.cells.grid))]

    def notes(self) -> list[str]:
        return [*self.town.demand.notes, *self.town.notes, *self._zone_notes()]

    def to_dict(self) -> dict[str, Any]:
        """The summary as `heatmarket plan map --json` prints it."""
        demand, margin = self.town.demand, self.margin
        footprints_m2 = np.empty(0) if demand.footprints_m2 is None else demand.footprints_m2
        return {
            "format_version": FORMAT_VERSION,
            "name": self.town.name,
            "currency": self.town.settings.currency,
            "carrier": self.town.settings.carrier,
            "crs": self.town.plane.crs,
            "buildings": len(footprints_m2),
            "footprint_m2": float(footprints_m2.sum()),
            "demand_mwh": self.demand_mwh,
            **{f"{carrier}_mwh": float(mwh.sum()) for carrier, mwh in demand.mwh.items()},
            "cells": len(self.cells.grid),
            "margin": margin.eur_per_mwh,
            "supply_cost": margin.supply_cost,
            "viable_cells": int(self.cells.viable(margin.eur_per_mwh).sum()),
            "viable_share": self.viable_share,
            "zones": {zone.id: zone.figures() for zone in self.zones},
            "curve": self.curve(),
            "forecast": self._forecast_figures(),
            **demand.figures,
            "notes": self.notes(),
        }

    def _forecast_figures(self) -> dict[str, Any] | None:
        if self.forecast is None:
            return None
        timeline, shares = self.forecast.weather.timeline, self.forecast.shares
        return {
            "periods": [start.isoformat() for start in timeline.period_starts()],
            "quantity_mw": {zone.id: (zone.demand_mwh * shares).tolist() for zone in self.zones},
        }

    def _zone_notes(self) -> Iterator[str]:
        viable = self.cells.viable(self.margin.eur_per_mwh)
        if count := int(viable.sum()) - sum(len(zone.cells) for zone in self.zones):
            mwh = self.cells.demand_mwh[viable].sum() - self.zoned_mwh
            yield f"Viable but too small or remote for a zone: {count:,} ha with {mwh:,.0f} MWh."
        if len(self.zones) > _MANY_ZONES:
            yield f"A study of {len(self.zones):,} zones is slow; min_zone_mwh drops small ones."
        if priced_out := sum(zone.bid_price < self.margin.supply_cost for zone in self.zones):
            yield (
                f"{priced_out:,} of the zones bid less than the supply costs: the margin is more "
                "than the buyers' own cost allows. Check own_cost."
            )


def map_town(town: Town, progress: Progress = no_progress) -> DemandMap:
    """`progress` follows the auctions of the town's study, if it has one."""
    settings = town.settings
    cells = break_even_cells(town.demand, town.streets, settings)
    market = summarize(run_study(town.study, progress=progress)) if town.study else None
    margin = margin_of(settings, market)
    year = profile_of(town.weather, town.weather, settings)
    forecast = profile_of(town.forecast, town.weather, settings) if town.forecast else None
    counts = cells.grid.sums(town.demand.points_m, town.demand.footprints_m2 is not None)
    zones, peak_share = [], float(year.shares.max())
    for number, group in enumerate(zone_cells(cells, margin.eur_per_mwh, settings), start=1):
        mwh = float(cells.demand_mwh[group].sum())
        cost = float(np.average(cells.break_even[group], weights=cells.demand_mwh[group]))
        buildings, peak_mw = int(counts[group].sum()), mwh * peak_share
        bid_price = max(settings.buyers_cost - cost, 0)
        zones.append(ViableZone(f"zone-{number}", group, buildings, mwh, peak_mw, cost, bid_price))
    return DemandMap(town, cells, margin, zones, year, forecast)


def zone_cells(cells: GridCells, margin: float, settings: MapSettings) -> list[Indices]:
    """The groups of viable cells that make zones. An expansion must join a served cell."""
    chosen = cells.served | (cells.viable(margin) & (cells.demand_mwh >= settings.min_cell_mwh))
    groups = cells.grid.groups(chosen)
    if cells.served.any():
        groups = [group for group in groups if cells.served[group].any()]
    else:
        groups = [g for g in groups if cells.demand_mwh[g].sum() >= settings.min_zone_mwh]
    return sorted(groups, key=lambda group: (-cells.demand_mwh[group].sum(), group[0]))
