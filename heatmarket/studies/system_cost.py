"""What a study's heat really costs to make, and how that changes from one scenario to another.

system cost = what all producers spend, running and fixed, whatever they bid

Prices, uplift, grants, support and capacity payments only move money, and are no part of it.
"""

from collections.abc import Mapping
from typing import NamedTuple

from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.producer import Producer
from heatmarket.economics.sales import LEAST_SALE_MWH, per_mwh

_SAME_HEAT = 0.001
"""Scenarios deliver the same heat if it differs by no more than this share."""
_SAME_UNMET_SHARE = 0.0001
"""About an hour's load in a year. It is no allowance for a shortage at the cap."""
_SAME_CO2 = 0.0001


class Spending(NamedTuple):
    """What a seller spends over the study's days."""

    running: float
    fixed: float = 0.0
    levies: float = 0.0
    """The part of both that the state gets: the CO2 price, and tax on profit."""

    @classmethod
    def of(cls, producer: Producer, report: Feasibility, at_its_bid: float) -> "Spending":
        """Avoided cooling is a real saving. Overhauls and dismantling are real costs."""
        costs = report.costs
        fixed = report.years * report.case.outlay.yearly_cost_eur
        fixed += costs.get("reinvestment", 0.0) + costs.get("residual_value", 0.0)
        bid = producer.total_bid if producer.bidding == "total" else producer.marginal_bid
        if bid is not None and not (fixed or report.running_cost):
            return cls(at_its_bid)
        running = report.running_cost + costs.get("avoided_cooling", 0.0)
        return cls(running, fixed, costs.get("co2", 0.0) + costs.get("tax", 0.0))


class SystemCost(NamedTuple):
    """All sellers' spending, and what it bought."""

    running: float
    fixed: float
    levies: float
    delivered_mwh: float
    unmet_mwh: float
    short_mwh: float
    """The part of the unmet demand that bid the cap."""
    co2_t: float | None
    """Of fuel, and of power where its factor is stated. None if no factor is stated at all."""

    @property
    def total(self) -> float:
        return self.running + self.fixed

    @property
    def per_mwh(self) -> float | None:
        return per_mwh(self.total, self.delivered_mwh)

    def serves_less_than(self, other: "SystemCost") -> bool:
        """Whether it leaves more of its demand unserved. A shortage at the cap weighs most."""
        more_short = self._share(self.short_mwh) - other._share(other.short_mwh)
        if abs(more_short) > self._share(LEAST_SALE_MWH):
            return more_short > 0
        return self._share(self.unmet_mwh) - other._share(other.unmet_mwh) > _SAME_UNMET_SHARE

    def delivers_the_same_as(self, other: "SystemCost") -> bool:
        return abs(self.delivered_mwh - other.delivered_mwh) <= _SAME_HEAT * other.delivered_mwh

    def _share(self, mwh: float) -> float:
        return mwh / max(self.delivered_mwh + self.unmet_mwh, LEAST_SALE_MWH)


class Abatement(NamedTuple):
    """What a scenario avoids and what that costs, for as much heat as the first delivers."""

    avoided_t: float
    """Negative if it emits more."""
    extra_cost: float
    """Without levies: a CO2 price inside it would count the avoided tonnes twice."""

    @property
    def cost_per_t(self) -> float | None:
        """Negative if it is cheaper too, and None unless it avoids any."""
        return self.extra_cost / self.avoided_t if self.avoided_t > 0 else None


def abatement(first: SystemCost, other: SystemCost) -> Abatement | None:
    """None if neither counts CO2, or if `other` saves by leaving demand unserved."""
    if first.co2_t is None and other.co2_t is None:
        return None
    if first.per_mwh is None or other.per_mwh is None or other.serves_less_than(first):
        return None
    scale = first.delivered_mwh / other.delivered_mwh
    first_t, other_t = first.co2_t or 0.0, scale * (other.co2_t or 0.0)
    is_same = abs(first_t - other_t) <= _SAME_CO2 * abs(first_t)
    extra_cost = scale * (other.total - other.levies) - (first.total - first.levies)
    return Abatement(0.0 if is_same else first_t - other_t, extra_cost)


def co2_t(producers: Mapping[str, Feasibility]) -> float | None:
    """None if no producer states a factor, for its fuel or its power."""
    kg = []
    for report in producers.values():
        assert report.producer is not None and report.footprint is not None
        power_kg = report.footprint.power_mwh * report.producer.power_co2_kg_per_mwh
        if report.producer.emissions or power_kg:
            kg.append(report.footprint.fuel_co2_kg + power_kg)
    return sum(kg) / 1000 if kg else None
