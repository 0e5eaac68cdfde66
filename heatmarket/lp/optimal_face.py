"""The optimal face: all optimal solutions of an LP, narrowed by one objective after another."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.tolerances import SOLVER_NOISE
from heatmarket.lp.deadline import NEVER, Deadline
from heatmarket.lp.program import Program
from heatmarket.lp.projection import project
from heatmarket.lp.propagation import propagate_bounds
from heatmarket.lp.solvers.highs import Solution, WarmSolver
from heatmarket.lp.solvers.windows import is_long


class OptimalFace:
    """Works on a small program of its own, over the columns that are still free to move.

    A long horizon leaves too many for that, and is narrowed in place, from its optimal basis.
    A solution is `_origin`, by column of the LP, plus `_point`, by column of the small program.
    """

    def __init__(self, solver: WarmSolver, solution: Solution, deadline: Deadline = NEVER) -> None:
        self._solver = solver
        self._deadline = deadline
        self._face = face = _optimal_face(solution)
        self._columns = np.arange(len(solution.values))
        self._origin = np.zeros(len(solution.values))
        self._point = solution.values
        if face and not is_long(face):
            shifts = propagate_bounds(face.around(solution.values))
            is_free = shifts.lower < shifts.upper
            self._face = shifts.part(np.ones(len(shifts.row_lower), dtype=bool), is_free)
            self._solver = solver.aside
            self._columns = is_free.nonzero()[0]
            self._origin = solution.values
            self._point = np.zeros(len(self._columns))

    @property
    def values(self) -> Values:
        """One of the solutions that are left."""
        values = self._origin.copy()
        values[self._columns] += self._point
        return values

    def minimise(self, cost: Values) -> None:
        """Keep only the solutions at which this cost, by column of the LP, is least."""
        face = self._face
        cost = cost[self._columns]
        if face and cost[face.lower < face.upper].any():
            face = replace(face, cost=cost, offset=0.0)
            if solution := self._solver.solve(face, self._deadline):
                self._face, self._point = _optimal_face(solution), solution.values

    def approach(self, columns: Indices, weights: Values, targets: Values) -> None:
        """Fix some columns where weights @ (x - targets)^2 is least."""
        all_weights = np.zeros(len(self._origin))
        all_weights[columns] = weights
        all_targets = self.values
        all_targets[columns] = targets
        weights = all_weights[self._columns]
        targets = (all_targets - self._origin)[self._columns]
        if (face := self._face) is None:
            return
        shifts = propagate_bounds(face.around(self._point))
        shift = project(shifts, weights, targets - self._point, self._deadline)
        if shift is not None:
            self._point = point = np.clip(self._point + shift, face.lower, face.upper)
            lower, upper = (np.where(weights > 0, point, ends) for ends in (face.lower, face.upper))
            self._face = replace(face, lower=lower, upper=upper)


def _optimal_face(solution: Solution) -> Program | None:
    """The program cut down to its optimal solutions, or None if there is only the one."""
    program = solution.program
    is_free = (np.abs(solution.reduced_costs) <= SOLVER_NOISE) & (program.lower < program.upper)
    is_loose = (np.abs(solution.duals) <= SOLVER_NOISE) & (program.row_lower < program.row_upper)
    if is_free.sum() + is_loose.sum() == solution.at_basics(is_free, is_loose).sum():
        return None
    # The face must hold the solution itself, which may miss a bound by the solver's tolerance.
    values = solution.values
    activity = program.matrix.times(values)
    return replace(
        program,
        lower=np.where(is_free, np.minimum(program.lower, values), values),
        upper=np.where(is_free, np.maximum(program.upper, values), values),
        row_lower=np.where(is_loose, np.minimum(program.row_lower, activity), activity),
        row_upper=np.where(is_loose, np.maximum(program.row_upper, activity), activity),
    )
