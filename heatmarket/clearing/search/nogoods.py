"""Small sets of on/off choices that cannot all hold in a valid selection.

Where heat only flows through lossless pipes and stores, prices are monotone: more supply or less
demand, anywhere, raises none of them. A seller that loses money then goes on losing until a rival
seller leaves or a buyer enters, and a buyer likewise. Most such moves are too small or too far
away to help. Leaving those out gives a nogood that rules out a great many selections at once.
"""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import BEYOND_DOUBT
from heatmarket.clearing.dispatch import Dispatch
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.pricing.dual_face import dual_face_of
from heatmarket.clearing.search.relaxation import FREE, Fixings, Relaxation
from heatmarket.clearing.search.state import SearchState


def has_monotone_prices(market: ClearingModel) -> bool:
    """No ramps, totals or one-way rules, and no divisible order that is switched as a whole."""
    families = market.program.row_families
    is_limited = any(family.name.endswith(("_ramp", "_total")) for family in families)
    return not (is_limited or market.pairs.first.size or market.switched_columns.rows.size)


class Nogoods:
    def __init__(self, judge: SearchState, relaxation: Relaxation) -> None:
        self._judge, self._relaxation = judge, relaxation
        market, stakes = judge.market, judge.stakes
        self._switches = market.choices.switches
        self._sells = market.trader_sign[market.choices.traders] > 0
        is_parent = np.isin(stakes.of_switch, stakes.parents)
        self._stands_alone = ~is_parent & has_monotone_prices(market)
        # The trials below ask only what prices would be, so links and groups do not bind them.
        program = market.program
        is_physical = program.row_lower > -np.inf
        self._program = replace(program, row_upper=np.where(is_physical, program.row_upper, np.inf))
        self._signs = np.zeros((0, len(self._switches)), dtype=np.float32)
        """One row for each nogood: 1 where it has a binary on, -1 where off."""
        self._sizes = np.zeros(0, dtype=np.float32)

    def propagate(self, fixings: Fixings) -> Fixings | None:
        """Fix what the nogoods force, or return None if one of them holds."""
        while True:
            state = np.where(fixings == FREE, 0, 2 * fixings - 1).astype(np.float32)
            missing = self._sizes - self._signs @ state
            if not (nearly := np.flatnonzero(missing <= 1)).size:
                return fixings
            if not missing[nearly].all():
                return None
            nogood, switch = np.nonzero(self._signs[nearly] * (state == 0))
            fixings = fixings.copy()
            fixings[switch] = self._signs[nearly[nogood], switch] < 0

    def broken_by(self, selection: Mask, is_free: Mask) -> Mask | None:
        """The free binaries of the nogood that holds in `selection` and has the fewest of them."""
        holding = self._signs[
            self._signs @ np.where(selection, 1, -1).astype(np.float32) == self._sizes
        ]
        if not holding.size:
            return None
        members = (holding != 0) & is_free
        fewest: Mask = members[members.sum(axis=1).argmin()]
        return fewest

    def learn(self, selection: Mask, losses: Values) -> None:
        """Add the nogood of the worst loser, given the losses by binary."""
        loser = int((losses * self._stands_alone).argmax())
        if self._stands_alone[loser] and selection[loser] and self._loses(loser, selection):
            signs = self._narrowed(loser, selection) * np.where(selection, 1, -1)
            self._signs = np.vstack([self._signs, signs], dtype=np.float32)
            self._sizes = np.append(self._sizes, np.float32(np.count_nonzero(signs)))

    def _narrowed(self, loser: int, selection: Mask) -> Mask:
        """The loser, and those choices against it that it cannot do without and still lose."""
        against: Mask = (self._sells == self._sells[loser]) == selection
        against &= self._relaxation.all_free == FREE
        against[loser] = False
        weights = self._relaxation.overlap(loser)
        members = np.flatnonzero(against)
        members = members[np.argsort(weights[members], kind="stable")]
        distant = members[weights[members] == 0]
        trial, pending = selection, [members[len(distant) :], distant]
        while pending:
            if (group := pending.pop()).size:
                eased = trial.copy()
                eased[group] ^= True
                if self._loses(loser, eased):
                    trial, against[group] = eased, False
                elif len(group) > 4:
                    pending += [group[len(group) // 2 :], group[: len(group) // 2]]
                elif len(group) > 1:
                    pending += list(group[::-1, None])
        against[loser] = True
        return against

    def _loses(self, loser: int, selection: Mask) -> bool:
        """Whether the loser loses at all the prices that support `selection`."""
        program, column = self._program, self._switches[loser]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self._switches] = upper[self._switches] = selection
        program = replace(program, lower=lower, upper=upper)
        solution = self._judge.solver.solve(program, self._judge.deadline)
        if solution is None or (loss := solution.reduced_costs[column]) <= BEYOND_DOUBT:
            return False
        judge, dispatch = self._judge, Dispatch(program, solution)
        shifts = dual_face_of(judge.market, judge.solver, dispatch, solution.values).shifts
        terms = self._judge.stakes.terms
        own = terms.where(terms.columns == column)
        best = (shifts.upper if self._sells[loser] else shifts.lower)[own.rows]
        return bool(loss - own.values @ best > BEYOND_DOUBT)
