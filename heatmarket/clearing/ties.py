"""Which of several dispatches of equal welfare is chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatmarket.base.arrays import Indices, Values, sum_by
from heatmarket.base.tolerances import AT_BOUND, SOLVER_NOISE
from heatmarket.clearing.dispatch import Dispatch, barring
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.blocks import seniority
from heatmarket.lp.deadline import NEVER, Deadline, OutOfTimeError
from heatmarket.lp.optimal_face import OptimalFace
from heatmarket.lp.solvers.highs import Solution, WarmSolver
from heatmarket.lp.solvers.windows import is_long

_MOVEMENT = 100.0
"""The cost of moving one MW, against preferences of at most 1 for when and where."""

Rank = tuple[float, ...]


@dataclass(frozen=True)
class TieBreakResult:
    """The volumes to publish, and the dispatch with any bar that they needed."""

    dispatch: Dispatch
    values: Values
    is_settled: bool
    """False if time ran out before the last objective."""


class TieBreak:
    """Objectives that apply in turn, each among the optima of those before it."""

    def __init__(self, market: ClearingModel) -> None:
        self._market = market

    @cached_property
    def _unserved(self) -> Values:
        """Buyers get more."""
        market = self._market
        is_buyer = np.repeat(market.trader_sign < 0, market.balance.shape[1])
        return market.volumes.transposed_times(np.where(is_buyer, -1.0, 0.0))

    @cached_property
    def _stored(self) -> Values:
        """Stores move little; they charge early and discharge late."""
        stores, cost = self._market.stores, np.zeros(len(self._market.program.cost))
        count = stores.charge.shape[1]
        # Sorting a whole year's equal hours would take longer than the auction itself.
        weight = 0.0 if is_long(self._market.program) else 1 / count
        for columns, direction in ((stores.charge, 1), (stores.discharge, -1)):
            cost[columns] = _MOVEMENT + weight * (direction * np.arange(count) + _scatter(columns))
        return cost

    @cached_property
    def _moved(self) -> Values:
        """Stores and pipes move little."""
        pipes, cost = self._market.pipes, self._stored.copy()
        for columns in (pipes.forward, pipes.reverse):
            cost[columns] = _MOVEMENT + _scatter(columns[:, :1])
        return cost

    @cached_property
    def _precedence(self) -> Values:
        """Senior orders and early starts come first, and the rest is settled once and for all."""
        market = self._market
        choices, cost = market.choices, np.zeros(len(market.program.cost))
        limited = market.steps.columns[~market.steps.is_plain]
        cost[limited] = 1e-3 * (1 + _scatter(limited))
        cost[market.stores.spill] = 1 + _scatter(market.stores.spill)
        if choices.switches.size:
            traders, first, owner = np.unique(
                choices.traders, return_index=True, return_inverse=True
            )
            orders = [market.traders[trader] for trader in traders]
            queue = sorted(range(len(orders)), key=lambda k: seniority(orders[k]), reverse=True)
            standing = np.argsort(queue)[owner]
            delay = (np.arange(len(owner)) - first[owner]) / market.balance.shape[1]
            cost[choices.ratios] = -(1 + standing + _scatter(standing)) * (1 - delay / 2)
        return cost

    def rank(
        self, solver: WarmSolver, solution: Solution, deadline: Deadline
    ) -> tuple[Rank, Values]:
        """The least of each objective in turn, and the values that reach them."""
        objectives = (self._unserved, self._moved, self._precedence)
        optima = OptimalFace(solver, solution, deadline)
        for cost in objectives:
            optima.minimise(cost)
        values = optima.values
        return tuple(float((cost * values).sum()) for cost in objectives), values

    def serving_most(self, solver: WarmSolver, solution: Solution) -> Values:
        """The values after the first objective alone."""
        optima = OptimalFace(solver, solution)
        optima.minimise(self._unserved)
        return optima.values

    def settle(
        self, solver: WarmSolver, dispatch: Dispatch, deadline: Deadline = NEVER
    ) -> TieBreakResult:
        pairs = self._market.pairs
        while True:
            start = dispatch.solution
            values, is_settled = self._choose(solver, start, deadline)
            if not (looping := pairs.looping(values)).any():
                return TieBreakResult(dispatch, self.pro_rata(values), is_settled)
            if not is_settled:
                return TieBreakResult(dispatch, self.pro_rata(start.values), is_settled)
            lesser = np.where(
                pairs.idle(start.values), pairs.lesser(values), pairs.lesser(start.values)
            )
            # The start stays optimal, since it does not use the directions that are barred.
            barred = replace(start, program=barring(start.program, lesser[looping]))
            dispatch = replace(dispatch, solution=barred)

    def pro_rata(self, values: Values) -> Values:
        """Plain steps of one zone, period, side and price are filled to the same share."""
        market, steps = self._market, self._market.steps
        plain = np.flatnonzero(steps.is_plain)
        columns, rows = steps.columns[plain], steps.balance_rows[plain]
        sign = market.trader_sign[steps.traders[plain]]
        curve, merit = 2 * rows + (sign > 0), sign * steps.prices[plain]
        width, filled = market.program.upper[columns], values[columns]
        # Only the last price that is reached on each curve can be partly filled.
        last = np.full(2 * market.balance.size, -np.inf)
        reached = filled > AT_BOUND
        np.maximum.at(last, curve[reached], merit[reached])
        marginal = np.flatnonzero(merit == last[curve])
        curve, width = curve[marginal], width[marginal]
        taken, offered = (sum_by(curve, mw, len(last))[curve] for mw in (filled[marginal], width))
        values = values.copy()
        values[columns[marginal]] = taken * (width / offered)
        return values

    def _choose(
        self, solver: WarmSolver, solution: Solution, deadline: Deadline
    ) -> tuple[Values, bool]:
        """The values after the last objective that there was time for, and whether that is all."""
        optima = OptimalFace(solver, solution, deadline)
        try:
            optima.minimise(self._unserved)
            if (bids := self._curtailed(solution)).size:
                optima.minimise(self._stored)
                # The least sum of unserved^2 / quantity makes the shares equal where it can.
                quantities = self._market.program.upper[bids]
                optima.approach(bids, quantities.mean() / quantities, quantities)
            optima.minimise(self._moved)
            optima.minimise(self._precedence)
        except OutOfTimeError:
            return optima.values, False
        return optima.values, True

    def _curtailed(self, solution: Solution) -> Indices:
        """The plain bids at the cap in zones priced at the cap."""
        market, steps = self._market, self._market.steps
        columns = steps.columns[market.bids_the_cap & steps.is_plain]
        is_marginal = np.abs(solution.reduced_costs[columns]) <= SOLVER_NOISE
        return columns[is_marginal & (market.program.upper[columns] > AT_BOUND)]


def outranks(rank: Rank, other: Rank) -> bool:
    for own, rival in zip(rank, other, strict=True):
        if abs(own - rival) > 1e-6 + 1e-11 * abs(rival):
            return own < rival
    return False


def _scatter(indices: Indices) -> Values:
    """Numbers from 0 to 0.5 with no pattern, the same on every machine, so that sums differ."""
    scattered: Values = np.modf(1000 * np.sqrt(indices + np.pi))[0] / 2
    return scattered
