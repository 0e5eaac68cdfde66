"""Nogoods: small sets of binaries' values that cannot all hold in a valid selection.

Where prices are monotone, more supply or less demand, anywhere, raises none of them. A seller that
loses money then goes on losing until a rival seller leaves or a buyer enters, and a buyer likewise.
So each loss-making block gives a cut that excludes every selection in which it would still lose.
Most rivals are too small or too far away to help it. Leaving those out makes the cut strong.
"""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import BEYOND_DOUBT
from heatmarket.clearing.dispatch import Dispatch
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.search.budget import TimeBudget
from heatmarket.clearing.search.relaxation import FREE, Fixings, Relaxation
from heatmarket.lp.solvers.highs import WarmSolver


class Nogoods:
    """The nogoods learnt so far. It learns none unless the model declares its prices monotone."""

    def __init__(
        self, model: ClearingModel, solver: WarmSolver, budget: TimeBudget, relaxation: Relaxation
    ) -> None:
        self._model = model
        self._solver = solver
        self._budget = budget
        self._relaxation = relaxation
        self._sells = model.trader_sign[model.binaries.traders] > 0
        # A parent's loss may be covered by its children, so it gives no cut.
        parents = {link.parent for link in model.structure.parent_links}
        is_parent = np.array([model.traders[k].id in parents for k in model.binaries.traders])
        self._gives_cuts = ~is_parent & model.has_monotone_prices
        # The trials below ask only what prices would be, so groups and precedences do not bind.
        row_upper = model.program.row_upper.copy()
        row_upper[list(model.structure.groups.values())] = np.inf
        row_upper[[precedence.row for precedence in model.structure.precedences]] = np.inf
        self._program = replace(model.program, row_upper=row_upper)
        self._signs = np.zeros((0, len(self._sells)), dtype=np.float32)
        """By nogood and binary: 1 where it has the binary on, -1 where off."""
        self._sizes = np.zeros(0, dtype=np.float32)
        """By nogood, how many binaries it has."""

    def propagate(self, fixings: Fixings) -> Fixings | None:
        """Fix what the nogoods force, or return None if one of them holds."""
        while True:
            state = np.where(fixings == FREE, 0, 2 * fixings - 1).astype(np.float32)
            missing = self._sizes - self._signs @ state
            nearly = np.flatnonzero(missing <= 1)
            if not nearly.size:
                return fixings
            if not missing[nearly].all():
                return None
            nogood, binary = np.nonzero(self._signs[nearly] * (state == 0))
            fixings = fixings.copy()
            fixings[binary] = self._signs[nearly[nogood], binary] < 0

    def broken_by(self, selection: Mask, is_free: Mask) -> Mask | None:
        """The free binaries of the nogood that holds in `selection` and has the fewest of them."""
        state = np.where(selection, 1, -1).astype(np.float32)
        holding = self._signs[self._signs @ state == self._sizes]
        if not holding.size:
            return None
        members = (holding != 0) & is_free
        fewest: Mask = members[members.sum(axis=1).argmin()]
        return fewest

    def learn(self, selection: Mask, losses: Values) -> None:
        """Add the nogood of the worst loser, given the losses by binary."""
        loser = int((losses * self._gives_cuts).argmax())
        if self._gives_cuts[loser] and selection[loser] and self._loses(loser, selection):
            signs = self._minimised(loser, selection) * np.where(selection, 1, -1)
            self._signs = np.vstack([self._signs, signs], dtype=np.float32)
            self._sizes = np.append(self._sizes, np.float32(np.count_nonzero(signs)))

    def _minimised(self, loser: int, selection: Mask) -> Mask:
        """The loser, and the choices against it that cannot be flipped without ending its loss.

        This is a deletion filter. It flips a group at a time, the most distant first.
        """
        against: Mask = (self._sells == self._sells[loser]) == selection
        against &= self._model.may_be_on
        against[loser] = False
        weights = self._relaxation.overlap(loser)
        members = np.flatnonzero(against)
        members = members[np.argsort(weights[members], kind="stable")]
        distant = members[weights[members] == 0]
        pending = [members[len(distant) :], distant]
        while pending:
            if (group := pending.pop()).size:
                eased = selection.copy()
                eased[group] ^= True
                if self._loses(loser, eased):
                    selection = eased
                    against[group] = False
                elif len(group) > 4:
                    pending += [group[len(group) // 2 :], group[: len(group) // 2]]
                elif len(group) > 1:
                    pending += list(group[::-1, None])
        against[loser] = True
        return against

    def _loses(self, loser: int, selection: Mask) -> bool:
        """Whether the loser loses at all the prices that support `selection`."""
        columns = self._model.binaries.columns
        program = self._program.fixed(columns, selection)
        solution = self._solver.solve(program, self._budget.deadline)
        if solution is None or (loss := solution.reduced_costs[columns[loser]]) <= BEYOND_DOUBT:
            return False
        face = dual_face_of(self._model, self._solver, Dispatch(program, solution), solution.values)
        terms = self._model.non_convex_terms
        own = terms.where(terms.columns == columns[loser])
        best_shifts = (face.shifts.upper if self._sells[loser] else face.shifts.lower)[own.rows]
        return bool(loss - own.values @ best_shifts > BEYOND_DOUBT)
