"""One year of a heat system with no store or network: in each period, the cheapest plants run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.bids import cop_of, marginal_cost
from heatmarket.economics.producer import Producer
from heatmarket.executor import Array
from heatmarket.tools.risk.mixes.inputs import PHYSICAL_FIELDS, PRICE_FIELDS, PlantType
from heatmarket.tools.risk.uncertainty import PriceRange

# So few stay in the processor's cache.
_FLEETS_AT_ONCE = 4


@dataclass(frozen=True)
class PriceLevel:
    """One price level, perhaps at one setting of a sweep."""

    ranges: Mapping[str, PriceRange]
    level: float
    ranking_factors: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class HeatSystem:
    """What all mixes share. Each series has a value for each period."""

    plants: tuple[PlantType, ...]
    series: SeriesByName
    demand_mw: Values
    period_hours: float

    def producer(self, plant: PlantType, prices: SeriesByName) -> Producer:
        """One MW of a plant with its names looked up, for the formulas that producers bid by."""
        stated = {
            name: getattr(plant, name) for name in Producer.model_fields if name in vars(plant)
        }
        for name in (*PHYSICAL_FIELDS, *PRICE_FIELDS):
            if isinstance(key := stated[name], str):
                is_price = name in PRICE_FIELDS and key in prices
                stated[name] = prices[key] if is_price else self.series[key]
        return Producer.model_construct(
            set(plant.model_fields_set), **stated, zone="", capacity_mw=1.0
        )

    def price_table(self, prices: PriceLevel) -> dict[str, Values]:
        return {
            name: np.asarray(
                each.at(prices.level) * (self.series[each.series] if each.series else 1)
            )
            for name, each in prices.ranges.items()
        }

    def costs_per_mwh(self, prices: SeriesByName) -> Values:
        """By plant and period: a producer's marginal cost, and its auxiliary power."""
        costs = np.zeros((len(self.plants), self.demand_mw.size))
        for row, plant in zip(costs, self.plants, strict=True):
            producer = self.producer(plant, prices)
            row += marginal_cost(producer) + plant.auxiliary_power * np.asarray(
                producer.power_price
            )
        return costs

    def heat_per_mw(self, prices: SeriesByName) -> Values:
        """By plant and period: the MW of heat that one MW of its rating can give."""
        heat = np.zeros((len(self.plants), self.demand_mw.size))
        for row, plant in zip(heat, self.plants, strict=True):
            producer = self.producer(plant, prices)
            lift = cop_of(producer) if plant.rating == "power" else 1.0
            row += np.asarray(producer.availability) * lift
        return heat


@dataclass(frozen=True, eq=False)
class FleetSums:
    """A year's sums for each fleet and plant, fleet after fleet."""

    heat_mwh: Array
    running_eur: Array


def dispatch(system: HeatSystem, fleets_mw: Values, prices: PriceLevel) -> FleetSums:
    """Fill demand with each fleet (a row of MW by plant). At equal cost, the earlier plant runs.

    heat = clip(demand - capacity of the plants ranked ahead, 0, own capacity)
    """
    paid = system.price_table(prices)
    costs, heat_per_mw = system.costs_per_mwh(paid), system.heat_per_mw(paid)
    ranked = {name: eur * prices.ranking_factors.get(name, 1.0) for name, eur in paid.items()}
    ranks = system.costs_per_mwh(ranked) if prices.ranking_factors else costs
    heat_mwh, running_eur = np.zeros((2, *fleets_mw.shape))
    nothing = np.zeros_like(system.demand_mw)
    for plant, rank in enumerate(ranks):
        # The ranking is the same in every fleet, so it is worked out once for them all.
        ahead_per_mw = heat_per_mw * np.vstack([ranks[:plant] <= rank, ranks[plant:] < rank])
        for own_mw in set(fleets_mw[:, plant].tolist()) - {0.0}:
            alike = np.flatnonzero(fleets_mw[:, plant] == own_mw)
            most_mw = own_mw * heat_per_mw[plant]
            for first in range(0, alike.size, _FLEETS_AT_ONCE):
                rows = alike[first : first + _FLEETS_AT_ONCE]
                heat_mw = fleets_mw[rows] @ ahead_per_mw
                np.subtract(system.demand_mw, heat_mw, out=heat_mw)
                np.minimum(np.maximum(heat_mw, nothing, out=heat_mw), most_mw, out=heat_mw)
                # BLAS would split these long sums among its threads, whose number varies.
                heat_mwh[rows, plant] = np.einsum("ft->f", heat_mw)
                running_eur[rows, plant] = np.einsum("ft,t->f", heat_mw, costs[plant])
    return FleetSums(
        heat_mwh.ravel() * system.period_hours, running_eur.ravel() * system.period_hours
    )
