"""Cells of 100 m: sums over them, their connected groups, and the outlines of those."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.tools.demand_map.model.projection import Points

CELL_M = 100
SQUARE_M = CELL_M * np.array([0, 1, 1 + 1j, 1j, 0])
"""A cell's ring from its south-west corner, anticlockwise."""

_ROW = 2**32


def _keys_of(points_m: Points) -> Indices:
    """Keys rise from west to east within a row, and from row to row northwards."""
    # A point on a grid line must not change its cell with the last digit of a projection.
    column, row = (np.round(part, 3) // CELL_M for part in (points_m.real, points_m.imag))
    return np.asarray(row.astype(np.int64) * _ROW + column.astype(np.int64) + _ROW // 2)


@dataclass(frozen=True)
class CellGrid:
    """Only the cells that hold something, so that empty land costs nothing."""

    keys: Indices

    @classmethod
    def under(cls, points_m: Points) -> "CellGrid":
        return cls(np.unique(_keys_of(points_m)))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def corners_m(self) -> Points:
        """To the south-west."""
        row, column = np.divmod(self.keys, _ROW)
        return np.asarray(CELL_M * (column - _ROW // 2 + 1j * row))

    @property
    def centres_m(self) -> Points:
        return self.corners_m + CELL_M * (0.5 + 0.5j)

    def sums(self, points_m: Points, amounts: ArrayLike) -> Values:
        """Each cell's sum of the amounts at the points in it."""
        return self.sums_within(0, points_m, amounts)

    def sums_within(self, radius_m: float, points_m: Points, amounts: ArrayLike) -> Values:
        """The same over the cells whose centres are at most `radius_m` from each cell's."""
        keys, cells = np.unique(_keys_of(points_m), return_inverse=True)
        weights = np.broadcast_to(np.asarray(amounts, float), cells.shape)
        in_cells = np.append(np.bincount(cells, weights), 0.0)
        reach, sums = radius_m / CELL_M, np.zeros(len(self))
        for rows in range(-int(reach), int(reach) + 1):
            middles, half = self.keys + rows * _ROW, math.isqrt(int(reach**2 - rows**2))
            edges = np.searchsorted(keys, np.column_stack([middles - half, middles + half + 1]))
            runs = np.add.reduceat(in_cells, edges.ravel())[::2]
            sums += np.where(edges[:, 0] < edges[:, 1], runs, 0)
        return sums

    def groups(self, chosen: Mask) -> list[Indices]:
        """The chosen cells, in groups that are joined by edges. A shared corner joins nothing."""
        waiting = {int(self.keys[cell]): int(cell) for cell in np.flatnonzero(chosen)}
        groups = []
        while waiting:
            found = [waiting.popitem()]
            for key, _ in found:
                beside = (key - 1, key + 1, key - _ROW, key + _ROW)
                found += [(other, waiting.pop(other)) for other in beside if other in waiting]
            groups.append(np.sort([cell for _, cell in found]))
        return groups[::-1]


def outline(corners_m: Points) -> list[Points]:
    """The closed rings around one group of cells: the outer one anticlockwise, then its holes."""
    cells = set(corners_m.tolist())
    steps: dict[complex, list[complex]] = defaultdict(list)
    # The first edge is then the southern one of the lowest cell, which lies on the outer ring.
    for cell in sorted(cells, key=lambda corner: (corner.imag, corner.real)):
        for start, step in zip(SQUARE_M.tolist(), np.diff(SQUARE_M).tolist(), strict=False):
            if cell - 1j * step not in cells:
                steps[cell + start].append(step)
    rings = []
    for first in list(steps):
        while steps[first]:
            step = steps[first].pop(0)
            ring = [first, first + step]
            while ring[-1] != first:
                # Where two cells meet at a corner, a right turn keeps a ring from touching itself.
                choices = steps[ring[-1]]
                step = choices.pop(choices.index(-1j * step) if len(choices) > 1 else 0)
                ring.append(ring[-1] + step)
            rings.append(np.array(ring))
    return rings
