"""Tries selections of orders, and keeps the best valid one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from heatmarket.base.arrays import NO_INDICES, Indices, Mask, Values
from heatmarket.clearing.dispatch import Dispatch, cost_tolerance, one_way, solve_one_way
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.pricing.no_loss import NonConvexOrders
from heatmarket.clearing.ties import Rank, TieBreak, outranks
from heatmarket.lp.deadline import Deadline, OutOfTimeError
from heatmarket.lp.solvers import MIP_GAP, IntegerSolver
from heatmarket.lp.solvers.highs import Solution, WarmSolver

PATIENCE_SECONDS = 60.0
"""However short its deadline, a search may take this long to find its first valid result."""


@dataclass(frozen=True)
class Evaluation:
    """What one selection comes to. A cost is minus the welfare, or infinite if infeasible."""

    cost: float
    bound: float
    """Below `cost` where other directions of stores and pipes might still do better."""
    losses: Values | None = None
    """By order of `NonConvexOrders`, if no prices spare them all a loss."""
    gains: Values | None = None
    """By binary, the most welfare that switching it on could add."""
    loops: Indices = field(default_factory=lambda: NO_INDICES)
    """The pairs that run both ways unless they are barred."""

    @property
    def is_valid(self) -> bool:
        return self.cost < np.inf and self.losses is None

    @property
    def is_final(self) -> bool:
        return self.bound >= self.cost - 2 * MIP_GAP


class SearchState:
    def __init__(
        self,
        market: ClearingModel,
        solver: WarmSolver,
        deadline: Deadline,
        may_be_redone: bool = False,
    ) -> None:
        self._may_be_redone = may_be_redone
        self.market, self.solver = market, solver
        self.stakes, self.ties = NonConvexOrders(market), TieBreak(market)
        self.best: Dispatch | None = None
        self.best_selection: Mask = np.zeros(len(market.choices.switches), dtype=bool)
        self.forbids_losses = market.book.pricing == "uniform" and bool(self.stakes.orders)
        self._bounds = [-np.inf]
        self.least_invalid_cost = np.inf
        self.unserved_at_cap_mwh = np.inf
        """Of the best result."""
        self._deadline, self._halfway = deadline, deadline.share(0.5)
        self._is_patient = False
        self._last_deadline = Deadline.after(max(deadline.seconds_left, PATIENCE_SECONDS))
        self._best_rank: Rank | None = None
        self._verdicts: dict[bytes, Evaluation] = {}

    @property
    def deadline(self) -> Deadline:
        return self._last_deadline if self._is_patient or not self.best else self._own_deadline

    @property
    def is_provisional(self) -> bool:
        """Whether the best result is short of heat, and another search will try to mend that."""
        return self._may_be_redone and self.unserved_at_cap_mwh >= KWH

    @property
    def seconds_late(self) -> float:
        return time.monotonic() - self._own_deadline.at

    @property
    def _own_deadline(self) -> Deadline:
        """Half the time is left for the next search, if one is to follow."""
        if self.is_provisional:
            return Deadline(min(self._deadline.at, self._halfway.at))
        return self._deadline

    @contextmanager
    def patiently(self) -> Iterator[None]:
        """Lift the deadline, for work that is bounded in another way."""
        self._is_patient = True
        try:
            yield
        finally:
            self._is_patient = False

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else np.inf

    @property
    def tolerance(self) -> float:
        return cost_tolerance(self.best.cost) if self.best else 0.0

    @property
    def bound(self) -> float:
        """A cost that no valid selection beats. One that the best does beat was a solver's slip."""
        while self._bounds[-1] > self.best_cost + 0.01 + 1e3 * self.tolerance:
            self._bounds.pop()
        return self._bounds[-1]

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.best_cost - 2 * MIP_GAP

    def prove(self, bound: float) -> None:
        """Record that no valid selection costs less than `bound`."""
        if bound > self.bound:
            self._bounds.append(bound)

    def keep_back(self, seconds: float) -> None:
        """End the search that much earlier."""
        self._deadline = Deadline(self._deadline.at - seconds)

    def best_rank(self) -> Rank:
        assert self.best is not None
        if self._best_rank is None:
            self._best_rank, _ = self.ties.rank(self.solver, self.best.solution, self.deadline)
        return self._best_rank

    def consider(self, selection: Mask, guide: Values | None = None) -> Evaluation:
        """Dispatch a selection quickly, with loops resolved as in `guide` or by a rule of thumb."""
        if self.deadline.has_passed:
            raise OutOfTimeError
        key = np.packbits(selection).tobytes()
        known = self._verdicts.get(key)
        if known and (guide is None or known.is_final):
            return known
        program = self.market.holding(selection)
        relaxed = self.solver.solve(program, self.deadline)
        bound = relaxed.cost if relaxed else np.inf
        if solution := one_way(self.market, self.solver, relaxed, self.deadline, guide):
            verdict = self._weigh(selection, Dispatch(program, solution), bound)
        else:
            verdict = Evaluation(np.inf, bound)
        if relaxed and not verdict.is_final:
            verdict = replace(
                verdict, loops=np.flatnonzero(self.market.pairs.looping(relaxed.values))
            )
        self._verdicts[key] = verdict
        return verdict

    def consider_exactly(self, selection: Mask, solve: IntegerSolver, share: float) -> Evaluation:
        """Also seek the best directions, for at most that share of the time left."""
        verdict = self.consider(selection)
        if verdict.is_final:
            return verdict
        program = self.market.holding(selection)
        suspects = np.zeros(len(self.market.pairs.first), dtype=bool)
        suspects[verdict.loops] = True
        answer = solve_one_way(self.market, program, suspects, solve, self.deadline.share(share))
        if answer.values is not None:
            verdict = self.consider(selection, answer.values)
        verdict = replace(verdict, bound=max(verdict.bound, answer.bound))
        self._verdicts[np.packbits(selection).tobytes()] = verdict
        return verdict

    def _weigh(self, selection: Mask, dispatch: Dispatch, bound: float) -> Evaluation:
        solution, losses = dispatch.solution, None
        if self.forbids_losses and dispatch.cost > self.best_cost + self.tolerance:
            # It cannot become the best, so the losses at the solver's own prices will do.
            losses = self.stakes.losses(self.stakes.position(solution.values), solution.duals)
            losses = losses if losses.any() else None
        elif self.forbids_losses and selection.any():
            support = dual_face_of(
                self.market, self.solver, dispatch, solution.values, self.deadline
            )
            losses = self.stakes.unavoidable_losses(support)
        if losses is None:
            self._keep_if_best(selection, dispatch)
        else:
            self.least_invalid_cost = min(self.least_invalid_cost, dispatch.cost)
        return Evaluation(dispatch.cost, bound, losses, self._gains(solution))

    def _keep_if_best(self, selection: Mask, dispatch: Dispatch) -> None:
        rank = None
        if dispatch.cost > self.best_cost + self.tolerance:
            return
        if dispatch.cost >= self.best_cost - self.tolerance:
            rank, _ = self.ties.rank(self.solver, dispatch.solution, self.deadline)
            if not outranks(rank, self.best_rank()):
                return
        self.best, self.best_selection, self._best_rank = dispatch, selection.copy(), rank
        self.unserved_at_cap_mwh = self.market.unserved_at_cap_mwh(dispatch.solution.values)

    def _gains(self, solution: Solution) -> Values | None:
        market, switched = self.market, self.market.switched_columns
        if not market.choices.switches.size:
            return None
        gains = -solution.reduced_costs
        own = gains[switched.rows]
        bounds = np.where(
            own > 0, market.program.upper[switched.rows], market.program.lower[switched.rows]
        )
        np.add.at(gains, switched.columns, own * bounds)
        return gains[market.choices.switches]
