"""Reading GeoJSON as GIS programs write it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.files.documents import document_of
from heatmarket.files.tables.grid import Cell
from heatmarket.files.tables.numbers import CellError
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.records import cell_of
from heatmarket.tools.demand_map.model.shapes import Shapes
from heatmarket.tools.demand_map.reader.layer import Layer
from heatmarket.tools.demand_map.reader.systems import crs_named

AREAS, LINES = ("Polygon", "MultiPolygon", "Point"), ("LineString", "MultiLineString")

# Each corner is a list of its own, so a city has more lists than other documents may.
_MOST_CONTAINERS = 5_000_000
_FARTHEST = 1e9


def read_features(content: bytes, reading: Reading) -> tuple[Layer, list[Any], str | None]:
    """The features' properties, their geometries, and the coordinate system if one is named."""
    data = document_of(content, reading, _MOST_CONTAINERS)
    features = None
    if isinstance(data, dict):
        features = [data] if data.get("type") == "Feature" else data.get("features")
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise reading.refusal("", "is not a FeatureCollection", "export the layer as GeoJSON")
    rows = [p if isinstance(p := each.get("properties"), dict) else {} for each in features]
    headers = list(dict.fromkeys(chain.from_iterable(rows)))

    def cells(index: int) -> list[Cell]:
        return [cell_of(row.get(headers[index])) for row in rows]

    def place(row: int) -> str:
        id_ = features[row].get("id", rows[row].get("id"))
        return f"feature {row + 1}" + ("" if id_ is None else f" (id {quote(id_)})")

    layer = Layer(len(rows), headers, cells, place, ",", reading)
    return layer, [each.get("geometry") for each in features], _named_crs(data, reading)


def _named_crs(data: Mapping[str, Any], reading: Reading) -> str | None:
    """The member `crs` of 2008, which GDAL still writes for a projected layer."""
    if not (crs := data.get("crs")):
        return None
    stated = crs.get("properties") if isinstance(crs, dict) else crs
    name = stated.get("name", stated.get("code")) if isinstance(stated, dict) else stated
    if not isinstance(name, str | int):
        remedy = "name its EPSG code, or export the layer in degrees"
        raise reading.refusal("crs", f"is {quote(crs)}", remedy)
    return crs_named(str(name))


def shapes_of(geometries: Sequence[Any], kinds: Sequence[str], layer: Layer) -> Shapes:
    points: list[complex] = []
    paths, errors = [], []
    for owner, geometry in enumerate(geometries):
        try:
            for positions, sign in _paths(geometry, kinds):
                points += positions
                paths.append((len(positions), owner, sign))
        except CellError as error:
            errors.append((owner, error))
        except (TypeError, LookupError, OverflowError):
            remedy = "give each position as two numbers, nested as its type needs"
            errors.append((owner, CellError("has malformed coordinates", remedy)))
    layer.refuse(errors)
    return Shapes(np.array(points), *np.array(paths).T)


def _paths(geometry: Any, kinds: Sequence[str]) -> Iterator[tuple[list[complex], int]]:
    kind: Any = geometry.get("type") if isinstance(geometry, dict) else geometry
    if kind not in kinds or not geometry["coordinates"]:
        problem = f"is a {quote(kind)}" if kind and kind not in kinds else "has no geometry"
        raise CellError(problem, f"make it a {' or '.join(kinds)}, or remove it")
    coordinates = geometry["coordinates"]
    for part in coordinates if kind.startswith("Multi") else [coordinates]:
        if not kind.endswith("Polygon"):
            yield _positions([part] if kind == "Point" else part), 0
            continue
        for number, ring in enumerate(map(_positions, [part[0], *part[1:]])):
            if len(ring) < 4 or ring[0] != ring[-1]:
                remedy = "give three corners or more, and then the first again"
                raise CellError("has a ring that is not closed", remedy)
            yield ring, -1 if number else 1


def _positions(path: Any) -> list[complex]:
    points = [complex(position[0], position[1]) for position in [path[0], *path[1:]]]
    if not all(abs(point) < _FARTHEST for point in points):
        raise CellError("has a coordinate that is NaN or out of all range", "mend it")
    return points
