"""Homes want 10 MW at the cap. The boiler has 8, so heat is short once the works have closed."""

import pytest
import tomli_w
from pytest import approx

from heatmarket.cli.summaries.risk import print_market
from heatmarket.executor import Executor
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.risk.market import words
from heatmarket.tools.risk.market.report import market_files
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.reader import read_risk
from tests.support.risk_files import write_market
from tests.support.small_studies import buy, document, producer


def assessed(folder, boiler_mw):
    path = write_market(folder, prices={}, closure_probability={"works": 0.02})
    plants = [
        producer("gas", boiler_mw, fuel_price=30, fixed_om_per_mw_year=5000),
        producer("works", 4, fixed_om_per_mw_year=28 * 8760),
    ]
    study = document(1, orders=[buy(price=4000)], producers=plants)
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    return assess_market(read_risk(path), Executor())


@pytest.fixture(scope="module")
def risk(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("short"), 8)


def test_a_peak_boiler_that_lives_on_shortages_has_no_chance_without_them(risk):
    gas = risk.to_dict()["producers"]["gas"]
    assert gas["probability_feasible"] == approx(1 - 0.98**20, abs=0.015)
    assert gas["without_shortage"]["probability_feasible"] == 0
    assert gas["without_shortage"]["margin_per_year"]["mean"] == approx(-40_000)
    assert risk.producers["works"].without_shortage is None
    assert words.chance_kind(risk.producers["gas"]) == "infeasible"


def test_every_report_leads_with_the_chance_at_ordinary_prices(risk, capsys):
    headline = (
        "Without the prices of a shortage: of 2 producers, 1 covers its cost in some futures and 1 "
        "in no future. The best chance is that of works"
    )
    verdict = (
        "covers its cost in none of the futures without the prices of a shortage, and on average "
        "it is 40,000 EUR a year short. With them it does so in 3"
    )
    files = market_files(risk, summarize(run_study(risk.market.study)))
    assert headline in files["report.html"] and verdict in files["report.html"]
    assert verdict in files["producers/gas.html"] and "without_shortage.csv" in files
    print_market(risk)
    assert headline in " ".join(capsys.readouterr().out.split())


def test_with_enough_reserve_no_word_is_said_of_a_shortage(tmp_path):
    risk = assessed(tmp_path, 12)
    assert risk.producers["gas"].without_shortage is None
    assert "shortage" not in " ".join([words.market_headline(risk), *risk.notes()])
