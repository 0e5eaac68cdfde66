"""From the best dispatch to the outcome: break its ties, then price it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatmarket.clearing.dispatch import Dispatch
from heatmarket.clearing.outcome import Outcome, Values
from heatmarket.clearing.pricing.prices import choose_prices
from heatmarket.clearing.pricing.support import support_of
from heatmarket.clearing.program import AT_BOUND, sum_by
from heatmarket.clearing.publish import publish
from heatmarket.clearing.search.judge import Judge
from heatmarket.errors import ClearingError


def conclude(judge: Judge, best: Dispatch) -> Outcome:
    market, stakes = judge.market, judge.stakes
    for dispatch, values in _volumes(judge, best):
        support = support_of(market, judge.solver, *_rejecting_the_idle(judge, dispatch, values))
        if prices := choose_prices(market, support, stakes if judge.forbids_losses else None):
            return publish(market, stakes, support, prices, judge.bound)
    raise ClearingError("the prices of the best result could not be computed")


def _volumes(judge: Judge, best: Dispatch) -> Iterator[tuple[Dispatch, Values]]:
    yield judge.ties.settle(judge.solver, best)
    # Breaking ties can set an idle store free, and so rule out the prices that spared a block.
    yield best, judge.ties.pro_rata(best.solution.values)


def _rejecting_the_idle(
    judge: Judge, dispatch: Dispatch, values: Values
) -> tuple[Dispatch, Values]:
    """An order with no volume is rejected: it bears no fixed cost and has no say in the price."""
    market, stakes, switches = judge.market, judge.stakes, judge.market.choices.switches
    if not switches.size:
        return dispatch, values
    columns = stakes.terms.columns
    volumes = sum_by(stakes.owner_of_column[columns], values[columns], len(stakes.orders))
    selection = (values[switches] > 0.5) & (volumes > AT_BOUND)[stakes.of_switch]
    if np.array_equal(selection, values[switches] > 0.5):
        return dispatch, values
    unbarred = program = market.holding(selection)
    if dispatch.has_bars:
        program = replace(program, upper=np.minimum(program.upper, dispatch.solution.program.upper))
    if (solution := judge.solver.solve(program)) is None:
        return dispatch, values
    return Dispatch(unbarred, solution), np.clip(values, program.lower, program.upper)
