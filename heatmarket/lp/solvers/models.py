"""The one way in which a plan's Pyomo model is solved."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.opt import TerminationCondition
from pyomo.repn.plugins.lp_writer import LPWriter

from heatmarket.base.errors import ClearingError
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.solvers import DEFAULT_SOLVER
from heatmarket.lp.solvers.highs import INFEASIBLE_STATUSES, new_highs, run_until
from heatmarket.lp.solvers.other import INFEASIBLE_CONDITIONS, OtherSolver, quiet_pyomo

Duals = dict[Any, float]
"""Row: by how much the cost rises with its right-hand side."""


@dataclass(frozen=True)
class ModelSolver:
    """A solver's name, and the seconds that it has for each linear program."""

    name: str = DEFAULT_SOLVER
    time_limit: float = math.inf

    def check(self) -> None:
        """Refuse a solver that is unknown or missing, before any work is done."""
        if self.name != DEFAULT_SOLVER:
            OtherSolver(self.name)

    def solve(self, model: pyo.ConcreteModel) -> Duals | None:
        """Load the optimum into the model's variables. None if the model is infeasible."""
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(0.0, skip_validation=True)
        try:
            return (self._with_highs if self.name == DEFAULT_SOLVER else self._with_other)(model)
        except InfeasibleConstraintException:
            return None

    def _with_highs(self, model: pyo.ConcreteModel) -> Duals | None:
        """Through a file, which is several times faster than Pyomo's calls row by row."""
        highs = new_highs()
        with tempfile.TemporaryDirectory(prefix="heatmarket-") as folder:
            path = Path(folder, "plan.lp")
            with path.open("w", encoding="ascii") as file:
                symbols = LPWriter().write(model, file).symbol_map
            highs.readModel(str(path))
        status = run_until(highs, Deadline.after(self.time_limit))
        if status in INFEASIBLE_STATUSES:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            is_late = status == highspy.HighsModelStatus.kTimeLimit
            raise self._failure(is_late, highs.modelStatusToString(status))
        program, solution = highs.getLp(), highs.getSolution()
        by_name = symbols.bySymbol | symbols.aliases
        for name, value in zip(program.col_names_, solution.col_value, strict=True):
            if name in by_name:
                by_name[name].set_value(value, skip_validation=True)
        rows = zip(program.row_names_, solution.row_dual, strict=True)
        return {by_name[name]: dual for name, dual in rows if name in by_name}

    def _with_other(self, model: pyo.ConcreteModel) -> Duals | None:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        deadline = Deadline.after(self.time_limit)
        results = OtherSolver(self.name).solve(model, deadline)
        condition = results.solver.termination_condition
        if condition in INFEASIBLE_CONDITIONS:
            return None
        if condition != TerminationCondition.optimal:
            raise self._failure(deadline.has_passed, str(condition))
        with quiet_pyomo():
            model.solutions.load_from(results)
        return dict(model.dual.items())

    def _failure(self, is_late: bool, status: str) -> ClearingError:
        if is_late:
            problem = f"{self.name} found no optimum within {self.time_limit:g} s"
            return ClearingError(f"{problem}; raise --time-limit")
        return ClearingError(f"{self.name} ended with no optimum ({status}); try another --solver")
