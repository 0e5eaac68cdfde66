"""One way to connect a source: what it would offer, and what it would cost."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.book import SimpleOrder
from heatmarket.book.orders import Step
from heatmarket.economics.producer import Asset
from heatmarket.tools.assessment.case import KW_PER_MW, Case
from heatmarket.tools.assessment.sources.network import pipe_capacity_kw_per_k
from heatmarket.tools.assessment.sources.pinch import Connection, Recovery

SATURATED = 1 - 1e-6


class Design(NamedTuple):
    heat_pump: bool
    pipe_dn: int
    store_m3: float = 0.0


@dataclass(frozen=True, eq=False)
class Offer:
    """Two steps, each at its running cost: the exchanger's heat, and all that needs the pump."""

    exchanger_mw: Values
    exchanger_price: Values
    heat_pump_mw: Values
    heat_pump_price: Values

    @property
    def total_mw(self) -> Values:
        return self.exchanger_mw + self.heat_pump_mw

    @property
    def steps(self) -> list[tuple[Values, Values]]:
        return [
            (self.exchanger_price, self.exchanger_mw),
            (self.heat_pump_price, self.heat_pump_mw),
        ]

    def as_order(self, zone: str) -> SimpleOrder:
        """For code that reads an order's curve as arrays. It cannot stand in a book."""
        steps = (Step.model_construct(price=p, quantity_mw=mw) for p, mw in self.steps)  # type: ignore[arg-type]
        return SimpleOrder.model_construct(id="source", zone=zone, side="sell", steps=tuple(steps))

    def pumped_mw(self, made_mw: Values) -> Values:
        """The second step's part of what is made. The cheaper step goes first."""
        is_first = self.heat_pump_price < self.exchanger_price
        return np.clip(made_mw - self.exchanger_mw * ~is_first, 0, self.heat_pump_mw)


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """The exchanger and the heat pump are each sized for their peak."""

    case: Case
    design: Design
    recovery: Recovery

    @classmethod
    def of(cls, case: Case, design: Design) -> Plant:
        settings = case.settings
        connection = Connection(
            pipe_capacity_kw_per_k(design.pipe_dn, settings.design.velocity_m_per_s),
            design.heat_pump,
            settings.design.heat_pump_max_kw or np.inf,
            settings.network.accepts_preheating,
        )
        return cls(case, design, case.pinch.recover(connection))

    def with_store(self, volume_m3: float) -> Plant:
        return replace(self, design=self.design._replace(store_m3=volume_m3))

    @property
    def exchanger_kw(self) -> float:
        return float(self.recovery.exchanger_kw.max())

    @property
    def heat_pump_kw(self) -> float:
        return float(self.recovery.heat_pump_kw.max())

    @cached_property
    def offered_mwh(self) -> float:
        return self.case.mwh(self.recovery.delivered_kw)

    def carries_as_much(self, other: Plant) -> bool:
        return self.offered_mwh >= SATURATED * other.offered_mwh

    @cached_property
    def offer(self) -> Offer:
        """Heat that the pump has to finish cannot be sold without it, so it is in that step."""
        recovery, bought = self.recovery, self.case.excess_heat_price
        return Offer(
            (recovery.direct_kw + recovery.preheating_kw) / KW_PER_MW,
            bought,
            (recovery.boosted_kw + recovery.heat_pump_kw) / KW_PER_MW,
            bought + sum(self._pump_costs.values()),
        )

    def assets(self) -> list[Asset]:
        settings = self.case.settings
        return [
            *settings.costs.plant(self.exchanger_kw, self.heat_pump_kw),
            settings.costs.pipe(self.design.pipe_dn, settings.distance_m),
            settings.store.store(self.design.store_m3),
        ]

    def running_eur(self, made_mw: Values) -> dict[str, float]:
        """By component, for the heat that was made."""
        hours, pumped_mw = self.case.timeline.period_hours, self.offer.pumped_mw(made_mw)
        per_hour = {name: cost @ pumped_mw for name, cost in self._pump_costs.items()}
        per_hour["excess_heat"] = self.case.excess_heat_price @ made_mw
        return {name: float(eur) * hours for name, eur in per_hour.items() if eur}

    def per_pumped_kw(self, kw: Values) -> Values:
        """A flow of the recovery, for each kW of the second step."""
        step_kw = self.recovery.boosted_kw + self.recovery.heat_pump_kw
        return kw / np.where(step_kw > 0, step_kw, 1.0)

    @cached_property
    def _pump_costs(self) -> dict[str, Values]:
        upkeep = self.case.settings.costs.heat_pump_variable_om
        power_mwh = self.per_pumped_kw(self.recovery.power_kw)
        return {
            "variable_om": upkeep * self.per_pumped_kw(self.recovery.heat_pump_kw),
            "power": self.case.power_price * power_mwh,
            "power_fee": self.case.power_fee * power_mwh,
        }


def max_recovery(case: Case, design: Design) -> Recovery:
    """What a design could recover if the network took preheating, and the pump had no limit."""
    pipe = pipe_capacity_kw_per_k(design.pipe_dn, case.settings.design.velocity_m_per_s)
    return case.pinch.recover(Connection(pipe, design.heat_pump, accepts_preheating=True))
