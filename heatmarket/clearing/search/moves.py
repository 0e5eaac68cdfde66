"""Turning one order on or off, with all that its groups and precedences then require."""

import numpy as np

from heatmarket.base.arrays import Mask, Values, sum_by
from heatmarket.clearing.formulation import ClearingModel

WHOLE = 0.999
"""A relaxed binary above this counts as on."""


class Moves:
    """The groups and precedences that a model declares, by binary. Selections are by binary too."""

    def __init__(self, model: ClearingModel) -> None:
        binary_of = model.binary_of_column
        # A binary that is in no group is a group of its own.
        groups = -1 - np.arange(len(model.binaries.columns))
        groups[binary_of[list(model.structure.groups)]] = list(model.structure.groups.values())
        self._group = np.unique(groups, return_inverse=True)[1]
        self._dependants = binary_of[[each.dependant for each in model.structure.precedences]]
        self._prerequisites = binary_of[[each.prerequisite for each in model.structure.precedences]]
        self.may_be_on = model.may_be_on

    def rounded(self, levels: Values, thresholds: Values | float) -> Mask:
        """On where the level is above its threshold; of a group, only the highest."""
        members = np.flatnonzero(levels > thresholds)
        members = members[np.argsort(-levels[members], kind="stable")]
        selection = np.zeros(len(levels), dtype=bool)
        selection[members[np.unique(self._group[members], return_index=True)[1]]] = True
        return self._without_orphans(selection)

    def on(self, selection: Mask, binary: int) -> Mask:
        """With the binary and its prerequisites on, in place of the others of their groups."""
        added = np.zeros(len(selection), dtype=bool)
        added[binary] = True
        while (missing := added[self._dependants] & ~added[self._prerequisites]).any():
            added[self._prerequisites[missing]] = True
        is_displaced = self.in_group(added.astype(float)) > 0
        return self._without_orphans(added | (selection & ~is_displaced))

    def off(self, selection: Mask, binaries: Mask | int) -> Mask:
        """With the binaries and their dependants off."""
        selection = selection.copy()
        selection[binaries] = False
        return self._without_orphans(selection)

    def in_group(self, amounts: Values) -> Values:
        """By binary, the sum of `amounts` over its group."""
        return sum_by(self._group, amounts, len(amounts))[self._group]

    def _without_orphans(self, selection: Mask) -> Mask:
        """Turn off, in place, the binaries that have a prerequisite off."""
        while (orphaned := selection[self._dependants] & ~selection[self._prerequisites]).any():
            selection[self._dependants[orphaned]] = False
        return selection
