"""The sequence of the search: a valid result first, then a good one, then the proof."""

import time
from contextlib import suppress

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.clearing.dispatch import solve_one_way
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.search.local import LocalSearch
from heatmarket.clearing.search.moves import Moves
from heatmarket.clearing.search.relaxation import Relaxation
from heatmarket.clearing.search.start import Dive
from heatmarket.clearing.search.state import SearchState
from heatmarket.clearing.search.tree import Tree
from heatmarket.lp.deadline import Deadline, OutOfTimeError
from heatmarket.lp.program import Program
from heatmarket.lp.solvers import IntegerSolver
from heatmarket.lp.solvers.highs import WarmSolver, solve_integer

# Work is counted in LPs, not seconds, so that a proven result does not depend on the machine.
_COLUMNS_A_ROUND = 3_000_000
_SOLVES_A_ROUND = (100, 1500)
# Where losses are forbidden, the MILP mostly gives no more than a bound.
_MILP_SHARE_OF_TIME = {True: 0.25, False: 0.9}
_LOADING_IN_FIRST_LPS = 6
"""Building and loading a large relaxation cannot be stopped, and takes about this many."""


def search(
    market: ClearingModel,
    solver: WarmSolver,
    deadline: Deadline,
    chosen: IntegerSolver | None = None,
    *,
    may_be_redone: bool = False,
    hint: Mask | None = None,
) -> SearchState:
    """Returns the judge, who holds the best valid dispatch and the proven bound.

    A `chosen` solver always gets the problem; otherwise a MILP is solved only if it is needed.
    A search that `may_be_redone` under other rules leaves time for that while heat is short.
    A `hint` is a selection to try first.
    """
    judge = SearchState(market, solver, deadline, may_be_redone)
    with suppress(OutOfTimeError):
        if market.choices.switches.size:
            _choose_orders(judge, chosen, hint)
        else:
            _choose_directions(judge, chosen)
    return judge


def _choose_directions(judge: SearchState, chosen: IntegerSolver | None) -> None:
    started, nothing, market = time.monotonic(), judge.best_selection, judge.market
    judge.prove(judge.consider(nothing).bound)
    _keep_time_to_finish(judge, started)
    if chosen:
        _solve_for_welfare(judge, market.program, np.zeros(len(market.pairs.first), bool), chosen)
    else:
        share = _MILP_SHARE_OF_TIME[False]
        judge.prove(judge.consider_exactly(nothing, solve_integer, share).bound)


def _choose_orders(judge: SearchState, chosen: IntegerSolver | None, hint: Mask | None) -> None:
    relaxation, moves = Relaxation(judge), Moves(judge.market)
    if not _start(judge, Dive(judge, relaxation, moves), hint, relaxation.is_large):
        return
    root = relaxation.solve(relaxation.all_free)
    judge.prove(root.cost if root else np.inf)
    if root is None:
        return
    local = LocalSearch(judge, relaxation, moves, root)
    tree = Tree(judge, relaxation, chosen or solve_integer)
    effort = int(np.clip(_COLUMNS_A_ROUND / len(root.values), *_SOLVES_A_ROUND))
    # A glance settles an easy book, before any heuristic is paid for.
    glance, second_look, round_for_ties = effort // 20, effort // 10, effort // 3
    local.round_down()

    # The tree's bounds ignore the one-way rule, so loops call for the MILP at once.
    looping = judge.market.pairs.looping(root.values)
    if not chosen and not looping.any():
        if tree.explore(glance):
            return
        local.improve()
        if tree.explore(second_look):
            return
        # Unless the no-loss rule is seen to cost welfare, the MILP is likely to settle it all.
        if judge.least_invalid_cost < judge.best_cost:
            if tree.explore(effort):
                return
            local.wander(2 * effort)
    local.improve()
    selection = _solve_for_welfare(judge, relaxation.program, looping, chosen or solve_integer)
    if selection is not None:
        local.repair(selection)
    while not judge.is_proven:
        local.improve()
        if tree.explore(effort):
            return
        local.wander(effort)
    # The welfare is settled, and one more round looks for equals that would win the tie.
    tree.explore(round_for_ties)
    local.improve()


def _start(judge: SearchState, dive: Dive, hint: Mask | None, is_large: bool) -> bool:
    """Seek a first valid result, and a first bound. False if the search is to end with that."""
    started = time.monotonic()
    loose = dive.relax()
    judge.prove(loose.cost if loose else np.inf)
    if loose is None:
        return False
    _keep_time_to_finish(judge, started)
    seconds_to_load = _LOADING_IN_FIRST_LPS * (time.monotonic() - started) * is_large
    with judge.patiently():
        dive.run(loose, hint)
    return judge.deadline.seconds_left > seconds_to_load


def _solve_for_welfare(
    judge: SearchState, program: Program, suspects: Mask, solve: IntegerSolver
) -> Mask | None:
    """The plain optimum by a MILP solver: the answer if nobody loses by it, else a bound."""
    deadline = judge.deadline.share(_MILP_SHARE_OF_TIME[judge.forbids_losses])
    answer = solve_one_way(judge.market, program, suspects, solve, deadline)
    judge.prove(answer.bound)
    if answer.values is None:
        return None
    selection = answer.values[judge.market.choices.switches] > 0.5
    judge.consider(selection, guide=answer.values)
    return selection


def _keep_time_to_finish(judge: SearchState, started: float) -> None:
    """Ties, prices and the audit take about as long as the first LP."""
    judge.keep_back(0.05 + 1.5 * (time.monotonic() - started))
