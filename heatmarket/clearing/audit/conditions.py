"""The conditions under which prices support a result, as inequalities on their changes.

The variables are the prices, cell by cell, and after them each store's heat values. All other
shadow prices stay as they are, which leaves at most two variables in a condition.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Indices, Mask, Values

CONSTANT = -1
"""Stands where a condition lacks a variable. Arrays by variable end with an entry for it."""


class Conditions(NamedTuple):
    """up_factor * change[up] - down_factor * change[down] <= slack, with factors above 0.

    All arrays are by condition. `up` and `down` are the numbers of variables.
    """

    up: Indices
    up_factor: Values
    down: Indices
    down_factor: Values
    slack: Values

    @classmethod
    def joined(cls, parts: Iterable["Conditions"]) -> "Conditions":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: Mask) -> "Conditions":
        return Conditions._make(part[keep] for part in self)


class Gain(NamedTuple):
    """What one more unit gains, by item and period, and the two variables that this moves with."""

    eur: Values
    up: Indices | int = CONSTANT
    down: Indices | int = CONSTANT
    up_factor: ArrayLike = 1.0
    down_factor: ArrayLike = 1.0

    def not_above_0(self, where: Mask) -> Conditions:
        """A condition for each item and period `where`: the gain may not rise above 0."""
        cells = where.ravel().nonzero()[0]

        def picked(table: Any) -> Any:
            """A table holds one number, one for each item, or one for each item and period."""
            if not isinstance(table, np.ndarray):
                return np.full(len(cells), table)
            return table.take(cells if table.size == where.size else cells // where.shape[1])

        parts = map(picked, (self.up, self.up_factor, self.down, self.down_factor))
        return Conditions._make((*parts, np.maximum(-self.eur.take(cells), 0.0)))

    def not_below_0(self, where: Mask) -> Conditions:
        loss = Gain(-self.eur, self.down, self.up, self.down_factor, self.up_factor)
        return loss.not_above_0(where)


class SlackThreshold(NamedTuple):
    """Which conditions are wanted: all that may hold, or only those that surely do."""

    mw: float
    """A volume further than this from its bound counts as free to move."""
    is_sure: bool
    """Whether to leave out the conditions that another shadow price could lift."""


ANY_SLACK = SlackThreshold(1e-8, is_sure=False)
CLEAR_SLACK = SlackThreshold(1e-3, is_sure=True)
