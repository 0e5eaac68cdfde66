"""Gas and power prices that move apart.

A boiler sets the price, at that of gas g. At a power price e, a CHP plant's heat costs 2 g - e and
a heat pump's e / 5. Each sells 1 MW always, and so earns e - g and g - e / 5 for each MWh.
"""

import numpy as np
import pytest
import tomli_w
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.executor import Executor
from heatmarket.tools.risk.market import words
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.market.scenarios import draw_scenarios
from heatmarket.tools.risk.reader import read_risk
from tests.support.risk_files import ORDERS
from tests.support.small_studies import buy, document, producer

WEIGHTS = np.array([5, 9, 5]) / 19
GAS_VARIANCE = WEIGHTS @ (np.array([25, 35, 45]) - 35) ** 2
"""Power is 60, 80 or 100, so it varies twice as much."""
GAS = {"low": 20, "high": 50, "fields": ["boiler.fuel_price", "chp.fuel_price"]}
POWER = {"low": 50, "high": 110, "fields": ["chp.power_price", "pump.power_price"]}


def market(folder, power=(), gas=(), prices=(), study=(), **changes):
    chp = {"efficiency": 0.5, "power_to_heat": 1, "fixed_om_per_mw_year": 30 * 8760}
    plants = [
        producer("boiler", 20, fuel_price=35),
        producer("chp", 1, name="CHP", fuel_price=35, power_price=80, **chp),
        producer("pump", 1, cop=5, power_price=80, fixed_om_per_mw_year=7 * 8760),
    ]
    stated = document(1, orders=[buy()], producers=plants, **dict(study))
    (folder / "study.toml").write_text(tomli_w.dumps(stated))
    ranges = {"gas": GAS | dict(gas), "power": POWER | dict(power), **dict(prices)}
    risk = {"study": "study.toml", "prices": ranges, **(changes or {"price_levels": 3})}
    (folder / "risk.toml").write_text(tomli_w.dumps(risk))
    return read_risk(folder / "risk.toml")


def test_the_spread_is_the_risk_of_a_chp_plant_and_a_heat_pump(tmp_path):
    together = assess_market(market(tmp_path), Executor())
    apart = assess_market(market(tmp_path, {"correlation": 0}), Executor())
    assert (together.simulated_years, apart.simulated_years) == (3, 9)
    for name, tied, free, worst in (
        ("chp", 1, 4 + 1, 15 - 30),
        ("pump", 0.6**2, 1 + 0.4**2, 5 - 7),
    ):
        before, after = together.producers[name], apart.producers[name]
        assert before.margin.sd**2 == approx(tied * GAS_VARIANCE, rel=0.03)
        assert after.margin.sd**2 == approx(free * GAS_VARIANCE, rel=0.03)
        assert after.margin.percentiles[0] == approx(worst)
        # Each fails only with one price at its top and the other at its bottom.
        assert before.probability_feasible == 1
        assert after.together.to_dict() == before.to_dict()
    assert apart.producers["pump"].probability_feasible == approx(1 - WEIGHTS[0] ** 2, abs=0.01)
    by_power = apart.producers["chp"].levels_apart["power"]
    assert [band.margin_per_year / 8760 for band in by_power] == approx([-5, 15, 35], abs=0.5)
    assert "together" in words.spread_words(together)
    assert "fuel and power, the main risk of CHP, pump" in words.spread_words(together)
    assert words.spread_words(apart).startswith(
        "Prices move apart: power with a correlation of 0 to the others. For CHP (chp), one future "
        "in twenty has a margin of -131,400 EUR a year or less; with prices together it would be "
        "43,800."
    )


@pytest.mark.parametrize("correlation", [-1, -0.4, 0, 0.7, 0.999])
def test_a_price_apart_keeps_its_weights_and_moves_no_other_draw(tmp_path, correlation):
    common = draw_scenarios(market(tmp_path, price_levels=9)).levels
    drawn = draw_scenarios(market(tmp_path, {"correlation": correlation}, price_levels=9))
    own = drawn.own_levels["power"]
    assert np.array_equal(drawn.levels, common)
    assert np.bincount(own) / own.size == approx(np.bincount(common) / own.size, abs=0.02)
    assert np.corrcoef(own, common)[0, 1] == approx(correlation, abs=0.04)


def test_a_price_may_share_the_level_of_one_apart(tmp_path):
    fee = {"low": 0, "high": 7, "fields": ["pump.power_fee"], "moves_with": "power"}
    study = market(tmp_path, {"correlation": 0}, prices={"fee": fee}, seed=1)
    states = draw_scenarios(study).states
    assert (study.settings.price_levels, len(states)) == (7, 49)
    _, chp, pump = states[6].as_study().producers
    assert (chp.fuel_price, chp.power_price, pump.power_fee) == approx(
        (20 + 30 / 14, 110 - 60 / 14, 6.5)
    )


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"power": {"correlation": 50}}, "correlation"),
        ({"power": {"correlation": 0, "high": 50}}, "has a correlation, but does not move"),
        ({"power": {"correlation": 0}, "gas": {"correlation": 0}}, "remove it from one of them"),
        ({"power": {"moves_with": "gas"}}, "'gas', which is no price that moves apart"),
        ({"power": {"correlation": 0, "moves_with": "gas"}}, "keep one of them"),
        (
            {"power": {"correlation": 0}, "study": {"price_floor": -20}},
            "with 'power' high and the other prices low",
        ),
    ],
)
def test_what_cannot_move_apart_is_refused_before_any_run(tmp_path, changes, said):
    with pytest.raises(InputError, match=said):
        market(tmp_path, **changes)


@pytest.mark.slow
def test_the_example_says_what_the_spread_does(cli, tmp_path):
    file = ORDERS / "sisak" / "spread.toml"
    run = cli("risk", file, "--price-levels", 2, "--workers", 1, "--out", tmp_path)
    for text in (run.stdout, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Prices move apart: power with a correlation of 0.5" in text
        assert "For Gas CHP (chp), one future in twenty" in text
    assert "By its own level" in (tmp_path / "producers" / "pump.html").read_text(encoding="utf-8")
    assert len((tmp_path / "together.csv").read_text().splitlines()) == 4
