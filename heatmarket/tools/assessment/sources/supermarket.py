"""A supermarket's CO2 booster refrigeration, and the heat of its gas cooler.

The freezers' compressor feeds the suction of the main one, as do the chillers and the vapour
that flashes off in the receiver.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError
from heatmarket.base.fields import Flag, Model, Ratio
from heatmarket.tools.assessment.sources.co2 import CO2, CRITICAL_BAR
from heatmarket.tools.assessment.sources.fields import celsius
from heatmarket.tools.assessment.sources.waste_heat import CoolingCurves, WasteHeat

_PRESSURE_STEP_BAR = 0.5
_HIGHEST_BAR = 120.0
_TRANSCRITICAL_FROM_C, _TRANSCRITICAL_FROM_BAR = 30.0, 75.0
_OWN_USE_FROM_C, _OWN_USE_MOST_AT_C = 10.0, -10.0
# Just below the critical pressure, CoolProp often finds no state.
_UNSOLVED_FROM_BAR = 73.2
_KNOTS = 40
# A condensing stream keeps its temperature, and a curve has to keep falling.
_CONDENSING_DROP_K = 1e-4


class OperatingPoint(NamedTuple):
    pressure_bar: float
    hot_c: float
    cold_c: float
    heat_kw: float
    cop: float
    """Cooling for each kW of the compressors."""


class Supermarket(Model):
    """The cooling loads are constant."""

    freezing_kw: float = Field(
        20.0, strict=True, ge=0, le=1e5, description="kW of cooling in the freezers."
    )
    chilling_kw: float = Field(
        123.0, strict=True, gt=0, le=1e5, description="kW of cooling in the chillers."
    )
    freezing_evaporation_c: Annotated[float, celsius(-45, -20)] = Field(
        -30.0, strict=True, description="Where the freezers' CO2 boils."
    )
    chilling_evaporation_c: Annotated[float, celsius(-15, 0)] = Field(
        -5.0, strict=True, description="Where the chillers' CO2 boils."
    )
    superheat_k: float = Field(
        10.0, strict=True, ge=1, le=30, description="How much warmer the CO2 leaves them."
    )
    receiver_bar: float = Field(
        35.0, strict=True, ge=25, le=50, description="The pressure in the liquid receiver."
    )
    lowest_exit_c: Annotated[float, celsius(16, 28)] = Field(
        20.0, strict=True, description="The gas cooler's exit whenever the air is colder."
    )
    gas_cooler_approach_k: float = Field(
        5.0, strict=True, ge=1, le=15, description="How far that exit is above warmer air."
    )
    least_own_use: Ratio = Field(
        0.05, description="The share that heats the shop just below 10 °C."
    )
    most_own_use: Ratio = Field(0.45, description="The share that heats the shop from -10 °C down.")
    real_curve: Flag = Field(
        True, description="CO2's real cooling curve, in place of the published straight line."
    )

    def waste_heat(self, outdoor_c: ArrayLike) -> WasteHeat:
        """What the shop does not use itself.

        The cycle is solved for each whole degree and interpolated between them, but not across
        the jump where the gas cooler starts to follow the air.
        """
        outdoor = np.array(outdoor_c, dtype=float, ndmin=1)
        is_cold = outdoor < self.lowest_exit_c
        degrees = np.array([np.floor(outdoor), np.ceil(outdoor)]) + self.gas_cooler_approach_k
        exits_c, rows = np.unique(
            np.where(is_cold, self.lowest_exit_c, degrees), return_inverse=True
        )
        cycle = Cycle(self)
        points = [cycle.best_point(each) for each in exits_c.tolist()]
        below, above = np.array(points)[rows]
        _, hot_c, exit_c, heat_kw, _ = (below + (outdoor % 1)[:, None] * (above - below)).T
        heat_kw = heat_kw * (1 - self.own_use(outdoor))
        if not self.real_curve:
            return WasteHeat.straight(heat_kw, hot_c, exit_c)
        drops, shares = map(np.array, zip(*map(cycle.cooling_curve, points), strict=True))
        nearest = np.where(outdoor % 1 < 0.5, rows[0], rows[1])
        return WasteHeat(heat_kw, hot_c, exit_c, CoolingCurves(drops, shares), nearest)

    def own_use(self, outdoor_c: Values) -> Values:
        """The share that heats the shop: none from 10 °C up, and the most from -10 °C down."""
        ends = (_OWN_USE_MOST_AT_C, _OWN_USE_FROM_C), (self.most_own_use, self.least_own_use)
        return np.where(outdoor_c < _OWN_USE_FROM_C, np.interp(outdoor_c, *ends), 0.0)


class Cycle:
    """The balances of one plant. Flows are kg/s."""

    def __init__(self, shop: Supermarket) -> None:
        self._co2 = co2 = CO2()
        low_bar = co2.saturation_bar(shop.freezing_evaporation_c)
        self._suction_bar = co2.saturation_bar(shop.chilling_evaporation_c)
        if shop.receiver_bar < self._suction_bar:
            problem = f"is {shop.receiver_bar:g}, below the chillers' {self._suction_bar:.1f} bar"
            raise InputError([Fault("source.receiver_bar", problem, "raise it")])
        self._receiver_bar = shop.receiver_bar
        self._liquid, self._vapour = (co2.saturated(shop.receiver_bar, x)[1] for x in (0, 1))
        frozen = co2.enthalpy(low_bar, shop.freezing_evaporation_c + shop.superheat_k)
        chilled = co2.enthalpy(self._suction_bar, shop.chilling_evaporation_c + shop.superheat_k)
        boosted = self._compressed(low_bar, frozen, self._suction_bar)
        freezing_flow = shop.freezing_kw / (frozen - self._liquid)
        chilling_flow = shop.chilling_kw / (chilled - self._liquid)
        self._cooling_kw = shop.freezing_kw + shop.chilling_kw
        self._booster_kw = freezing_flow * (boosted - frozen)
        self._load_flow = freezing_flow + chilling_flow
        self._returning = (freezing_flow * boosted + chilling_flow * chilled) / self._load_flow

    def best_point(self, exit_c: float) -> OperatingPoint:
        """At the pressure with the best COP. There is one peak, so the scan ends past it."""
        best = None
        for point in self.points(exit_c):
            if best and point.cop < best.cop:
                break
            best = point
        if best is None:
            problem = f"the cycle cannot run with its gas cooler at {exit_c:g} °C"
            raise InputError([Fault("", problem, "check the outdoor temperature and approach")])
        return best

    def points(self, exit_c: float) -> Iterator[OperatingPoint]:
        """At each pressure that leaves some liquid in the receiver, from the lowest up."""
        lowest_bar = _TRANSCRITICAL_FROM_BAR
        if exit_c < _TRANSCRITICAL_FROM_C:
            lowest_bar = max(self._co2.saturation_bar(exit_c), self._receiver_bar) + 1
        for bar in np.arange(lowest_bar, _HIGHEST_BAR + 1e-9, _PRESSURE_STEP_BAR).tolist():
            if _UNSOLVED_FROM_BAR < bar <= CRITICAL_BAR:
                continue
            cooled = self._co2.enthalpy(bar, exit_c)
            flashed = max((cooled - self._liquid) / (self._vapour - self._liquid), 0.0)
            if flashed >= 1:
                continue
            flow = self._load_flow / (1 - flashed)
            suction = (1 - flashed) * self._returning + flashed * self._vapour
            hot = self._compressed(self._suction_bar, suction, bar)
            cop = self._cooling_kw / (self._booster_kw + flow * (hot - suction))
            hot_c = self._co2.temperature_c(bar, hot)
            yield OperatingPoint(bar, hot_c, exit_c, flow * (hot - cooled), cop)

    def cooling_curve(self, point: OperatingPoint) -> tuple[Values, Values]:
        """A row of `CoolingCurves`. Below the critical pressure, most heat comes by condensing."""
        co2, bar = self._co2, point.pressure_bar
        bottom_c, ending = point.cold_c, [(point.cold_c, co2.enthalpy(bar, point.cold_c))]
        if bar < CRITICAL_BAR:
            (bottom_c, vapour), (_, liquid) = co2.saturated(bar, 1), co2.saturated(bar, 0)
            ending = [(bottom_c, vapour), (bottom_c - _CONDENSING_DROP_K, liquid), *ending]
        gas_c = np.linspace(point.hot_c, bottom_c, _KNOTS - len(ending), endpoint=False)
        knots = np.array([(each, co2.enthalpy(bar, each)) for each in gas_c.tolist()] + ending)
        drops, shares = ((knots[0] - knots) / (knots[0] - knots[-1])).T
        return drops, shares

    def _compressed(self, from_bar: float, enthalpy: float, to_bar: float) -> float:
        efficiency = 1.003 - 0.121 * to_bar / from_bar
        ideal = self._co2.isentropic_enthalpy(from_bar, enthalpy, to_bar)
        return enthalpy + (ideal - enthalpy) / efficiency
