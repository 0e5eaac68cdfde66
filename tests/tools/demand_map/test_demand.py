"""Demand from buildings and from a town's total, against the published method's check values."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.tools.demand_map.model.land_use import fit_weights
from tests.support.towns import mapped, refused, row_of_cells

BUILDING = "use,footprint_m2,height_m"
LAND = row_of_cells("111,112,121,population", "8000,0,0,100", "0,6000,0,30", "0,0,5000,0")


@pytest.mark.parametrize(
    ("building", "climate", "heat_mwh", "cooling_mwh"),
    [
        ("residential,400,15", "continental", 268.5, 81),
        ("apartments,400,15", "coastal", 268.5, 100.5),
        ("hospital,1000,14", "continental", 1022, 287),
        ("hotel,1000,10", "coastal", 1000 * 0.7 * 10 / 3.3 * 0.170, 1000 * 0.7 * 10 / 3.3 * 0.092),
    ],
)
def test_a_building(tmp_path, building, climate, heat_mwh, cooling_mwh):
    summary = mapped(tmp_path, row_of_cells(BUILDING, building), climate=climate).to_dict()
    assert (summary["heat_mwh"], summary["cooling_mwh"]) == approx((heat_mwh, cooling_mwh))
    assert summary["defaults"] == {"height": 0, "use": 0, "demand_mwh": 0}


@pytest.mark.parametrize(
    ("table", "use", "heat_mwh"),
    [
        ("osijek", "house", 750 * 0.250),
        ("osijek", "New apartments", 750 * 0.100),
        ("osijek", "hospital", 700 * 0.292),
        ("velika-gorica", "administration", 700 * 0.285),
        ("velika-gorica", "tower", 750 * 0.193),
        ("ozalj", "house", 177.75),
        ("ozalj", "historic", 78.75),
    ],
)
def test_other_towns_figures(tmp_path, table, use, heat_mwh):
    town = row_of_cells("use,floor_area_m2", f"{use},1000")
    assert mapped(tmp_path, town, heat_table=table).demand_mwh == approx(heat_mwh)


def test_the_condition_scales_heat_and_a_ruin_needs_nothing(tmp_path):
    conditions = ("", "auxiliary", "occasional", "ruin", "construction")
    rows = (f"apartments,400,15,{condition}" for condition in conditions)
    mwh = mapped(tmp_path, row_of_cells(f"{BUILDING},condition", *rows)).town.demand.mwh
    assert mwh["heat"] == approx(268.5 * np.array([1, 0.8, 0.7, 0, 0]))
    assert mwh["cooling"] == approx([81, 81, 81, 0, 0])


def test_what_is_missing_takes_its_default_and_is_counted(tmp_path):
    rows = ("house,100,9,,", "apartments,100,0,,", "yes,100,9,4,", "castle,100,,,", ",100,,,7")
    outcome = mapped(tmp_path, row_of_cells(f"{BUILDING},floors,heat_mwh", *rows))
    floor_mwh = 100 * 0.75 * 0.179
    assert outcome.cells.demand_mwh == approx([*floor_mwh * np.array([3, 3, 4, 2]), 7])
    assert outcome.to_dict()["defaults"] == approx(
        {"height": 2, "use": 2, "demand_mwh": 9 * floor_mwh}
    )
    assert "not known uses: 'castle' (1)." in " ".join(outcome.notes())


def test_a_register_s_own_columns_and_uses(tmp_path):
    uses = {"1010": {"like": "house", "heat_kwh_per_m2": 100}, "school": {"floors": 1}}
    town = row_of_cells("funktion,grund", "1010,100", ",100")
    columns = {"use": "funktion", "footprint_m2": "grund"}
    outcome = mapped(tmp_path, town, uses=uses, columns=columns, default_use="school")
    assert outcome.cells.demand_mwh == approx([15, 70 * 0.169])


@pytest.mark.parametrize(
    ("carrier", "cells_mwh"), [("heat", [876.06, 78.17, 45.77]), ("cooling", [834, 156.07, 9.93])]
)
def test_a_total_is_spread_by_land_use_and_people(tmp_path, carrier, cells_mwh):
    outcome = mapped(tmp_path, LAND, kind="land_use", total_mwh=1000, carrier=carrier)
    assert outcome.cells.demand_mwh == approx(cells_mwh, abs=0.005)
    assert outcome.to_dict()["buildings"] == 0


def test_the_total_is_the_town_s_part_of_its_region(tmp_path):
    region = {"people": 1300, "floor_area_m2": {"house": 40_000, "hospital": 10_000}}
    outcome = mapped(tmp_path, LAND, kind="land_use", region=region, weights={"people": 1})
    assert outcome.cells.demand_mwh == approx(np.array([100, 30, 0]) * (7160 + 2920) / 1300)


def test_fitted_weights_keep_the_total_with_the_least_error():
    features, surveyed = np.array([[1.0, 0], [0, 1], [1, 1], [0, 2]]), np.array([30.0, 10, 40, 30])
    weights, error_mwh = fit_weights(features, surveyed)
    assert (error_mwh, (features @ weights).sum()) == approx((10, 110))
    assert weights.min() >= 0


def test_surveyed_cells_give_the_weights_for_all(tmp_path):
    rows = ("1000,0,400", "0,1000,100", "500,500,250", "2000,0,")
    town = row_of_cells("dense_m2,sparse_m2,surveyed_mwh", *rows)
    outcome = mapped(tmp_path, town, kind="land_use", total_mwh=3100)
    assert outcome.cells.demand_mwh == approx([800, 200, 500, 1600])
    assert outcome.to_dict()["fit_error_mwh"] == approx(0, abs=1e-6)


def test_land_that_does_not_suit_the_grid_or_the_weights(tmp_path):
    settings = {"kind": "land_use", "total_mwh": 5}
    coarse = row_of_cells("111,112", "9000,9000")
    assert "line 2: holds more land than a cell" in refused(tmp_path, coarse, **settings)
    notes = mapped(tmp_path, f"{LAND}\n{LAND.splitlines()[-1]}", **settings).notes()
    assert notes[1].endswith("draw no demand: people.")
    assert notes[2].startswith("1 of the rows share a cell")


def test_a_total_needs_something_to_follow(tmp_path):
    people = row_of_cells("people", 10)
    assert "every cell a score of 0" in refused(tmp_path, people, kind="land_use", total_mwh=5)
    assert "total_mwh: is missing" in refused(tmp_path, LAND, kind="land_use")
    assert "holds land use, not buildings" in refused(tmp_path, LAND)
