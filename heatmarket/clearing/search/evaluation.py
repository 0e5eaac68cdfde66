"""What a selection comes to: its dispatch, and whether any prices spare all its orders a loss."""

from dataclasses import dataclass, field, replace

import numpy as np

from heatmarket.base.arrays import NO_INDICES, Indices, Mask, Values
from heatmarket.clearing.dispatch import Dispatch, one_way, solve_one_way
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.pricing.no_loss import NonConvexOrders
from heatmarket.clearing.search.budget import TimeBudget
from heatmarket.clearing.search.incumbent import Incumbent
from heatmarket.lp.deadline import OutOfTimeError
from heatmarket.lp.solvers import MIP_GAP, IntegerSolver
from heatmarket.lp.solvers.highs import Solution, WarmSolver


@dataclass(frozen=True)
class Evaluation:
    """Of one selection. A cost is minus the welfare, or infinite if the selection is infeasible."""

    cost: float
    bound: float
    """Below `cost` where other directions of stores and pipes might still do better."""
    losses: Values | None = None
    """By binary, what its order loses. None if some prices spare every order a loss."""
    gains: Values | None = None
    """By binary, the most welfare that turning it on could add."""
    simultaneous: Indices = field(default_factory=lambda: NO_INDICES)
    """The complementarity pairs that run both ways unless one way is fixed to zero."""

    @property
    def is_valid(self) -> bool:
        return self.cost < np.inf and self.losses is None

    @property
    def is_final(self) -> bool:
        return self.bound >= self.cost - 2 * MIP_GAP


class Evaluator:
    """Evaluates each selection once, and offers the valid ones to the incumbent."""

    def __init__(
        self, model: ClearingModel, solver: WarmSolver, incumbent: Incumbent, budget: TimeBudget
    ) -> None:
        self._model = model
        self._solver = solver
        self._incumbent = incumbent
        self._budget = budget
        self._known: dict[bytes, Evaluation] = {}
        self.non_convex = NonConvexOrders(model)
        self.least_invalid_cost = np.inf

    def evaluate(self, selection: Mask, guide: Values | None = None) -> Evaluation:
        """Quickly: stores and pipes run the way that they do in `guide`, or by a rule of thumb."""
        deadline = self._budget.deadline
        if deadline.has_passed:
            raise OutOfTimeError
        key = np.packbits(selection).tobytes()
        known = self._known.get(key)
        if known and (guide is None or known.is_final):
            return known
        program = self._model.with_fixed_binaries(selection)
        relaxed = self._solver.solve(program, deadline)
        bound = relaxed.cost if relaxed else np.inf
        evaluation = Evaluation(np.inf, bound)
        if solution := one_way(self._model, self._solver, relaxed, deadline, guide):
            losses = self._check(selection, Dispatch(program, solution))
            evaluation = Evaluation(solution.cost, bound, losses, self._gains(solution))
        if relaxed and not evaluation.is_final:
            pairs = np.flatnonzero(self._model.pairs.simultaneous(relaxed.values))
            evaluation = replace(evaluation, simultaneous=pairs)
        self._known[key] = evaluation
        return evaluation

    def evaluate_exactly(self, selection: Mask, solve: IntegerSolver, share: float) -> Evaluation:
        """Also seek the best directions, for at most that share of the time left."""
        evaluation = self.evaluate(selection)
        if evaluation.is_final:
            return evaluation
        program = self._model.with_fixed_binaries(selection)
        suspects = np.zeros(len(self._model.pairs.first), dtype=bool)
        suspects[evaluation.simultaneous] = True
        deadline = self._budget.deadline.share(share)
        milp = solve_one_way(self._model, program, suspects, solve, deadline)
        if milp.values is not None:
            evaluation = self.evaluate(selection, milp.values)
        evaluation = replace(evaluation, bound=max(evaluation.bound, milp.bound))
        self._known[np.packbits(selection).tobytes()] = evaluation
        return evaluation

    def _check(self, selection: Mask, dispatch: Dispatch) -> Values | None:
        """The no-loss check: the losses by binary, or None if the selection passes."""
        orders = self.non_convex
        solution = dispatch.solution
        deadline = self._budget.deadline
        losses = None
        if self._model.forbids_losses and dispatch.cost > self._incumbent.cutoff:
            # It cannot become the incumbent, so the losses at the solver's own prices will do.
            losses = orders.losses(orders.position(solution.values), solution.duals)
        elif self._model.forbids_losses and selection.any():
            face = dual_face_of(self._model, self._solver, dispatch, solution.values, deadline)
            losses = orders.unavoidable_losses(face)
        if losses is None or not losses.any():
            self._incumbent.offer(selection, dispatch, deadline)
            return None
        self.least_invalid_cost = min(self.least_invalid_cost, dispatch.cost)
        return losses[orders.of_binary]

    def _gains(self, solution: Solution) -> Values | None:
        """By binary: its own reduced cost, and those of the columns that it would set free."""
        model = self._model
        if not model.binaries.columns.size:
            return None
        gains = -solution.reduced_costs
        freed = model.semicontinuous.rows
        bounds = np.where(gains[freed] > 0, model.program.upper[freed], model.program.lower[freed])
        np.add.at(gains, model.semicontinuous.columns, gains[freed] * bounds)
        return gains[model.binaries.columns]
