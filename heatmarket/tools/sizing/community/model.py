"""The community's linear program, in Pyomo. It finds sizes, or runs the sizes that it is given.

K is a size, a an availability, w a step's weight. Flows are MW over steps of one hour.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from heatmarket.base.arrays import Values
from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing import linear
from heatmarket.tools.sizing.community.problem import (
    PANELS,
    PLANTS,
    PUMPS,
    USES,
    CommunityProblem,
    Site,
    Sizes,
)
from heatmarket.tools.sizing.linear import Flows, Size, Vector, at_most, equal, up_to, variables

FLOWS = (
    *("demand", *PLANTS, "bought", "sold", "unmet", "store_discharge", "central_store_discharge"),
    *("store_level", "central_store_level", "power_used", "power_bought"),
)


@dataclass(frozen=True)
class CommunitySizes:
    """What is built at each site, and centrally."""

    sites: Sequence[Sizes]
    central: Sizes


@dataclass(frozen=True, eq=False)
class Operation:
    """An optimum. Flows are summed over the sites, and costs are for a year."""

    design: CommunitySizes
    flows: Mapping[str, Values]
    costs: Mapping[str, float]
    unmet_mwh: Sequence[float]
    """A year, at each site."""
    closing_mwh: Sequence[float]
    """The last level of each site's store."""
    cap_price: float | None
    """What one more MWh under the cap would save."""

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


class CommunityModel:
    """With a `design` the sizes are given. With `may_fall_short`, heat can go unmet at a price."""

    def __init__(
        self,
        problem: CommunityProblem,
        design: CommunitySizes | None = None,
        *,
        may_fall_short: bool = False,
    ) -> None:
        self.model = pyo.ConcreteModel(name="community")
        self._problem, self._may_fall_short = problem, may_fall_short
        self._ones = np.ones(problem.weights.size)
        self._sizes: list[Mapping[str, Size]] = []
        self._flows: list[Flows] = []
        for number, site in enumerate(problem.sites):
            block = linear.part(self.model, f"site_{number}")
            sizes = design.sites[number] if design else _sizes_within(block, site.limits)
            self._sizes.append(sizes)
            self._flows.append(self._site(block, site, sizes))
        block = linear.part(self.model, "area")
        self._sizes.append(
            design.central if design else _sizes_within(block, problem.central_limits)
        )
        self._flows.append(self._area(block, self._sizes[-1]))
        self._minimise_cost()

    def solve(self, solver: ModelSolver) -> Operation | None:
        """None if no operation meets the demand."""
        if (duals := solver.solve(self.model)) is None:
            return None
        *sites, central = ({n: linear.value_of(k) for n, k in s.items()} for s in self._sizes)
        design, weights = CommunitySizes(sites, central), self._problem.weights
        flows = {name: linear.values_of(self._total(name)) for name in FLOWS}
        running = {
            name: float(sum(weights * price @ flows[flow] for flow, price in payments))
            for name, payments in self._running_costs().items()
        }
        cap = self.model.area.component("cap")
        return Operation(
            design,
            flows,
            {"investment": self._investment([*sites, central]), **running},
            [float(weights @ linear.values_of(site["unmet"])) for site in self._flows[:-1]],
            [linear.value_of(site["store_level"][-1]) for site in self._flows[:-1]],
            abs(duals[cap]) if cap in duals else None,
        )

    def _site(self, block: pyo.Block, site: Site, sizes: Mapping[str, Size]) -> Flows:
        """Σp H[p,space] + F[space] = space heat
        Σp H[p,water] + F[water] + collected + store's net discharge = hot water
        """
        heat = {pump: self._heat_pump(block, site, pump, sizes[pump]) for pump in PUMPS}
        made = {use: self._sum([heat[pump][use] for pump in PUMPS]) for use in USES}
        level, discharge = self._store(block, "store", sizes["store"])
        collected = self._collectors(block, sizes, discharge)
        made["water"] = made["water"] + collected + discharge
        drawn, unmet = [-made["network"]], []
        for use, demand_mw in (("space", site.space_mw), ("water", site.water_mw)):
            drawn.append(variables(block, f"network_{use}", self._free(self._problem.is_connected)))
            unmet.append(variables(block, f"unmet_{use}", demand_mw * self._may_fall_short))
            equal(block, f"{use}_balance", made[use] + drawn[-1] + unmet[-1], demand_mw)
        return {
            **{pump: self._sum(list(heat[pump].values())) for pump in PUMPS},
            **self._power(block, heat, sizes["pv"]),
            "demand": site.demand_mw,
            "collectors": collected,
            "store_level": level,
            "store_discharge": discharge,
            "drawn": self._sum(drawn),
            "unmet": self._sum(unmet),
        }

    def _heat_pump(self, block: pyo.Block, site: Site, pump: str, size: Size) -> Flows:
        """Σu H[p,u] <= a[p] K[p]"""
        is_open: dict[str, bool | Vector] = {
            "space": site.space_mw > 0,
            "water": True,
            "network": self._problem.is_connected,
        }
        heat = {
            use: variables(
                block, f"{pump}_{use}", self._free(is_open[use] & (not linear.is_absent(size)))
            )
            for use in USES
        }
        available = linear.times(size, self._problem.availability[pump])
        at_most(block, f"{pump}_limit", self._sum(list(heat.values())), available)
        return heat

    def _store(self, block: pyo.Block, name: str, size: Size) -> tuple[Vector, Vector]:
        """S[t] = (1 - μ) S[t-1] - discharge[t];  0 <= S <= K;  |discharge| <= f K"""
        problem = self._problem
        level = up_to(block, f"{name}_level", size, self._ones)
        rate = problem.rates_per_hour[name] * self._ones
        discharge = up_to(block, f"{name}_discharge", size, rate, is_signed=True)
        kept = (1 - problem.losses_per_hour[name]) * level[problem.previous]
        equal(block, f"{name}_balance", level + discharge, kept)
        return level, discharge

    def _collectors(self, block: pyo.Block, sizes: Mapping[str, Size], discharge: Vector) -> Vector:
        """collected <= a K, and it passes the store: in and out are each at most f K[store]."""
        problem, size = self._problem, sizes["collectors"]
        collected = up_to(block, "collected", size, problem.availability["collectors"])
        if not linear.is_absent(size):
            sunny = problem.availability["collectors"] > 0
            rate = linear.times(sizes["store"], problem.rates_per_hour["store"] * self._ones[sunny])
            at_most(block, "collected_in", collected[sunny], rate)
            at_most(block, "collected_out", collected[sunny] + discharge[sunny], rate)
        return collected

    def _power(self, block: pyo.Block, heat: Mapping[str, Flows], pv_size: Size) -> Flows:
        """bought >= Σ H[p,u] / COP[p,u] - a K[pv]. What PV makes beyond that is sold."""
        problem = self._problem
        used = self._sum([problem.power_per_heat[p, u] * heat[p][u] for p in PUMPS for u in USES])
        made = linear.times(pv_size, problem.availability["pv"])
        sunny = (problem.availability["pv"] > 0) & (not linear.is_absent(pv_size))
        bought = variables(block, "power_bought", self._free(sunny))
        at_most(block, "power_balance", used[sunny], bought[sunny] + made[sunny])
        return {"power_used": used, "pv": made, "power_bought": np.where(sunny, bought, used)}

    def _area(self, block: pyo.Block, sizes: Mapping[str, Size]) -> Flows:
        """buy + H[central] + central store's discharge = Σb (F - H[network]) + sell
        Σt w buy <= cap
        """
        problem, pump = self._problem, "central_heat_pump"
        most_mw = self._free(problem.is_connected and problem.cap_mwh != 0)
        if problem.peak_purchase_mw is not None:
            most_mw = np.minimum(most_mw, problem.peak_purchase_mw)
        bought = variables(block, "bought", most_mw)
        sold = variables(block, "sold", self._free(problem.is_connected))
        heat = up_to(block, pump + "_heat", sizes[pump], problem.availability[pump])
        level, discharge = self._store(block, "central_store", sizes["central_store"])
        equal(block, "balance", bought + heat + discharge, self._total("drawn") + sold)
        if problem.cap_mwh and most_mw.any():
            purchase_mwh = linear.weighted_sum(problem.weights, bought)
            block.cap = pyo.Constraint(expr=purchase_mwh <= problem.cap_mwh)
        power = problem.power_per_heat[pump, "network"] * heat
        return {
            pump: heat,
            "bought": bought,
            "sold": sold,
            "central_store_level": level,
            "central_store_discharge": discharge,
            "power_used": power,
            "power_bought": power,
        }

    def _running_costs(self) -> dict[str, list[tuple[str, Values]]]:
        """Cost: the flows that it is paid on, each with its price."""
        problem, prices = self._problem, self._problem.prices
        return {
            "upkeep": [(name, problem.variable_om[name] * self._ones) for name in PLANTS],
            "power": [
                ("power_used", prices["power"]),
                ("pv", -prices["power"]),
                ("power_bought", prices["grid_fee"]),
            ],
            "heat_bought": [("bought", prices["tariff"])],
            "heat_sold": [("sold", -prices["sell"])],
            "unmet_heat": [("unmet", problem.unmet_price * self._ones)],
        }

    def _minimise_cost(self) -> None:
        """Σ CRF invest K + Σt w Σ price * flow"""
        running = pyo.quicksum(
            linear.weighted_sum(self._problem.weights * price, self._total(flow))
            for payments in self._running_costs().values()
            for flow, price in payments
        )
        self.model.cost = pyo.Objective(expr=self._investment(self._sizes) + running)

    def _investment(self, places: Sequence[Mapping[str, Size]]) -> Size:
        annuities = self._problem.annuities
        return sum(annuities[name] * size for sizes in places for name, size in sizes.items())

    def _total(self, name: str) -> Vector:
        return self._sum([flows[name] for flows in self._flows if name in flows])

    def _sum(self, vectors: Sequence[Vector]) -> Vector:
        return linear.total(vectors, self._ones.size)

    def _free(self, is_open: bool | Vector) -> Values:
        """As an upper bound: none in the steps that are open, and 0 in the others."""
        return np.where(is_open, np.inf, 0.0) * self._ones


def _sizes_within(block: pyo.Block, limits: Sizes) -> dict[str, Size]:
    """K <= Kmax, and panels share the roof: Σ K / Kmax <= 1."""
    sizes = {name: linear.size(block, name, limit) for name, limit in limits.items()}
    if all(limits.get(name) for name in PANELS):
        block.roof = pyo.Constraint(expr=sum(sizes[name] / limits[name] for name in PANELS) <= 1)
    return sizes
