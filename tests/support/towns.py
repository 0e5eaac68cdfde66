"""Small towns to map, written as a user would write them."""

import json

import pytest
import tomli_w

from heatmarket.base.errors import InputError
from heatmarket.tools.demand_map.reader.town import read_town
from heatmarket.tools.demand_map.run import map_town

ORIGIN = 4_300_000 + 3_400_000j


def row_of_cells(header, *rows):
    """A table whose rows lie in cells of EPSG:3035 that follow each other from west to east."""
    lines = (
        f"{ORIGIN.real + 50 + 100 * number:.0f},{ORIGIN.imag + 50:.0f},{row}"
        for number, row in enumerate(rows)
        if row is not None
    )
    return "\n".join([f"x,y,{header}", *lines])


def square(corner, side):
    points = [corner + side * step for step in (0, 1, 1 + 1j, 1j, 0)]
    return [[point.real, point.imag] for point in points]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": features})


def plan_file(folder, content, kind="buildings", **settings):
    """A setting of None is left out."""
    (folder / "town.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    stated = {kind: "town.txt", "crs": "EPSG:3035", **settings}
    path = folder / "map.toml"
    path.write_text(tomli_w.dumps({k: v for k, v in stated.items() if v is not None}), "utf-8")
    return path


def mapped(folder, content, **settings):
    return map_town(read_town(plan_file(folder, content, **settings)))


def refused(folder, content, **settings):
    with pytest.raises(InputError) as caught:
        mapped(folder, content, **settings)
    return str(caught.value)
