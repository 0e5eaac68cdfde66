"""A first valid result that serves demand, before any large relaxation is solved.

It dives on a loose LP, in which the orders still to be tried are plainly divisible. That LP is no
larger than one selection's, whereas the true relaxation adds a row for each of their bounds.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from heatmarket.clearing.formulation import Market
from heatmarket.clearing.formulation.market import KWH
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import AT_BOUND, Mask, Program, sum_by
from heatmarket.clearing.search.judge import Judge
from heatmarket.clearing.search.moves import WHOLE, Moves
from heatmarket.clearing.search.relaxation import Relaxation
from heatmarket.clearing.solvers.highs import Solution

_MOST_SOLVES = 80
_MOST_SOLVES_WHEN_LATE = 20
_MOST_FAILURES = 3
"""After so many of one participant's orders have failed, its others wait for the full search."""


class Dive:
    def __init__(self, judge: Judge, relaxation: Relaxation, moves: Moves) -> None:
        self._judge, self._relaxation, self._moves = judge, relaxation, moves
        market = judge.market
        self._selection: Mask = np.zeros(len(moves.possible), dtype=bool)
        self._cost = np.inf
        self._untried: Mask = moves.possible & ~_too_large(market, relaxation)
        self._owners = np.array([market.traders[k].participant for k in market.choices.traders])
        self._failures: Counter[str] = Counter()
        self._is_divisible = np.isin(market.choices.switches, market.switched_columns.columns)

    def solve_loosely(self) -> Solution | None:
        """The selection held, with the untried orders divisible. At first, a relaxation."""
        return self._judge.solver.solve(self._loose_program(), self._judge.deadline)

    def run(self, loose: Solution | None) -> None:
        """Take in what the loose LP uses, until demand is served as well as it was at first."""
        judge, first_solve = self._judge, self._judge.solver.solve_count
        least_unserved_mwh = judge.market.unserved_at_cap_mwh(loose.values) if loose else 0.0
        while loose and (use := self._relaxation.use(loose.values) * self._untried).any():
            self._take_in(use)
            is_served = judge.unserved_at_cap_mwh < least_unserved_mwh + KWH
            most_solves = _MOST_SOLVES_WHEN_LATE if judge.is_late else _MOST_SOLVES
            solves = judge.solver.solve_count - first_solve
            if (is_served and judge.best_selection.any()) or solves > most_solves:
                break
            loose = self.solve_loosely()
        if judge.best is None:
            judge.consider(self._selection)

    def _take_in(self, use: Values) -> None:
        """Switch on the orders in use; if that fails, the more used half of them, and so on."""
        by_use = np.argsort(-use, kind="stable")[: np.count_nonzero(use)]
        batch = by_use[self._is_divisible[by_use] | (use[by_use] > WHOLE)]
        batch = batch if batch.size else by_use[:1]
        while True:
            levels = np.where(self._selection, 2.0, 0.0)
            levels[batch] = use[batch]
            has_helped = self._keep_if_better(self._moves.rounded(levels, 0.0))
            if has_helped or len(batch) == 1:
                break
            batch = batch[: len(batch) // 2]
        self._untried[batch] = False
        self._failures.update(filter(None, self._owners[batch[~self._selection[batch]]]))
        for owner, count in self._failures.items():
            if count >= _MOST_FAILURES:
                self._untried &= self._owners != owner

    def _keep_if_better(self, selection: Mask) -> bool:
        judge = self._judge
        while (verdict := judge.consider(selection)).losses is not None:
            losses = verdict.losses[judge.stakes.of_switch] * selection
            # Once the worst have left, prices may rise enough for the rest.
            selection = self._moves.off(selection, losses >= np.median(losses[losses > 0]))
        if verdict.cost >= self._cost:
            return False
        self._selection, self._cost = selection, verdict.cost
        return True

    def _loose_program(self) -> Program:
        market, untried = self._judge.market, self._untried
        whole, held = market.program, market.holding(self._selection)
        owners = self._relaxation.switch_of_column
        is_loose = (owners >= 0) & untried[owners]
        # Each MWh of a conditional order bears its share of the fixed cost.
        fixed_costs = whole.cost[market.choices.switches] * self._is_divisible
        fixed_per_mwh = fixed_costs / self._relaxation.sizes_mwh
        is_volume = is_loose.copy()
        is_volume[market.choices.switches] = False
        extra = np.where(is_volume, market.book.period_hours * fixed_per_mwh[owners], 0.0)
        return replace(
            held,
            cost=whole.cost + extra if extra.any() else whole.cost,
            upper=np.where(is_loose, whole.upper, held.upper),
        )


def _too_large(market: Market, relaxation: Relaxation) -> Mask:
    """By binary: in some period, its least volume exceeds all that the other side can trade."""
    program, period_count = market.program, market.balance.shape[1]
    is_pipe = np.zeros(len(program.cost), dtype=bool)
    is_pipe[market.pipes.forward] = is_pipe[market.pipes.reverse] = True
    matrix = program.matrix
    terms = matrix.where((matrix.rows < market.balance.size) & ~is_pipe[matrix.columns])
    periods, sells = terms.rows % period_count, terms.values > 0
    reach_mwh = np.abs(terms.values) * program.upper[terms.columns]
    by_side = sum_by(2 * periods + sells, reach_mwh, 2 * period_count)
    given_mwh = np.abs(program.row_lower[market.balance]).sum(axis=0)
    room_mwh = by_side[2 * periods + ~sells] + given_mwh[periods]
    least = program.lower.copy()
    least[market.choices.switches] = 1.0
    is_over = np.abs(terms.values) * least[terms.columns] > room_mwh + 1e3 * AT_BOUND
    too_large = np.zeros(len(market.choices.switches), dtype=bool)
    owners = relaxation.switch_of_column[terms.columns[is_over]]
    too_large[owners[owners >= 0]] = True
    return too_large
