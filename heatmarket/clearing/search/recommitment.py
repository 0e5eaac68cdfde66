"""Of equally good ways to run the units, the one that is nearest to the book's earlier plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.clearing.dispatch import Dispatch, cost_tolerance, one_way
from heatmarket.clearing.earlier_plan import planned_commitment, preferring
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.search.commitment import CommitmentProblem, nearest_commitment
from heatmarket.clearing.search.plan import SearchResult
from heatmarket.lp.deadline import Deadline, OutOfTimeError
from heatmarket.lp.solvers import MIP_GAP
from heatmarket.lp.solvers.highs import WarmSolver, solve_integer

_SHARE_FOR_THE_MILP = 0.25


def with_planned_commitment(
    found: SearchResult, solver: WarmSolver, deadline: Deadline
) -> SearchResult:
    """`found` itself, unless its units depart from the plan for no gain."""
    model, best = found.model, found.dispatch
    if not (model.book.earlier_plan and (units := model.units) and best):
        return found
    values = best.solution.values
    planned = nearest_commitment(units, planned_commitment(model, units))
    departures = np.count_nonzero(units.commitment(values) != planned)
    if not departures:
        return found
    selected = model.with_fixed_binaries(found.selection)

    def candidates() -> Iterator[tuple[Mask, Values]]:
        yield planned, values
        program = preferring(CommitmentProblem(units, model.program).of(selected), units, planned)
        milp = solve_integer(replace(program, start=values), deadline.share(_SHARE_FOR_THE_MILP))
        if milp.values is not None:
            yield units.commitment(milp.values), milp.values

    # The gap that is allowed for keeps a proven result proven.
    most_cost = max(best.cost + cost_tolerance(best.cost), found.bound + MIP_GAP)
    with suppress(OutOfTimeError):
        for commitment, guide in candidates():
            if np.count_nonzero(commitment != planned) >= departures:
                continue
            program = units.held(selected, commitment)
            solution = one_way(model, solver, solver.solve(program, deadline), deadline, guide)
            if solution and solution.cost <= most_cost:
                nearer = replace(found, dispatch=Dispatch(program, solution))
                if _spares_all_a_loss(nearer, solver, deadline):
                    return nearer
    return found


def _spares_all_a_loss(found: SearchResult, solver: WarmSolver, deadline: Deadline) -> bool:
    model, dispatch = found.model, found.dispatch
    if not (dispatch and model.forbids_losses and found.selection.any()):
        return True
    face = dual_face_of(model, solver, dispatch, dispatch.solution.values, deadline)
    losses = found.non_convex.unavoidable_losses(face)
    return losses is None or not losses.any()
