"""The properties of CO2 from CoolProp, in bar, °C and kJ/kg."""

import os
import sys
from functools import cache
from types import ModuleType

from heatmarket.base.extras import require
from heatmarket.economics.heat_pump import ZERO_CELSIUS_K

CRITICAL_BAR = 73.773

_PA_PER_BAR = 1e5
_QUICK_START = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_STDOUT = 1


class CO2:
    def __init__(self) -> None:
        self._library = _coolprop()
        self._state = self._library.AbstractState("HEOS", "CO2")

    def saturation_bar(self, temperature_c: float) -> float:
        self._state.update(self._library.QT_INPUTS, 0, temperature_c + ZERO_CELSIUS_K)
        return float(self._state.p()) / _PA_PER_BAR

    def saturated(self, pressure_bar: float, vapour_share: float) -> tuple[float, float]:
        """The temperature and enthalpy of boiling CO2."""
        self._state.update(self._library.PQ_INPUTS, pressure_bar * _PA_PER_BAR, vapour_share)
        return float(self._state.T()) - ZERO_CELSIUS_K, self._enthalpy()

    def enthalpy(self, pressure_bar: float, temperature_c: float) -> float:
        kelvin = temperature_c + ZERO_CELSIUS_K
        self._state.update(self._library.PT_INPUTS, pressure_bar * _PA_PER_BAR, kelvin)
        return self._enthalpy()

    def temperature_c(self, pressure_bar: float, enthalpy: float) -> float:
        self._set(pressure_bar, enthalpy)
        return float(self._state.T()) - ZERO_CELSIUS_K

    def isentropic_enthalpy(self, from_bar: float, enthalpy: float, to_bar: float) -> float:
        """After a compression without losses."""
        self._set(from_bar, enthalpy)
        self._state.update(self._library.PSmass_INPUTS, to_bar * _PA_PER_BAR, self._state.smass())
        return self._enthalpy()

    def _set(self, pressure_bar: float, enthalpy: float) -> None:
        self._state.update(self._library.HmassP_INPUTS, enthalpy * 1e3, pressure_bar * _PA_PER_BAR)

    def _enthalpy(self) -> float:
        return float(self._state.hmass()) / 1e3


@cache
def _coolprop() -> ModuleType:
    """CoolProp, without the saturation tables of all its fluids, which take 3 s to load.

    It then iterates to the same states. It announces that on standard output, where a
    command's JSON goes, so that is shut for the moment.
    """
    if "CoolProp" in sys.modules or _QUICK_START in os.environ or sys.__stdout__ is None:
        return require("CoolProp", "refrigeration")
    kept = os.dup(_STDOUT)
    os.environ[_QUICK_START] = "1"
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), _STDOUT)
        return require("CoolProp", "refrigeration")
    finally:
        os.dup2(kept, _STDOUT)
        os.close(kept)
        del os.environ[_QUICK_START]
