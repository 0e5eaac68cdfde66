"""The daily copies of an item in a study's book, whose ramps hold across all of them."""

from collections.abc import Sequence

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Limits
from heatmarket.book.chains import RampChain

_RAMP_FIELDS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "initial_mw")


class Copies:
    """The chains among some items. It is false if there are none.

    `is_rejected` tells by item whether it was rejected, and `min_mw` is by item and period.
    """

    def __init__(
        self,
        chains: Sequence[RampChain],
        ids: Sequence[str],
        is_rejected: Mask | None = None,
        min_mw: Values | None = None,
    ) -> None:
        row_of = {name: row for row, name in enumerate(ids)} if chains else {}
        self._chains = [([row_of[name] for name in chain.ids], chain.edges) for chain in chains]
        self._is_rejected, self._min_mw = is_rejected, min_mw
        self.head = np.arange(len(ids))
        """By item, the first copy of its chain, or itself."""
        for rows, _ in self._chains:
            self.head[rows] = rows[0]

    def __bool__(self) -> bool:
        return bool(self._chains)

    def with_ramps(self, items: Sequence[Limits], limits: dict[int, Limits]) -> dict[int, Limits]:
        """`limits` by row, with every copy under the ramps of the first."""
        shared = {
            row: items[row].model_copy(update={f: getattr(items[rows[0]], f) for f in _RAMP_FIELDS})
            for rows, _ in self._chains
            for row in rows[1:]
        }
        return limits | shared

    def joined(self, table: Values) -> Values:
        """Each copy's row becomes the sum over its chain."""
        sums = np.zeros(table.shape)
        np.add.at(sums, self.head, table)
        return sums[self.head]

    def restarts_mw(self, shape: tuple[int, ...]) -> Values:
        """What to add to the MW before each period: NaN, for free, on a rejected copy's day."""
        restarts = np.zeros(shape)
        if self._is_rejected is None or self._min_mw is None:
            return restarts
        for rows, edges in self._chains:
            for day, row in enumerate(rows):
                if self._is_rejected[row]:
                    restarts[rows, edges[day] : edges[day + 1]] = np.nan
                elif day and self._is_rejected[rows[day - 1]]:
                    restarts[rows, edges[day]] = self._min_mw[row, edges[day]]
        return restarts
