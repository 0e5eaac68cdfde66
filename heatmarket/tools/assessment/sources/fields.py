"""Temperatures as users state them."""

from pydantic import AfterValidator

from heatmarket.base.fields import refusal
from heatmarket.economics.heat_pump import ZERO_CELSIUS_K


def celsius_remedy(value: float, least: float, most: float) -> str:
    remedy = f"give {least:g} to {most:g} °C"
    if least <= (as_celsius := value - ZERO_CELSIUS_K) <= most:
        return f"{remedy}: it is in Celsius, not kelvin ({value:g} K is {as_celsius:.4g} °C)"
    return remedy


def celsius(least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise refusal(f"is {value:.12g}", celsius_remedy(value, least, most))
        return value

    return AfterValidator(check)
