"""Switching one order on or off, with all that its links and groups then require."""

import numpy as np

from heatmarket.base.arrays import Mask, Values, sum_by
from heatmarket.clearing.formulation import ClearingModel

WHOLE = 0.999
"""A relaxed binary above this counts as on."""


class Moves:
    """Reads the rows that hold nothing but on/off choices: `a <= b` and `sum <= 1`."""

    def __init__(self, market: ClearingModel) -> None:
        program, choices = market.program, market.choices
        matrix, count = program.matrix, len(choices.switches)
        switch_of = np.full(len(program.cost), -1)
        switch_of[choices.ratios] = switch_of[choices.switches] = np.arange(count)
        holds_volumes = np.arange(matrix.shape[0]) < market.balance.size
        holds_volumes[matrix.rows[switch_of[matrix.columns] < 0]] = True
        terms = matrix.where(~holds_volumes[matrix.rows])
        # A group's row has the upper bound 1, and a link's 0.
        switches, is_group = switch_of[terms.columns], program.row_upper[terms.rows] == 1
        # A binary that is in no group is a group of its own.
        groups = -1 - np.arange(count)
        groups[switches[is_group]] = terms.rows[is_group]
        self._group = np.unique(groups, return_inverse=True)[1]
        by_row = np.lexsort((terms.values, terms.rows))
        self._needed, self._needing = switches[by_row[~is_group[by_row]]].reshape(-1, 2).T
        self.possible: Mask = program.upper[choices.switches] > 0

    def rounded(self, levels: Values, thresholds: Values | float) -> Mask:
        """On where the level is above its threshold; of a group, only the highest."""
        members = np.flatnonzero(levels > thresholds)
        members = members[np.argsort(-levels[members], kind="stable")]
        selection = np.zeros(len(levels), dtype=bool)
        selection[members[np.unique(self._group[members], return_index=True)[1]]] = True
        return self._closed(selection)

    def on(self, selection: Mask, switch: int) -> Mask:
        added = np.zeros(len(selection), dtype=bool)
        added[switch] = True
        while (missing := added[self._needing] & ~added[self._needed]).any():
            added[self._needed[missing]] = True
        return self._closed(added | (selection & (self.in_group(added.astype(float)) == 0)))

    def off(self, selection: Mask, switches: Mask | int) -> Mask:
        selection = selection.copy()
        selection[switches] = False
        return self._closed(selection)

    def in_group(self, amounts: Values) -> Values:
        """For each binary, the sum of `amounts` over its group."""
        return sum_by(self._group, amounts, len(amounts))[self._group]

    def _closed(self, selection: Mask) -> Mask:
        """Drop, in place, the orders that need one that is off."""
        while (orphaned := selection[self._needing] & ~selection[self._needed]).any():
            selection[self._needing[orphaned]] = False
        return selection
