"""The network's temperatures, and the pipe that leads to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Values

NOMINAL_DIAMETERS = (25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 400, 500, 600, 800, 1000)

_WATER_KJ_PER_M3_K = 4187.0

CurvePoint = tuple[float, float, float]
"""The outdoor, supply and return temperatures."""

# The supply temperatures in the cold are those of Dorotić et al. (2022); the rest is assumed.
REGIMES = {
    "A": ((-15, 120, 70), (15, 70, 50)),
    "B": ((-15, 95, 55), (15, 65, 40)),
    "C": ((-15, 70, 40), (15, 55, 30)),
}


@dataclass(frozen=True, eq=False)
class Temperatures:
    """The network's water in each period. The supply is above the return."""

    supply_c: Values
    return_c: Values


def along_curve(curve: Sequence[CurvePoint], outdoor_c: Values) -> Temperatures:
    """Straight between the curve's points, and flat beyond them."""
    outdoor, supply, back = np.array(sorted(curve), dtype=float).T
    return Temperatures(np.interp(outdoor_c, outdoor, supply), np.interp(outdoor_c, outdoor, back))


def pipe_capacity_kw_per_k(dn: float, velocity_m_per_s: float) -> float:
    """Cp = rho * c * w * pi * D^2 / 4, with the nominal diameter as the bore in mm."""
    return _WATER_KJ_PER_M3_K * velocity_m_per_s * math.pi * (dn / 1000) ** 2 / 4
