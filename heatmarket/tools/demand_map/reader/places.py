"""A file of things on a map: its columns, its shapes, and their coordinate system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.base.errors import InputError, quote
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.syntax import looks_like_json
from heatmarket.tools.demand_map.model.projection import DEGREES, LOCAL, Plane, plane_for
from heatmarket.tools.demand_map.model.shapes import Points, Shapes
from heatmarket.tools.demand_map.reader import table
from heatmarket.tools.demand_map.reader.geojson import AREAS, read_features, shapes_of
from heatmarket.tools.demand_map.reader.layer import Layer
from heatmarket.tools.demand_map.reader.systems import (
    crs_named,
    is_geographic,
    is_in_area,
    is_not_for_maps,
)

# Farther than this from the others, a position is taken for a slip such as 0, 0.
_FARTHEST_DEGREES, _FARTHEST_M = 15, 1_500_000
_GIS_FILES = (".shp", ".dbf", ".gpkg", ".gml", ".kml", ".kmz", ".osm", ".pbf", ".fgb")


@dataclass(frozen=True)
class Places:
    layer: Layer
    shapes: Shapes
    """On the plane."""
    plane: Plane


def read_places(
    reading: Reading,
    crs: str | None,
    *,
    renamed: Mapping[str, str] | None = None,
    kinds: Sequence[str] = AREAS,
    plane: Plane | None = None,
) -> Places:
    """`crs` serves where the file names no system of its own."""
    stated = crs_named(crs) if crs else None
    degrees = stated if stated and is_geographic(stated) else DEGREES
    layer, shapes, own_crs = _read(reading, renamed or {}, kinds, degrees)
    if own_crs and stated and own_crs != stated and plane is None:
        reading.note(f"took the file's own {own_crs}, not the stated {stated}")
    guess = None if own_crs or (stated and plane is None) else _guessed_crs(shapes.points, stated)
    crs = own_crs or guess or stated or LOCAL
    if guess == LOCAL:
        reading.note(
            "names no coordinate system, so its numbers are taken as metres and the maps keep "
            f"them; place them on the earth with {reading.option('crs', 'EPSG:CODE')}"
        )
    middle = _checked_middle(layer, shapes, crs)
    try:
        _check_on_the_globe(middle, crs, reading)
        plane = plane or plane_for(middle, crs)
        return Places(layer, replace(shapes, points=plane.project(shapes.points, crs)), plane)
    except InputError as error:
        raise InputError(error.faults, reading.name) from None


def _read(
    reading: Reading, renamed: Mapping[str, str], kinds: Sequence[str], degrees: str
) -> tuple[Layer, Shapes, str | None]:
    """`degrees` is the system of columns named for longitude and latitude."""
    path = Path(reading.name)
    if path.suffix.lower() in _GIS_FILES:
        raise reading.refusal("", f"is a {path.suffix} file", "export the layer as GeoJSON or CSV")
    content, geometries, crs = read_bytes(path), None, None
    if path.suffix.lower().endswith("json") or looks_like_json(content[:99].decode("latin-1")):
        layer, geometries, crs = read_features(content, reading)
    else:
        own = [renamed[column.name] for column in table.POSITIONS if column.name in renamed]
        layer = table.read_rows(content, reading, own)
    layer.renamed = renamed
    if not layer.count:
        raise reading.refusal("", "has nothing to put on a map", "export it again, with its rows")
    if geometries is None and layer.header(table.WKT):
        geometries = table.wkt_geometries(layer)
    if geometries is not None:
        return layer, shapes_of(geometries, kinds, layer), crs
    if "Point" not in kinds:
        raise reading.refusal("", "holds points, not lines", "give GeoJSON, or a column wkt")
    in_degrees = layer.header(table.LONGITUDE) and layer.header(table.LATITUDE)
    east, north = (table.LONGITUDE, table.LATITUDE) if in_degrees else (table.X, table.Y)
    points = layer.numbers(east) + 1j * layer.numbers(north)
    remedy = f"give its {east.name} and {north.name}, or remove it"
    layer.refuse_rows(np.flatnonzero(np.isnan(points)), "has no position", remedy)
    return layer, Shapes.of_points(points), degrees if in_degrees else None


def _guessed_crs(points: Points, stated: str | None) -> str:
    """Degrees if most numbers could be such. Nothing in a town lies on whole degrees alone."""
    could_be_degrees = np.mean(_on_the_globe(points)) > 0.5 and (points != points.round()).any()
    if stated and is_geographic(stated):
        return stated
    return DEGREES if could_be_degrees else stated or LOCAL


def _on_the_globe(points: Points) -> Mask:
    return np.asarray((np.abs(points.real) <= 180) & (np.abs(points.imag) <= 90))


def _checked_middle(layer: Layer, shapes: Shapes, crs: str) -> complex:
    points, owners = shapes.points, np.repeat(shapes.owners, shapes.sizes)
    middle = complex(np.median(points.real), np.median(points.imag))
    option = layer.reading.option("crs", "EPSG:CODE", LOCAL)
    if is_not_for_maps(crs):
        remedy = "name the system of its positions, such as EPSG:25832"
        raise layer.reading.refusal("crs", f"{quote(crs)} has no east and north", remedy)
    in_degrees = is_geographic(crs)
    if in_degrees and not _on_the_globe(np.array([middle])).all():
        problem = f"has coordinates around {_shown(middle)}, which are not longitude and latitude"
        raise layer.reading.refusal("", problem, "put the longitude first, or mend its crs")
    if crs != LOCAL and not in_degrees and _on_the_globe(points).all():
        problem = f"has coordinates around {_shown(middle)}, which are degrees and not {quote(crs)}"
        raise layer.reading.refusal("", problem, "name EPSG:4326 as its system, or none")
    is_far = np.abs(points - middle) > (_FARTHEST_DEGREES if in_degrees else _FARTHEST_M)
    layer.refuse_rows(
        np.unique(owners[is_far | (in_degrees & (np.abs(points.imag) >= 90))]),
        f"lies far from the middle of the others, at {_shown(middle)}",
        f"mend its position, or if these are metres say so with {option}",
    )
    return middle


def _check_on_the_globe(middle: complex, crs: str, reading: Reading) -> None:
    if crs == LOCAL or is_in_area(crs, Plane(crs).to_degrees(np.array([middle]))[0]):
        return
    problem = f"has coordinates around {_shown(middle)}, far outside the area of {quote(crs)}"
    remedy = "check that east comes before north, and that this is the file's system"
    raise reading.refusal("", problem, remedy)


def _shown(point: complex) -> str:
    return f"({point.real:.8g}, {point.imag:.8g})"
