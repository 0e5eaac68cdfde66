"""A case's plants as offers in a heat market. They bid their costs, and never the penalty."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from heatmarket.clearing.outcome import Values
from heatmarket.economics.bids import marginal_cost
from heatmarket.economics.producer import Producer
from heatmarket.planning.common.orders import Item, demand, simple, store
from heatmarket.planning.power_to_heat.terms import System, Zone

Plant = tuple[str, str, Values, Values, float]
"""Its id, its market zone, its output in MW, its COP, and its variable upkeep."""


def market_of(system: System, sizes: Mapping[str, Mapping[str, float]]) -> dict[str, list[Item]]:
    """A study's zones and orders, in which a series is an array. Cooling has zones of its own."""
    plants = [plant for zone in system.zones for plant in _electric(zone, system, sizes[zone.id])]
    orders = [order for zone in system.zones for order in _others(zone, system, sizes[zone.id])]
    # Plants share the surplus by the power that they could draw, so that none is sold twice.
    draw_mw = np.maximum(sum(mw / cop for _, _, mw, cop, _ in plants), 1e-12)
    covered = np.minimum(system.surplus_mw / draw_mw, 1.0)
    orders += [_offer(plant, covered, system) for plant in plants]
    zones = dict.fromkeys(order["zone"] for order in orders if order.get("side") == "buy")
    return {
        "zones": [{"id": zone} for zone in zones],
        "orders": [order for order in orders if order["zone"] in zones],
    }


def chp_bid(system: System, power_price: Values) -> Values:
    """The cost of heat at back pressure: the fuel, less what the power earns."""
    chp = system.chp
    return _bid(
        fuel_price=chp.fuel_price,
        efficiency=chp.heat_efficiency,
        power_to_heat=chp.power_to_heat,
        power_price=power_price,
    )


def _electric(zone: Zone, system: System, sizes: Mapping[str, float]) -> Iterator[Plant]:
    boiler, pump, ones = system.boiler, system.heat_pump, np.ones_like(zone.heat_mw)
    spare_mw = np.maximum(sizes["heat_pump"] - zone.cooling_mw, 0.0)
    plants = (
        ("boiler", zone.id, sizes["boiler"] * ones, boiler.efficiency * ones, boiler.variable_om),
        ("heat-pump", zone.id, spare_mw, zone.cop, pump.variable_om),
        ("chiller", _cooling_zone(zone), zone.cooling_mw, zone.cooling_cop, pump.variable_om),
    )
    for name, market, mw, cop, upkeep in plants:
        if mw.any() and (market != zone.id or zone.heat_mw.any()):
            yield f"{zone.id}-{name}", market, mw, cop, upkeep


def _offer(plant: Plant, covered: Values, system: System) -> Item:
    """One step on surplus power, as far as that goes, and one on bought power."""
    name, zone, mw, cop, upkeep = plant
    parts = ((system.surplus_price, covered), (system.imports.price, 1 - covered))
    steps = [
        {"price": _bid(power_price=price, cop=cop, variable_om=upkeep), "quantity_mw": share * mw}
        for price, share in parts
    ]
    return {"id": name, "type": "simple", "side": "sell", "zone": zone, "steps": steps}


def _others(zone: Zone, system: System, sizes: Mapping[str, float]) -> Iterator[Item]:
    if zone.heat_mw.any():
        yield demand(f"{zone.id}-demand", zone.id, zone.heat_mw)
        peak_mw = float(zone.heat_mw.max())
        yield simple(f"{zone.id}-backup", "sell", zone.id, zone.backup_price, peak_mw)
    if zone.chp_mw:
        power_price = np.where(system.surplus_mw > 0, system.surplus_price, system.imports.price)
        yield simple(f"{zone.id}-chp", "sell", zone.id, chp_bid(system, power_price), zone.chp_mw)
    if sizes["store"]:
        yield store(f"{zone.id}-store", zone.id, sizes["store"], 1.0, system.store.loss_per_hour)
    if zone.cooling_mw.any():
        yield demand(f"{zone.id}-cooling-demand", _cooling_zone(zone), zone.cooling_mw)


def _cooling_zone(zone: Zone) -> str:
    return f"{zone.id}-cooling"


def _bid(**costs: Any) -> Values:
    return marginal_cost(Producer.model_construct(**costs))
