"""Our geometry against PROJ and GEOS."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.tools.demand_map.model.grid import SQUARE_M, CellGrid, outline
from heatmarket.tools.demand_map.model.projection import DEGREES, plane_for
from tests.support.towns import collection, feature, mapped, square

pyproj, shapely = pytest.importorskip("pyproj"), pytest.importorskip("shapely")


def pairs(points):
    return np.column_stack([points.real, points.imag])


@pytest.mark.parametrize("town", [9.1 + 54.2j, -21.9 + 64.1j, 116.4 + 39.9j, -70.6 - 33.4j, 0.1j])
def test_the_plane_is_that_of_proj(town):
    points = town + np.random.default_rng(1).uniform(-3, 3, (50, 2)) @ [1, 1j]
    plane = plane_for(town, DEGREES)
    theirs = pyproj.Proj(plane.crs)(points.real, points.imag)
    placed = plane.place(points, DEGREES)
    assert pairs(placed) == approx(np.transpose(theirs), abs=1e-3)
    assert plane.to_degrees(placed) == approx(points, abs=1e-9)


@pytest.mark.parametrize(
    ("crs", "plane", "tolerance"),
    [
        (None, "EPSG:3035", 1e-6),
        ("urn:ogc:def:crs:EPSG::25832", "EPSG:25832", 1e-3),
        ("http://www.opengis.net/def/crs/EPSG/0/3035", "EPSG:3035", 1e-6),
        ("EPSG:3857", "EPSG:3035", 1e-6),
        ("+proj=utm +zone=32 +units=ft", "EPSG:3035", 1e-6),
    ],
)
def test_a_footprint_is_the_same_in_every_system(tmp_path, crs, plane, tolerance):
    ring = np.array(square(9.1 + 54.2j, 3e-4))
    true_m2, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)
    moved = pyproj.Transformer.from_crs(4326, crs or 4326, always_xy=True).transform(*ring.T)
    town = collection(feature("Polygon", [np.transpose(moved).tolist()]), crs=crs)
    plan = mapped(tmp_path, town, crs=None)
    assert plan.to_dict()["crs"] == plane
    assert plan.to_dict()["footprint_m2"] == approx(true_m2, rel=tolerance)
    assert plan.town.plane.to_degrees(plan.town.demand.points_m) == approx([9.10015 + 54.20015j])


def test_holes_parts_and_either_winding(tmp_path):
    parts = [[square(1000j, 30)[::-1], square(2 + 1002j, 10)], [square(50 + 1000j, 10)]]
    demand = mapped(tmp_path, collection(feature("MultiPolygon", parts))).town.demand
    theirs = shapely.geometry.shape({"type": "MultiPolygon", "coordinates": parts})
    assert demand.footprints_m2 == approx([theirs.area]) == [900]
    assert pairs(demand.points_m) == approx(np.array(theirs.centroid.coords))


def test_outlines_as_well_known_text(tmp_path):
    text = 'WKT,use\n"POLYGON ((0 500, 20 500, 20 520, 0 520, 0 500))",house'
    assert mapped(tmp_path, text).to_dict()["footprint_m2"] == 400


@pytest.mark.parametrize("seed", range(12))
def test_zones_are_the_valid_unions_of_their_cells(seed):
    random = np.random.default_rng(seed)
    grid = CellGrid.under(np.add.outer(np.arange(-7, 7), 1j * np.arange(-7, 7)).ravel() * 100)
    chosen = random.random(len(grid)) < 0.45 + seed / 30
    squares = shapely.polygons([pairs(corner + SQUARE_M) for corner in grid.corners_m])
    groups = grid.groups(chosen)
    assert len(groups) == shapely.get_num_geometries(shapely.union_all(squares[chosen]))
    for group in groups:
        shell, *holes = map(pairs, outline(grid.corners_m[group]))
        polygon = shapely.Polygon(shell, holes)
        assert polygon.is_valid and polygon.equals(shapely.union_all(squares[group]))
        assert polygon.exterior.is_ccw and not any(hole.is_ccw for hole in polygon.interiors)
