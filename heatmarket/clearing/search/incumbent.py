"""The two ends of a search's gap: the best valid selection so far, and the dual bound."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.clearing.dispatch import Dispatch, cost_tolerance
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.ties import Rank, TieBreak, outranks
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.solvers import MIP_GAP
from heatmarket.lp.solvers.highs import WarmSolver


class Incumbent:
    """The best valid selection, with its dispatch. Until there is one, its cost is infinite."""

    def __init__(self, model: ClearingModel, solver: WarmSolver) -> None:
        self._model = model
        self._solver = solver
        self._rank: Rank | None = None
        self.tie_break = TieBreak(model)
        self.dispatch: Dispatch | None = None
        self.selection: Mask = np.zeros(len(model.binaries.columns), dtype=bool)
        self.unserved_at_cap_mwh = np.inf
        self._is_in_doubt = False

    @property
    def cost(self) -> float:
        return self.dispatch.cost if self.dispatch and not self._is_in_doubt else np.inf

    @property
    def tolerance(self) -> float:
        return cost_tolerance(self.dispatch.cost) if self.dispatch else 0.0

    @property
    def cutoff(self) -> float:
        """Whatever costs more can neither beat the incumbent nor tie with it."""
        return self.cost + self.tolerance

    @contextmanager
    def in_doubt(self) -> Iterator[None]:
        """The next valid selection takes its place, whatever it costs. If none comes, it stays."""
        self._is_in_doubt = True
        try:
            yield
        finally:
            self._is_in_doubt = False

    def is_tied_with(self, cost: float) -> bool:
        """Of a cost that is not above the cutoff: whether it is no better either."""
        return cost >= self.cost - self.tolerance

    def is_outranked_by(self, rank: Rank, deadline: Deadline) -> bool:
        assert self.dispatch is not None
        if self._rank is None:
            self._rank, _ = self.tie_break.rank(self._solver, self.dispatch.solution, deadline)
        return outranks(rank, self._rank)

    def offer(self, selection: Mask, dispatch: Dispatch, deadline: Deadline) -> None:
        """Take a valid selection if it costs less, or costs the same and wins the tie."""
        if dispatch.cost > self.cutoff:
            return
        rank = None
        if self.is_tied_with(dispatch.cost):
            rank, _ = self.tie_break.rank(self._solver, dispatch.solution, deadline)
            if not self.is_outranked_by(rank, deadline):
                return
        self._rank = rank
        self._is_in_doubt = False
        self.dispatch = dispatch
        self.selection = selection.copy()
        self.unserved_at_cap_mwh = self._model.unserved_at_cap_mwh(dispatch.solution.values)


class DualBound:
    """A cost that no valid selection beats, with the weaker bounds that came before it."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._bounds = [-np.inf]

    @property
    def value(self) -> float:
        # A bound that the incumbent beats was a solver's slip.
        while self._bounds[-1] > self._incumbent.cost + 0.01 + 1e3 * self._incumbent.tolerance:
            self._bounds.pop()
        return self._bounds[-1]

    @property
    def proves_the_incumbent(self) -> bool:
        return self.value >= self._incumbent.cost - 2 * MIP_GAP

    def raise_to(self, bound: float) -> None:
        if bound > self.value:
            self._bounds.append(bound)
