"""The sequence of the search: a valid result first, then a good one, then the proof."""

import time
from contextlib import suppress

import numpy as np

from heatmarket.clearing.deadline import Deadline, OutOfTimeError
from heatmarket.clearing.dispatch import solve_one_way
from heatmarket.clearing.formulation import Market
from heatmarket.clearing.formulation.integer import with_switches
from heatmarket.clearing.program import AT_BOUND, Mask
from heatmarket.clearing.search.judge import Judge
from heatmarket.clearing.search.local import LocalSearch
from heatmarket.clearing.search.tree import Tree
from heatmarket.clearing.solvers import IntegerSolver
from heatmarket.clearing.solvers.highs import WarmSolver, solve_integer

# Limits are counted in nodes, not seconds, so that a proven result does not depend on the machine.
_NODES_BEFORE_THE_MILP = 300
_NODES_FOR_TIES = 500
_NODES_BETWEEN_IMPROVEMENTS = 500
_SHARE_FOR_THE_MILP = 0.5


def search(
    market: Market, solver: WarmSolver, deadline: Deadline, chosen: IntegerSolver | None = None
) -> Judge:
    """Returns the judge, who holds the best valid dispatch and the proven bound."""
    judge = Judge(market, solver, deadline)
    with suppress(OutOfTimeError):
        _Plan(judge, chosen).run()
    return judge


class _Plan:
    def __init__(self, judge: Judge, chosen_solver: IntegerSolver | None) -> None:
        self._judge, self._chosen_solver = judge, chosen_solver
        self._solve_integer = chosen_solver or solve_integer

    def run(self) -> None:
        if self._judge.market.choices.switches.size:
            self._choose_orders()
        else:
            self._choose_directions()

    def _choose_directions(self) -> None:
        judge, started = self._judge, time.monotonic()
        nothing = judge.best_selection
        judge.prove(judge.consider(nothing).bound)
        self._keep_time_to_finish(started)
        if self._chosen_solver:
            self._solve_for_welfare(np.zeros(len(judge.market.pairs.first), dtype=bool), share=0.9)
        else:
            judge.prove(judge.consider_exactly(nothing, self._solve_integer, share=0.9).bound)

    def _choose_orders(self) -> None:
        judge, started = self._judge, time.monotonic()
        tree = Tree(judge, self._solve_integer)
        if tree.root is None:
            return
        local = LocalSearch(judge)
        self._keep_time_to_finish(started)
        levels = tree.root.values[judge.market.choices.switches]
        local.find_any(levels > 1 - AT_BOUND)
        looping = judge.market.pairs.looping(tree.root.values)
        if not self._chosen_solver and not looping.any():
            tree.explore(_NODES_BEFORE_THE_MILP)
            if tree.is_finished:
                return
        local.improve()
        share = _SHARE_FOR_THE_MILP if judge.forbids_losses else 0.9
        if (selection := self._solve_for_welfare(looping, share)) is not None:
            local.repair(selection)
        while not tree.is_finished and not judge.is_proven:
            local.improve()
            tree.explore(_NODES_BETWEEN_IMPROVEMENTS)
        if not tree.is_finished:
            tree.explore(_NODES_FOR_TIES)
            local.improve()

    def _solve_for_welfare(self, suspects: Mask, share: float) -> Mask | None:
        """The plain optimum by a MILP solver: the answer if nobody loses by it, else a bound."""
        judge, market = self._judge, self._judge.market
        program, deadline = with_switches(market), judge.deadline.share(share)
        answer = solve_one_way(market, program, suspects, self._solve_integer, deadline)
        judge.prove(answer.bound)
        if answer.values is None:
            return None
        selection = answer.values[market.choices.switches] > 0.5
        judge.consider(selection, guide=answer.values)
        return selection

    def _keep_time_to_finish(self, started: float) -> None:
        """Ties, prices and the audit take about as long as the first LP."""
        self._judge.keep_back(0.05 + 1.5 * (time.monotonic() - started))
