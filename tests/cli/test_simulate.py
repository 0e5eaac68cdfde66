import csv
import json

import openpyxl
import pytest
from pytest import approx

STUDY = """
start = 2026-01-01
end = 2026-01-02
bidding = "total"
discount_rate = 0
zones = [{ id = "A" }]
orders = [{ id = "town", type = "simple", side = "buy", zone = "A", price = 100, quantity_mw = 10 }]

[[producers]]
id = "gas"
zone = "A"
capacity_mw = 20
fuel_price = 30
fixed_om_per_mw_year = 87_600
emissions = { co2_kg_per_gj = 50 }
"""
SCENARIO = """
base = "today.toml"

[[producers]]
id = "=works"
zone = "A"
capacity_mw = 4
investment_per_mw = 876_000
lifetime_years = 20
"""


@pytest.fixture
def studies(tmp_path):
    for name, text in (("today", STUDY), ("works", SCENARIO)):
        (tmp_path / f"{name}.toml").write_text(text)
    return tmp_path / "today.toml", tmp_path / "works.toml"


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_summary_holds_the_contract_s_fields(cli, studies):
    summary = cli("simulate", studies[1], "--json").json
    assert summary["welfare"] == approx(48 * (1000 - 4 * 5 - 6 * 40))
    zone = {"mean_price": 40, "demand_cost": 19_200, "served_mwh": 480, "unserved_mwh": 0}
    assert {name: summary["zones"]["A"][name] for name in zone} == approx(zone)
    gas = {
        "available_mwh": 960,
        "sold_mwh": 288,
        "utilisation": 0.3,
        "capacity_factor": 0.3,
        "revenue": 11_520,
        "achieved_price": 40,
        "levelized_cost": 30 + 100 / 3,
    }
    assert {name: summary["producers"]["gas"][name] for name in gas} == approx(gas)
    assert [each["feasible"] for each in summary["producers"].values()] == [False, True]
    assert summary["emissions_kg"]["total"]["co2"] == approx(288 * 3.6 * 50)


def test_options_take_the_place_of_the_study_s_terms(cli, studies):
    summary = cli("simulate", studies[0], "--json", "--bidding", "marginal", "--perfect-foresight")
    assert summary.json["zones"]["A"]["mean_price"] == approx(30)
    assert summary.json["auctions"]["count"] == 1


def test_every_format_holds_the_same_figures(cli, studies, tmp_path):
    run = cli("simulate", studies[1], "--out", out := tmp_path / "out")
    assert (
        "=works covers its cost: it earns 40.00 EUR/MWh against a levelized cost of 5.00"
        in run.stdout
    )
    assert "20 % priced out, 50 % no demand" in run.stdout
    stored = json.loads((out / "summary.json").read_text())["producers"]["=works"]
    header, _, cells = openpyxl.load_workbook(out / "results.xlsx")["producers"].iter_rows()
    sheet = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    row = rows_of(out / "producers.csv")[1]
    for name in ("sold_mwh", "levelized_cost", "npv"):
        assert stored[name] == float(row[name]) == approx(sheet[name].value)
    assert (sheet["id"].data_type, row["id"]) == ("s", "'=works")
    prices = rows_of(out / "series" / "prices.csv")
    assert (len(prices), prices[-1]) == (48, {"period": "2026-01-02T23:00:00+00:00", "A": "40.0"})
    assert "gas does not cover its cost" in (out / "producers" / "gas.html").read_text()


def test_compare_sets_scenarios_and_strategies_side_by_side(cli, studies, tmp_path):
    found = cli("compare", *studies, "--bidding", "both", "--json", "--out", tmp_path / "out").json
    assert {name: change["demand_cost"] for name, change in found["changes"].items()} == approx(
        {
            "today, total-cost bids": 0,
            "today, marginal-cost bids": -4800,
            "works, total-cost bids": 0,
            "works, marginal-cost bids": -4800,
        }
    )
    assert "Welfare is measured by the bids" in found["notes"][0]
    assert len(rows_of(tmp_path / "out" / "producers.csv")) == 6


@pytest.mark.parametrize("command", [["simulate"], ["compare", "--bidding", "both"]], ids=str)
def test_results_never_replace_a_table_that_the_study_read(cli, studies, tmp_path, command):
    table = "id,zone,capacity_mw\nsun,A,1\n"
    (tmp_path / "producers.csv").write_text(table)
    studies[1].write_text('base = "today.toml"\nproducers = "producers.csv"')
    (tmp_path / "link").symlink_to(tmp_path)
    before = sorted(tmp_path.iterdir())
    workers = ["--workers", 1] * ("compare" in command)
    run = cli(*command, studies[1], "--out", tmp_path / "link", *workers)
    assert (run.status, "producers.csv: is an input" in run.stderr) == (2, True)
    assert ((tmp_path / "producers.csv").read_text(), sorted(tmp_path.iterdir())) == (table, before)
    assert cli("simulate", studies[0], "--out", tmp_path / "link").status == 0


def test_compare_tells_two_of_one_name_apart(cli, studies):
    text = cli("compare", studies[0], studies[0], studies[1]).stdout
    assert "today (2)" in text
    assert text.startswith("The system costs least in “works” (")
    assert "Buyers pay 40.00 EUR/MWh wherever heat is sold." in text
    assert "=works covers its cost in every scenario that has it." in text


def test_compare_calls_a_producer_as_simulate_does(cli, studies):
    studies[1].write_text(f'{SCENARIO}name = "Steelworks"')
    for text in (cli("simulate", studies[1]).stdout, cli("compare", *studies).stdout):
        assert "Steelworks (=works) covers its cost" in text


def test_bids_change_what_buyers_pay_and_not_the_system_s_cost(cli, studies):
    text = cli("compare", studies[0], "--bidding", "both").stdout
    assert text.startswith("The system costs 24,000 EUR in every scenario.")
    assert "least in \u201ctoday, marginal-cost bids\u201d (30.00 EUR/MWh) and most in" in text


def test_one_study_is_no_comparison(cli, studies):
    run = cli("compare", studies[0])
    assert (run.status, "add --bidding both" in run.stderr) == (2, True)


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ("price = 'x'", 2, "works.toml: order 'town', price"),
        ("min_total_mwh = 999", 1, "2026-01-01"),
    ],
)
def test_a_failure_writes_nothing(cli, studies, tmp_path, nothing_gives_way, change, status, words):
    studies[1].write_text(f'{SCENARIO}[[orders]]\nid = "town"\n{change}')
    run = cli("simulate", studies[1], "--json", "--out", tmp_path / "out")
    assert (run.status, run.stdout, words in run.stderr) == (status, "", True)
    assert not (tmp_path / "out").exists()
