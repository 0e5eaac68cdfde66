"""The market with its binaries free to take any value from 0 to 1."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.arrays import Values, sum_by
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.formulation.integer import with_switches
from heatmarket.clearing.search.state import SearchState
from heatmarket.lp.program import Program
from heatmarket.lp.solvers.highs import Solution, WarmSolver

_MANY_ROWS = 20_000
FREE = -1
Fixings = NDArray[np.int8]
"""By binary: 0, 1 or FREE."""


class Relaxation:
    def __init__(self, judge: SearchState) -> None:
        self._judge, market = judge, judge.market
        added_rows = market.switched_columns.rows.size + market.switched_rows.rows.size
        self.solver = WarmSolver() if added_rows else judge.solver
        self.is_large = added_rows > _MANY_ROWS
        self.switches = market.choices.switches
        self.all_free: Fixings = np.where(market.program.upper[self.switches], FREE, 0).astype(
            np.int8
        )
        terms = judge.stakes.terms
        switch_of = np.full(len(market.program.cost), -1)
        switch_of[self.switches] = np.arange(len(self.switches))
        switch_of[market.switched_columns.rows] = switch_of[market.switched_columns.columns]
        self.switch_of_column = switch_of
        self._owners, self._rows = switch_of[terms.columns], terms.rows
        self._energy_mwh = np.abs(terms.values) * market.program.upper[terms.columns]
        self.sizes_mwh = sum_by(self._owners, self._energy_mwh, len(self.switches)) + AT_BOUND

    @cached_property
    def program(self) -> Program:
        return with_switches(self._judge.market)

    @property
    def solve_count(self) -> int:
        """How many LPs the search has solved so far."""
        return sum(solver.solve_count for solver in {self._judge.solver, self.solver})

    def solve(self, fixings: Fixings) -> Solution | None:
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.switches], upper[self.switches] = fixings == 1, fixings != 0
        program = replace(self.program, lower=lower, upper=upper)
        return self.solver.solve(program, self._judge.deadline)

    def use(self, values: Values) -> Values:
        """By binary, the share of its order's energy that `values` take."""
        terms = self._judge.stakes.terms
        taken = np.where(values > self._judge.market.negligible, values, 0.0)[terms.columns]
        return (
            sum_by(self._owners, np.abs(terms.values) * taken, len(self.switches)) / self.sizes_mwh
        )

    def overlap(self, switch: int) -> Values:
        """A guess at each binary's effect on this one: energy in its periods, most in its zone."""
        balance, own = self._judge.market.balance, self._owners == switch
        weight = sum_by(self._rows[own], self._energy_mwh[own], balance.size).reshape(balance.shape)
        weight = (weight + weight.sum(axis=0)).ravel()
        return sum_by(self._owners, weight[self._rows] * self._energy_mwh, len(self.switches))
