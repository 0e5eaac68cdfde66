"""Typical costs by technology, for a plant whose own are unknown."""

import numpy as np

SOURCE = "the Danish Energy Agency's Technology Catalogue"
PRICE_YEAR = 2025

_HEAT_PUMP_SIZES_MW = (1.0, 3.0, 10.0)
_HEAT_PUMP_EUR_PER_KW = (1650.0, 1140.0, 890.0)


def heat_pump_eur_per_kw(heat_mw: float) -> float:
    """What a kW of a heat pump on excess heat costs, in euros of `PRICE_YEAR`.

    Between the catalogue's sizes of 1, 3 and 10 MW it follows a power law. Beyond them the
    catalogue says nothing, so the nearest size's figure holds.
    """
    size_mw = max(heat_mw, _HEAT_PUMP_SIZES_MW[0])
    log_eur = np.interp(np.log(size_mw), np.log(_HEAT_PUMP_SIZES_MW), np.log(_HEAT_PUMP_EUR_PER_KW))
    return round(float(np.exp(log_eur)), 6)
