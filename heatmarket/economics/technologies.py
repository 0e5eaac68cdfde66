"""Typical costs by technology, for a plant whose own are unknown."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from heatmarket.base.errors import quote, suggestion
from heatmarket.base.fields import Model, refusal

SOURCE = "the Danish Energy Agency's Technology Catalogue"
"""As compiled by github.com/PyPSA/technology-data, commit 634cdc1a5613."""
PRICE_YEAR = 2025

EnergySource = Literal["power", "gas", "biomass", "waste"]


@dataclass(frozen=True)
class TypicalPlant:
    """A row of the catalogue. A CHP plant's figures are for its power, all others' for heat."""

    runs_on: EnergySource
    eur_per_kw: float | None
    """None where it goes by the plant's size."""
    fixed_om_share: float
    eur_per_mwh: float
    efficiency: float
    lifetime_years: float
    power_to_heat: float = 0.0


@dataclass(frozen=True)
class TypicalStore:
    eur_per_kwh: float
    fixed_om_share: float
    lifetime_years: float


PLANTS = {
    "heat-pump-excess-heat": TypicalPlant("power", None, 0.003, 2.26, 5.2, 25),
    "heat-pump-air": TypicalPlant("power", 1271, 0.0021, 2.93, 3.15, 25),
    "electric-boiler": TypicalPlant("power", 87, 0.0161, 1.27, 0.99, 20),
    "gas-boiler": TypicalPlant("gas", 73, 0.035, 1.40, 1.035, 25),
    "biomass-boiler": TypicalPlant("biomass", 1141, 0.0578, 3.27, 1.03, 25),
    "gas-chp": TypicalPlant("gas", 768, 0.0331, 5.74, 0.405, 25, power_to_heat=0.98),
    "biomass-chp": TypicalPlant("biomass", 4598, 0.0288, 6.14, 0.269, 25, power_to_heat=0.35),
    "waste-chp": TypicalPlant("waste", 11_146, 0.0238, 35.93, 0.205, 25, power_to_heat=0.29),
}
STORES = {"tank": TypicalStore(3.82, 0.01, 40), "pit": TypicalStore(1.34, 0.0024, 30)}
CO2_KG_PER_GJ = {
    "gas": (56.1, "the IPCC's default for natural gas"),
    "biomass": (0.0, "the convention of emission inventories"),
}
"""With its source. The fossil share of waste differs too much from town to town to have one."""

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


class Assumed(Model):
    """A typical value that stands in for one that was not stated."""

    field: str = Field(description="The field that it fills.")
    asset: str | None = Field(None, description="The name of its asset; null for the plant.")
    value: float = Field(description="In the field's unit, and the producer's currency.")
    source: str
    price_year: int | None = Field(None, description="The year of its prices, if it is money.")


def _name_among(known: Collection[str], misplaced: Collection[str], remedy: str) -> AfterValidator:
    def check(name: str) -> str:
        if name in known:
            return name
        if name in misplaced:
            raise refusal(f"{quote(name)} does not belong here", remedy)
        guess = suggestion(name, known)
        choices = f"use one of: {', '.join(known)}"
        hint = f"{guess} Otherwise {choices}" if guess.endswith("?") else choices
        raise refusal(f"{quote(name)} is not a known technology", hint)

    return AfterValidator(check)


PlantTechnology = Annotated[
    str,
    Field(strict=True, json_schema_extra={"enum": [*PLANTS]}),
    _name_among(PLANTS, STORES, "it is a store, so state it in one of the producer's assets"),
]
StoreTechnology = Annotated[
    str,
    Field(strict=True, json_schema_extra={"enum": [*STORES]}),
    _name_among(STORES, PLANTS, "an asset is a tank or a pit; make a plant a producer of its own"),
]
