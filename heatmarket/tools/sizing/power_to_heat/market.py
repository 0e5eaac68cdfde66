"""A case's plants as offers in a heat market. They bid their costs, and never the penalty."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import MAX_MW
from heatmarket.studies.stated_orders import (
    StatedItem,
    bid,
    demands,
    just_above,
    money_fields,
    prices_in,
    simple,
    store,
)
from heatmarket.tools.sizing.power_to_heat.inputs import HeatZone, PowerSystem


class Converter(NamedTuple):
    """Something that turns power into heat or cold."""

    id: str
    zone: str
    offered_mw: Values
    usable_mw: Values
    """The output for which it may claim surplus power."""
    cop: Values
    variable_om: float


def market_of(system: PowerSystem, sizes: Mapping[str, Mapping[str, float]]) -> dict[str, Any]:
    """A study's zones and orders, in which a series is an array. Cooling has zones of its own."""
    demand_mw = {
        name: mw
        for zone in system.zones
        for name, mw in ((zone.id, zone.heat_mw), (zone.cooling_id, zone.cooling_mw))
        if mw.any()
    }
    heated = [zone for zone in system.zones if zone.heat_mw.any()]
    orders = [order for zone in heated for order in _others(zone, system, sizes[zone.id])]
    plants = [plant for zone in system.zones for plant in _electric(zone, system, sizes[zone.id])]
    # Plants share the surplus by the power that they could draw, so that none is sold twice.
    draw_mw = np.maximum(sum(plant.usable_mw / plant.cop for plant in plants), 1e-12)
    covered = np.minimum(system.surplus_mw / draw_mw, 1.0)
    orders += [_offer(plant, covered, system) for plant in plants]
    orders = demands(demand_mw, prices_in(orders), system.per_eur) + orders
    zones = [{"id": zone} for zone in demand_mw]
    return {**money_fields(system, prices_in(orders)), "zones": zones, "orders": orders}


def chp_bid(system: PowerSystem, power_price: Values) -> Values:
    """The cost of heat at back pressure: the fuel, less what the power earns."""
    chp = system.chp
    return bid(
        fuel_price=chp.fuel_price,
        efficiency=chp.heat_efficiency,
        power_to_heat=chp.power_to_heat,
        power_price=power_price,
    )


def _electric(
    zone: HeatZone, system: PowerSystem, sizes: Mapping[str, float]
) -> Iterator[Converter]:
    """A heat pump cools first, and offers as heat what the cooling demand leaves of it."""
    boiler, upkeep, ones = system.boiler, system.heat_pump.variable_om, np.ones_like(zone.heat_mw)
    boiler_mw, pump_mw = sizes["boiler"] * ones, sizes["heat_pump"] * ones
    spare_mw = np.maximum(pump_mw - zone.cooling_mw, 0.0)
    if zone.heat_mw.any() and boiler_mw.any():
        efficiency = boiler.efficiency * ones
        yield Converter(
            f"{zone.id}-boiler", zone.id, boiler_mw, boiler_mw, efficiency, boiler.variable_om
        )
    if zone.heat_mw.any() and spare_mw.any():
        yield Converter(f"{zone.id}-heat-pump", zone.id, spare_mw, spare_mw, zone.cop, upkeep)
    if zone.cooling_mw.any():
        name, offered_mw = f"{zone.id}-chiller", just_above(sizes["heat_pump"]) * ones
        yield Converter(
            name, zone.cooling_id, offered_mw, zone.cooling_mw, zone.cooling_cop, upkeep
        )


def _offer(plant: Converter, covered: Values, system: PowerSystem) -> StatedItem:
    """One step on surplus power, as far as that goes, and one on bought power."""
    # A first step that ended just at the demand would leave the price open.
    on_surplus_mw = np.where(covered < 1, covered * plant.usable_mw, plant.offered_mw)
    steps = [
        {
            "price": bid(power_price=price, cop=plant.cop, variable_om=plant.variable_om),
            "quantity_mw": mw,
        }
        for price, mw in (
            (system.surplus_price, on_surplus_mw),
            (system.imports.price, plant.offered_mw - on_surplus_mw),
        )
    ]
    return {"id": plant.id, "type": "simple", "side": "sell", "zone": plant.zone, "steps": steps}


def _others(
    zone: HeatZone, system: PowerSystem, sizes: Mapping[str, float]
) -> Iterator[StatedItem]:
    # With room to spare, since a supply that is just used up would leave the price open.
    ample_mw = min(2 * float(zone.heat_mw.max()), MAX_MW)
    yield simple(f"{zone.id}-backup", "sell", zone.id, zone.backup_price, ample_mw)
    if zone.chp_mw:
        power_price = np.where(system.surplus_mw > 0, system.surplus_price, system.imports.price)
        price = chp_bid(system, power_price)
        yield simple(f"{zone.id}-chp", "sell", zone.id, price, just_above(zone.chp_mw))
    if sizes["store"]:
        yield store(f"{zone.id}-store", zone.id, sizes["store"], 1.0, system.store.loss_per_hour)
