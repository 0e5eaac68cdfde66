"""The best volumes for one selection of orders, with no store or pipe running both ways."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.integer import with_directions
from heatmarket.clearing.formulation.model import ComplementarityPairs
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.program import Program
from heatmarket.lp.solvers import IntegerSolver, MilpResult
from heatmarket.lp.solvers.highs import Solution, WarmSolver

MOST_DIRECTIONS = 2000
"""With more binaries for directions than this, a MILP solver only uses up the time."""


def cost_tolerance(cost: float) -> float:
    """Costs that differ by no more than this are equal."""
    return 1e-6 + 1e-13 * abs(cost)


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A solution of `program`, in which some directions may have been fixed to zero.

    That is done where a store or pipe would otherwise run both ways at once.
    """

    program: Program
    solution: Solution

    @property
    def cost(self) -> float:
        return self.solution.cost

    @property
    def has_fixed_directions(self) -> bool:
        return self.solution.program is not self.program


def one_way(
    model: ClearingModel,
    solver: WarmSolver,
    relaxed: Solution | None,
    deadline: Deadline,
    guide: Values | None = None,
) -> Solution | None:
    """Of each pair that runs both ways, fix to zero the way that `guide` leaves unused.

    Without a guide this is a heuristic, and may find nothing where something is possible.
    """
    pairs = model.pairs

    def as_guided(solution: Solution) -> Indices:
        lesser = pairs.lesser(solution.values)
        return lesser if guide is None else np.where(pairs.idle(guide), lesser, pairs.lesser(guide))

    def directed(choose: Callable[[Solution], Indices]) -> Solution | None:
        solution = relaxed
        while solution and (simultaneous := pairs.simultaneous(solution.values)).any():
            program = solution.program.fixed_to_zero(choose(solution)[simultaneous])
            solution = solver.solve(program, deadline)
        return solution

    if guide is None and (solution := directed(partial(_taking_turns, pairs))):
        return solution
    return directed(as_guided)


def _taking_turns(pairs: ComplementarityPairs, solution: Solution) -> Indices:
    """By pair, the column to fix to zero, so that a store charges and discharges in turn.

    This is sum-up rounding (Sager, 2005): over any run of periods, the number given to charging
    stays within one of the time that the relaxation spends on it.
    """
    values = solution.values
    upper = solution.program.upper
    stores = np.flatnonzero(pairs.simultaneous(values) & pairs.is_store)
    first, second = pairs.first[stores], pairs.second[stores]
    charging, discharging = values[first] / upper[first], values[second] / upper[second]
    turns = np.round(np.cumsum(charging / (charging + discharging)))
    zeroed = pairs.lesser(values)
    zeroed[stores] = np.where(np.diff(turns, prepend=0.0) > 0, second, first)
    return zeroed


def solve_one_way(
    model: ClearingModel,
    program: Program,
    suspects: Mask,
    solve: IntegerSolver,
    deadline: Deadline,
) -> MilpResult:
    """Solve `program` as a MILP, with a binary only for the pairs seen to run both ways.

    The values of a result that is not proven may still run some pairs both ways.
    """
    best = MilpResult(None, -np.inf, is_proven=False)
    while not deadline.has_passed and np.count_nonzero(suspects) <= MOST_DIRECTIONS:
        milp = solve(with_directions(model, program, np.flatnonzero(suspects)), deadline)
        bound = max(best.bound, milp.bound)
        if milp.values is None:
            return MilpResult(None if milp.is_proven else best.values, bound, milp.is_proven)
        values = milp.values[: len(program.cost)]
        unforeseen = model.pairs.simultaneous(values) & ~suspects
        if not unforeseen.any():
            return MilpResult(values, bound, milp.is_proven)
        best = MilpResult(values, bound, is_proven=False)
        suspects = suspects | unforeseen
    return best
