"""The best volumes for one selection of orders, with no store or pipe running both ways."""

from dataclasses import dataclass, replace

import numpy as np

from heatmarket.clearing.deadline import Deadline
from heatmarket.clearing.formulation import Market
from heatmarket.clearing.formulation.integer import with_directions
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import Indices, Mask, Program
from heatmarket.clearing.solvers import Answer, IntegerSolver
from heatmarket.clearing.solvers.highs import Solution, WarmSolver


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
    market: Market,
    solver: WarmSolver,
    solution: Solution | None,
    deadline: Deadline,
    guide: Values | None = None,
) -> Solution | None:
    """Bar the lesser direction of each loop, as `guide` has it if given, until none is left.

    Without a guide this is a heuristic, and may find nothing where something is possible.
    """
    pairs = market.pairs
    while solution and (looping := pairs.looping(solution.values)).any():
        lesser = pairs.lesser(solution.values)
        if guide is not None:
            lesser = np.where(pairs.idle(guide), lesser, pairs.lesser(guide))
        solution = solver.solve(barring(solution.program, lesser[looping]), deadline)
    return solution


def solve_one_way(
    market: Market, program: Program, suspects: Mask, solve: IntegerSolver, deadline: Deadline
) -> Answer:
    """Solve `program` as a MILP, with a binary only for the pairs that are seen to loop.

    The values of an answer that is not proven may still hold loops.
    """
    best = Answer(None, -np.inf, is_proven=False)
    while not deadline.has_passed:
        answer = solve(with_directions(market, program, np.flatnonzero(suspects)), deadline)
        bound = max(best.bound, answer.bound)
        if answer.values is None:
            return Answer(None if answer.is_proven else best.values, bound, answer.is_proven)
        values = answer.values[: len(program.cost)]
        unforeseen = market.pairs.looping(values) & ~suspects
        if not unforeseen.any():
            return Answer(values, bound, answer.is_proven)
        best, suspects = Answer(values, bound, is_proven=False), suspects | unforeseen
    return best
