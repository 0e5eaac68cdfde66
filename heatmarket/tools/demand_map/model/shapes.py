"""Outlines, lines and points, held as flat arrays so that a city is measured at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from heatmarket.base.arrays import Indices, Mask, Values

Points = NDArray[np.complex128]
"""East + 1j * north, or longitude + 1j * latitude."""
Geometries = NDArray[np.object_]

_PIECE_M = 5.0


def pairs_of(points: Points) -> Values:
    """With a last axis for east and north, as shapely takes them."""
    return np.stack([points.real, points.imag], axis=-1)


def points_in(geometries: Geometries) -> Points:
    east, north = shapely.get_coordinates(geometries).T
    return np.asarray(east + 1j * north)


@dataclass(frozen=True)
class Shapes:
    """Paths, each a run of `points`. Every feature owns at least one, in the features' order."""

    points: Points
    sizes: Indices
    """By path, its count of points. A ring ends where it began."""
    owners: Indices
    """By path, the number of its feature."""
    signs: Indices
    """By path: 1 for an outer ring, -1 for a hole in the last such, 0 for a point or a line."""

    @classmethod
    def of_points(cls, points: Points) -> "Shapes":
        ones = np.ones(len(points), np.int64)
        return cls(points, ones, np.arange(len(points)), 0 * ones)

    @property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    def areas_and_centres(self) -> tuple[Values, Points]:
        """By feature, the area less its holes, and the centroid or else the first point."""
        centres = self.points[self.starts[np.unique(self.owners, return_index=True)[1]]]
        is_ring, is_outer = self.signs != 0, self.signs > 0
        rings = self._geometries(shapely.linearrings, is_ring)
        polygons = shapely.polygons(rings, indices=np.cumsum(is_outer)[is_ring] - 1)
        outlines = np.full(len(centres), shapely.MultiPolygon())
        shapely.multipolygons(polygons, indices=self.owners[is_outer], out=outlines)
        areas = shapely.area(outlines)
        centres[areas > 0] = points_in(shapely.centroid(outlines[areas > 0]))
        return areas, centres

    def self_intersecting(self) -> Indices:
        """The features with a ring that crosses itself, as a figure of eight does."""
        is_ring = self.signs != 0
        rings = self._geometries(shapely.linearrings, is_ring)
        is_invalid = ~shapely.is_valid(rings)
        # A ring that only touches itself is invalid too, but its area is right.
        invalid = shapely.polygons(rings[is_invalid])
        crosses = ~np.isclose(shapely.area(invalid), shapely.area(shapely.make_valid(invalid)))
        return np.unique(self.owners[is_ring][is_invalid][crosses])

    def pieces(self) -> tuple[Points, Values]:
        """The middle and the length of each piece, with the lines cut every few metres."""
        lines = self._geometries(shapely.linestrings, self.sizes > 1)
        lines = shapely.segmentize(lines[shapely.length(lines) > 0], _PIECE_M)
        points, ends = points_in(lines), np.cumsum(shapely.get_num_points(lines))
        starts = np.delete(np.arange(len(points)), ends - 1)
        steps = points[starts + 1] - points[starts]
        return points[starts] + steps / 2, np.abs(steps)

    def _geometries(self, build: Callable[..., Geometries], chosen: Mask) -> Geometries:
        """One for each chosen path."""
        pairs = pairs_of(self.points[np.repeat(chosen, self.sizes)])
        return build(pairs, indices=np.repeat(np.arange(chosen.sum()), self.sizes[chosen]))
