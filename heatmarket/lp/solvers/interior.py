"""Large QPs by PIQP's interior point method, where HiGHS's active-set method takes minutes."""

from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import FLOAT_NOISE
from heatmarket.lp.program import Program

_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-13,
    "eps_duality_gap_abs": 1e-9,
    "eps_duality_gap_rel": 1e-14,
    "max_iter": 80,
}


@dataclass(frozen=True)
class InteriorPoint:
    """A point close to the optimum. A dual is positive at a lower bound, negative at an upper."""

    values: Values
    column_duals: Values
    row_duals: Values


def solve_interior(program: Program, curvature: Values) -> InteriorPoint | None:
    """Minimise the cost plus curvature @ x^2 / 2. None if the method does not converge."""
    entries = program.matrix
    lower, upper = program.row_lower, program.row_upper
    matrix = sparse.csr_matrix((entries.values, (entries.rows, entries.columns)), entries.shape)
    is_equation = upper - lower <= FLOAT_NOISE
    is_range = ~is_equation & (np.isfinite(lower) | np.isfinite(upper))
    is_moving = program.upper - program.lower > FLOAT_NOISE
    # The method needs room inside each bound, so fixed columns leave the problem.
    values = np.where(is_moving, 0.0, program.lower)
    given = matrix @ values
    matrix = matrix[:, is_moving]
    lower, upper = lower - given, upper - given
    column_duals, row_duals = np.zeros(len(values)), np.zeros(len(lower))
    if is_moving.any():
        solver = piqp.SparseSolver()
        for name, value in _SETTINGS.items():
            setattr(solver.settings, name, value)
        solver.setup(
            P=sparse.diags(curvature[is_moving], format="csc"),
            c=program.cost[is_moving],
            A=matrix[is_equation].tocsc(),
            b=lower[is_equation],
            G=matrix[is_range].tocsc(),
            h_l=lower[is_range],
            h_u=upper[is_range],
            x_l=program.lower[is_moving],
            x_u=program.upper[is_moving],
        )
        if solver.solve() != piqp.Status.PIQP_SOLVED:
            return None
        found = solver.result
        values[is_moving] = found.x
        column_duals[is_moving] = found.z_bl - found.z_bu
        row_duals[is_range] = found.z_l - found.z_u
    return InteriorPoint(values, column_duals, row_duals)
