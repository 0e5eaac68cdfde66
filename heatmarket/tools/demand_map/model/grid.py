"""Cells of 100 m: sums over them, their connected groups, and the outlines of those."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.tools.demand_map.model.shapes import Points, pairs_of, points_in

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
        cells = np.flatnonzero(chosen)
        keys = self.keys[cells]
        # Each edge joins a cell to its neighbour in the east or the north.
        edges = np.hstack(
            [np.intersect1d(keys + step, keys, return_indices=True)[1:] for step in (1, _ROW)]
        )
        graph = coo_array((np.ones(edges.shape[1]), edges), shape=(len(cells), len(cells)))
        _, labels = connected_components(graph, directed=False)
        by_group = cells[np.argsort(labels, kind="stable")]
        return np.split(by_group, np.cumsum(np.bincount(labels)))[:-1]


def outline(corners_m: Points) -> list[Points]:
    """The closed rings around one group of cells: the outer one anticlockwise, then its holes."""
    squares = shapely.polygons(pairs_of(np.add.outer(corners_m, SQUARE_M)))
    polygon = shapely.orient_polygons(shapely.coverage_union_all(squares))
    rings = []
    # GEOS leaves open where a ring starts and how holes are ordered, and our files must not vary.
    for number, ring in enumerate(shapely.get_rings(polygon)):
        points = points_in(ring)[:-1]
        south_west = np.lexsort((points.real, points.imag))[0]
        start = south_west - 1 if number else south_west
        rings.append(points.take(start + np.arange(len(points) + 1), mode="wrap"))
    return sorted(rings, key=lambda ring: (ring[0].imag, ring[0].real))
