"""The plane, the measures of outlines, and the outlines of zones."""

import numpy as np
import pyproj
import pytest
import shapely
from pytest import approx

from heatmarket.tools.demand_map.model.grid import SQUARE_M, CellGrid, outline
from heatmarket.tools.demand_map.model.projection import DEGREES, plane_for
from heatmarket.tools.demand_map.model.shapes import Shapes, pairs_of
from tests.support.towns import collection, feature, mapped, square


@pytest.mark.parametrize(
    "town", [9.1 + 54.2j, -21.9 + 64.1j, 116.4 + 39.9j, -70.6 - 33.4j, 0.1j, 179.9 - 16.8j]
)
def test_the_plane_is_the_one_named_and_leads_back_to_the_same_degrees(town):
    points = town + np.random.default_rng(1).uniform(-3, 3, (50, 2)) @ [1, 1j]
    plane = plane_for(town, DEGREES)
    theirs = pyproj.Proj(plane.crs)(points.real, points.imag)
    placed = plane.project(points, DEGREES)
    assert pairs_of(placed) == approx(np.transpose(theirs), abs=1e-3)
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
    outcome = mapped(tmp_path, town, crs=None)
    assert outcome.to_dict()["crs"] == plane
    assert outcome.to_dict()["footprint_m2"] == approx(true_m2, rel=tolerance)
    assert outcome.town.plane.to_degrees(outcome.town.demand.points_m) == approx(
        [9.10015 + 54.20015j]
    )


def test_holes_parts_and_either_winding(tmp_path):
    parts = [[square(1000j, 30)[::-1], square(2 + 1002j, 10)], [square(50 + 1000j, 10)]]
    demand = mapped(tmp_path, collection(feature("MultiPolygon", parts))).town.demand
    assert demand.footprints_m2 == approx([900])
    moment = 900 * (15 + 15j) - 100 * (7 + 7j) + 100 * (55 + 5j)
    assert demand.points_m == approx([1000j + moment / 900])


def one_path_each(paths, sign):
    sizes = np.array([len(path) for path in paths])
    points = np.concatenate(paths).astype(complex)
    return Shapes(points, sizes, np.arange(len(paths)), np.full(len(paths), sign))


def test_a_ring_that_only_touches_itself_does_not_cross():
    touching = [0, 2, 1 + 1j, 3 + 1j, 2, 4, 4 + 4j, 4j, 0]
    crossing = [0, 2 + 2j, 2, 2j, 0]
    assert one_path_each([touching, crossing], sign=1).self_intersecting().tolist() == [1]


def test_lines_are_cut_evenly_and_those_with_no_length_give_no_piece():
    middles, lengths = one_path_each([[7], [0, 0, 12], [3, 3], [1j, 3j]], sign=0).pieces()
    assert middles == approx([2, 6, 10, 2j])
    assert lengths == approx([4, 4, 4, 2])


def test_rings_start_in_the_south_west_and_holes_follow_from_the_south():
    cells = [x + 1j * y for x in range(5) for y in range(4) if (x, y) not in ((1, 2), (3, 1))]
    shell, *holes = (ring / 100 for ring in outline(100 * np.array(cells)))
    assert (shell[:3].tolist(), len(shell)) == ([0, 1, 2], 19)
    assert [hole[:2].tolist() for hole in holes] == [[4 + 1j, 3 + 1j], [2 + 2j, 1 + 2j]]


def test_outlines_as_well_known_text(tmp_path):
    text = 'WKT,use\n"POLYGON ((0 500, 20 500, 20 520, 0 520, 0 500))",house'
    assert mapped(tmp_path, text).to_dict()["footprint_m2"] == 400


@pytest.mark.parametrize("seed", range(12))
def test_zones_are_the_valid_unions_of_their_cells(seed):
    random = np.random.default_rng(seed)
    grid = CellGrid.under(np.add.outer(np.arange(-7, 7), 1j * np.arange(-7, 7)).ravel() * 100)
    chosen = random.random(len(grid)) < 0.45 + seed / 30
    squares = shapely.polygons([pairs_of(corner + SQUARE_M) for corner in grid.corners_m])
    groups = grid.groups(chosen)
    assert len(groups) == shapely.get_num_geometries(shapely.union_all(squares[chosen]))
    for group in groups:
        shell, *holes = map(pairs_of, outline(grid.corners_m[group]))
        polygon = shapely.Polygon(shell, holes)
        assert polygon.is_valid and polygon.equals(shapely.union_all(squares[group]))
        assert polygon.exterior.is_ccw and not any(hole.is_ccw for hole in polygon.interiors)
