"""The best volumes for one selection of orders, with no store or pipe running both ways."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.integer import with_directions
from heatmarket.clearing.formulation.model import Pairs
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
    """A solution of `unbarred`, found with some directions barred if it would loop otherwise."""

    unbarred: Program
    solution: Solution

    @property
    def cost(self) -> float:
        return self.solution.cost

    @property
    def has_bars(self) -> bool:
        return self.solution.program is not self.unbarred


def barring(program: Program, columns: Indices) -> Program:
    upper = program.upper.copy()
    upper[columns] = 0.0
    return replace(program, upper=upper)


def one_way(
    market: ClearingModel,
    solver: WarmSolver,
    relaxed: Solution | None,
    deadline: Deadline,
    guide: Values | None = None,
) -> Solution | None:
    """Bar one direction of each loop, until none is left; the one that `guide` leaves unused.

    Without a guide this is a heuristic, and may find nothing where something is possible.
    """
    pairs = market.pairs

    def as_guided(solution: Solution) -> Indices:
        lesser = pairs.lesser(solution.values)
        return lesser if guide is None else np.where(pairs.idle(guide), lesser, pairs.lesser(guide))

    def barred(choose: Callable[[Solution], Indices]) -> Solution | None:
        solution = relaxed
        while solution and (looping := pairs.looping(solution.values)).any():
            solution = solver.solve(barring(solution.program, choose(solution)[looping]), deadline)
        return solution

    if guide is None and (solution := barred(partial(_taking_turns, pairs))):
        return solution
    return barred(as_guided)


def _taking_turns(pairs: Pairs, solution: Solution) -> Indices:
    """The column to bar in each pair, so that a store that loops charges and discharges in turn.

    This is sum-up rounding (Sager, 2005): over any run of periods, the number given to charging
    stays within one of the time that the relaxation spends on it.
    """
    values, upper = solution.values, solution.program.upper
    turning = np.flatnonzero(pairs.looping(values) & pairs.is_store)
    first, second = pairs.first[turning], pairs.second[turning]
    charging, discharging = values[first] / upper[first], values[second] / upper[second]
    turns = np.round(np.cumsum(charging / (charging + discharging)))
    barred = pairs.lesser(values)
    barred[turning] = np.where(np.diff(turns, prepend=0.0) > 0, second, first)
    return barred


def solve_one_way(
    market: ClearingModel,
    program: Program,
    suspects: Mask,
    solve: IntegerSolver,
    deadline: Deadline,
) -> MilpResult:
    """Solve `program` as a MILP, with a binary only for the pairs that are seen to loop.

    The values of an answer that is not proven may still hold loops.
    """
    best = MilpResult(None, -np.inf, is_proven=False)
    while not deadline.has_passed and np.count_nonzero(suspects) <= MOST_DIRECTIONS:
        answer = solve(with_directions(market, program, np.flatnonzero(suspects)), deadline)
        bound = max(best.bound, answer.bound)
        if answer.values is None:
            return MilpResult(None if answer.is_proven else best.values, bound, answer.is_proven)
        values = answer.values[: len(program.cost)]
        unforeseen = market.pairs.looping(values) & ~suspects
        if not unforeseen.any():
            return MilpResult(values, bound, answer.is_proven)
        best, suspects = MilpResult(values, bound, is_proven=False), suspects | unforeseen
    return best
