"""What can be told of an on/off order without solving anything.

`switch_of_column` gives each column's binary, by its place among the binaries, or -1.
"""

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by
from heatmarket.base.tolerances import BEYOND_DOUBT
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.lp.program import Matrix


def must_run_mwh(market: ClearingModel, switch_of_column: Indices) -> Values:
    """By binary, the least energy that its order trades if it is on."""
    mwh: Values = _least_mwh(market, switch_of_column).sum(axis=1)
    return mwh


def cannot_run(market: ClearingModel, switch_of_column: Indices) -> Mask:
    """By binary: its order must trade more than the other side can, or breaks its own limits."""
    program, choices, period_count = market.program, market.choices, market.balance.shape[1]
    terms = _trading_terms(market)
    cells = (terms.values > 0) * period_count + terms.rows % period_count
    reach_mwh = np.abs(terms.values) * program.upper[terms.columns]
    given_mwh = np.abs(program.row_lower[market.balance]).sum(axis=0)
    buying, selling = sum_by(cells, reach_mwh, 2 * period_count).reshape(2, -1) + given_mwh
    room_mwh = np.where(market.trader_sign[choices.traders, None] > 0, buying, selling)
    is_barred: Mask = (_least_mwh(market, switch_of_column) > room_mwh + BEYOND_DOUBT).any(axis=1)

    if (limits := market.switched_rows).rows.size:
        matrix = program.matrix
        rising = matrix.where(matrix.values > 0)
        is_unmet = (rising.times(program.upper) < program.row_lower - BEYOND_DOUBT)[limits.rows]
        is_barred[switch_of_column[limits.columns[is_unmet]]] = True
    return is_barred


def _trading_terms(market: ClearingModel) -> Matrix:
    """The entries of orders and stores in the balances."""
    matrix, is_pipe = market.program.matrix, np.zeros(len(market.program.cost), dtype=bool)
    is_pipe[market.pipes.forward] = is_pipe[market.pipes.reverse] = True
    return matrix.where((matrix.rows < market.balance.size) & ~is_pipe[matrix.columns])


def _least_mwh(market: ClearingModel, switch_of_column: Indices) -> Values:
    """By binary and period."""
    switches, period_count = market.choices.switches, market.balance.shape[1]
    least = market.program.lower.copy()
    least[switches] = 1.0
    matrix = market.program.matrix
    is_forced = (switch_of_column >= 0) & (least > 0)
    terms = matrix.where((matrix.rows < market.balance.size) & is_forced[matrix.columns])
    cells = switch_of_column[terms.columns] * period_count + terms.rows % period_count
    least_mwh = np.abs(terms.values) * least[terms.columns]
    return sum_by(cells, least_mwh, len(switches) * period_count).reshape(-1, period_count)
