"""A study in kroner: what it reads, and that nothing it writes speaks of euros."""

import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.studies.reader import read_study

STUDY = """
currency = "DKK"
currency_per_eur = 7.5
price_floor = -4000
price_cap = 30000
start = 2026-01-05
end = 2026-01-05
zones = [{ id = "A", standing_loss_mw = 1 }]
producers = "plants.csv"
orders = [{ id = "us", type = "simple", side = "buy", zone = "A", price = 30000, quantity_mw = 9 }]

[series]
power = { file = "series.csv", column = "power" }
crew = { file = "series.csv", column = "crew" }
"""
PLANTS = """id,zone,capacity_mw,variable_om [EUR/MWh],cop,power_price,running_cost_per_h,start_cost
pump,A,20,2,3,power,crew,600
"""


@pytest.fixture
def study(tmp_path):
    rows = "".join(f"2026-01-05T{hour:02}:00Z,40,50\n" for hour in range(24))
    (tmp_path / "series.csv").write_text(f"time,power [EUR/MWh],crew [DKK/h]\n{rows}")
    (tmp_path / "plants.csv").write_text(PLANTS)
    (tmp_path / "town.toml").write_text(STUDY)
    return tmp_path / "town.toml"


@pytest.mark.parametrize(("changes", "rate"), [({}, 7.5), ({"currency_per_eur": 9}, 9)])
def test_euros_in_series_and_tables_are_converted_at_the_rate(study, changes, rate):
    pump = read_study(study, changes).offers()["pump"]
    assert pump.price == approx([rate * (2 + 40 / 3)] * 24)
    assert pump.running_cost_per_h == (50,) * 24


@pytest.mark.parametrize(
    ("without", "message"),
    [
        ("currency_per_eur = 7.5", "state currency_per_eur"),
        ("price_cap = 30000", "price_cap: is missing, and its default of 4000 is in EUR"),
    ],
)
def test_euros_are_never_taken_for_kroner(study, without, message):
    study.write_text(STUDY.replace(without, ""))
    with pytest.raises(InputError, match=message):
        read_study(study)


def test_a_scenario_in_another_currency_is_noted_and_not_compared(study, cli):
    swedish = study.with_name("swedish.toml")
    swedish.write_text('base = "town.toml"\ncurrency = "SEK"\nseries.crew.unit = "SEK/h"')
    assert "is in DKK, but its numbers are taken as SEK" in " ".join(read_study(swedish).notes)
    run = cli("compare", study, swedish, "--no-keep")
    assert run.status == 2
    assert "currency: is SEK, but that of 'town' is DKK" in run.stderr


@pytest.mark.parametrize(
    "command", [["simulate"], ["compare", "--bidding", "both", "--workers", "1"]]
)
def test_all_output_is_in_kroner_and_shows_the_units(study, cli, command):
    out = study.parent / "out"
    printed = cli(*command, study, "--out", out).stdout
    # 115 for each MWh, and over 216 MWh 600 + 24 * 50 of uplift and 24 * 115 of standing loss.
    assert "136.11 DKK" in printed
    assert "pump,1,24.0,600.0,1200.0,1800.0,DKK" in (out / "units.csv").read_text()
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Starts and stops" in page
    words = printed + page[page.index("<body") : page.index("<footer")]
    assert "EUR" not in "".join(line for line in words.splitlines() if "converted" not in line)
