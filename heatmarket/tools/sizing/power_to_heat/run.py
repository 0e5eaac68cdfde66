"""Each case as one linear program over all hours, and the account of its surplus."""

from functools import partial

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import ClearingError
from heatmarket.base.fields import MAX_MW
from heatmarket.base.progress import Progress, no_progress
from heatmarket.executor import Executor
from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing.cases import SizingPlan, naming_the_case
from heatmarket.tools.sizing.inputs import yearly_factor
from heatmarket.tools.sizing.power_to_heat.inputs import PowerSystem
from heatmarket.tools.sizing.power_to_heat.model import Optimum, PowerToHeatModel
from heatmarket.tools.sizing.power_to_heat.outcome import SystemCaseOutcome, SystemOutcome

_HEAT_SOURCES = ("boiler", "heat_pump", "chp", "backup")


def plan_power_to_heat(
    plan: SizingPlan[PowerSystem],
    solver: ModelSolver,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> SystemOutcome:
    solver.check()
    outcomes = (executor or Executor()).map(
        partial(solve_case, solver, yearly_factor(plan.timeline)),
        list(plan.cases.items()),
        returns=SystemCaseOutcome,
        progress=progress,
    )
    return SystemOutcome(plan, dict(zip(plan.cases, outcomes, strict=True)))


def solve_case(
    solver: ModelSolver, weight: float, case: tuple[str, PowerSystem]
) -> SystemCaseOutcome:
    name, system = case
    with naming_the_case(name):
        optimum = PowerToHeatModel(system, weight).solve(solver)
        if optimum.power["imports"].max() >= MAX_MW:
            remedy = "give imports a capacity_mw, or the optimised plant a largest total"
            raise ClearingError(f"imports at prices below 0 pay for plant without end; {remedy}")
    power = {
        "load": system.load_mw,
        "wind_and_solar": system.renewable_mw,
        "must_run": system.must_run_mw,
        "surplus": system.surplus_mw,
        **optimum.power,
    }
    heat, absorbed = _heat_mw(system, optimum), _absorbed_mw(system, optimum)

    def yearly(flows: dict[str, Values]) -> dict[str, float]:
        return {flow: weight * float(mw.sum()) for flow, mw in flows.items()}

    return SystemCaseOutcome(
        costs=optimum.costs,
        sizes=optimum.sizes,
        power_mwh=yearly(power),
        heat_mwh=yearly(heat),
        absorbed_mwh=yearly(absorbed),
        hourly={
            **{f"power_{flow}_mw": mw for flow, mw in power.items()},
            **{f"heat_{flow}_mw": heat[flow] for flow in ("demand", *_HEAT_SOURCES)},
            "store_level_mwh": _of_all_zones("store_level", optimum),
        },
    )


def _of_all_zones(flow: str, optimum: Optimum) -> Values:
    nothing = np.zeros_like(optimum.power["excess"])
    return sum((flows[flow] for flows in optimum.heat.values()), nothing)


def _heat_mw(system: PowerSystem, optimum: Optimum) -> dict[str, Values]:
    made = {source: _of_all_zones(source, optimum) for source in _HEAT_SOURCES}
    nothing, levels = np.zeros_like(system.load_mw), _of_all_zones("store_level", optimum)
    return {
        "demand": sum((zone.heat_mw for zone in system.zones), nothing),
        "cooling_demand": sum((zone.cooling_mw for zone in system.zones), nothing),
        **made,
        "from_power": made["boiler"] + made["heat_pump"],
        "store_losses": system.store.loss_per_hour * np.concatenate([[0.0], levels[:-1]]),
    }


def _absorbed_mw(system: PowerSystem, optimum: Optimum) -> dict[str, Values]:
    """Each hour's absorbed surplus, shared by the power that each use drew in that hour.

    The power behind a store's charge counts for the store, and not for the plant.
    """
    uses = {use: np.zeros_like(system.load_mw) for use in ("boiler", "heat_pump", "store")}
    for zone in system.zones:
        heat = optimum.heat[zone.id]
        charge_mw = np.maximum(-heat["store_discharge"], 0.0)
        stored = _share(charge_mw, heat["boiler"] + heat["heat_pump"])
        for plant, cop in (("boiler", system.boiler.efficiency), ("heat_pump", zone.cop)):
            uses[plant] += (1 - stored) * heat[plant] / cop
            uses["store"] += stored * heat[plant] / cop
    uses["cooling"] = optimum.power["cooling"]
    absorbed_mw = np.maximum(system.surplus_mw - optimum.power["excess"], 0.0)
    from_surplus = _share(absorbed_mw, np.sum(list(uses.values()), axis=0))
    return {use: from_surplus * mw for use, mw in uses.items()}


def _share(part: Values, whole: Values) -> Values:
    return np.minimum(np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0), 1.0)
