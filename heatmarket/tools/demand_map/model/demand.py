"""Yearly demand at points on the plane, whether from buildings or from a town's total."""

from dataclasses import dataclass, field
from typing import Any

from heatmarket.base.arrays import Mask, Values
from heatmarket.tools.demand_map.inputs.settings import Carrier
from heatmarket.tools.demand_map.model.shapes import Points


@dataclass(frozen=True)
class Demand:
    points_m: Points
    mwh: dict[Carrier, Values]
    footprints_m2: Values | None = None
    """This and the next two are known of buildings only."""
    floor_areas_m2: Values | None = None
    connected: Mask | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    """What the summary says of how the demand was found."""
    notes: tuple[str, ...] = ()


def count_of(count: int, total: int) -> str:
    return f"{count:,} of {total:,} building{'s' * (total != 1)}"
