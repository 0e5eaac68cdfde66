"""Branch and bound over the on/off choices, on a warm LP.

A MILP solver cannot be told that a selection must have prices at which nobody loses, nor how to
break ties. This search can, so it is what proves a result under uniform pricing.
"""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from heatmarket.clearing.formulation.integer import with_switches
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import AT_BOUND, Mask
from heatmarket.clearing.search.judge import Judge, Verdict
from heatmarket.clearing.solvers import IntegerSolver
from heatmarket.clearing.solvers.highs import Solution, WarmSolver
from heatmarket.clearing.ties import outranks

_FREE = -1
_SHARE_FOR_DIRECTIONS = 0.25

Fixings = NDArray[np.int8]


@dataclass(order=True)
class _Node:
    bound: float
    sequence: int
    fixings: Fixings = field(compare=False)
    """By binary: 0, 1 or _FREE."""


class Tree:
    def __init__(self, judge: Judge, solve_integer: IntegerSolver) -> None:
        self._judge, self._solve_integer = judge, solve_integer
        market = judge.market
        self.relaxation = with_switches(market)
        self._switches = market.choices.switches
        self._solver, self._sequence = WarmSolver(), count()
        self._sizes = self._energy_by_switch()
        self._unresolved = np.inf
        root = np.where(self.relaxation.upper[self._switches] > 0, _FREE, 0).astype(np.int8)
        self.root = self._relax(root)
        self._open = [self._node(self.root.cost, root)] if self.root else []
        self._diving: _Node | None = None
        self._report_bound()

    @property
    def is_finished(self) -> bool:
        return not self._open and not self._diving

    def explore(self, node_limit: int) -> None:
        """Dive from the best open node, and again, until the tree or the limit is used up."""
        judge = self._judge
        while node_limit and not self.is_finished:
            self._diving = node = self._diving or heapq.heappop(self._open)
            children = []
            if node.bound <= judge.best_cost + judge.tolerance:
                node_limit -= 1
                children = self._children(node.fixings)
            self._diving = children.pop(0) if children else None
            for child in children:
                heapq.heappush(self._open, child)
            self._report_bound()

    def _report_bound(self) -> None:
        waiting = [node.bound for node in (*self._open[:1], self._diving) if node]
        self._judge.prove(min([self._judge.best_cost, self._unresolved, *waiting]))

    def _children(self, fixings: Fixings) -> list[_Node]:
        judge, solution = self._judge, self._relax(fixings)
        if solution is None or solution.cost > judge.best_cost + judge.tolerance:
            return []
        values = solution.values
        is_tied = solution.cost >= judge.best_cost - judge.tolerance
        if is_tied:
            rank, values = judge.ties.rank(self._solver, solution, judge.deadline)
            if not outranks(rank, judge.best_rank()):
                return []
        fixings = self._fix_hopeless(fixings, solution)
        levels, is_free = values[self._switches], fixings == _FREE
        doubt = np.where(is_free, np.minimum(levels, 1 - levels), 0.0)
        if doubt.max() > AT_BOUND:
            switch = int((np.where(doubt > AT_BOUND, doubt, 0.0) * self._sizes).argmax())
            return self._split(fixings, solution.cost, switch, first=levels[switch] > 0.5)

        selection = levels > 0.5
        verdict = judge.consider_exactly(selection, self._solve_integer, _SHARE_FOR_DIRECTIONS)
        if not verdict.is_final:
            self._unresolved = min(self._unresolved, verdict.bound)
        if not is_tied and solution.cost >= judge.best_cost - judge.tolerance:
            return [self._node(solution.cost, fixings)]
        if not is_free.any():
            return []
        switch = self._culprit(verdict, selection, is_free)
        return self._split(fixings, solution.cost, switch, first=not selection[switch])

    def _relax(self, fixings: Fixings) -> Solution | None:
        lower, upper = self.relaxation.lower.copy(), self.relaxation.upper.copy()
        lower[self._switches], upper[self._switches] = fixings == 1, fixings != 0
        program = replace(self.relaxation, lower=lower, upper=upper)
        return self._solver.solve(program, self._judge.deadline)

    def _fix_hopeless(self, fixings: Fixings, solution: Solution) -> Fixings:
        """A binary whose flip would cost more than the gap keeps its value below this node."""
        slopes = solution.reduced_costs[self._switches]
        gap = self._judge.best_cost + self._judge.tolerance - solution.cost
        hopeless = (fixings == _FREE) & (np.abs(slopes) > gap + AT_BOUND)
        return np.where(hopeless, slopes < 0, fixings).astype(np.int8)

    def _culprit(self, verdict: Verdict, selection: Mask, is_free: Mask) -> int:
        """The binary to branch on when the relaxation is whole but its selection will not do."""
        score = self._sizes * (1 + selection)
        if verdict.losses is not None:
            losses = verdict.losses[self._judge.stakes.of_switch] * (selection & is_free)
            score = losses if losses.any() else score
        return int(np.where(is_free, score, -1.0).argmax())

    def _split(self, fixings: Fixings, bound: float, switch: int, *, first: bool) -> list[_Node]:
        children = [self._node(bound, fixings.copy()) for _ in range(2)]
        children[0].fixings[switch], children[1].fixings[switch] = first, not first
        return children

    def _node(self, bound: float, fixings: Fixings) -> _Node:
        return _Node(bound, -next(self._sequence), fixings)

    def _energy_by_switch(self) -> Values:
        market, stakes = self._judge.market, self._judge.stakes
        energy = np.zeros(len(market.program.cost))
        terms, switched = stakes.terms, market.switched_columns
        np.add.at(energy, terms.columns, np.abs(terms.values) * market.program.upper[terms.columns])
        np.add.at(energy, switched.columns, energy[switched.rows])
        return energy[self._switches] + AT_BOUND
