"""What it costs to recover waste heat: the exchanger, the heat pump and the pipe."""

from typing import Annotated, Any

from pydantic import Field

from heatmarket.base.fields import Charge, Model, Money, Ratio
from heatmarket.economics.producer import Asset, Years

EXCHANGER, HEAT_PUMP, PIPE, OTHER = "heat exchanger", "heat pump", "connection pipe", "other works"

Exponent = Annotated[float, Field(strict=True, gt=0, le=1)]


class EquipmentCosts(Model):
    """The defaults are those of Dorotić et al. (2022), but for the pipe's, which are assumed."""

    lifetime_years: Years = Field(20.0, description="Years over which equipment is paid off.")
    exchanger_eur_at_1_mw: Money = Field(260_000.0, description="EUR for an exchanger of 1 MW.")
    exchanger_exponent: Exponent = Field(
        0.8766, description="The exchanger's cost grows with its size to this power."
    )
    exchanger_om_share: Ratio = Field(
        0.04, description="The exchanger's yearly upkeep, as a share of its cost."
    )
    heat_pump_eur_per_kw: Charge = Field(1240.0, description="EUR for each kW of heat pump output.")
    heat_pump_om_per_kw_year: Charge = Field(
        2.0, description="The heat pump's yearly upkeep, in EUR for each kW."
    )
    heat_pump_variable_om: Charge = Field(
        2.7, description="The heat pump's upkeep, in EUR for each MWh of heat."
    )
    pipe_eur_per_m: Charge = Field(150.0, description="EUR for a metre of trench, of any size.")
    pipe_eur_per_m_dn: Charge = Field(2.0, description="EUR more a metre for each mm of the pipe.")
    pipe_lifetime_years: Years = Field(20.0, description="Years over which the pipe is paid off.")
    other_investment: Money = Field(0.0, description="EUR for planning, controls and other works.")

    def plant(self, exchanger_kw: float, heat_pump_kw: float) -> list[Asset]:
        """All but the pipe. The exchanger costs I(1 MW) * P^0.8766."""
        exchanger_eur = self.exchanger_eur_at_1_mw * (exchanger_kw / 1e3) ** self.exchanger_exponent
        years = self.lifetime_years
        return [
            asset(EXCHANGER, exchanger_eur, years, fixed_om_share=self.exchanger_om_share),
            asset(
                HEAT_PUMP,
                self.heat_pump_eur_per_kw * heat_pump_kw,
                years,
                fixed_om_per_year=self.heat_pump_om_per_kw_year * heat_pump_kw,
            ),
            asset(OTHER, self.other_investment, years),
        ]

    def pipe(self, dn: float, length_m: float) -> Asset:
        eur_per_m = self.pipe_eur_per_m + self.pipe_eur_per_m_dn * dn
        return asset(PIPE, eur_per_m * length_m, self.pipe_lifetime_years)


def asset(name: str, investment_eur: float, lifetime_years: float, **upkeep: float) -> Asset:
    """One whose cost was computed, and so is not held to the limits of a user's input."""
    fields: dict[str, Any] = {"name": name, "investment": investment_eur, **upkeep}
    return Asset.model_construct(lifetime_years=lifetime_years, **fields)
