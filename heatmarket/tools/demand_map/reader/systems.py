"""Coordinate systems, by the names that files and planners give them."""

import re
from functools import lru_cache

import pyproj

from heatmarket.tools.demand_map.model.projection import DEGREES, LOCAL

_ONE_CODE = re.compile(r"(?i)(?:(?!.*[,&+]).*EPSG(?:\.xml#|[:/] ?(?:[\d.]*[:/])?))?(\d{4,6})")
# As Germany's cadastre names UTM.
_ADV_UTM = re.compile(r"(?i)(?:urn:adv:crs:)?ETRS89_UTM(3[1-3])(?:\*.*)?")
# ETRS89's degrees are within a metre of those of WGS 84.
_SAME_DEGREES = (4326, 4258)
# Countries stretch one zone of UTM over all their land, Norway by 13 degrees.
_MARGIN_DEGREES = 15


def crs_named(name: str) -> str:
    """One spelling for each system. Of one that also has heights, only the horizontal part."""
    name = name.strip()
    if re.search(r"(?i)(CRS:?84h?|^WGS ?84)$", name):
        return DEGREES
    if found := _ONE_CODE.fullmatch(name[:200]):
        name = f"EPSG:{found[1]}"
    elif found := _ADV_UTM.fullmatch(name):
        name = f"EPSG:258{found[1]}"
    if (system := _system(name)) is None:
        return name
    flat = (system.sub_crs_list[0] if system.is_compound else system).to_2d()
    if (code := flat.to_epsg(min_confidence=100)) is not None:
        return DEGREES if code in _SAME_DEGREES else f"EPSG:{code}"
    return flat.to_wkt() if len(system.axis_info) > 2 else name


def is_geographic(crs: str) -> bool:
    return (system := _system(crs)) is not None and system.is_geographic


def is_not_for_maps(crs: str) -> bool:
    """As a system of heights alone is."""
    system = _system(crs)
    return system is not None and not (system.is_geographic or system.is_projected)


def is_in_area(crs: str, degrees: complex) -> bool:
    """Whether a place is in or near the part of the globe that the system is made for."""
    if (system := _system(crs)) is None or (area := system.area_of_use) is None:
        return abs(degrees.imag) <= 90
    width = area.east - area.west + 360 * (area.east < area.west)
    from_west = (degrees.real - area.west + _MARGIN_DEGREES) % 360
    south, north = max(area.south - _MARGIN_DEGREES, -90), min(area.north + _MARGIN_DEGREES, 90)
    return from_west <= width + 2 * _MARGIN_DEGREES and south <= degrees.imag <= north


@lru_cache
def _system(name: str) -> pyproj.CRS | None:
    try:
        return None if name == LOCAL else pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, ValueError):
        return None
