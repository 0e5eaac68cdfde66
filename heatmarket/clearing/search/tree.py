"""Branch and bound over the on/off choices, on a warm LP.

A MILP solver cannot be told that a selection must have prices at which nobody loses, nor how to
break ties. This search can, so it is what proves a result under uniform pricing.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.search.nogoods import Nogoods
from heatmarket.clearing.search.relaxation import FREE, Fixings, Relaxation
from heatmarket.clearing.search.state import SearchState
from heatmarket.clearing.ties import outranks
from heatmarket.lp.solvers import IntegerSolver
from heatmarket.lp.solvers.highs import Solution

_SHARE_FOR_DIRECTIONS = 0.25


@dataclass(order=True)
class _Node:
    bound: float
    sequence: int
    fixings: Fixings = field(compare=False)


class Tree:
    def __init__(
        self, judge: SearchState, relaxation: Relaxation, solve_integer: IntegerSolver
    ) -> None:
        self._judge, self._relaxation, self._solve_integer = judge, relaxation, solve_integer
        self._nogoods = Nogoods(judge, relaxation)
        self._sequence = count()
        self._open: list[_Node] = []
        self._diving: _Node | None = self._node(-np.inf, relaxation.all_free)
        self._unresolved = np.inf

    def explore(self, solve_limit: int) -> bool:
        """Dive from the best open node, and again, for that many LPs. True if none is left."""
        judge, last_solve = self._judge, self._relaxation.solve_count + solve_limit
        while self._open or self._diving:
            if self._relaxation.solve_count >= last_solve:
                return False
            node, children = self._diving or heapq.heappop(self._open), []
            is_hopeful = node.bound <= judge.best_cost + judge.tolerance
            if is_hopeful and (fixings := self._nogoods.propagate(node.fixings)) is not None:
                children = self._children(fixings)
            self._diving = children.pop(0) if children else None
            for child in children:
                heapq.heappush(self._open, child)
            waiting = [node.bound for node in (*self._open[:1], self._diving) if node]
            judge.prove(min([judge.best_cost, self._unresolved, *waiting]))
        return True

    def _children(self, fixings: Fixings) -> list[_Node]:
        judge, relaxation = self._judge, self._relaxation
        solution = relaxation.solve(fixings)
        if solution is None or solution.cost > judge.best_cost + judge.tolerance:
            return []
        values, cost = solution.values, solution.cost
        if was_tied := cost >= judge.best_cost - judge.tolerance:
            rank, values = judge.ties.rank(relaxation.solver, solution, judge.deadline)
            if not outranks(rank, judge.best_rank()):
                return []
        fixings = self._fix_hopeless(fixings, solution)
        levels, is_free = values[relaxation.switches], fixings == FREE
        doubt = np.minimum(levels, 1 - levels) * is_free
        if doubt.max() > AT_BOUND:
            switch = int((doubt * (doubt > AT_BOUND) * relaxation.sizes_mwh).argmax())
            return self._split(fixings, cost, switch, first=levels[switch] > 0.5)

        selection = levels > 0.5
        suspects = self._judged(selection, is_free)
        if not was_tied and cost >= judge.best_cost - judge.tolerance:
            # This selection is the new best. Its equals may still win the tie.
            return [self._node(cost, fixings)]
        if not suspects.any():
            return []
        switch = int((suspects * relaxation.sizes_mwh).argmax())
        return self._split(fixings, cost, switch, first=not selection[switch])

    def _judged(self, selection: Mask, is_free: Mask) -> Mask:
        """Have a selection judged. Returns the binaries to branch on to get past it."""
        judge, nogoods = self._judge, self._nogoods
        if (members := nogoods.broken_by(selection, is_free)) is not None:
            return members
        verdict = judge.consider_exactly(selection, self._solve_integer, _SHARE_FOR_DIRECTIONS)
        if not verdict.is_final:
            self._unresolved = min(self._unresolved, verdict.bound)
        if verdict.losses is None:
            return is_free
        losses = verdict.losses[judge.stakes.of_switch] * selection
        nogoods.learn(selection, losses)
        if (members := nogoods.broken_by(selection, is_free)) is not None:
            return members
        likely = (is_free & (losses > 0), is_free & selection, is_free)
        return next((suspects for suspects in likely if suspects.any()), is_free)

    def _fix_hopeless(self, fixings: Fixings, solution: Solution) -> Fixings:
        """A binary whose flip would cost more than the gap keeps its value below this node."""
        slopes = solution.reduced_costs[self._relaxation.switches]
        gap = self._judge.best_cost + self._judge.tolerance - solution.cost
        hopeless = (fixings == FREE) & (np.abs(slopes) > gap + AT_BOUND)
        return np.where(hopeless, slopes < 0, fixings).astype(np.int8)

    def _split(self, fixings: Fixings, bound: float, switch: int, *, first: bool) -> list[_Node]:
        children = [self._node(bound, fixings.copy()) for _ in range(2)]
        children[0].fixings[switch], children[1].fixings[switch] = first, not first
        return children

    def _node(self, bound: float, fixings: Fixings) -> _Node:
        return _Node(bound, -next(self._sequence), fixings)
