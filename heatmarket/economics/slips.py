"""Questions on figures that are surely slips, such as a price for each kWh given for each MWh.

A figure is asked about only in a range where no real one lies. It is used as it was stated.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from heatmarket.base.currency import EURO, in_currency
from heatmarket.base.errors import quote
from heatmarket.base.rough_rates import rate_range
from heatmarket.book import Order
from heatmarket.book.orders import SteppedOrder
from heatmarket.economics.producer import Producer
from heatmarket.economics.terms import GROWTH_FIELDS


class _Slip(NamedTuple):
    """Between `above` and `below`, in euros if it is money, a figure was meant times `factor`."""

    above: float
    below: float
    question: str
    factor: float


class _Measure(NamedTuple):
    unit: str
    """EUR stands for the stated currency."""
    slips: tuple[_Slip, ...]


def _per_mwh(least: float, most: float, *others: _Slip) -> _Measure:
    """A price that is never below `least` but for 0 and less, and never above `most`."""
    return _Measure(
        "EUR/MWh",
        (
            _Slip(0, least, "Is that for each kWh?", 1e3),
            _Slip(most, 15 * most, "Is that in cents?", 1e-2),
            _Slip(15 * most, math.inf, "Is that for each GWh?", 1e-3),
            *others,
        ),
    )


def _measure(unit: str, *slips: tuple[float, float, str, float]) -> _Measure:
    return _Measure(unit, tuple(_Slip(*slip) for slip in slips))


_PER_KW, _PER_MW = "Is that for each kW?", "Is that for each MW?"
_MILLIONS, _THOUSANDS = "Is that in millions?", "Is that in thousands?"
_CENTS_PER_KWH = "Is that in cents for each kWh?"
_PER_CENT, _THOUSANDFOLD = "Is that in per cent?", "Is that a thousand times too much?"

_HEAT_PRICE = _per_mwh(0.6, 1500)
_GAS_PRICE = _per_mwh(0.6, 1500, _Slip(0.6, 6, _CENTS_PER_KWH, 10))
_FLAT_POWER_PRICE = _per_mwh(0.6, 2000, _Slip(0.6, 25, _CENTS_PER_KWH, 10))
_UPKEEP_PER_MWH = _per_mwh(0.05, 250)
_SURCHARGE = _per_mwh(0.3, 600)
_PER_MW_YEAR = _measure(
    "EUR/MW a year", (0, 300, _PER_KW, 1e3), (1.5e6, math.inf, _THOUSANDFOLD, 1e-3)
)
_BID = _per_mwh(0.15, math.inf)
_SUM = _measure("EUR", (0, 100, _MILLIONS, 1e6))
_GROWTH = _measure("", (0.15, math.inf, _PER_CENT, 1e-2))
_UPKEEP_SHARE = _measure("", (0.2, math.inf, _PER_CENT, 1e-2))
_CO2_PER_MWH = _measure("kg/MWh", (0, 1.2, "Is that in tonnes, or for each kWh?", 1e3))
_CAPACITY = _measure("MW", (2000, math.inf, "Is that in kW?", 1e-3))
_PER_M3 = _measure("EUR/m3", (20_000, math.inf, "Is that for 1,000 m3?", 1e-3))

_MEASURES = {
    "investment_per_mw": _measure(
        "EUR/MW",
        (0, 15, _MILLIONS, 1e6),
        (15, 12_000, _PER_KW, 1e3),
        (4e7, math.inf, _THOUSANDFOLD, 1e-3),
    ),
    "fixed_om_per_mw_year": _PER_MW_YEAR,
    "capacity_payment_per_mw_year": _PER_MW_YEAR,
    "investment": _SUM,
    "grant": _measure(
        "EUR",
        (0, 100, f"A share belongs in grant_share. {_MILLIONS}", 1e6),
        # 600.000 is how much of Europe writes 600,000.
        (100, 999, _THOUSANDS, 1e3),
    ),
    **dict.fromkeys(GROWTH_FIELDS.values(), _GROWTH),
    "amount": _SUM,
    "support_per_mwh": _SURCHARGE,
    "avoided_cooling_per_mwh": _UPKEEP_PER_MWH,
    "fixed_om_share": _UPKEEP_SHARE,
    # Some state all the running cost of a reserve here.
    "variable_om": _per_mwh(0.05, 1000),
    "degradation": _measure("", (0.095, math.inf, _PER_CENT, 1e-2)),
    "excess_heat_price": _per_mwh(0.05, 400),
    "fuel_price": _per_mwh(0.6, 1000),
    "power_price": _per_mwh(0.6, 2000),
    "power_fee": _SURCHARGE,
    "co2_price": _measure(
        "EUR/t", (0, 0.5, "Is that for each kg?", 1e3), (2000, math.inf, "Is that in cents?", 1e-2)
    ),
    "co2_kg_per_gj": _measure(
        "kg/GJ",
        (0.04, 0.12, "Is that in tonnes?", 1e3),
        (0.15, 0.45, "Is that in kg for each kWh?", 1e3 / 3.6),
        (150, 450, "Is that for each MWh?", 1 / 3.6),
    ),
    "reference_co2_kg_per_mwh": _CO2_PER_MWH,
    "power_co2_kg_per_mwh": _CO2_PER_MWH,
    "marginal_bid": _BID,
    "total_bid": _BID,
    "discount_rate": _measure(
        "", (0, 0.002, "Was it divided by 100 twice?", 100), (0.45, math.inf, _PER_CENT, 1e-2)
    ),
    # An assessment's own.
    "price": _HEAT_PRICE,
    "distance_m": _measure("m", (0, 9.9, "Is that in km?", 1e3)),
    "heat_mw": _measure("MW", (120, math.inf, "Is that in kW?", 1e-3)),
    "heat_pump_max_kw": _measure("kW", (0, 9.9, "Is that in MW?", 1e3)),
    "heat_pump_eur_per_kw": _measure(
        "EUR/kW", (0, 15, "Is that in millions for each MW?", 1e3), (2e4, math.inf, _PER_MW, 1e-3)
    ),
    "heat_pump_om_per_kw_year": _measure("EUR/kW a year", (500, math.inf, _PER_MW, 1e-3)),
    "heat_pump_variable_om": _UPKEEP_PER_MWH,
    "exchanger_eur_at_1_mw": _measure("EUR", (0, 2, _MILLIONS, 1e6), (2, 2000, _PER_KW, 1e3)),
    "exchanger_om_share": _UPKEEP_SHARE,
    "pipe_eur_per_m": _measure(
        "EUR/m",
        (0, 5, "Is that in millions for each km?", 1e3),
        (3e4, math.inf, "Is that for each km?", 1e-3),
    ),
    "pipe_eur_per_m_dn": _measure(
        "EUR/m for each mm", (100, math.inf, "Is that for a metre of the whole pipe?", math.nan)
    ),
    "other_investment": _SUM,
    "tank_least_eur_per_m3": _PER_M3,
    "pit_eur_per_m3": _PER_M3,
}
_TOKEN_BIDS = (0.1, 0.01, 0.001, 0.0001)
"""Asked by those who want to be accepted first, but not to name 0."""


def questions_on(
    figures: Mapping[str, Any], currency: str, currency_per_eur: float | None = None
) -> Iterator[str]:
    """A question on each number or series that is surely a slip.

    A figure's key is its field as a file states it, such as `costs.heat_pump_eur_per_kw`.
    Fields that this module does not know are passed over.
    """
    for field, figure in figures.items():
        if measure := _MEASURES.get(field.rpartition(".")[2]):
            yield from _question(field, figure, measure, currency, currency_per_eur)


def flat_power_questions(
    price: float, currency: str, currency_per_eur: float | None
) -> Iterator[str]:
    """On all that a site pays for power in every hour, which is never as low as a spot price."""
    return _question("power_price", price, _FLAT_POWER_PRICE, currency, currency_per_eur)


def producer_questions(producer: Producer, currency: str) -> Iterator[str]:
    """Typical values need none."""
    money = currency, producer.currency_per_eur
    assumed = {(each.asset, each.field) for each in producer.assumed}
    figures = {name: value for name, value in producer if (None, name) not in assumed}
    if producer.emissions:
        figures["emissions.co2_kg_per_gj"] = producer.emissions.co2_kg_per_gj
    if (producer.technology or "").startswith("gas"):
        yield from _question("fuel_price", figures.pop("fuel_price"), _GAS_PRICE, *money)
    # With no investment, a huge capacity is an honest way to say that it has no limit.
    if producer.investment_per_mw:
        yield from _question("capacity_mw", producer.capacity_mw, _CAPACITY, *money)
    for number, asset in enumerate(producer.assets, start=1):
        own = ((name, value) for name, value in asset if (asset.name, name) not in assumed)
        figures |= {f"assets[{number}].{name}": value for name, value in own}
    for number, each in enumerate(producer.reinvestments, start=1):
        figures[f"reinvestments[{number}].amount"] = each.amount
    yield from questions_on(figures, *money)


def order_questions(order: Order, currency: str, currency_per_eur: float | None) -> Iterable[str]:
    """Only its highest price is judged, since a low first step is an honest way to keep running."""
    if isinstance(order, SteppedOrder):
        price = max((price for price, _ in order.curve), key=lambda each: float(np.mean(each)))
    else:
        price = getattr(order, "price", 0.0)
    return _question("price", price, _BID, currency, currency_per_eur)


def _question(
    field: str, figure: Any, measure: _Measure, currency: str, currency_per_eur: float | None
) -> Iterator[str]:
    if figure is None or isinstance(figure, str):
        return
    values = np.atleast_1d(np.asarray(figure, dtype=float))
    values = values[np.isfinite(values) & (values != 0)]
    if not values.size or values.max() < 0:
        return
    is_series = values.min() < values.max()
    if measure is _BID and not is_series and values[0] in _TOKEN_BIDS:
        return
    # A few spikes do not make a series too high, and hours near 0 do not make it too low.
    usual, size = float(np.median(values)), float(np.abs(values).mean())
    is_money = measure.unit.startswith(EURO)
    least_rate, most_rate = rate_range(currency, currency_per_eur) if is_money else (1.0, 1.0)
    for slip in measure.slips:
        is_too_low = slip.factor > 1
        level, rate = (size, least_rate) if is_too_low else (usual, most_rate)
        if slip.above < level / rate <= slip.below:
            amount = f"{_number(level)} {in_currency(measure.unit, currency)}".strip()
            verb = "is about" if is_series else "is"
            yield f"{field} {verb} {amount}. {slip.question}{_remedy(level, slip, is_series)}"
            return


def _remedy(level: float, slip: _Slip, is_series: bool) -> str:
    if math.isnan(slip.factor):
        return ""
    if is_series:
        return f" Then multiply it by {quote(slip.factor)}."
    return f" Then write {_number(level * slip.factor).replace(',', '')}."


def _number(value: float) -> str:
    digits = np.format_float_positional(value, precision=4, fractional=False, trim="-")
    return f"{value:,.0f}" if value >= 1000 else digits
