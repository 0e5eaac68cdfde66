"""Branch and bound over the binaries, on a warm LP.

A MILP solver cannot be told that a selection must have prices at which nobody loses, nor how to
break ties. This search can, so it is what proves a result under uniform pricing.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.search.budget import TimeBudget
from heatmarket.clearing.search.evaluation import Evaluator
from heatmarket.clearing.search.incumbent import DualBound, Incumbent
from heatmarket.clearing.search.nogoods import Nogoods
from heatmarket.clearing.search.relaxation import FREE, Fixings, Relaxation
from heatmarket.lp.solvers import IntegerSolver
from heatmarket.lp.solvers.highs import Solution

_SHARE_FOR_DIRECTIONS = 0.25


@dataclass(order=True)
class _Node:
    """Some binaries fixed, and the parent's bound. Of equal bounds, the newest node comes first."""

    bound: float
    sequence: int
    fixings: Fixings = field(compare=False)


@dataclass
class Tree:
    """The open nodes as a heap, the node that is dived into, and the least bound left unproven."""

    _evaluator: Evaluator
    _incumbent: Incumbent
    _bound: DualBound
    _relaxation: Relaxation
    _budget: TimeBudget
    _nogoods: Nogoods
    _solve_integer: IntegerSolver

    def __post_init__(self) -> None:
        self._sequence = count()
        self._open: list[_Node] = []
        self._diving: _Node | None = self._node(-np.inf, self._relaxation.all_free)
        self._unresolved = np.inf

    def explore(self, solve_limit: int) -> bool:
        """Dive from the best open node, and again, for that many LPs. True if none is left."""
        last_solve = self._relaxation.solve_count + solve_limit
        while self._open or self._diving:
            if self._relaxation.solve_count >= last_solve:
                return False
            children = self._children(self._diving or heapq.heappop(self._open))
            self._diving = children.pop(0) if children else None
            for child in children:
                heapq.heappush(self._open, child)
            waiting = [node.bound for node in (*self._open[:1], self._diving) if node]
            self._bound.raise_to(min([self._incumbent.cost, self._unresolved, *waiting]))
        return True

    def _children(self, node: _Node) -> list[_Node]:
        """Solve a node, and branch. The first child is the one to dive into."""
        incumbent, relaxation = self._incumbent, self._relaxation
        fixings = self._nogoods.propagate(node.fixings) if node.bound <= incumbent.cutoff else None
        solution = None if fixings is None else relaxation.solve(fixings)
        if fixings is None or solution is None or solution.cost > incumbent.cutoff:
            return []
        values = solution.values
        if was_tied := incumbent.is_tied_with(solution.cost):
            deadline = self._budget.deadline
            rank, values = incumbent.tie_break.rank(relaxation.solver, solution, deadline)
            if not incumbent.is_outranked_by(rank, deadline):
                return []
        fixings = self._fix_by_reduced_cost(fixings, solution)
        is_free = fixings == FREE
        levels = values[relaxation.columns]
        fractions = np.minimum(levels, 1 - levels) * is_free
        if fractions.max() > AT_BOUND:
            binary = int((fractions * (fractions > AT_BOUND) * relaxation.sizes_mwh).argmax())
            return self._branch(fixings, solution.cost, binary, first=levels[binary] > 0.5)

        selection = levels > 0.5
        candidates = self._evaluate(selection, is_free)
        if not was_tied and incumbent.is_tied_with(solution.cost):
            # This selection is the new incumbent. Its equals may still win the tie.
            return [self._node(solution.cost, fixings)]
        if not candidates.any():
            return []
        binary = int((candidates * relaxation.sizes_mwh).argmax())
        return self._branch(fixings, solution.cost, binary, first=not selection[binary])

    def _evaluate(self, selection: Mask, is_free: Mask) -> Mask:
        """Evaluate a selection. Returns the binaries to branch on to get past it."""
        if (members := self._nogoods.broken_by(selection, is_free)) is not None:
            return members
        exact = self._evaluator.evaluate_exactly(
            selection, self._solve_integer, _SHARE_FOR_DIRECTIONS
        )
        if not exact.is_final:
            self._unresolved = min(self._unresolved, exact.bound)
        if exact.losses is None:
            return is_free
        losses = exact.losses * selection
        self._nogoods.learn(selection, losses)
        if (members := self._nogoods.broken_by(selection, is_free)) is not None:
            return members
        likely = (is_free & (losses > 0), is_free & selection)
        return next((candidates for candidates in likely if candidates.any()), is_free)

    def _fix_by_reduced_cost(self, fixings: Fixings, solution: Solution) -> Fixings:
        """A binary whose flip would cost more than the gap keeps its value below this node."""
        reduced_costs = solution.reduced_costs[self._relaxation.columns]
        gap = self._incumbent.cutoff - solution.cost
        is_settled = (fixings == FREE) & (np.abs(reduced_costs) > gap + AT_BOUND)
        return np.where(is_settled, reduced_costs < 0, fixings).astype(np.int8)

    def _branch(self, fixings: Fixings, bound: float, binary: int, *, first: bool) -> list[_Node]:
        children = [self._node(bound, fixings.copy()) for _ in range(2)]
        children[0].fixings[binary] = first
        children[1].fixings[binary] = not first
        return children

    def _node(self, bound: float, fixings: Fixings) -> _Node:
        return _Node(bound, -next(self._sequence), fixings)
