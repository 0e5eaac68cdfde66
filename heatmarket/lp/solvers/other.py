"""Any MILP solver that Pyomo can call."""

import logging
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from heatmarket.base.arrays import Values
from heatmarket.base.errors import ClearingError, Fault, InputError, quote
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.program import Program
from heatmarket.lp.pyomo_model import model_of
from heatmarket.lp.solvers import MIP_GAP, MilpResult
from heatmarket.lp.solvers.highs import WarmSolver, solve_integer

# Solver: its option for the time limit, and those that make it close the gap.
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "cbc": ("seconds", {"ratioGap": 0, "allowableGap": MIP_GAP, "timeMode": "elapsed"}),
    "glpk": ("tmlim", {"mipgap": 0}),
    "highs": ("time_limit", {"mip_rel_gap": 0, "mip_abs_gap": MIP_GAP}),
    "scip": ("limits/time", {"limits/gap": 0, "limits/absgap": MIP_GAP}),
    "gurobi": ("TimeLimit", {"MIPGap": 0, "MIPGapAbs": MIP_GAP}),
    "cplex": ("timelimit", {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": MIP_GAP}),
}
INFEASIBLE_CONDITIONS = (
    TerminationCondition.infeasible,
    TerminationCondition.infeasibleOrUnbounded,
)
_PRINTED_PRECISION = 1e-6
"""Some solvers hand back as few as eight digits."""
_LONGEST_MESSAGE = 500

_ONE_AT_A_TIME = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_ONE_AT_A_TIME.acquire,
        after_in_parent=_ONE_AT_A_TIME.release,
        after_in_child=_ONE_AT_A_TIME.release,
    )


class OtherSolver:
    """The solver finds the optimum; HiGHS then recomputes it in full precision."""

    def __init__(self, name: str) -> None:
        self._name = name
        with self._failures_reported():
            self._solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
            is_ready = self._solver is not None and self._solver.available(exception_flag=False)
        if not is_ready:
            problem = "is not installed" if self._solver is not None else "is not known to Pyomo"
            remedy = "use highs, or install a MILP solver such as cbc or glpk"
            raise InputError([Fault("solver", f"{quote(name)} {problem}", remedy)])
        self._options = next((_OPTIONS[part] for part in name.split("_") if part in _OPTIONS), None)

    def __call__(self, program: Program, deadline: Deadline) -> MilpResult:
        if np.bincount(program.matrix.rows, minlength=1).max() == 0:
            return solve_integer(program, deadline)
        model, variables = model_of(program)
        results = self.solve(model, deadline)
        condition = results.solver.termination_condition
        if condition in INFEASIBLE_CONDITIONS:
            # CBC also says so when its time runs out early on.
            return solve_integer(program, deadline)
        if not len(results.solution):
            return MilpResult(None, -np.inf, is_proven=False)
        with quiet_pyomo():
            model.solutions.load_from(results)
        values = np.clip(
            [variable.value or 0.0 for variable in variables], program.lower, program.upper
        )
        if condition != TerminationCondition.optimal:
            return MilpResult(values, -np.inf, is_proven=False)
        values, cost = self._recompute(program, values)
        # A solver whose gap cannot be set here stops early, and only its own bound is proven.
        reported = results.problem.upper_bound
        if program.integers.size and not self._options:
            return MilpResult(values, -np.inf if reported is None else min(cost, -reported), True)
        return MilpResult(values, cost - MIP_GAP, is_proven=True)

    def solve(self, model: pyo.ConcreteModel, deadline: Deadline) -> Any:
        assert self._solver is not None
        with self._failures_reported():
            # Only now, after any wait for another thread, is the time that is left known.
            seconds = math.ceil(min(deadline.seconds_left, 1e6)) or 1
            limit: dict[str, Any] = {"timelimit": seconds}
            if self._options:
                limit = {"options": {self._options[0]: seconds, **self._options[1]}}
            return self._solver.solve(model, load_solutions=False, **limit)

    @contextmanager
    def _failures_reported(self) -> Iterator[None]:
        """Each solver's package has errors of its own, such as for a missing licence."""
        try:
            with quiet_pyomo():
                yield
        except Exception as error:
            said = " ".join(str(error).split())[:_LONGEST_MESSAGE] or type(error).__name__
            remedy = "check its licence, or use highs" if "licen" in said.lower() else "try highs"
            raise ClearingError(f"the solver {self._name} failed ({said}); {remedy}") from error

    def _recompute(self, program: Program, values: Values) -> tuple[Values, float]:
        exact = WarmSolver().solve(
            program.fixed(program.integers, values[program.integers].round())
        )
        noise = 0.01 + _PRINTED_PRECISION * float(np.abs(program.cost * values).sum())
        if exact is None or abs(exact.cost - program.objective(values)) > noise:
            raise ClearingError(
                f"HiGHS cannot confirm the welfare of {-program.objective(values):,.2f} EUR "
                f"that {self._name} found; try another solver"
            )
        return exact.values, exact.cost


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo's solvers are not thread-safe, and it logs to standard output, which may hold JSON."""
    logger = logging.getLogger("pyomo")
    with _ONE_AT_A_TIME:
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)
