"""Outlines, lines and points, held as flat arrays so that a city is measured at once."""

from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.tools.demand_map.model.projection import Points

_PIECE_M = 5.0


@dataclass(frozen=True)
class Shapes:
    """Paths, each a run of `points`. Every item owns at least one, and they come in its order."""

    points: Points
    sizes: Indices
    """For each path, its count of points. A ring ends where it began."""
    owners: Indices
    signs: Indices
    """1 for an outer ring, -1 for a hole, 0 for a point or a line."""

    @classmethod
    def of_points(cls, points: Points) -> "Shapes":
        ones = np.ones(len(points), np.int64)
        return cls(points, ones, np.arange(len(points)), 0 * ones)

    @property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    def first_points(self) -> Points:
        """One point of each item."""
        return self.points[self.starts[np.unique(self.owners, return_index=True)[1]]]

    def areas_and_centres(self) -> tuple[Values, Points]:
        """Each item's area less its holes, and its centroid, by the shoelace formula."""
        anchors = self.first_points()
        start, end, path = self._edges()
        owner = self.owners[path]
        # Coordinates in the millions would cancel the digits of a small area.
        start, end = start - anchors[owner], end - anchors[owner]
        triangles = (start.conjugate() * end).imag / 2
        turns = np.sign(np.bincount(path, triangles, len(self.sizes)))
        triangles *= (turns * self.signs)[path]
        moments = triangles * (start + end) / 3
        areas, east, north = (
            np.bincount(owner, part, len(anchors)).astype(float)
            for part in (triangles, moments.real, moments.imag)
        )
        return areas, anchors + (east + 1j * north) / np.where(areas > 0, areas, np.inf)

    def twisted(self) -> Indices:
        """The items with a ring that does not turn exactly once, as a figure of eight does not."""
        start, end, path = self._edges()
        if not len(path):
            return path
        is_first = np.diff(path, prepend=-1) > 0
        following = np.arange(1, len(path) + 1)
        following[np.roll(is_first, -1)] = np.flatnonzero(is_first)
        bends = np.angle((end - start)[following] / (end - start))
        turns = np.abs(np.bincount(path, bends, len(self.sizes))) / (2 * np.pi)
        return np.unique(self.owners[(self.signs != 0) & (np.round(turns) != 1)])

    def pieces(self) -> tuple[Points, Values]:
        """The middle and the length of each piece, with the paths cut every few metres."""
        start, end, _ = self._edges()
        counts = np.ceil(np.abs(end - start) / _PIECE_M).astype(np.int64)
        steps = np.repeat((end - start) / counts, counts)
        numbers = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(start, counts) + (numbers + 0.5) * steps, np.abs(steps)

    def _edges(self) -> tuple[Points, Points, Indices]:
        path = np.repeat(np.arange(len(self.sizes)), self.sizes)
        start, end = self.points[:-1], self.points[1:]
        is_edge = (path[:-1] == path[1:]) & (start != end)
        return start[is_edge], end[is_edge], path[1:][is_edge]
