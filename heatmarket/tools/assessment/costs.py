"""What it costs to recover, pipe and store waste heat."""

from typing import Annotated, Any

from pydantic import Field

from heatmarket.base.fields import Charge, Efficiency, Flag, Model, Money, Ratio
from heatmarket.book.stores import WATER_MWH_PER_M3_K
from heatmarket.economics.producer import Asset
from heatmarket.economics.technologies import heat_pump_eur_per_kw
from heatmarket.economics.terms import Years

Exponent = Annotated[float, Field(strict=True, gt=0, le=1)]
Volume = Annotated[float, Field(strict=True, ge=0, le=1e7)]
_Decline = Annotated[float, Field(strict=True, ge=0, lt=1)]

_REFERENCE_PIT_M3 = 10_000.0


class EquipmentCosts(Model):
    """The defaults are those of Dorotić et al. (2022), but for the pipe's, which are assumed."""

    lifetime_years: Years = Field(20.0, description="Years over which equipment is paid off.")
    exchanger_eur_at_1_mw: Money = Field(260_000.0, description="The cost of an exchanger of 1 MW.")
    exchanger_exponent: Exponent = Field(
        0.8766, description="The exchanger's cost grows with its size to this power."
    )
    exchanger_om_share: Ratio = Field(
        0.04, description="The exchanger's yearly upkeep, as a share of its cost."
    )
    heat_pump_eur_per_kw: Charge = Field(
        1240.0, description="The cost of each kW of heat pump output."
    )
    heat_pump_by_size: Flag = Field(
        False, description="Whether a kW of heat pump has the catalogue's cost for its size."
    )
    heat_pump_om_per_kw_year: Charge = Field(
        2.0, description="The heat pump's yearly upkeep for each kW."
    )
    heat_pump_variable_om: Charge = Field(
        2.7, description="The heat pump's upkeep for each MWh of heat."
    )
    pipe_eur_per_m: Charge = Field(150.0, description="The cost of a metre of trench, of any size.")
    pipe_eur_per_m_dn: Charge = Field(
        2.0, description="What each mm of the pipe adds to a metre's cost."
    )
    pipe_lifetime_years: Years = Field(20.0, description="Years over which the pipe is paid off.")
    other_investment: Money = Field(
        0.0, description="The cost of planning, controls and other works."
    )

    def plant(self, exchanger_kw: float, heat_pump_kw: float, per_eur: float = 1.0) -> list[Asset]:
        """All but the pipe. The exchanger costs I(1 MW) * P^0.8766."""
        exchanger_eur = self.exchanger_eur_at_1_mw * (exchanger_kw / 1e3) ** self.exchanger_exponent
        years = self.lifetime_years
        return [
            asset("heat exchanger", exchanger_eur, years, fixed_om_share=self.exchanger_om_share),
            asset(
                "heat pump",
                self.heat_pump_per_kw(heat_pump_kw, per_eur) * heat_pump_kw,
                years,
                fixed_om_per_year=self.heat_pump_om_per_kw_year * heat_pump_kw,
            ),
            asset("other works", self.other_investment, years),
        ]

    def heat_pump_per_kw(self, heat_pump_kw: float, per_eur: float) -> float:
        """`per_eur` converts the catalogue's euros."""
        if self.heat_pump_by_size:
            return heat_pump_eur_per_kw(heat_pump_kw / 1e3) * per_eur
        return self.heat_pump_eur_per_kw

    def pipe(self, dn: float, length_m: float) -> Asset:
        eur_per_m = self.pipe_eur_per_m + self.pipe_eur_per_m_dn * dn
        return asset("connection pipe", eur_per_m * length_m, self.pipe_lifetime_years)


class StoreCosts(Model):
    """The pit's curve is fitted to Danish pits (IEA SHC Task 55); the tank's is that of the City
    Energy Analyst. The capacity follows Doračić (2022). The rest is assumed."""

    largest_tank_m3: Volume = Field(10_000.0, description="A store of more m3 is a pit.")
    tank_eur_at_1_m3: Money = Field(
        7224.8, description="The cost of a m3 where the tank's curve starts."
    )
    tank_exponent: _Decline = Field(
        0.522, description="How fast a tank's m3 gets cheaper with size."
    )
    tank_least_eur_per_m3: Charge = Field(100.0, description="The least cost of a tank's m3.")
    pit_eur_per_m3: Charge = Field(67.0, description="The cost of a m3 in a pit of 10,000 m3.")
    pit_exponent: _Decline = Field(0.34, description="How fast a pit's m3 gets cheaper with size.")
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
        return asset("store", eur, self.lifetime_years, fixed_om_share=self.fixed_om_share)


def asset(name: str, investment_eur: float, lifetime_years: float, **upkeep: float) -> Asset:
    """One whose cost was computed, and so is not held to the limits of a user's input."""
    fields: dict[str, Any] = {"name": name, "investment": investment_eur, **upkeep}
    return Asset.model_construct(lifetime_years=lifetime_years, **fields)
