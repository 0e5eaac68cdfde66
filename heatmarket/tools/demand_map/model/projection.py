"""The plane, in metres, on which areas are measured and the grid is laid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.extras import require

Points = NDArray[np.complex128]
"""East + 1j * north, or longitude + 1j * latitude."""
Transform = Callable[[Points], Points]

DEGREES, EUROPE, LOCAL = "EPSG:4326", "EPSG:3035", "local"

_RADIUS_M, _FLATTENING = 6_378_137.0, 1 / 298.257222101
_E2 = _FLATTENING * (2 - _FLATTENING)
_MOST_AREA_ERROR = 0.01


@dataclass(frozen=True)
class EqualArea:
    """Lambert's azimuthal equal-area projection of the ellipsoid (Snyder 1987).

    It is spelt out so that a map in degrees needs no extra.
    """

    centre: complex
    origin_m: complex = 0j

    def from_degrees(self, points: Points) -> Points:
        tilt, radius_m, stretch = self._constants()
        turn, latitude = np.radians(points.real - self.centre.real), _authalic(points.imag)
        up, out = np.sin(latitude), np.cos(latitude) * np.cos(turn)
        scale_m = radius_m * np.sqrt(2 / (1 + np.sin(tilt) * up + np.cos(tilt) * out))
        east = np.cos(latitude) * np.sin(turn) * stretch
        north = (np.cos(tilt) * up - np.sin(tilt) * out) / stretch
        return np.asarray(self.origin_m + scale_m * (east + 1j * north))

    def to_degrees(self, points: Points) -> Points:
        tilt, radius_m, stretch = self._constants()
        moved = (points - self.origin_m) / radius_m
        east, north = moved.real / stretch, moved.imag * stretch
        cos_arc = 1 - (east**2 + north**2) / 2
        east, north = np.sqrt((1 + cos_arc) / 2) * np.array([east, north])
        authalic = np.arcsin(np.sin(tilt) * cos_arc + np.cos(tilt) * north)
        turn = np.arctan2(east, np.cos(tilt) * cos_arc - np.sin(tilt) * north)
        latitude = np.degrees(authalic)
        for _ in range(4):  # Each pass gains more than two digits.
            latitude += np.degrees(authalic - _authalic(latitude))
        return np.asarray(self.centre.real + np.degrees(turn) + 1j * latitude)

    def _constants(self) -> tuple[float, float, float]:
        """The centre's latitude on the sphere of equal area, its radius, and Snyder's D."""
        tilt, latitude = _authalic(self.centre.imag), np.radians(self.centre.imag)
        radius_m = _RADIUS_M * np.sqrt(_area_below(90) / 2)
        parallel_m = _RADIUS_M * np.cos(latitude) / np.sqrt(1 - _E2 * np.sin(latitude) ** 2)
        return tilt, radius_m, parallel_m / (radius_m * np.cos(tilt))


def _area_below(latitude: Any) -> Any:
    """Snyder's q, which grows with the area between the equator and a latitude in degrees."""
    sine, eccentricity = np.sin(np.radians(latitude)), np.sqrt(_E2)
    return (1 - _E2) * (sine / (1 - _E2 * sine**2) + np.arctanh(eccentricity * sine) / eccentricity)


def _authalic(latitude: Any) -> Any:
    return np.arcsin(np.clip(_area_below(latitude) / _area_below(90), -1, 1))


_EUROPE = EqualArea(10 + 52j, 4_321_000 + 3_210_000j)


@dataclass(frozen=True)
class Plane:
    """`crs` is an EPSG code, a PROJ string, or `LOCAL` for metres with no place on the earth."""

    crs: str
    own: EqualArea | None = None

    def place(self, points: Points, crs: str) -> Points:
        """Points that are given in `crs`, on this plane."""
        if crs == self.crs:
            return points
        if LOCAL in (crs, self.crs):
            problem = f"{quote(crs)} cannot be laid over {quote(self.crs)}"
            raise InputError([Fault("crs", problem, "name it, or save both files in one system")])
        degrees = _to_degrees(points, crs)
        return self.own.from_degrees(degrees) if self.own else _moved(degrees, DEGREES, self.crs)

    def to_degrees(self, points: Points) -> Points:
        """Local metres stay as they are."""
        if self.own:
            return self.own.to_degrees(points)
        return points if self.crs == LOCAL else _to_degrees(points, self.crs)


def plane_for(middle: complex, crs: str) -> Plane:
    """The plane for a town around `middle`, which is given in `crs`.

    A system in metres is kept if it is true to area there. Otherwise the plane is that of the
    European statistical grid or, outside Europe, an equal-area plane around the town.
    """
    if crs == EUROPE:
        return Plane(EUROPE, _EUROPE)
    if crs == LOCAL:
        return Plane(LOCAL)
    [centre] = _to_degrees(np.array([middle]), crs)
    if crs != DEGREES and _is_true_to_area(crs, centre):
        return Plane(crs)
    if -25 <= centre.real <= 45 and 34 <= centre.imag <= 82:
        return Plane(EUROPE, _EUROPE)
    longitude, latitude = round(centre.real), int(centre.imag)
    name = f"+proj=laea +lon_0={longitude} +lat_0={latitude} +ellps=GRS80"
    return Plane(name, EqualArea(complex(longitude, latitude)))


def _is_true_to_area(crs: str, centre: complex) -> bool:
    """Whether a square unit of `crs` is a square metre. Feet and Web Mercator fail this."""
    square = centre + 1e-3 * np.array([0, 1, 1j])
    planes = _moved(square, DEGREES, crs), EqualArea(centre).from_degrees(square)
    stated, true = (abs(((b - a).conjugate() * (c - a)).imag) for a, b, c in planes)
    return bool(abs(stated / true - 1) < _MOST_AREA_ERROR)


def _to_degrees(points: Points, crs: str) -> Points:
    if crs == EUROPE:
        return _EUROPE.to_degrees(points)
    return points if crs == DEGREES else _moved(points, crs, DEGREES)


def _moved(points: Points, source: str, target: str) -> Points:
    pyproj = require("pyproj", "maps")
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        x, y = transformer.transform(points.real.tolist(), points.imag.tolist(), errcheck=True)
    except pyproj.exceptions.ProjError:
        problem = f"{quote(target if source == DEGREES else source)} is unknown, or does not fit"
        remedy = "give the EPSG code of the file's coordinates, such as EPSG:25832"
        raise InputError([Fault("crs", problem, remedy)]) from None
    return np.asarray(np.array(x) + 1j * np.array(y))
