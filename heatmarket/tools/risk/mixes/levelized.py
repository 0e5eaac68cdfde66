"""The levelized cost of a whole system, at each price level and in each history of closures.

LCOH = (I_0 + sum((OPEX_t + I_t) / (1 + r)^t) - RV / (1 + r)^T) / sum(E / (1 + r)^t)
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.economics.finance import discount_factors, levelizing_weights, present_cost_per_eur
from heatmarket.economics.sales import LEAST_SALE_MWH
from heatmarket.tools.risk.distribution import Distribution, error_of_mean
from heatmarket.tools.risk.mixes.inputs import MixSettings
from heatmarket.tools.risk.uncertainty import ClosureHistories, price_levels


class YearlySums(NamedTuple):
    """Yearly sums by fleet, price level and plant."""

    heat_mwh: Values
    running_eur: Values


@dataclass(frozen=True)
class Costs:
    """A plant's or a connection's part of the mean, for each MWh of the system's heat."""

    capital: float
    fixed_om: float = 0.0
    running: float = 0.0


@dataclass(frozen=True)
class MixCost:
    """The distribution of one mix's levelized cost, and the parts of its mean."""

    capacity_mw: Mapping[str, float]
    levelized_cost: Distribution
    is_sampled: bool
    heat_shares: dict[str, float]
    """Plant: its expected share of the demand, over the whole horizon."""
    unserved_share: float
    unserved_cost: float
    """The part of the mean that is charged for unserved demand. `costs` holds the rest."""
    costs: dict[str, Costs]

    def to_dict(self) -> dict[str, Any]:
        cost = self.levelized_cost
        return {
            **cost.to_dict(),
            "relative_sd": cost.sd / cost.mean if cost.mean > 0 else None,
            "sampled": self.is_sampled,
            "capacity_mw": dict(self.capacity_mw),
            "heat_shares": self.heat_shares,
            "unserved_share": self.unserved_share,
            "unserved_cost": self.unserved_cost,
            "costs": {name: asdict(costs) for name, costs in self.costs.items()},
        }


@dataclass(frozen=True, eq=False)
class Mix:
    """One mix, and the simulated years that its scenarios are put together from."""

    settings: MixSettings
    demand_mwh: float
    capacity_mw: Mapping[str, float]
    histories: ClosureHistories
    fleets: Indices
    """For each set of closed sources, the fleet that is left."""
    closed_sets: Indices
    """Which of those sets holds, by history and year."""

    def levelized_costs(self, years: YearlySums) -> Values:
        """For each MWh, by history and price level."""
        yearly_eur = years.running_eur[self.fleets].sum(axis=2) + self._unserved_eur(years)
        running_eur = np.zeros((len(self.closed_sets), self.settings.price_levels))
        for share, closed in zip(self._year_shares(), self.closed_sets.T, strict=True):
            running_eur += share * yearly_eur[closed]
        fixed_eur = sum(self._capital_eur().values(), np.zeros(len(running_eur)))
        return (
            running_eur + fixed_eur[:, None] + sum(self._upkeep_eur().values())
        ) / self.demand_mwh

    def cost(self, years: YearlySums) -> MixCost:
        settings, histories = self.settings, self.histories
        _, level_weights = price_levels(settings.price_levels)
        values = self.levelized_costs(years)
        error = error_of_mean(values @ level_weights) if histories.is_sampled else 0.0
        evenly = np.full(settings.horizon_years, 1 / settings.horizon_years)
        heat = self._expected(years.heat_mwh[self.fleets], evenly)
        running = self._expected(years.running_eur[self.fleets], self._year_shares())
        columns = {p.id: n for n, p in enumerate(settings.plants) if p.id in self.capacity_mw}
        upkeep_eur = self._upkeep_eur()
        return MixCost(
            capacity_mw=self.capacity_mw,
            levelized_cost=Distribution.of(
                values, np.outer(histories.weights, level_weights), error
            ),
            is_sampled=histories.is_sampled,
            heat_shares={name: float(heat[column]) for name, column in columns.items()},
            unserved_share=float(self._expected(self._unserved_mwh(years), evenly)),
            unserved_cost=float(self._expected(self._unserved_eur(years), self._year_shares())),
            costs={
                name: Costs(
                    capital=float(np.sum(eur * histories.weights)) / self.demand_mwh,
                    fixed_om=upkeep_eur.get(name, 0.0) / self.demand_mwh,
                    running=float(running[columns[name]]) if name in columns else 0.0,
                )
                for name, eur in self._capital_eur().items()
            },
        )

    def _expected(self, by_set_and_level: Values, year_shares: Values) -> Values:
        """The weighted mean over histories, years and levels, for each MWh of demand."""
        weights = np.outer(self.histories.weights, year_shares)
        set_weights = np.bincount(self.closed_sets.ravel(), weights.ravel())
        _, level_weights = price_levels(self.settings.price_levels)
        mean = np.einsum("s,l,sl...->...", set_weights, level_weights, by_set_and_level)
        return np.asarray(mean / self.demand_mwh)

    def _year_shares(self) -> Values:
        return levelizing_weights(self.settings.discount_rate, self.settings.horizon_years)

    def _unserved_mwh(self, years: YearlySums) -> Values:
        lack_mwh = self.demand_mwh - years.heat_mwh[self.fleets].sum(axis=2)
        return np.where(lack_mwh < LEAST_SALE_MWH, 0.0, lack_mwh)

    def _unserved_eur(self, years: YearlySums) -> Values:
        return self._unserved_mwh(years) * (self.settings.unserved_price or 0.0)

    def _upkeep_eur(self) -> dict[str, float]:
        """A year's, which goes on after a source has closed."""
        return {
            plant.id: plant.fixed_om_per_mw_year * self.capacity_mw.get(plant.id, 0.0)
            for plant in self.settings.plants
        }

    def _capital_eur(self) -> dict[str, Values]:
        """Plant or connection: its present cost in each history, as a level yearly sum."""
        settings, built = self.settings, self.capacity_mw
        assets = [
            (p.id, p.investment_per_mw * built[p.id], p.lifetime_years or 1.0, [p.id])
            for p in settings.plants
            if p.id in built
        ] + [
            (c.id, c.investment, c.lifetime_years, served)
            for c in settings.connections
            if (served := [name for name in c.plants if name in built])
        ]
        rate, horizon = settings.discount_rate, settings.horizon_years
        # This is the capital recovery factor, but for the last digit.
        recovery = 1 / discount_factors(rate, horizon).sum()
        capital_eur = {}
        for name, eur, lifetime_years, users in assets:
            years_run = np.max([self.histories.years_run_by(user) for user in users], axis=0)
            present_eur = eur * present_cost_per_eur(lifetime_years, rate, horizon, years_run)
            capital_eur[name] = present_eur * recovery
        return capital_eur
