"""Viable cells, zones and profiles, against the published methods' check values."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.tools.demand_map.inputs import MapSettings, PipeCosts
from heatmarket.tools.demand_map.model.grid import CellGrid
from heatmarket.tools.demand_map.model.profiles import load_shares
from tests.support.towns import ORIGIN, collection, feature, mapped, refused, row_of_cells

ROW = row_of_cells("heat_mwh", 2000, 1000, 100, 500, 400)


def test_a_row_of_cells(tmp_path):
    outcome = mapped(tmp_path, ROW, margin=30)
    assert outcome.cells.break_even == approx([5, 10, 100, 20, 25])
    assert outcome.cells.viable_shares([10, 20, 30]) == approx([0.5, 0.75, 0.975])
    assert [zone.demand_mwh for zone in outcome.zones] == [3000, 900]
    assert [zone.bid_price for zone in outcome.zones] == approx([90 - 20 / 3, 90 - 200 / 9])


def test_a_cell_that_only_breaks_even_is_not_viable(tmp_path):
    assert [zone.demand_mwh for zone in mapped(tmp_path, ROW, margin=10).zones] == [2000]


def test_the_share_depends_only_on_margin_over_cost(tmp_path):
    margins = np.arange(120.0)
    usual, half = (mapped(tmp_path, ROW, network={"cost_per_cell_year": c}) for c in (1e4, 5e3))
    assert (half.cells.viable_shares(margins / 2) == usual.cells.viable_shares(margins)).all()


def test_no_demand_is_never_viable(tmp_path):
    outcome = mapped(tmp_path, row_of_cells("heat_mwh", 5, 0, 5), network={"cost_per_cell_year": 0})
    assert [zone.cells.tolist() for zone in outcome.zones] == [[0], [2]]


def test_small_cells_and_zones_are_left_out_and_counted(tmp_path):
    outcome = mapped(tmp_path, ROW, min_zone_mwh=901)
    assert (outcome.zoned_mwh, outcome.viable_share) == (3000, 0.975)
    assert "for a zone: 2 ha with 900 MWh." in outcome.notes()[-1]
    assert mapped(tmp_path, ROW, min_cell_mwh=500).zoned_mwh == 3500


def test_a_disc_of_a_kilometre_has_317_cells():
    points = np.add.outer(np.arange(-15, 16), 1j * np.arange(-15, 16)).ravel() * 100
    assert CellGrid.under(np.array([0j])).sums_within(1000, points, 1) == [317]


def test_streets_are_shared_within_the_disc_and_paid_off_over_the_years(tmp_path):
    x, y = ORIGIN.real, ORIGIN.imag + 10
    streets = collection(feature("MultiLineString", [[[x, y], [x + 150, y]]]), crs="EPSG:3035")
    (tmp_path / "streets.json").write_text(streets)
    town = row_of_cells("cooling_mwh", 100, None, 200, *[None] * 20, 900)
    settings = {"carrier": "cooling", "streets": "streets.json"}
    break_even = mapped(tmp_path, town, **settings).cells.break_even
    assert break_even == approx([16.263, 16.263, 180 * 32.526 / 900], abs=5e-4)
    at_once = {"discount_rate": 0, "lifetime_years": 1}
    assert mapped(tmp_path, town, network=at_once, **settings).cells.break_even[0] == approx(250)
    far = row_of_cells("cooling_mwh", *[None] * 30, 900)
    assert "streets: come near no cell" in refused(tmp_path, far, **settings)


def test_a_cell_that_pays_for_its_own_trench_as_in_ozalj(tmp_path):
    network = {"pipe_eur_per_m": 400, "discount_rate": 0.08, "radius_m": 0}
    assert PipeCosts(**network).cost_per_m_year == approx(35.531, abs=5e-4)
    town = row_of_cells("heat_mwh", 240.35, 240.45)
    outcome = mapped(tmp_path, town, network=network, own_cost=66.6, levelized_cost=40)
    assert outcome.cells.viable(outcome.margin.eur_per_mwh).tolist() == [False, True]


def test_an_expansion_keeps_served_cells_and_drops_islands(tmp_path):
    rows = ("1000,1,yes", "1000,200,no", "1000,100,", "1000,500,")
    town = row_of_cells("floor_area_m2,heat_mwh,connected", *rows)
    outcome = mapped(tmp_path, town, network={"existing_pipe_m": 100})
    assert outcome.cells.break_even == approx([0, 16.263, 32.526, 6.505], abs=5e-4)
    assert [zone.cells.tolist() for zone in outcome.zones] == [[0, 1]]
    assert outcome.cells.viable_shares([-5, 30]) == approx([1 / 801, 701 / 801])
    assert "serves no floor area" in refused(tmp_path, ROW, network={"existing_pipe_m": 100})


STUDY = """
start = 2026-01-01
end = 2026-01-01
zones = [{ id = "a" }]
orders = [
  { id = "homes", type = "simple", side = "buy", zone = "a", price = 99, quantity_mw = %s },
  { id = "peak", type = "simple", side = "sell", zone = "a", price = 50, quantity_mw = 9 },
]
[[producers]]
id = "base"
zone = "a"
capacity_mw = 2
fuel_price = 10
fixed_om_per_mw_year = 8760
"""


def test_a_study_s_prices_give_the_margin(tmp_path):
    (tmp_path / "market.toml").write_text(STUDY % ([1] * 12 + [3] * 12))
    price, cost = (12 * 10 + 36 * 50) / 48, (36 * 10 + 48 + 12 * 50) / 48
    outcome = mapped(tmp_path, ROW, study="market.toml")
    assert (outcome.margin.eur_per_mwh, outcome.margin.supply_cost) == approx((price - cost, cost))
    assert outcome.zoned_mwh == 3000
    stated = mapped(tmp_path, ROW, study="market.toml", levelized_cost=15)
    assert stated.margin.eur_per_mwh == approx(price - 15)
    (tmp_path / "market.toml").write_text(STUDY % 0)
    assert "serves no demand" in refused(tmp_path, ROW, study="market.toml")


@pytest.mark.parametrize(
    ("carrier", "air_c", "loads"),
    [
        ("heat", [0, 5, 10, 20], [45.5, 31.833, 18.167, 4.5]),
        ("cooling", [20, 24, 28, 30], [15, 20, 30, 35]),
    ],
)
def test_degree_hours_with_a_base_load(carrier, air_c, loads):
    air_c, flat, settings = np.array(air_c), np.ones(4), MapSettings(carrier=carrier)
    assert 100 * load_shares(air_c, flat, air_c, flat, settings) == approx(loads, abs=5e-4)
    # One hour alone is still a share of the whole year.
    assert 100 * load_shares(air_c[:1], flat[:1], air_c, flat, settings) == approx(loads[:1])


def test_a_year_with_no_degree_hours_is_refused():
    warm, flat = np.full(4, 20.0), np.ones(4)
    with pytest.raises(InputError, match="never below it"):
        load_shares(warm, flat, warm, flat, MapSettings())
    assert load_shares(warm, flat, warm, flat, MapSettings(base_share=1)) == approx([0.25] * 4)


def test_hot_water_follows_the_local_clock(tmp_path):
    shape = [int(hour == 7) for hour in range(24)]
    year = mapped(tmp_path, ROW, base_share=1, base_shape=shape, timezone="Europe/Oslo").year
    starts = year.weather.timeline.period_starts()
    assert {starts[hour].hour for hour in np.flatnonzero(year.shares)} == {7}
    assert year.shares.sum() == approx(1)
