"""From the best dispatch to the outcome: break its ties, then price it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Values, sum_by
from heatmarket.base.errors import ClearingError
from heatmarket.clearing.dispatch import Dispatch
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.pricing.prices import choose_prices
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.clearing.results.publish import publish
from heatmarket.clearing.search.state import SearchState
from heatmarket.clearing.ties import TieBreakResult
from heatmarket.lp.deadline import Deadline


def conclude(judge: SearchState, best: Dispatch, deadline: Deadline) -> Outcome:
    """Only the ties heed the deadline. Prices are never cut short."""
    market, stakes = judge.market, judge.stakes
    for choice in _choices(judge, best, deadline):
        dispatch, values = _rejecting_the_idle(judge, choice.dispatch, choice.values)
        values = np.clip(values, dispatch.unbarred.lower, dispatch.unbarred.upper)
        support = dual_face_of(market, judge.solver, dispatch, values)
        if prices := choose_prices(market, support, stakes if judge.forbids_losses else None):
            outcome = publish(market, stakes, support, prices, judge.bound)
            return replace(outcome, ties_settled=choice.is_settled)
    raise ClearingError("the prices of the best result could not be computed")


def _choices(judge: SearchState, best: Dispatch, deadline: Deadline) -> Iterator[TieBreakResult]:
    yield judge.ties.settle(judge.solver, best, deadline)
    # Breaking ties can set an idle store free, and so rule out the prices that spared a block.
    yield TieBreakResult(best, judge.ties.pro_rata(best.solution.values), is_settled=True)


def _rejecting_the_idle(
    judge: SearchState, dispatch: Dispatch, values: Values
) -> tuple[Dispatch, Values]:
    """An order with no volume is rejected: it bears no fixed cost and has no say in the price."""
    market, stakes, switches = judge.market, judge.stakes, judge.market.choices.switches
    if not switches.size:
        return dispatch, values
    columns = stakes.terms.columns
    runs = (values > market.negligible)[columns].astype(float)
    has_volume = sum_by(stakes.owner_of_column[columns], runs, len(stakes.orders)) > 0
    selection = (values[switches] > 0.5) & has_volume[stakes.of_switch]
    if np.array_equal(selection, values[switches] > 0.5):
        return dispatch, values
    unbarred = program = market.holding(selection)
    if dispatch.has_bars:
        program = replace(program, upper=np.minimum(program.upper, dispatch.solution.program.upper))
    if (solution := judge.solver.solve(program)) is None:
        return dispatch, values
    return Dispatch(unbarred, solution), values
