"""What a producer's sales took and brought, beside their revenue."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import HALF_CENT
from heatmarket.economics.bids import bid, cop_of, fuel_per_mwh, marginal_cost
from heatmarket.economics.emissions import Footprint
from heatmarket.economics.producer import Producer
from heatmarket.economics.sales import Sales


def footprint_of(producer: Producer, sales: Sales) -> Footprint:
    fuel_mwh = sales.total(sales.sold_mw * fuel_per_mwh(producer))
    power_per_mwh = 1 / cop_of(producer) - np.asarray(producer.power_to_heat)
    return Footprint(
        fuel_co2_kg=producer.emissions.emitted_kg(fuel_mwh)["co2"] if producer.emissions else 0.0,
        power_mwh=sales.total(sales.sold_mw * power_per_mwh),
        fuel_mwh=fuel_mwh if "fuel_price" in producer.model_fields_set else 0.0,
    )


def fuel_forgone_eur(costs: Mapping[str, Values], sales: Sales) -> float:
    """The fuel that an extraction CHP would have burnt anyway, for power alone."""
    if "power_forgone" not in costs:
        return 0.0
    fuel_cost = costs.get("fuel", 0.0) + costs.get("co2", 0.0)
    return sales.total(sales.sold_mw * fuel_cost * (costs["power_forgone"] > 0))


def unit_costs(producer: Producer, sales: Sales) -> dict[str, float]:
    """An hour on costs the same with no output."""
    if sales.on is None:
        return {}
    costs = {
        "starts": (producer.start_cost or 0.0) * sales.starts,
        "hours_on": sales.total(np.asarray(producer.running_cost_per_h or 0.0) * sales.on),
    }
    return {name: cost for name, cost in costs.items() if cost}


def owned_earnings(producer: Producer, by_store: Mapping[str, float]) -> float | None:
    """Its shares of some stores' money. None if it owns none of them."""
    owned = [
        a.store_share * by_store[a.store]
        for a in producer.assets
        if a.store and a.store in by_store
    ]
    return sum(owned) if owned else None


def at_ordinary_prices(producer: Producer, sales: Sales) -> Sales:
    """The same sales, without what a shortage added to the prices."""
    if sales.scarcity is None:
        return sales
    prices = sales.scarcity.ordinary(sales.prices, bid(producer))
    return replace(sales, prices=prices, scarcity=None)


def sets_the_price(producer: Producer, sales: Sales) -> bool:
    """Whether most of its heat earns just its running cost, at ordinary prices."""
    running_cost = marginal_cost(producer) - producer.credit_per_mwh
    is_at_cost = np.abs(at_ordinary_prices(producer, sales).prices - running_cost) <= HALF_CENT
    return sales.total(sales.sold_mw * is_at_cost) > sales.total(sales.sold_mw) / 2
