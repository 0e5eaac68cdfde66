"""Orders as a study's file states them, but with an array wherever a series stands."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Values
from heatmarket.base.currency import EURO
from heatmarket.base.euro_defaults import CurrencySettings
from heatmarket.base.fields import MAX_MW, MAX_PRICE
from heatmarket.economics.bids import marginal_cost
from heatmarket.economics.producer import Producer
from heatmarket.studies.settings import StudySettings

StatedItem = dict[str, Any]
"""An order, zone, pipe or producer, or some of its fields."""

_LEAST_DEMAND_PRICE_EUR = 500.0
_SPARE = 1e-5


def simple(name: str, side: str, zone: str, price: ArrayLike, quantity_mw: ArrayLike) -> StatedItem:
    fields = {"side": side, "zone": zone, "price": price, "quantity_mw": quantity_mw}
    return {"id": name, "type": "simple", **fields}


def store(
    name: str, zone: str, mwh: float, rate_per_hour: float, loss_per_hour: float
) -> StatedItem:
    mw = min(rate_per_hour * mwh, MAX_MW)
    sizes = {"capacity_mwh": mwh, "charge_mw": mw, "discharge_mw": mw}
    return {"id": name, "type": "storage", "zone": zone, **sizes, "loss_per_hour": loss_per_hour}


def demands(
    mw_by_zone: Mapping[str, Values],
    offered: Values,
    per_eur: float | None,
    most: float = MAX_PRICE,
) -> list[StatedItem]:
    """A plan serves its demand whatever that costs, so each bids well above all that is offered."""
    least = _LEAST_DEMAND_PRICE_EUR * per_eur if per_eur else 1.0
    price = min(max(least, math.ceil(2 * offered.max(initial=0))), most)
    return [simple(f"{zone}-demand", "buy", zone, price, mw) for zone, mw in mw_by_zone.items()]


def just_above(size_mw: float) -> float:
    """A plant that is sized to the peak must not fall short of it by a rounded digit."""
    return min(size_mw * (1 + _SPARE) + _SPARE, MAX_MW)


def bid(**costs: Any) -> Values:
    """Of a producer with these fields."""
    return marginal_cost(Producer.model_construct(**costs))


def prices_in(items: Iterable[StatedItem]) -> Values:
    """All that these orders and producers name or bid."""
    return np.hstack([np.empty(0), *(price for item in items for price in _prices_of(item))])


def currency_fields(currency: str, per_eur: float | None = None) -> dict[str, Any]:
    """None for euros, which are the default."""
    rate = {"currency_per_eur": per_eur} if per_eur else {}
    return {} if currency == EURO else {"currency": currency, **rate}


def money_fields(money: CurrencySettings, prices: Values) -> dict[str, Any]:
    """The currency of a study with these prices, and a floor and cap unless the defaults serve.

    They are the defaults at the rate. With none, the highest price stands for 500 EUR/MWh.
    """
    lowest, highest = float(prices.min(initial=0)), float(prices.max(initial=0))
    scale = money.per_eur or max(highest, 1.0) / _LEAST_DEMAND_PRICE_EUR
    usual = {n: StudySettings.model_fields[n].default for n in ("price_floor", "price_cap")}
    floor, cap = (round(default * scale, 2) for default in usual.values())
    limits = {
        "price_floor": max(math.floor(lowest) - 1 if lowest < floor else floor, -MAX_PRICE),
        "price_cap": min(math.ceil(highest) if highest > cap else cap, MAX_PRICE),
    }
    if money.currency == EURO:
        return {name: limit for name, limit in limits.items() if limit != usual[name]}
    return currency_fields(money.currency, money.currency_per_eur) | limits


def _prices_of(item: StatedItem) -> Iterator[ArrayLike]:
    if "type" not in item:
        yield bid(**item)
    yield from (step["price"] for step in item.get("steps", [item]) if "price" in step)
