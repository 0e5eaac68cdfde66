"""Orders as a study's file states them, but with an array wherever a series stands."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Values
from heatmarket.base.fields import MAX_MW, MAX_PRICE
from heatmarket.economics.bids import marginal_cost
from heatmarket.economics.producer import Producer
from heatmarket.studies.settings import StudySettings

StatedItem = dict[str, Any]
"""An order, zone, pipe or producer, or some of its fields."""

_LEAST_DEMAND_PRICE = 500.0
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
    mw_by_zone: Mapping[str, Values], offered: Values, most: float = MAX_PRICE
) -> list[StatedItem]:
    """A plan serves its demand whatever that costs, so each bids well above all that is offered."""
    price = min(max(_LEAST_DEMAND_PRICE, math.ceil(2 * offered.max(initial=0))), most)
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


def wider_limits(prices: Values) -> dict[str, int]:
    """A `price_floor` or `price_cap`, where a study's usual one would refuse any of the prices."""
    floor, cap = (StudySettings.model_fields[name].default for name in ("price_floor", "price_cap"))
    limits = {}
    if (lowest := prices.min(initial=0)) < floor:
        limits["price_floor"] = max(math.floor(lowest) - 1, -int(MAX_PRICE))
    if (highest := prices.max(initial=0)) > cap:
        limits["price_cap"] = min(math.ceil(highest), int(MAX_PRICE))
    return limits


def _prices_of(item: StatedItem) -> Iterator[ArrayLike]:
    if "type" not in item:
        yield bid(**item)
    yield from (step["price"] for step in item.get("steps", [item]) if "price" in step)
