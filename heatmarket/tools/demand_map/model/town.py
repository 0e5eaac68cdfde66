"""A town, as its reader hands it to the run."""

from dataclasses import dataclass

from heatmarket.studies.study import Study
from heatmarket.tools.demand_map.inputs.settings import MapSettings
from heatmarket.tools.demand_map.model.demand import Demand
from heatmarket.tools.demand_map.model.profiles import Weather
from heatmarket.tools.demand_map.model.projection import Plane
from heatmarket.tools.demand_map.model.shapes import Shapes
from heatmarket.tools.demand_map.model.viability import (
    Streets,
)


@dataclass(frozen=True)
class Town:
    """All that a map is made from."""

    name: str
    settings: MapSettings
    plane: Plane
    demand: Demand
    weather: Weather
    forecast: Weather | None = None
    streets: Streets | None = None
    study: Study | None = None
    """The market whose prices give the margin."""
    outlines: Shapes | None = None
    notes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    """The files that it was read from."""
