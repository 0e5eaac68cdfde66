"""`heatmarket plan map`, what it writes, and the examples."""

import json
import runpy
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from pytest import approx

from benchmarks.mapping import city
from heatmarket.files.examples import examples
from heatmarket.files.output import write_files
from heatmarket.studies.reader import read_study
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.demand_map.reader.town import read_town
from heatmarket.tools.demand_map.report.export import map_files
from heatmarket.tools.demand_map.report.page import map_page
from heatmarket.tools.demand_map.run import map_town
from tests.support.chart_boxes import layout_faults
from tests.support.towns import mapped, plan_file, row_of_cells
from tests.support.user_files import local_times, series_text

TOWN, COOLING = examples()["map"], examples()["cooling"]
ROW = row_of_cells("heat_mwh", 2000, 1000, 100, 500, 400)


@pytest.fixture(scope="module")
def outcome():
    return map_town(read_town(TOWN / "map.toml"))


@pytest.fixture(scope="module")
def out(outcome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    write_files(folder, map_files(outcome))
    return folder


def test_heide(cli, reference_data):
    summary = cli("plan", "map", reference_data / "data/buildings_heide.geojson", "--json").json
    assert (summary["buildings"], round(summary["footprint_m2"])) == (155, 20_494)
    assert (summary["defaults"]["height"], summary["defaults"]["use"]) == (155, 103)
    assert 0 < sum(zone["demand_mwh"] for zone in summary["zones"].values()) < summary["demand_mwh"]


def test_a_typical_year_and_a_measured_one_serve_as_weather(tmp_path, reference_data):
    for name, column, hours in (
        ("pvgis_tmy_45N_8E", "T2m", 8760),
        ("dispaset_countries_2016", "HR", 8784),
    ):
        weather = {"file": str(reference_data / f"data/weather_{name}.csv"), "column": column}
        year = mapped(tmp_path, ROW, weather=weather, timezone="Europe/Zagreb").year
        assert (len(year.shares), year.shares.sum()) == approx((hours, 1))
        assert year.shares.argmax() == year.weather.air_c.argmin()


def test_buildings_alone_are_enough_and_the_defaults_are_stated(cli):
    printed = cli("plan", "map", TOWN / "buildings.geojson")
    for words in ("317 buildings", "30.00 EUR/MWh: the default", "10,000 EUR a year", "zone-1"):
        assert words in printed.stdout
    assert "No height or floors for 64 of 317 buildings" in printed.stderr


def test_options_take_the_place_of_the_plan_s_fields(cli):
    options = ("--margin", 0, "--carrier", "cooling", "--json")
    summary = cli("plan", "map", TOWN / "total.toml", *options).json
    assert (summary["carrier"], summary["zones"]) == ("cooling", {})
    assert summary["demand_mwh"] == approx(26_000)
    run = cli("plan", "map", TOWN / "total.toml", "--margin", "nan")
    assert (run.status, run.stdout) == (2, "") and "error: --margin: is NaN" in run.stderr


def test_no_input_is_written_over(cli, tmp_path):
    (tmp_path / "cells.csv").write_text(ROW)
    run = cli("plan", "map", tmp_path / "cells.csv", "--out", tmp_path)
    assert run.status == 2 and "cells.csv: is an input" in run.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [ROW]


def test_a_market_that_an_earlier_map_left_is_named(cli, tmp_path):
    path = plan_file(tmp_path, ROW)
    assert "earlier map" not in cli("plan", "map", path, "--margin", 0, "--out", tmp_path).stderr
    (tmp_path / "book.json").touch()
    assert "earlier map: book.json." in cli("plan", "map", path, "--out", tmp_path).stderr
    notes = cli("plan", "map", path, "--margin", 0, "--out", tmp_path).stderr
    assert "earlier map: profile.csv, bids.toml, study.toml, book.json." in notes


def test_the_written_study_clears_the_profile(outcome, out):
    run = run_study(read_study(out / "study.toml", {"end": "2026-01-02"}))
    for zone in outcome.zones:
        assert run.accepted_mw[f"{zone.id}-demand"] == approx(
            zone.demand_mwh * outcome.year.shares[:48]
        )


@pytest.mark.slow
def test_the_written_market_runs(cli, outcome, out):
    assert len(cli("clear", out / "book.json", "--json").json["prices"]) == 3
    zones = cli("simulate", out / "study.toml", "--json").json["zones"]
    assert len(zones) == 3
    for zone in outcome.zones:
        served = zones[zone.id]
        assert (served["served_mwh"], served["max_price"]) == approx((zone.demand_mwh, 60))


@pytest.mark.parametrize(("first", "hours"), [("2026-03-28 18:00", 23), ("2026-10-25 00:00", 25)])
def test_a_forecast_gives_a_book_that_clears(cli, tmp_path, first, hours):
    times = local_times(first, 40, zone="Europe/Zagreb")
    air = series_text(times, [-25] * 40, "time,air [degC]", "%Y-%m-%dT%H:%M%z")
    (tmp_path / "air.csv").write_text(air)
    options = ("--forecast", tmp_path / "air.csv", "--timezone", "Europe/Zagreb", "--json")
    path = plan_file(tmp_path, ROW)
    summary = cli("plan", "map", path, *options, "--out", tmp_path / "out").json
    year_c = np.loadtxt(tmp_path / "out/profile.csv", delimiter=",", skiprows=1, usecols=1)
    load_mw = 3000 * (0.82 * 40 / np.maximum(15 - year_c, 0).sum() + 0.18 / 8760)
    assert summary["forecast"]["quantity_mw"]["zone-1"] == approx([load_mw] * hours, rel=1e-4)
    result = cli("clear", tmp_path / "out/book.json", "--json").json
    assert result["accepted_mw"]["zone-1-demand"] == approx([load_mw] * hours, rel=1e-4)
    assert result["prices"]["zone-2"] == [60] * hours


@pytest.mark.parametrize("name", ["cells", "zones"])
def test_the_geojson_follows_rfc_7946(outcome, out, name):
    def refuse(constant):
        raise AssertionError(constant)

    data = json.loads((out / f"{name}.geojson").read_bytes().decode(), parse_constant=refuse)
    assert (data.pop("type"), list(data)) == ("FeatureCollection", ["features"])
    assert len(data["features"]) == len(outcome.zones if name == "zones" else outcome.cells.grid)
    for feature in data["features"]:
        assert (feature["type"], feature["geometry"]["type"]) == ("Feature", "Polygon")
        assert not any(isinstance(v, dict | list) for v in feature["properties"].values())
        for number, ring in enumerate(feature["geometry"]["coordinates"]):
            assert len(ring) >= 4 and ring[0] == ring[-1]
            x, y = (np.array(ring) - (15.2, 42.8)).T
            assert max(abs(x).max(), abs(y).max()) < 0.02
            assert (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == (number == 0)


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL is not installed")
def test_gdal_which_reads_for_qgis_finds_valid_zones_of_the_right_area(outcome, out):
    area = "round(sum(ST_Area(ST_Transform(geometry, 3035))) / 100)"
    query = f"select sum(ST_IsValid(geometry)) as valid, {area} as ares from zones"
    command = ["ogrinfo", out / "zones.geojson", "-dialect", "sqlite", "-sql", query]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "valid (Integer) = 3\n" in run.stdout
    assert f"ares (Real) = {100 * sum(len(zone.cells) for zone in outcome.zones)}\n" in run.stdout


@pytest.mark.slow
def test_the_report_works_offline(outcome, out, open_page):
    page = open_page(out / "report.html")
    assert "a network pays for 64 % of the heat demand" in page.locator(".verdict").inner_text()
    assert "no height: 64. With no known use: 43." in page.locator("#defaults").inner_text()
    assert page.locator(".js-plotly-plot").count() == 3
    assert page.locator("#map .annotation").all_text_contents() == ["1", "2", "3"]
    page.locator("#map .chart").scroll_into_view_if_needed()
    label = page.locator("#map .annotation").first.bounding_box()
    page.mouse.move(label["x"] + label["width"] + 2, label["y"] + label["height"] / 2)
    assert "zone-1" in page.locator("#map .hovertext").text_content()
    page.get_by_label("Layer").select_option("Margin needed, EUR/MWh")
    assert "10 to 20" in page.locator("#map .legend").text_content()
    assert layout_faults(page) == []
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        (row_of_cells("heat_mwh", 0), {}, "Nothing here needs heat."),
        (row_of_cells("112", 9), {"kind": "land_use", "total_mwh": 50}, "more than 200.00."),
    ],
)
def test_a_town_with_no_zone_has_a_report(tmp_path, content, settings, words):
    outcome = mapped(tmp_path, content, name="<b>x</b>", credit="<i>y</i>", **settings)
    html = map_page(outcome)
    assert words in html and "<b>x</b>" not in html and "<i>y</i>" not in html
    assert "study.toml" not in map_files(outcome)


@pytest.mark.parametrize("folder", [TOWN, COOLING])
def test_the_examples_follow_their_formulas(folder):
    for name, text in runpy.run_path(folder / "make_town.py")["files"]().items():
        assert (folder / name).read_text(encoding="utf-8") == text


def test_the_cooling_market_has_the_zones_and_bids_of_its_map():
    outcome, study = map_town(read_town(COOLING / "map.toml")), read_study(COOLING / "study.toml")
    for zone, order in zip(outcome.zones, study.orders[:2], strict=True):
        assert order.quantity_mw == approx(zone.demand_mwh * outcome.year.shares, rel=1e-4)
        assert order.price == round(zone.bid_price, 2)


def test_the_cooling_market_needs_every_plant_on_a_summer_day():
    day = {"start": "2026-07-23", "end": "2026-07-23"}
    summer = summarize(run_study(read_study(COOLING / "study.toml", day)))
    assert min(summer.heat_shares().values()) > 0.05
    assert summer.stores["cold-tank"].discharged_mwh > 0
    assert summer.energy_mwh()["unserved"] == approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_cooling_example_runs_by_itself_at_its_own_prices(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "cooling", ".")
    (tmp_path / "july.toml").write_text('base = "study.toml"\nstart = 2026-07-20\nend = 2026-07-26')
    summary = cli("plan", "map", "map.toml", "--study", "july.toml", "--out", "map", "--json").json
    assert len(summary["zones"]) == 2
    assert summary["margin"] > 0 and 0 < summary["margin"] + summary["supply_cost"] < 104.85
    bids = tomllib.loads((tmp_path / "map/bids.toml").read_text())
    assert [order["price"] for order in bids["orders"]] == [104.85, 102.17]
    assert cli("clear", "map/book.json", "--json").json["status"] == "optimal"


@pytest.mark.slow
def test_a_hundred_thousand_buildings(cli, tmp_path):
    (tmp_path / "city.geojson").write_text(city(100_000)[0])
    summary = cli("plan", "map", tmp_path / "city.geojson", "--json").json
    assert summary["buildings"] == 100_000
    assert summary["footprint_m2"] == approx(175 * 100_000, rel=1e-3)


def test_listing_the_plan_commands_imports_no_geometry():
    script = (
        "import atexit, sys; from heatmarket.cli import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    arguments = [sys.executable, "-c", script, "plan", "--help"]
    modules = set(subprocess.run(arguments, capture_output=True, check=True).stderr.split())
    assert b"heatmarket.cli.plans.map" in modules
    assert not modules & {b"pyproj", b"shapely"}
