"""The electricity that it takes to lift excess heat to the network's temperature."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

ZERO_CELSIUS_K = 273.15
APPROACH_K = 5.0
CARNOT_EFFICIENCY = 0.6
MAX_COP = 10.0


def carnot_cop(
    source_c: ArrayLike,
    supply_c: ArrayLike,
    carnot_efficiency: float = CARNOT_EFFICIENCY,
    max_cop: float = MAX_COP,
) -> NDArray[np.float64]:
    """COP = efficiency * T_supply / (T_supply - T_source), in kelvin, and at most `max_cop`.

    A source at least 5 K above the supply needs only a heat exchanger: its COP is infinite.
    The formula is that of Doračić (2022). The cap stands in for the losses that rule a small lift.
    """
    supply_k = np.asarray(supply_c, dtype=float) + ZERO_CELSIUS_K
    lift_k = np.asarray(supply_c, dtype=float) - np.asarray(source_c, dtype=float)
    ideal_k = carnot_efficiency * supply_k
    return np.where(lift_k <= -APPROACH_K, np.inf, ideal_k / np.maximum(lift_k, ideal_k / max_cop))
