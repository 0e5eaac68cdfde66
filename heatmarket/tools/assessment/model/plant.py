"""One way to connect a source: what it would offer, and what it would cost."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.euro_defaults import with_values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import SimpleOrder
from heatmarket.book.orders import Step
from heatmarket.economics.producer import Asset
from heatmarket.economics.terms import Finance
from heatmarket.tools.assessment.case import KW_PER_MW, Case
from heatmarket.tools.assessment.costs import asset
from heatmarket.tools.assessment.sources.network import pipe_capacity_kw_per_k
from heatmarket.tools.assessment.sources.pinch import Connection, Recovery

SATURATED = 1 - 1e-6


class Design(NamedTuple):
    heat_pump: bool
    pipe_dn: int
    store_m3: float = 0.0


@dataclass(frozen=True, eq=False)
class Offer:
    """Two steps, each at its running cost less support and avoided cooling.

    The first is the exchanger's heat, and the second all that needs the pump.
    """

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


@dataclass(frozen=True, eq=False)
class PlantOutput:
    """A plant's heat and power, by period."""

    made_mw: Values
    """All that enters the pipe."""
    second_step_mw: Values
    heat_pump_mw: Values
    power_mw: Values
    """The heat pump's."""
    pumping_mw: Values
    lost_mw: Values
    """From the pipe."""


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """The exchanger and the heat pump are each sized for their peak."""

    case: Case
    design: Design
    recovery: Recovery
    granted_design: Design | None = None
    """The design that a fixed grant is meant for, if that may be another."""

    @classmethod
    def of(cls, case: Case, design: Design, granted_design: Design | None = None) -> Plant:
        settings = case.settings
        connection = Connection(
            pipe_capacity_kw_per_k(design.pipe_dn, settings.design.velocity_m_per_s),
            design.heat_pump,
            settings.design.heat_pump_max_kw or np.inf,
            settings.network.accepts_preheating,
        )
        return cls(case, design, case.pinch.recover(connection), granted_design)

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
        """What would reach the network. The pipe's loss comes out of the exchanger's heat first.

        Heat that the pump has to finish cannot be sold without it, so it is in that step.
        """
        first_kw, second_kw = self._steps_kw
        first_lost_kw, second_lost_kw = self._steps_lost_kw
        price = np.asarray(sum(self._heat_costs.values())) - self.case.settings.credit_per_mwh
        return Offer(
            (first_kw - first_lost_kw) / KW_PER_MW,
            price,
            (second_kw - second_lost_kw) / KW_PER_MW,
            price + sum(self._heat_pump_costs.values()),
        )

    def assets(self) -> list[Asset]:
        settings = self.case.settings
        return [
            # The first asset is reported as the plant. Behind an empty one, each keeps its name.
            asset("plant", 0.0, settings.costs.lifetime_years),
            *settings.costs.plant(self.exchanger_kw, self.heat_pump_kw, settings.per_eur or 1.0),
            settings.costs.pipe(self.design.pipe_dn, settings.distance_m),
            settings.store.store(self.design.store_m3),
        ]

    @cached_property
    def finance(self) -> Finance:
        """A fixed grant shrinks with the project, or it would make the smallest plant free."""
        settings = self.case.settings
        if not settings.grant or self.granted_design in (None, self.design._replace(store_m3=0.0)):
            return settings
        assert self.granted_design is not None
        plants = self, Plant.of(self.case, self.granted_design)
        own, granted = (sum(each.investment for each in plant.assets()) for plant in plants)
        if own >= granted:
            return settings
        return with_values(settings, {"grant": settings.grant * own / granted})

    def operation(self, delivered_mw: Values) -> PlantOutput:
        """What it takes to bring some of its offer to the network. An idle pipe loses nothing."""
        is_running = delivered_mw > QUANTITY_NOISE
        first_lost_mw, second_lost_mw = (is_running * kw / KW_PER_MW for kw in self._steps_lost_kw)
        made_mw = delivered_mw + first_lost_mw + second_lost_mw
        second_mw = self.offer.pumped_mw(delivered_mw) + second_lost_mw
        return PlantOutput(
            made_mw=made_mw,
            second_step_mw=second_mw,
            heat_pump_mw=second_mw * self._heat_pump_share,
            power_mw=second_mw * self._power_share,
            pumping_mw=made_mw * self._pumping_share,
            lost_mw=first_lost_mw + second_lost_mw,
        )

    def running_eur(self, run: PlantOutput) -> dict[str, float]:
        """By component."""
        hours = self.case.timeline.period_hours
        per_hour = {name: cost @ run.second_step_mw for name, cost in self._heat_pump_costs.items()}
        for name, cost in self._heat_costs.items():
            per_hour[name] = per_hour.get(name, 0.0) + cost @ run.made_mw
        return {name: float(eur) * hours for name, eur in per_hour.items() if eur}

    @cached_property
    def _steps_kw(self) -> tuple[Values, Values]:
        """At the source's end of the pipe."""
        heat = self.recovery
        return heat.direct_kw + heat.preheating_kw, heat.boosted_kw + heat.heat_pump_kw

    @cached_property
    def _steps_lost_kw(self) -> tuple[Values, Values]:
        settings, back_c = self.case.settings, self.case.network.return_c
        out_c = back_c + _share(self.recovery.delivered_kw, self._flow_kw_per_k)
        lost_kw = settings.pipe.lost_kw(self.design.pipe_dn, settings.distance_m, out_c, back_c)
        first_kw, second_kw = self._steps_kw
        return np.minimum(lost_kw, first_kw), np.clip(lost_kw - first_kw, 0, second_kw)

    @cached_property
    def _flow_kw_per_k(self) -> Values:
        heat, network = self.recovery, self.case.network
        preheating = _share(heat.preheating_kw, heat.exchanger_out_c - network.return_c)
        rise_k = network.supply_c - network.return_c
        return preheating + (heat.delivered_kw - heat.preheating_kw) / rise_k

    @cached_property
    def _pumping_share(self) -> Values:
        """Power for each kW of heat, at the flow of the whole offer."""
        settings = self.case.settings
        kw = settings.pipe.pumping_kw(self.design.pipe_dn, settings.distance_m, self._flow_kw_per_k)
        return _share(kw, self.recovery.delivered_kw)

    @cached_property
    def _heat_pump_share(self) -> Values:
        return _share(self.recovery.heat_pump_kw, self._steps_kw[1])

    @cached_property
    def _power_share(self) -> Values:
        return _share(self.recovery.power_kw, self._steps_kw[1])

    @cached_property
    def _heat_costs(self) -> dict[str, Values]:
        """For each MWh of either step."""
        case = self.case
        return {
            "excess_heat": case.excess_heat_price,
            "pumping": case.power_price * self._pumping_share,
            "power_fee": case.power_fee * self._pumping_share,
        }

    @cached_property
    def _heat_pump_costs(self) -> dict[str, Values]:
        """What each MWh of the second step costs beyond those."""
        case = self.case
        return {
            "variable_om": case.settings.costs.heat_pump_variable_om * self._heat_pump_share,
            "power": case.power_price * self._power_share,
            "power_fee": case.power_fee * self._power_share,
        }


def _share(part: Values, whole: Values) -> Values:
    return part / np.where(whole > 0, whole, 1.0)


def max_recovery(case: Case, design: Design) -> Recovery:
    """What a design could recover if the network took preheating, and the pump had no limit."""
    pipe = pipe_capacity_kw_per_k(design.pipe_dn, case.settings.design.velocity_m_per_s)
    return case.pinch.recover(Connection(pipe, design.heat_pump, accepts_preheating=True))
