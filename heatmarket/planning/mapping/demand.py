"""Yearly demand at points on the plane, whether from buildings or from a town's total."""

from dataclasses import dataclass, field
from typing import Any

from heatmarket.economics.sales import Values
from heatmarket.planning.mapping.projection import Points
from heatmarket.planning.mapping.settings import Carrier
from heatmarket.planning.mapping.shapes import Flags


@dataclass(frozen=True)
class Demand:
    points_m: Points
    mwh: dict[Carrier, Values]
    footprints_m2: Values | None = None
    """This and the next two are known of buildings only."""
    floor_areas_m2: Values | None = None
    connected: Flags | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    """What the summary says of how the demand was found."""
    notes: tuple[str, ...] = ()


def count_of(count: int, total: int) -> str:
    return f"{count:,} of {total:,} building{'s' * (total != 1)}"
