"""One power node and its heat zones as a linear program, in Pyomo. Flows are MW, hour by hour."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from heatmarket.base.arrays import Values
from heatmarket.base.errors import ClearingError
from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing import linear
from heatmarket.tools.sizing.linear import Flows, Size, Vector, at_most, equal, up_to, variables
from heatmarket.tools.sizing.power_to_heat.inputs import SIZE_FIELDS, HeatZone, PowerSystem


@dataclass(frozen=True, eq=False)
class Optimum:
    """`sizes` and `heat` are by zone. Costs are for a year, and leave out the penalty."""

    sizes: dict[str, dict[str, float]]
    power: dict[str, Values]
    heat: dict[str, dict[str, Values]]
    costs: dict[str, float]


class PowerToHeatModel:
    """`weight` is the number of times that each hour counts in a year."""

    def __init__(self, system: PowerSystem, weight: float = 1.0) -> None:
        self.model = pyo.ConcreteModel(name="power_to_heat")
        self._system, self._weight = system, weight
        self._ones = np.ones(system.load_mw.size)
        self._blocks = {
            zone.id: linear.part(self.model, f"zone_{number}")
            for number, zone in enumerate(system.zones)
        }
        self._sizes = {zone.id: self._zone_sizes(zone) for zone in system.zones}
        self._limit_total_sizes()
        self._heat = {zone.id: self._heat_balance(zone) for zone in system.zones}
        self._power = self._power_balance()
        self._costs = self._yearly_costs()
        penalty = self._yearly(system.excess_penalty, self._power["excess"])
        self.model.cost = pyo.Objective(expr=sum(self._costs.values()) + penalty)

    def solve(self, solver: ModelSolver) -> Optimum:
        if solver.solve(self.model) is None:
            raise ClearingError(f"{solver.name} finds no way to serve the load; try another solver")
        return Optimum(
            sizes={
                zone: {plant: linear.value_of(size) for plant, size in sizes.items()}
                for zone, sizes in self._sizes.items()
            },
            power=_values(self._power),
            heat={zone: _values(flows) for zone, flows in self._heat.items()},
            costs={name: linear.value_of(cost) for name, cost in self._costs.items()},
        )

    def _zone_sizes(self, zone: HeatZone) -> dict[str, Size]:
        sizes = {plant: zone.given_size(plant) for plant in SIZE_FIELDS}
        return {
            plant: linear.size(self._blocks[zone.id], plant, None) if given is None else given
            for plant, given in sizes.items()
        }

    def _limit_total_sizes(self) -> None:
        """Σz K <= Kmax"""
        for plant in SIZE_FIELDS:
            built = sum(sizes[plant] for sizes in self._sizes.values())
            if (most := self._system.max_total(plant)) is not None and not linear.is_given(built):
                self.model.add_component(f"{plant}_limit", pyo.Constraint(expr=built <= most))

    def _heat_balance(self, zone: HeatZone) -> Flows:
        """CHP + backup + boiler + heat pump + store's net discharge = heat demand"""
        block, sizes = self._blocks[zone.id], self._sizes[zone.id]
        level, discharge = self._store(block, sizes["store"])
        chp_heat, chp_power = self._chp(block, zone)
        supply = {
            "chp": chp_heat,
            "backup": variables(block, "backup", zone.heat_mw),
            "boiler": up_to(block, "boiler_heat", sizes["boiler"], self._ones),
            "heat_pump": self._heat_pump(block, zone, sizes["heat_pump"]),
            "store_discharge": discharge,
        }
        equal(block, "balance", linear.total(supply.values(), self._ones.size), zone.heat_mw)
        return supply | {"store_level": level, "chp_power": chp_power}

    def _store(self, block: pyo.Block, size: Size) -> tuple[Vector, Vector]:
        """S[t] = (1 - μ) S[t-1] - discharge[t];  0 <= S <= K. It starts empty."""
        level = up_to(block, "store_level", size, self._ones)
        kept = (1 - self._system.store.loss_per_hour) * np.concatenate([[0.0], level[:-1]])
        return level, kept - level

    def _heat_pump(self, block: pyo.Block, zone: HeatZone, size: Size) -> Vector:
        """heat + cooling <= K"""
        if linear.is_given(size):
            return variables(block, "heat_pump_heat", np.maximum(size - zone.cooling_mw, 0.0))
        heat = variables(block, "heat_pump_heat", np.inf * self._ones)
        at_most(block, "heat_pump_limit", heat + zone.cooling_mw, linear.times(size, self._ones))
        return heat

    def _chp(self, block: pyo.Block, zone: HeatZone) -> tuple[Vector, Vector]:
        """P >= s H, and at full fuel P + β H <= (s + β) K. The P above s H is condensing."""
        chp, most_mw = self._system.chp, self._system.chp.most_power_mw(zone.chp_mw)
        heat = variables(block, "chp_heat", zone.chp_mw * self._ones)
        condensing = variables(block, "chp_condensing", most_mw * self._ones)
        at_most(block, "chp_limit", chp.most_power_mw(1) * heat + condensing, most_mw * self._ones)
        return heat, chp.power_to_heat * heat + condensing

    def _power_balance(self) -> Flows:
        """wind + solar + must-run + P + import
        = load + boiler / η + heat pump / COP + cooling / COPc + export + excess
        """
        system, block = self._system, linear.part(self.model, "power")
        zones = [(zone, self._heat[zone.id]) for zone in system.zones]
        count = self._ones.size
        supply = {
            "chp": linear.total((heat["chp_power"] for _, heat in zones), count),
            "imports": variables(block, "imports", system.imports.capacity_mw),
        }
        use = {
            "boiler": linear.total(
                (h["boiler"] / system.boiler.efficiency for _, h in zones), count
            ),
            "heat_pump": linear.total((h["heat_pump"] * (1 / z.cop) for z, h in zones), count),
            "cooling": linear.total((z.cooling_mw / z.cooling_cop for z, _ in zones), count),
            "exports": variables(block, "exports", system.exports.capacity_mw),
            "excess": variables(block, "excess", system.inflexible_mw),
        }
        made = linear.total(supply.values(), count) + system.inflexible_mw
        equal(block, "balance", made, linear.total(use.values(), count) + system.load_mw)
        return supply | use

    def _yearly_costs(self) -> dict[str, Size]:
        """fuel = (P + β H) / (ηP + β ηH)"""
        system, chp = self._system, self._system.chp
        zones = [(zone, self._heat[zone.id]) for zone in system.zones]
        fuel_price = chp.fuel_price / chp.condensing_efficiency
        return {
            "investment": sum(
                getattr(system, plant).annuity(system.discount_rate) * size
                for sizes in self._sizes.values()
                for plant, size in sizes.items()
            ),
            "upkeep": sum(
                self._yearly(system.boiler.variable_om, heat["boiler"])
                + self._yearly(system.heat_pump.variable_om, heat["heat_pump"] + zone.cooling_mw)
                for zone, heat in zones
            ),
            "chp_fuel": sum(
                self._yearly(fuel_price, heat["chp_power"] + chp.power_loss * heat["chp"])
                for _, heat in zones
            ),
            "backup": sum(self._yearly(zone.backup_price, heat["backup"]) for zone, heat in zones),
            "imports": self._yearly(system.imports.price, self._power["imports"]),
            "exports": self._yearly(-system.exports.price, self._power["exports"]),
        }

    def _yearly(self, price: Values | float, flow: Vector) -> Size:
        return linear.weighted_sum(self._weight * price * self._ones, flow)


def _values(flows: Flows) -> dict[str, Values]:
    return {name: linear.values_of(flow) for name, flow in flows.items()}
