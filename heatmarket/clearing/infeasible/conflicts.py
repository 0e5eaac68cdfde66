"""Why a book has no clearing: the limits that would have to give way, and what opposes them."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InfeasibleError, listed, quote
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.book import UnitOrder
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.builder import table
from heatmarket.clearing.formulation.elastic import ElasticConstraint, elastic_program, store_owner
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.search.plan import search
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.program import Program, family_of
from heatmarket.lp.solvers.highs import Solution, WarmSolver

_FIELD_OF_COLUMN = {
    "accepted": "quantity_mw",
    "block_on": "quantity_mw",
    "block_ratio": "quantity_mw",
    "flexible_start": "quantity_mw",
    "forward": "capacity_mw",
    "reverse": "reverse_capacity_mw",
    "charge": "charge_mw",
    "discharge": "discharge_mw",
    "level": "capacity_mwh",
}
_LIMIT_FIELDS = {
    "ramp": ("ramp_up_mw_per_h", "ramp_down_mw_per_h"),
    "total": ("max_total_mwh", "min_total_mwh"),
}


def explain_infeasibility(model: ClearingModel, deadline: Deadline) -> InfeasibleError:
    """Miss the obligations by the least sum, and report those that are missed."""
    elastic = elastic_program(model)
    costless = replace(elastic.program, cost=np.zeros(len(model.program.cost)), offset=0.0)
    penalised = elastic.with_penalties(costless, lambda item: _weight(model, item))
    summary = "no clearing meets all limits; these would have to give way:"
    solution = _least_missed(model, penalised, deadline)
    if solution and not elastic.missed(solution.values):
        summary = (
            "the limits can be met only by accepting block, flexible or conditional orders at a "
            'loss, which "pricing": "welfare" allows; without those orders these must give way:'
        )
        solution = _least_missed(model, penalised.fixed_to_zero(model.binaries.columns), deadline)
    if solution is None:
        return InfeasibleError("no clearing meets all limits; a longer time limit tells which", [])
    missed = elastic.missed(solution.values)
    faults = [_fault(item, amounts, model.book.period_hours) for item, amounts in missed]
    if opposed := _opposition(model, solution, [item for item, _ in missed]):
        faults.append(Fault("in conflict with", listed(opposed), "or widen these"))
    return InfeasibleError(summary, faults)


def _weight(model: ClearingModel, item: ElasticConstraint) -> Values | float:
    """Count everything in MWh. A run that ends early counts the minimum load that it leaves out."""
    if isinstance(unit := item.item, UnitOrder) and item.field == "min_up_hours":
        least_mw = table([unit.min_mw], model.book.period_count)[0, : len(item.rows)]
        return model.book.period_hours * np.cumsum(least_mw[::-1] + KWH)[::-1]
    return model.book.period_hours if item.unit == "MW" else 1.0


def _least_missed(model: ClearingModel, program: Program, deadline: Deadline) -> Solution | None:
    book = model.book.model_copy(update={"pricing": "welfare"})
    found = search(replace(model.with_program(program), book=book), WarmSolver(), deadline)
    return found.dispatch.solution if found.dispatch else None


def _fault(item: ElasticConstraint, amounts: Values, hours: float) -> Fault:
    """The amount is given in the field's own unit."""
    place = f"{item.kind} {quote(item.id)}, {item.field}"
    if isinstance(item.item, UnitOrder) and item.field == "min_up_hours":
        stop = int(amounts.argmax())
        longest = (item.item.on_for_hours or 0.0) + stop * hours
        problem = f"holds it on in period {stop + 1}, when its least output finds no buyer"
        return Fault(place, problem, f"lower it to {longest:g}, or lower min_mw")
    most, unit = amounts.max(), item.unit
    if item.field.startswith("ramp"):
        most, unit = most / hours, "MW/h"
    elif item.field in ("inflow_mw", "outflow_mw"):
        most, unit = most / hours, "MW"
    problem = f"is missed by {most:,.6g} {unit}"
    if not item.field.endswith("total_mwh"):
        periods = [str(period + 1) for period in np.flatnonzero(amounts)]
        if len(periods) > 1:
            problem = f"is missed by up to {most:,.6g} {unit}"
        problem += f" in period{'s' * (len(periods) > 1)} {listed(periods)}"
        if item.field.startswith("ramp") and amounts[0]:
            problem += ", starting from its initial_mw"
    return Fault(place, problem, "ease it by that much")


def _opposition(
    model: ClearingModel, solution: Solution, missed: list[ElasticConstraint]
) -> list[str]:
    """The bounds with a shadow price: widening any of them lessens what is missed."""
    base = model.program
    named: dict[str, None] = {}
    is_full = (solution.reduced_costs < -AT_BOUND) & (solution.program.upper > 0)
    for column in np.flatnonzero(is_full[: len(base.cost)]).tolist():
        family, owner, _ = family_of(base.column_families, column)
        if field := _FIELD_OF_COLUMN.get(family):
            kind, name = "order", owner.partition(":")[0]
            if family in ("forward", "reverse"):
                kind = "pipe"
            elif family in ("charge", "discharge", "level"):
                kind, name = store_owner(owner)
            named[f"{field} of {kind} {quote(name)}"] = None
    for zone, duals in zip(model.zone_ids, solution.duals[model.balance], strict=True):
        for is_lower in _binding_sides(duals):
            named[f"the {'offers' if is_lower else 'bids'} in zone {quote(zone)}"] = None
    for limits in model.structure.limits:
        for owner, duals in zip(limits.ids, solution.duals[limits.rows], strict=True):
            for is_lower in _binding_sides(duals):
                field = _LIMIT_FIELDS[limits.limit][is_lower]
                named[f"{field} of {limits.kind} {quote(owner)}"] = None
    for item in missed:
        named.pop(f"{item.field} of {item.kind} {quote(item.id)}", None)
    return list(named)


def _binding_sides(duals: Values) -> list[bool]:
    """For each row that binds, whether it is its lower bound that does."""
    return [dual > 0 for dual in duals.tolist() if abs(dual) > AT_BOUND]
