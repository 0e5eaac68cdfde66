"""A first valid result that serves demand, before any large relaxation is solved.

It dives on a loose LP, in which the orders still to be tried are plainly divisible. That LP is no
larger than one selection's, whereas the true relaxation adds a row for each of their bounds.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.search.moves import WHOLE, Moves
from heatmarket.clearing.search.relaxation import Relaxation
from heatmarket.clearing.search.screening import cannot_run, must_run_mwh
from heatmarket.clearing.search.state import SearchState
from heatmarket.lp.program import Program
from heatmarket.lp.solvers.highs import Solution

_MOST_SOLVES = 120
_MOST_SOLVES_WHEN_LATE = 30
_OVERTIME_SECONDS = 0.5
_SHORTLISTS = (8, 32, 256, None)
"""How many orders are candidates in each attempt after the first."""


class Dive:
    def __init__(self, judge: SearchState, relaxation: Relaxation, moves: Moves) -> None:
        self._judge, self._relaxation, self._moves = judge, relaxation, moves
        market = judge.market
        self._able: Mask = moves.possible & ~cannot_run(market, relaxation.switch_of_column)
        self._is_divisible = np.isin(market.choices.switches, market.switched_columns.columns)
        self._nothing: Mask = np.zeros(len(self._able), dtype=bool)
        self._first_solve, self._least_unserved_mwh = judge.solver.solve_count, 0.0

    def relax(self) -> Solution | None:
        """The loose LP over all orders, which bounds the welfare."""
        return self._solve_loosely(self._nothing, self._able)

    def run(self, relaxed: Solution, hint: Mask | None) -> None:
        """Round `relaxed`. If that serves demand worse than it does, build up from few orders."""
        judge = self._judge
        self._least_unserved_mwh = judge.market.unserved_at_cap_mwh(relaxed.values)
        if hint is not None and judge.consider(hint).is_valid and self._is_done():
            return
        use = self._relaxation.use(relaxed.values)
        selection = self._moves.rounded(use, np.where(self._is_divisible, 0.0, WHOLE))
        while (losses := judge.consider(selection).losses) is not None:
            selection = self._moves.off(selection, losses[judge.stakes.of_switch] > 0)
        if use.any() and not self._is_done():
            self._build_up()
        if judge.best is None:
            judge.consider(self._nothing)

    def _is_done(self) -> bool:
        judge = self._judge
        is_served = judge.unserved_at_cap_mwh < self._least_unserved_mwh + KWH
        is_late = judge.seconds_late > 0
        most_solves = _MOST_SOLVES_WHEN_LATE if is_late else _MOST_SOLVES
        is_spent = judge.solver.solve_count - self._first_solve > most_solves
        # Only the search that has the last word on which plants run may go on for long.
        if (judge.is_provisional and judge.forbids_losses) or judge.market.stores_yield:
            is_spent |= judge.seconds_late > _OVERTIME_SECONDS
        # Before a relaxation that may not end in time, the dive goes on for as long as it may.
        is_enough = is_late or not self._relaxation.is_large
        return is_spent or (is_served and is_enough and bool(judge.best_selection.any()))

    def _build_up(self) -> None:
        """Take in what the loose LP uses of a shortlist, and then of ever longer ones."""
        selection, cost = self._nothing, self._judge.consider(self._nothing).cost
        ranked, untried = self._ranked(), self._able.copy()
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
        market, relaxation = self._judge.market, self._relaxation
        owners = [market.traders[trader].participant for trader in market.choices.traders]
        counts = Counter(order.participant for order in self._judge.stakes.orders)
        crowds = np.array([counts[owner] if owner else 1 for owner in owners]) // _SHORTLISTS[0]
        room_mwh = relaxation.sizes_mwh - must_run_mwh(market, relaxation.switch_of_column)
        ranked = np.lexsort((-relaxation.sizes_mwh, -room_mwh.round(3), crowds))
        return ranked[self._able[ranked]]

    def _take_in(self, use: Values, selection: Mask, cost: float) -> tuple[Indices, Mask, float]:
        """Switch on the orders in use; if that is no better, the more used half, and so on.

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
        judge = self._judge
        while (verdict := judge.consider(selection)).losses is not None:
            losses = verdict.losses[judge.stakes.of_switch] * selection
            # Once the worst have left, prices may rise enough for the rest.
            selection = self._moves.off(selection, losses >= np.median(losses[losses > 0]))
        return selection, verdict.cost

    def _solve_loosely(self, selection: Mask, candidates: Mask) -> Solution | None:
        program = self._loose_program(selection, candidates)
        return self._judge.solver.solve(program, self._judge.deadline)

    def _loose_program(self, selection: Mask, candidates: Mask) -> Program:
        """The selection held, and the candidates free of their minima and limits."""
        market, owners = self._judge.market, self._relaxation.switch_of_column
        whole, held, switches = market.program, market.holding(selection), market.choices.switches
        is_loose = (owners >= 0) & candidates[owners]
        cost = whole.cost
        if (fixed_costs := cost[switches] * self._is_divisible).any():
            # Each MWh of a conditional order bears its share of the fixed cost.
            per_mw = market.book.period_hours * fixed_costs / self._relaxation.sizes_mwh
            cost = cost + np.where(is_loose, per_mw[owners], 0.0)
        return replace(held, cost=cost, upper=np.where(is_loose, whole.upper, held.upper))
