"""Emissions from burning fuel. Excess heat, solar heat and electricity count as none."""

from typing import Annotated, NamedTuple

from pydantic import Field

from heatmarket.base.fields import Model
from heatmarket.economics.terms import Finance

GJ_PER_MWH = 3.6
POLLUTANTS = {"co2": "CO2", "nox": "NOx", "pm": "PM", "co": "CO"}

EmissionFactor = Annotated[float, Field(strict=True, ge=0, le=1e5)]


class EmissionFactors(Model):
    """For each GJ of fuel, in the units that emission inventories use."""

    co2_kg_per_gj: Annotated[EmissionFactor, Field(le=1000)] = Field(0.0, description="Gas: 56.1.")
    nox_g_per_gj: EmissionFactor = Field(0.0, description="Nitrogen oxides.")
    pm_g_per_gj: EmissionFactor = Field(0.0, description="Particulate matter.")
    co_g_per_gj: EmissionFactor = Field(0.0, description="Carbon monoxide.")

    def emitted_kg(self, fuel_mwh: float) -> dict[str, float]:
        """Emission = fuel * factor, for each of `POLLUTANTS`."""
        fuel_gj = fuel_mwh * GJ_PER_MWH
        return {
            "co2": fuel_gj * self.co2_kg_per_gj,
            "nox": fuel_gj * self.nox_g_per_gj / 1000,
            "pm": fuel_gj * self.pm_g_per_gj / 1000,
            "co": fuel_gj * self.co_g_per_gj / 1000,
        }


class Footprint(NamedTuple):
    """What a plant burnt and drew to make its sales."""

    fuel_co2_kg: float = 0.0
    power_mwh: float = 0.0
    """Bought less sold."""
    fuel_mwh: float = 0.0
    """Of fuel that has a price, even if that is 0."""

    def saved_t(self, sold_mwh: float, finance: Finance) -> float | None:
        """The CO2 of the heat that it replaces, less its own. None with no stated reference."""
        if finance.reference_co2_kg_per_mwh is None:
            return None
        own_kg = self.fuel_co2_kg + self.power_mwh * finance.power_co2_kg_per_mwh
        return (sold_mwh * finance.reference_co2_kg_per_mwh - own_kg) / 1000
