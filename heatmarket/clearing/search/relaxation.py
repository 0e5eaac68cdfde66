"""The LP relaxation: the model with its binaries free to take any value from 0 to 1."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.arrays import Values, sum_by
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.integer import with_binaries_free
from heatmarket.clearing.search.budget import TimeBudget
from heatmarket.lp.program import Program
from heatmarket.lp.solvers.highs import Solution, WarmSolver

_MANY_ROWS = 20_000
FREE = -1
Fixings = NDArray[np.int8]
"""By binary: 0, 1 or FREE."""


class Relaxation:
    """The relaxed program and its solver, and by binary its column and its order's energy.

    If it has more rows than the model, it has a solver of its own, so that both keep their basis.
    """

    def __init__(self, model: ClearingModel, solver: WarmSolver, budget: TimeBudget) -> None:
        self._model = model
        self._budget = budget
        added_rows = model.semicontinuous.rows.size + model.indicator_rows.rows.size
        added_rows += model.units.on.size if model.units else 0
        self.solver = WarmSolver() if added_rows else solver
        self._solvers = {solver, self.solver, *([solver.for_relaxations] if model.units else [])}
        self.is_large = added_rows > _MANY_ROWS
        self.columns = model.binaries.columns
        self.all_free: Fixings = np.where(model.may_be_on, FREE, 0).astype(np.int8)
        # These two are by entry in the balances.
        terms = model.non_convex_terms
        self._owners = model.binary_of_column[terms.columns]
        self._energy_mwh = np.abs(terms.values) * model.program.upper[terms.columns]
        self.sizes_mwh = self._by_binary(self._energy_mwh) + AT_BOUND

    @cached_property
    def program(self) -> Program:
        return with_binaries_free(self._model)

    @property
    def solve_count(self) -> int:
        """How many LPs the search has solved so far."""
        return sum(solver.solve_count for solver in self._solvers)

    def solve(self, fixings: Fixings) -> Solution | None:
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.columns] = fixings == 1
        upper[self.columns] = fixings != 0
        program = replace(self.program, lower=lower, upper=upper)
        return self.solver.solve(program, self._budget.deadline)

    def use(self, values: Values) -> Values:
        """By binary, the share of its order's energy that `values` take."""
        terms = self._model.non_convex_terms
        taken = np.where(values > self._model.negligible, values, 0.0)[terms.columns]
        return self._by_binary(np.abs(terms.values) * taken) / self.sizes_mwh

    def overlap(self, binary: int) -> Values:
        """A guess at each binary's effect on this one: energy in its periods, most in its zone."""
        balance = self._model.balance
        rows = self._model.non_convex_terms.rows
        own = self._owners == binary
        weight = sum_by(rows[own], self._energy_mwh[own], balance.size).reshape(balance.shape)
        weight = (weight + weight.sum(axis=0)).ravel()
        return self._by_binary(weight[rows] * self._energy_mwh)

    def _by_binary(self, by_entry: Values) -> Values:
        return sum_by(self._owners, by_entry, len(self.columns))
