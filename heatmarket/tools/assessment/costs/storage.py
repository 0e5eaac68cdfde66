"""The size and cost of a hot-water store: a steel tank, or above some volume a pit."""

from typing import Annotated

from pydantic import Field

from heatmarket.base.fields import Charge, Efficiency, Model, Ratio
from heatmarket.book.stores import WATER_MWH_PER_M3_K
from heatmarket.economics.producer import Asset, Years
from heatmarket.tools.assessment.costs.equipment import asset

STORE = "store"

Volume = Annotated[float, Field(strict=True, ge=0, le=1e7)]
_Decline = Annotated[float, Field(strict=True, ge=0, lt=1)]

_REFERENCE_PIT_M3 = 10_000.0


class StoreCosts(Model):
    """The pit's curve is fitted to Danish pits (IEA SHC Task 55); the tank's is that of the City
    Energy Analyst. The capacity follows Doračić (2022). The rest is assumed."""

    largest_tank_m3: Volume = Field(10_000.0, description="A store of more m3 is a pit.")
    tank_eur_at_1_m3: Charge = Field(7224.8, description="EUR/m3 where the tank's curve starts.")
    tank_exponent: _Decline = Field(0.522, description="How fast a tank's EUR/m3 fall with size.")
    tank_least_eur_per_m3: Charge = Field(100.0, description="The least EUR/m3 of a tank.")
    pit_eur_per_m3: Charge = Field(67.0, description="EUR/m3 of a pit of 10,000 m3.")
    pit_exponent: _Decline = Field(0.34, description="How fast a pit's EUR/m3 fall with size.")
    lifetime_years: Years = Field(20.0, description="Years over which the store is paid off.")
    fixed_om_share: Ratio = Field(0.0, description="Its yearly upkeep, as a share of its cost.")
    temperature_swing_k: float = Field(
        40.0, strict=True, gt=0, le=150, description="K between the full and the empty store."
    )
    usable_share: Efficiency = Field(0.95, description="The share of its volume that is used.")
    loss_per_hour: float = Field(
        0.00005, strict=True, ge=0, le=0.1, description="The share of its heat lost in an hour."
    )
    hours_to_empty: float = Field(
        12.0, strict=True, ge=0.25, le=8760, description="Hours to fill or empty it at full power."
    )

    def is_pit(self, volume_m3: float) -> bool:
        return volume_m3 > self.largest_tank_m3

    def capacity_mwh(self, volume_m3: float) -> float:
        return volume_m3 * WATER_MWH_PER_M3_K * self.temperature_swing_k * self.usable_share

    def eur_per_m3(self, volume_m3: float) -> float:
        """A pit: 67 * (V / 10,000)^-0.34. A tank: 7224.8 * V^-0.522, and at least 100."""
        if self.is_pit(volume_m3):
            return float(self.pit_eur_per_m3 / (volume_m3 / _REFERENCE_PIT_M3) ** self.pit_exponent)
        curve = float(self.tank_eur_at_1_m3 / volume_m3**self.tank_exponent)
        return max(curve, self.tank_least_eur_per_m3)

    def store(self, volume_m3: float) -> Asset:
        eur = volume_m3 * self.eur_per_m3(volume_m3) if volume_m3 else 0.0
        return asset(STORE, eur, self.lifetime_years, fixed_om_share=self.fixed_om_share)
