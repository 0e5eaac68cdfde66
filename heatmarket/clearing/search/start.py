"""A first valid result that serves demand, before any large relaxation is solved.

It dives on a loose LP, in which the orders still to be tried are plainly divisible. That LP is no
larger than one selection's, whereas the true relaxation adds a row for each of their bounds.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.formulation.structure import NO_BINARY
from heatmarket.clearing.search.budget import TimeBudget
from heatmarket.clearing.search.evaluation import Evaluator
from heatmarket.clearing.search.incumbent import Incumbent
from heatmarket.clearing.search.local import drop_all_losers
from heatmarket.clearing.search.moves import WHOLE, Moves
from heatmarket.clearing.search.relaxation import Relaxation
from heatmarket.clearing.search.screening import cannot_run, must_run_mwh
from heatmarket.lp.solvers.highs import Solution, WarmSolver

_MOST_SOLVES = 120
_MOST_SOLVES_WHEN_LATE = 30
_OVERTIME_SECONDS = 0.5
_SHORTLISTS = (8, 32, 256, None)
"""How many orders are candidates in each attempt after the first."""


@dataclass
class Dive:
    """A diving heuristic. Its masks are by binary."""

    _model: ClearingModel
    _solver: WarmSolver
    _evaluator: Evaluator
    _incumbent: Incumbent
    _budget: TimeBudget
    _relaxation: Relaxation
    _moves: Moves

    def __post_init__(self) -> None:
        model = self._model
        self._can_run: Mask = model.may_be_on & ~cannot_run(model)
        self._is_divisible = np.isin(model.binaries.columns, model.semicontinuous.columns)
        self._nothing: Mask = np.zeros(len(self._can_run), dtype=bool)
        self._first_solve = self._solver.solve_count
        self._least_unserved_mwh = 0.0

    def relax(self) -> Solution | None:
        """The loose LP over all orders, which bounds the welfare."""
        return self._solve_loosely(self._nothing, self._can_run)

    def run(self, relaxed: Solution, hint: Mask | None) -> None:
        """Round `relaxed`. If that serves demand worse than it does, build up from few orders."""
        self._least_unserved_mwh = self._model.unserved_at_cap_mwh(relaxed.values)
        if hint is not None and self._evaluator.evaluate(hint).is_valid and self._is_done():
            return
        use = self._relaxation.use(relaxed.values)
        rounded = self._moves.rounded(use, np.where(self._is_divisible, 0.0, WHOLE))
        drop_all_losers(self._evaluator, self._moves, rounded)
        if (use.any() or self._model.units) and not self._is_done():
            self._build_up()
        if self._incumbent.dispatch is None:
            self._evaluator.evaluate(self._nothing)

    def _is_done(self) -> bool:
        is_served = self._incumbent.unserved_at_cap_mwh < self._least_unserved_mwh + KWH
        is_late = self._budget.seconds_late > 0
        most_solves = _MOST_SOLVES_WHEN_LATE if is_late else _MOST_SOLVES
        is_spent = self._solver.solve_count - self._first_solve > most_solves
        # Only the search that has the last word on which plants run may go on for long.
        if (self._budget.is_provisional and self._model.forbids_losses) or self._model.stores_yield:
            is_spent |= self._budget.seconds_late > _OVERTIME_SECONDS
        # Before a relaxation that may not end in time, the dive goes on for as long as it may.
        is_enough = is_late or not self._relaxation.is_large
        return is_spent or (is_served and is_enough and bool(self._incumbent.selection.any()))

    def _build_up(self) -> None:
        """Take in what the loose LP uses of a shortlist, and then of ever longer ones."""
        selection = self._nothing
        cost = self._evaluator.evaluate(selection).cost
        ranked = self._ranked()
        untried = self._can_run.copy()
        for length in _SHORTLISTS:
            is_listed = np.zeros(len(untried), dtype=bool)
            is_listed[ranked[:length]] = True
            while (candidates := untried & is_listed).any() and not self._is_done():
                loose = self._solve_loosely(selection, candidates)
                if not loose or not (use := self._relaxation.use(loose.values) * candidates).any():
                    break
                batch, selection, cost = self._take_in(use, selection, cost)
                untried[batch] = False

    def _ranked(self) -> Indices:
        """The binaries of participants with few of them first, then those with most room to move.

        So a crowd of one participant's orders cannot keep the town's own plants waiting.
        """
        owners = [self._model.traders[k].participant for k in self._model.binaries.traders]
        counts = Counter(order.participant for order in self._evaluator.non_convex.orders)
        crowds = np.array([counts[owner] if owner else 1 for owner in owners]) // _SHORTLISTS[0]
        sizes_mwh = self._relaxation.sizes_mwh
        room_mwh = sizes_mwh - must_run_mwh(self._model).sum(axis=1)
        ranked = np.lexsort((-sizes_mwh, -room_mwh.round(3), crowds))
        return ranked[self._can_run[ranked]]

    def _take_in(self, use: Values, selection: Mask, cost: float) -> tuple[Indices, Mask, float]:
        """Turn on the orders in use; if that is no better, the more used half, and so on.

        Returns the orders that were tried last, and the selection and cost from then on.
        """
        by_use = np.argsort(-use, kind="stable")[: np.count_nonzero(use)]
        batch = by_use[self._is_divisible[by_use] | (use[by_use] > WHOLE)]
        batch = batch if batch.size else by_use[:1]
        while True:
            levels = np.where(selection, 2.0, 0.0)
            levels[batch] = use[batch]
            trial, trial_cost = self._without_losers(self._moves.rounded(levels, 0.0))
            if trial_cost < cost:
                return batch, trial, trial_cost
            if len(batch) == 1:
                return batch, selection, cost
            batch = batch[: len(batch) // 2]

    def _without_losers(self, selection: Mask) -> tuple[Mask, float]:
        while (evaluation := self._evaluator.evaluate(selection)).losses is not None:
            losses = evaluation.losses * selection
            # Once the worst have left, prices may rise enough for the rest.
            selection = self._moves.off(selection, losses >= np.median(losses[losses > 0]))
        return selection, evaluation.cost

    def _solve_loosely(self, selection: Mask, candidates: Mask) -> Solution | None:
        """With the selection fixed, and the candidates free of their minima and limits."""
        model = self._model
        owners = model.binary_of_column
        is_loose = (owners != NO_BINARY) & candidates[owners]
        cost = model.program.cost
        if (fixed_costs := cost[model.binaries.columns] * self._is_divisible).any():
            # Each MWh of a conditional order bears its share of the fixed cost.
            per_mw = model.book.period_hours * fixed_costs / self._relaxation.sizes_mwh
            cost = cost + np.where(is_loose, per_mw[owners], 0.0)
        fixed = model.with_fixed_binaries(selection)
        if (units := model.units) and (best := self._incumbent.dispatch):
            # Divisible units would seem to serve what the real ones leave to other plants.
            fixed = units.held(fixed, units.commitment(best.solution.values))
        upper = np.where(is_loose, model.program.upper, fixed.upper)
        return self._solver.solve(replace(fixed, cost=cost, upper=upper), self._budget.deadline)
