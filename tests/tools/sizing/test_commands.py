"""`plan community` and `plan power-to-heat`: files in, files out, and on into `simulate`."""

import csv
import json

import pytest
from pytest import approx

from heatmarket.tools.sizing.community.problem import TECHNOLOGIES
from tests.support.sample_books import ROOT
from tests.support.small_plans import calendar, community, house, system, town, written

CASES = {
    "uncapped": {},
    "cap-50": {"network": {"purchase_share": 0.5}},
    "cap-0": {"network": {"purchase_share": 0}},
    "no-network": {"network": {"connected": False}},
}
ONE = {"uncapped": {}}
PLANTS = town(boiler_mw=8, heat_pump_mw=3, store_mwh=6, chp_mw=2, cooling_mw=1)


@pytest.fixture
def plan(cli, tmp_path):
    def run(command, document, *options):
        return cli("plan", command, written(tmp_path, document), "--workers", 1, *options)

    return run


def market(**changes):
    """Heat costs 20 EUR/MWh until noon, and then 90."""
    order = {"type": "simple", "zone": "town"}
    plant = {"id": "plant", "side": "sell", "price": [20] * 12 + [90] * 12, "quantity_mw": 50}
    homes = {"id": "homes", "side": "buy", "price": 200, "quantity_mw": 10}
    zones = [{"id": "town"}, {"id": "empty"}]
    return {**calendar(3), "zones": zones, "orders": [order | plant, order | homes], **changes}


def test_each_community_case_runs_in_simulate(plan, cli, tmp_path):
    document = community(days=2, network={"tariff": 35}, cases=CASES)
    summary = plan("community", document, "--json", "--out", tmp_path / "out").json
    assert json.loads((tmp_path / "out/summary.json").read_text()) == summary
    for name, case in summary["cases"].items():
        assert case["annual_cost"] == approx(sum(case["costs"].values()))
        cleared = cli("simulate", tmp_path / "out/cases" / name / "study.toml", "--json").json
        heat = cleared["energy_mwh"]
        assert heat["served"] == approx(550 * 2 / 365, rel=1e-5)
        pumps_mw = sum(
            producer["available_mwh"] / 48
            for producer_id, producer in cleared["producers"].items()
            if producer_id.endswith("ground-heat-pump")
        )
        assert pumps_mw == approx(case["sizes"]["ground_heat_pump_mw"], abs=3e-5)  # 10 W a zone
        assert ("network-supply" in cleared["orders"]) == (name in ("uncapped", "cap-50"))
        if name == "cap-50":
            assert cleared["zones"]["community"]["max_price"] == approx(35 + case["cap_price"])
    with (tmp_path / "out/buildings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"] == "cap-0"]
    assert sum(float(row["pv_mw"]) for row in rows) == approx(
        summary["cases"]["cap-0"]["sizes"]["pv_mw"]
    )


def test_a_community_trades_at_a_studys_prices_and_then_joins_it(plan, cli, tmp_path):
    written(tmp_path, market(), "inner/market.toml")
    network = {"study": "market.toml", "zone": "town", "fee": 5}
    written(tmp_path, community(network=network, cases=ONE), "inner/base.toml")
    found = plan("community", {"base": "inner/base.toml"}, "--json", "--out", tmp_path / "out").json
    case = found["cases"]["uncapped"]
    assert case["costs"]["heat_bought"] == approx(25 * case["energy_mwh"]["bought"])
    assert case["costs"]["heat_sold"] == approx(-90 * case["energy_mwh"]["sold"]) != 0
    joined = cli("simulate", tmp_path / "out/cases/uncapped/study.toml", "--json").json
    assert joined["zones"]["community"]["served_mwh"] == approx(550 / 365, rel=1e-5)
    assert joined["pipes"]["community-sale"]["sent_mwh"] > 0
    assert joined["pipes"]["community-purchase"]["tariffs"] > 0


def test_a_second_community_joins_the_first_in_a_market_of_quarter_hours(plan, cli, tmp_path):
    plant, homes = market()["orders"]
    host = market(period_minutes=15, price_cap=300, orders=[plant | {"price": 40}, homes])
    study = written(tmp_path, host, "market.toml")
    for folder, space_mwh in (("first", 200), ("second", 630)):
        network = {"study": str(study), "zone": "town"}
        document = community(network=network, buildings=[house("a", space_mwh)], cases=ONE)
        assert plan("community", document, "--out", tmp_path / folder).status == 0
        study = tmp_path / folder / "cases/uncapped/study.toml"
    zones = cli("simulate", study, "--json").json["zones"]
    served_mwh = [zones[zone]["served_mwh"] for zone in ("community", "community-2")]
    assert served_mwh == approx([300 / 365, 2], rel=1e-4)


def test_no_input_is_written_over(plan, tmp_path):
    rows = (f"2018-01-01T{hour:02}:00Z,1" for hour in range(24))
    (tmp_path / "buildings.csv").write_text(meters := "\n".join(["time,flats [MW]", *rows]))
    flats, series = {"id": "flats", "space_heat_mw": "meter"}, {"meter": {"file": "buildings.csv"}}
    run = plan(
        "community", community(series=series, buildings=[flats], cases=ONE), "--out", tmp_path
    )
    assert (run.status, "buildings.csv: is an input" in run.stderr) == (2, True)
    assert (tmp_path / "buildings.csv").read_text() == meters
    written(tmp_path, market(), "cases/uncapped/study.toml")
    network = {"study": "cases/uncapped/study.toml", "zone": "town"}
    written(tmp_path, community(network=network, cases=ONE), "other.toml")
    run = plan("community", {"base": "other.toml"}, "--out", tmp_path)
    assert (run.status, "study.toml: is an input" in run.stderr) == (2, True)


def test_plant_that_is_sized_to_the_peak_sets_the_price_there(plan, cli, tmp_path):
    """Heat at a COP of 0.35 * 333.15 / 54.5, and cooling on surplus and then on bought power."""
    flats = {"id": "flats", "hot_water_mw": 1 / 3}
    only_pumps = NOTHING | {"ground_heat_pump": {}, "power": {"price": 30}}
    plan("community", community(buildings=[flats], cases=ALONE, **only_pumps), "--out", tmp_path)
    zone = cli("simulate", tmp_path / "cases/alone/study.toml", "--json").json["zones"]["flats"]
    assert zone["max_price"] == approx(3 + 85 * 54.5 / 0.35 / 333.15)
    cooled = town(heat_mw=0, cooling_mw=2, heat_pump_mw="optimise")
    plan("power-to-heat", system(zones=[cooled]), "--out", tmp_path)
    [zone] = cli("simulate", tmp_path / "cases/base/study.toml", "--json").json["zones"].values()
    assert (zone["min_price"], zone["max_price"]) == approx((0, 70 / 4))


@pytest.mark.parametrize(
    ("study", "zone", "message"),
    [
        (market(), "tonw", "has no zone 'tonw'; did you mean 'town'?"),
        (market(), "empty", "zone 'empty': has no price in 24 hours, from 2018-01-01 00:00"),
        (market(timezone="Europe/Oslo"), "town", "is 'Europe/Oslo', and the plan's 'UTC'"),
        (market(start=calendar(2)["end"]), "town", "make it cover the plan's days"),
    ],
)
def test_a_study_without_the_prices_is_refused(plan, tmp_path, study, zone, message):
    written(tmp_path, study, "market.toml")
    run = plan("community", community(network={"study": "market.toml", "zone": zone}))
    assert (run.status, message in run.stderr) == (2, True), run.stderr


def test_power_to_heat_offers_clear_at_prices_without_the_penalty(plan, cli, tmp_path):
    cases = {"none": {"zones": [{"id": "town", "remove": True}]}, "plants": {}}
    document = system(days=2, zones=[PLANTS], cases=cases)
    found = plan("power-to-heat", document, "--json", "--out", tmp_path / "out").json["cases"]
    assert found["none"]["excess_share"] == approx(1) != found["plants"]["excess_share"]
    assert not (tmp_path / "out/cases/none/study.toml").exists()
    cleared = cli("simulate", tmp_path / "out/cases/plants/study.toml", "--json").json
    heat, cooling = cleared["zones"]["town"], cleared["zones"]["town-cooling"]
    assert (heat["served_mwh"], cooling["served_mwh"]) == approx((4 * 48, 48))
    assert heat["min_price"] == 0 < heat["max_price"] <= 50
    assert cooling["max_price"] == approx(70 / 4)
    assert cleared["orders"]["town-boiler"]["accepted_mwh"] > 0
    assert cleared["stores"]["town-store"]["discharged_mwh"] > 0


def test_named_series_are_read_in_their_fields_unit_with_notes(plan, tmp_path):
    rows = (f"2018-01-01T{hour:02}:00Z,{1000 * (hour < 12)}" for hour in range(24))
    (tmp_path / "meter.csv").write_text("\n".join(["time,heat [kW]", *rows]))
    flats = {"id": "flats", "space_heat_mw": "meter"}
    document = community(series={"meter": {"file": "meter.csv"}}, buildings=[flats], cases=ONE)
    run = plan("community", document, "--json")
    assert run.json["cases"]["uncapped"]["energy_mwh"]["demand"] == approx(12 * 365)
    assert "note: Series 'meter': converted from kW to MW." in run.stderr


@pytest.mark.parametrize("in_a_case", [True, False])
def test_changed_buildings_merge_by_id(plan, tmp_path, in_a_case):
    first = community(buildings=[house("a"), house("b", 100, 150), house("old")], cases=ONE)
    written(tmp_path, first, "first.toml")
    written(tmp_path, {"base": "first.toml", "buildings": [house("new", 1, 2)]}, "second.toml")

    def case_with(**changes):
        document = {"base": "second.toml", "cases": {"it": changes if in_a_case else {}}}
        document |= {} if in_a_case else changes
        return plan("community", document, "--json", "--case", "it").json["cases"]["it"]

    case = case_with(buildings=[{"id": "a", "space_heat_mwh": 120}, {"id": "old", "remove": True}])
    assert list(case["buildings"]) == ["a", "b", "new"]
    assert case["energy_mwh"]["demand"] == approx(120 + 100 + 250 + 3)
    assert list(case_with(unset=["buildings"], buildings=[house("own")])["buildings"]) == ["own"]


def test_the_terminal_shows_the_chosen_cases(plan):
    printed = plan("community", community(), "--case", "no-network", "--case", "cap-40").stdout
    assert "Heat costs least in \u201ccap-40\u201d" in printed
    assert ("uncapped" in printed, "Ground heat pumps kW" in printed) == (False, True)
    assert "Excess power is 100.00 % of demand" in plan("power-to-heat", system()).stdout


def test_the_plant_of_one_house_is_not_rounded_away(plan, tmp_path):
    hut, only_pumps = {"id": "hut", "hot_water_mw": 0.00042}, NOTHING | {"ground_heat_pump": {}}
    run = plan(
        "community", community(buildings=[hut], cases=ALONE, **only_pumps), "--out", tmp_path
    )
    assert " 0.42\n" in run.stdout
    assert ">0.42<" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_cases_side_by_side_give_the_same_figures(plan, cli, tmp_path):
    document = system(cases={"a": {}, "b": {"zones": [PLANTS]}})
    alone = plan("power-to-heat", document, "--json").json
    options = ("--json", "--workers", 2, "--no-keep")
    together = cli("plan", "power-to-heat", tmp_path / "plan.toml", *options)
    assert (together.json, "were taken from" in together.stderr) == (alone, False)


@pytest.mark.parametrize(
    ("command", "document", "change"),
    [
        ("community", community(cases=CASES), {"power": {"grid_fee": 56}}),
        ("power-to-heat", system(cases={"a": {}, "b": {"zones": [PLANTS]}}), {"load_mw": 6}),
    ],
)
def test_only_new_cases_are_solved_again(plan, tmp_path, command, document, change):
    options, count = ("--json", "--keep", tmp_path / "kept"), len(document["cases"])
    first = plan(command, document, *options).json["cases"]
    again = plan(command, document | {"cases": document["cases"] | {"new": change}}, *options)
    assert f"{count} of {count + 1} runs were taken from {tmp_path / 'kept'}" in again.stderr
    assert {name: again.json["cases"][name] for name in first} == first
    assert "were taken from" not in plan(command, document | change, *options).stderr
    run = plan(command, document, "--scheduler", "cluster")
    assert (run.status, "--workers: stands beside --scheduler" in run.stderr) == (2, True)


def test_a_solve_that_runs_out_of_time_writes_nothing(plan, tmp_path):
    run = plan("community", community(days=5), "--time-limit", 1e-9, "--out", tmp_path / "out")
    assert (run.status, (tmp_path / "out").exists()) == (1, False)
    assert "case 'uncapped': highs found no optimum within 1e-09 s; raise --time" in run.stderr


@pytest.mark.parametrize(
    ("option", "message"),
    [(("--solver", "nonesuch"), "is not known to Pyomo"), (("--case", "bass"), "mean 'base'?")],
)
def test_unknown_solvers_and_cases_are_refused(plan, option, message):
    run = plan("power-to-heat", system(), *option)
    assert (run.status, message in run.stderr) == (2, True), run.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"typical_day": 3}, "typical_day: is not a known field; did you mean 'typical_days'?"),
        ({"pv": {"availability": 60}}, "pv, availability: is 60; give 0 to 1 (ratio)"),
        ({"outdoor_c": [0] * 23 + [275]}, "outdoor_c: is 275 at 2018-01-01 23:00"),
        ({"outdoor_c": [0, 1]}, "outdoor_c: has 2 values"),
        ({"outdoor_c": "air"}, "outdoor_c: 'air' is not a series of this plan"),
        ({"outdoor_c": "air", "series": {"air": {"file": "no.csv"}}}, "no.csv: does not exist"),
        ({"outdoor_c": True}, "outdoor_c: is True; give a number, the name of a series"),
        ({"outdoor_c": float("nan")}, "outdoor_c: is nan"),
        ({"radiator_c": {"by_month": [50]}}, "give 12 numbers"),
        ({"radiator_c": {"by_outdoor_c": [[5, 40], [0, 50]]}}, "points from cold to warm"),
        ({"network": {"tariff": 30, "sell_price": 31}}, "is 31 at 2018-01-01 00:00, above the"),
        ({"network": {"study": "s.toml"}}, "network, zone: is missing"),
        ({"network": {"study": "s", "zone": "z", "tariff": 3}}, "tariff: is beside study"),
        ({"buildings": [house("a"), house("a")]}, "building 'a': comes 2 times"),
        ({"buildings": [{"id": "a"}]}, "buildings: need no heat"),
        ({"buildings": []}, "buildings: is"),
        ({"buildings": [{"floors": 2}]}, "building number 1, id: is missing"),
        ({"cases": {"x": {"buildings": [{"id": "b", "floors": 0}]}}}, "building 'b', floors: is 0"),
        (
            {"cases": {"x": {"buildings": [{"id": "c", "remove": True}]}}},
            "'x', building 'c': is to",
        ),
        ({"outdoor_c": 20}, "building 'a', space_heat_mwh: is 200, but the shape"),
        ({"cases": {"x": {"network": {"purchase_share": 80}}}}, "so 80 % is 0.8"),
        ({"cases": {"x": {"timezone": "UTC"}}}, "case 'x', timezone: is the same in all cases"),
        ({"cases": {}}, "give a table [cases.NAME]"),
        (calendar(400), "plan for one year at most"),
        ({"format_version": 2}, "upgrade heatmarket"),
    ],
)
def test_a_faulty_community_is_refused(plan, changes, message):
    run = plan("community", community(**changes))
    assert (run.status, "plan.toml" in run.stderr, message in run.stderr) == (2, True, True), run


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zones": [town(boiler_mw="optimize")]}, 'or "optimise"'),
        ({"zones": [town(cooling_mw=2, heat_pump_mw=1)]}, "is 1, but cooling peaks at 2 MW"),
        ({"zones": [town(cop={"by_outdoor_c": [[0, 2], [9, 3]]})]}, "add outdoor_c"),
        ({"imports": {"capacity_mw": 4}}, "leaves 1 MW unserved at 2018-01-01 12:00"),
        ({"solar": {"capacity_mw": 4}}, "solar, availability: is missing"),
        ({"zones": [town(store_mwh=9)], "store": {"max_total_mwh": 5}}, "max_total_mwh: is 5"),
        ({"cases": {"x": {"zones": [town(boiler_mw=-1)]}}}, "'x', zone 'town', boiler_mw: is -1"),
        (
            {"zones": [PLANTS, town("town-cooling")]},
            "zone 'town-cooling': has the id under which the cooling of 'town' is traded",
        ),
        ({"zones": "zones.csv"}, "zones: is 'zones.csv'; a plan lists them in its own file"),
    ],
)
def test_a_faulty_system_is_refused(plan, changes, message):
    run = plan("power-to-heat", system(**changes))
    assert (run.status, message in run.stderr) == (2, True), run.stderr


@pytest.mark.parametrize(
    ("example", "command", "file"),
    [("tali", "community", "community.toml"), ("wind-surplus", "power-to-heat", "optimised.toml")],
)
@pytest.mark.slow
def test_a_copied_example_runs_by_itself(cli, tmp_path, example, command, file):
    """For one day; the slow tests run the year."""
    assert cli("init", example, tmp_path / "copy").status == 0
    path = written(tmp_path, {"base": f"copy/{file}", **calendar(1)})
    path.write_text(path.read_text().replace("2018-01-01", "2018-03-25"))  # It has 23 hours.
    assert len(cli("plan", command, path, "--json", "--workers", 1).json["cases"]) > 1


@pytest.mark.parametrize("command", ["community", "power-to-heat"])
def test_the_manuals_example_runs(cli, tmp_path, command):
    page = (ROOT / "docs" / f"plan-{command}.md").read_text(encoding="utf-8")
    example = page.split("```toml\n")[1].split("```")[0]
    path = tmp_path / "example.toml"
    path.write_text(example.replace('"orders/', f'"{ROOT.as_posix()}/orders/'), encoding="utf-8")
    assert len(cli("plan", command, path, "--json", "--workers", 1).json["cases"]) == 3


@pytest.mark.parametrize(
    ("command", "document", "message"),
    [
        ("community", system(), "is a power system, not a community"),
        ("power-to-heat", community(), "is a community, not a power system"),
        ("power-to-heat", market(), "is a study, not a power system"),
        ("community", {"buildings": "town.csv"}, "it goes with `heatmarket plan map"),
        ("community", {"outdoor_c": 0, "buildings": [house("a")]}, "start: is missing"),
    ],
)
def test_a_file_of_another_kind_is_sent_on(plan, command, document, message):
    run = plan(command, document)
    assert (run.status, message in run.stderr) == (2, True), run.stderr


NOTHING = {name: {"allowed": False} for name in TECHNOLOGIES}
ALONE = {"alone": CASES["no-network"]}


@pytest.mark.parametrize(
    ("command", "document"),
    [
        ("community", community(buildings=[house("a"), {"id": "shed"}], cases=ALONE)),
        ("community", community(cases=ONE, **NOTHING)),
        ("community", community(cases=ALONE, exhaust_heat_pump={"source_c": 90})),
        ("community", community(cases=ONE, power={"price": -200}, buildings=[house("\u71b1")])),
        ("community", community(cases=ONE, network={"tariff": 600}, power={"price": 5000})),
        ("community", community(cases=ALONE, power={"price": [-2000, 15_000] * 12})),
        ("power-to-heat", system(zones=[town(backup_price=4500)])),
        ("power-to-heat", system(zones=[town(chp_mw=2)], imports={"price": 5000})),
        ("power-to-heat", system(load_mw=0, wind={}, zones=[town(heat_mw=0, store_mwh=5)])),
        ("power-to-heat", system(zones=[town(heat_mw=0, cooling_mw=1, heat_pump_mw="optimise")])),
        ("power-to-heat", system(zones=[town(n, boiler_mw=9) for n in ("a b", "a-b", "=1")])),
    ],
)
@pytest.mark.slow
def test_odd_plans_end_in_a_report_and_in_studies_that_run(plan, cli, tmp_path, command, document):
    assert plan(command, document, "--out", tmp_path / "out").status == 0
    assert (tmp_path / "out/report.html").exists()
    for study in tmp_path.glob("out/cases/*/study.toml"):
        assert cli("simulate", study, "--json").json["energy_mwh"]["unserved"] < 1e-5


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk"])
@pytest.mark.parametrize("pump", [{"allowed": False}, {"availability": 0.5}])
def test_every_solver_finds_a_demand_that_cannot_be_met(plan, solver, pump):
    document = community(cases=ALONE, **NOTHING | {"ground_heat_pump": pump})
    run = plan("community", document, "--solver", solver)
    if "is not installed" in run.stderr:
        pytest.skip(f"{solver} is not installed")
    assert (run.status, "MWh a year go unmet" in run.stderr) == (1, True), run.stderr
