"""The plane, in metres, on which areas are measured and the grid is laid."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import shapely

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.tools.demand_map.model.shapes import Points, pairs_of

DEGREES, EUROPE, LOCAL = "EPSG:4326", "EPSG:3035", "local"

_LAMBERT = "+proj=laea"
_MOST_AREA_ERROR = 0.01


@dataclass(frozen=True)
class Plane:
    """`crs` is an EPSG code, a PROJ string, or `LOCAL` for metres with no place on the earth."""

    crs: str

    def project(self, points: Points, crs: str) -> Points:
        """Points that are given in `crs`, on this plane."""
        if crs == self.crs:
            return points
        if LOCAL in (crs, self.crs):
            problem = f"{quote(crs)} cannot be laid over {quote(self.crs)}"
            raise InputError([Fault("crs", problem, "name it, or save both files in one system")])
        return _transformed(_to_degrees(points, crs), DEGREES, self.crs)

    def to_degrees(self, points: Points) -> Points:
        """Local metres stay as they are."""
        return points if self.crs == LOCAL else _to_degrees(points, self.crs)


def plane_for(middle: complex, crs: str) -> Plane:
    """The plane for a town around `middle`, which is given in `crs`.

    A system in metres is kept if it is true to area there. Otherwise the plane is that of the
    European statistical grid or, outside Europe, Lambert's equal-area projection around the town.
    """
    if crs in (EUROPE, LOCAL):
        return Plane(crs)
    [centre] = _to_degrees(np.array([middle]), crs)
    if crs != DEGREES and _is_true_to_area(crs, centre):
        return Plane(crs)
    if -25 <= centre.real <= 45 and 34 <= centre.imag <= 82:
        return Plane(EUROPE)
    return Plane(f"{_LAMBERT} +lon_0={round(centre.real)} +lat_0={int(centre.imag)} +ellps=GRS80")


def _is_true_to_area(crs: str, centre: complex) -> bool:
    """Whether a square unit of `crs` is a square metre. Feet and Web Mercator fail this."""
    triangle = centre + 1e-3 * np.array([0, 1, 1j])
    stated_area = shapely.Polygon(pairs_of(_transformed(triangle, DEGREES, crs))).area
    true_m2, _ = pyproj.Geod(ellps="GRS80").polygon_area_perimeter(triangle.real, triangle.imag)
    return bool(abs(stated_area / true_m2 - 1) < _MOST_AREA_ERROR)


def _is_lambert(crs: str) -> bool:
    return crs == EUROPE or crs.startswith(_LAMBERT)


def _to_degrees(points: Points, crs: str) -> Points:
    if _is_lambert(crs):
        # PROJ 9.5 inverts this projection only to a millimetre, so its error is taken off first.
        round_trip = _transformed(_transformed(points, crs, DEGREES), DEGREES, crs)
        points = points - (round_trip - points)
    return points if crs == DEGREES else _transformed(points, crs, DEGREES)


def _transformed(points: Points, source: str, target: str) -> Points:
    try:
        x, y = _transformer(source, target).transform(points.real, points.imag, errcheck=True)
    except pyproj.exceptions.ProjError as error:
        crs = quote(target if source == DEGREES else source)
        if isinstance(error, pyproj.exceptions.CRSError):
            problem = f"{crs} is unknown"
            remedy = "give the EPSG code of the file's coordinates, such as EPSG:25832"
        else:
            first = points[0]
            problem = f"{crs} does not fit coordinates such as ({first.real:.0f}, {first.imag:.0f})"
            remedy = (
                "name the file's own system; where east begins with its UTM zone, "
                "as 32 or 33, that is EPSG:4647 or EPSG:5650"
            )
        raise InputError([Fault("crs", problem, remedy)]) from None
    return np.atleast_1d(x + 1j * y)


@lru_cache
def _transformer(source: str, target: str) -> pyproj.Transformer:
    # With `force_over`, a cell across the 180th meridian stays in one piece.
    is_lambert = _is_lambert(source)
    return pyproj.Transformer.from_crs(source, target, always_xy=True, force_over=is_lambert)
