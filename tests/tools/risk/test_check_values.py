"""Figures that follow from the equations of Grecu (2024) alone, to the last digit shown."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.economics.bids import cop_of
from heatmarket.economics.finance import present_cost_per_eur
from heatmarket.tools.risk.mixes.merit_order import HeatSystem, PriceLevel, dispatch
from heatmarket.tools.risk.mixes.run import mixes_and_fleets, years_of
from heatmarket.tools.risk.uncertainty import price_levels, years_run_probabilities
from tests.support.risk_files import flat_risk, flat_study, shipped


def test_the_weights_of_the_price_levels():
    levels, weights = price_levels(100)
    assert (levels[0], levels[-1], weights.sum()) == approx((0.005, 0.995, 1))
    assert (weights[0], weights[49]) == approx((0.00029849, 0.01499775), abs=5e-9)
    assert np.sqrt(weights @ (levels - 0.5) ** 2) == approx(0.223629, abs=5e-7)


def test_the_chances_of_closing():
    *closing, never = years_run_probabilities(0.0076, 20)
    assert (never, closing[19]) == approx((0.858490, 0.006574), abs=5e-7)
    assert sum(closing) + never == approx(1)
    assert years_run_probabilities(0.007, 20)[-1] == approx(0.868930, abs=5e-7)


@pytest.mark.parametrize(
    ("lifetime", "rate", "years_run", "expected"),
    [
        (25, 0.05, 20, 0.924622),
        (15, 0.032, 20, 1.268384),
        (20, 0.05, 20, 1),
        (25, 0.05, 19, 1),
        (15, 0.032, 15, 1),
        (15, 0.032, 16, 1 + 1.032**-15),
        (6, 0, 20, 20 / 6),
    ],
)
def test_the_present_cost_of_a_euro_invested(lifetime, rate, years_run, expected):
    assert present_cost_per_eur(lifetime, rate, 20, np.array([years_run])) == approx(
        expected, abs=5e-7
    )


def one_hour(power_price):
    """The general model with air at 0 C and a demand of 60 MW."""
    values = {"day_ahead": power_price, "air": 0, "wastewater": 20, "network": 90}
    series = {name: np.array([value], dtype=float) for name, value in values.items()}
    return HeatSystem(shipped("mixes").settings.plants, series, np.array([60.0]), 1.0)


def test_the_cop_of_air_at_freezing():
    series, system = shipped("mixes").system.series, one_hour(20)
    at_freezing = np.abs(series["air"]).argmin()
    assert series["network"][at_freezing] == approx(90, abs=0.005)
    [air] = (plant for plant in system.plants if plant.id == "air_hp")
    assert cop_of(system.producer(air, {"power": 20})) == approx(2.0175, abs=5e-5)


@pytest.mark.parametrize(
    ("power_price", "costs", "heat_mw", "total_eur"),
    [
        (20, [274.169, 44.454, 20.802], [0, 16.66, 33.34, 10], 1634.14),
        (200, [-7.369], [33.34, 16.66, 0, 10], 760.89),
    ],
)
def test_one_hour_of_mix_5b(power_price, costs, heat_mw, total_eur):
    settings, system = shipped("mixes").settings, one_hour(power_price)
    prices, mix = PriceLevel(settings.prices, 0.5), dict(settings.all_mixes())["5B"]
    output = dispatch(system, np.array([[mix.get(p.id, 0.0) for p in settings.plants]]), prices)
    found = system.costs_per_mwh(system.price_table(prices))[: len(costs), 0]
    assert found == approx(costs, abs=5e-4)
    assert output.heat_mwh[[0, 1, 2, 6]] == approx(heat_mw)
    assert output.running_eur.sum() == approx(total_eur, abs=5e-3)


def test_a_flat_demand_with_and_without_waste_heat():
    alone, both = (mix.levelized_cost for mix in flat_risk().mixes.values())
    assert (alone.mean, alone.sd) == approx((53.6588, 3.8119), abs=5e-5)
    assert (both.mean, both.sd) == approx((46.2891, 3.0434), abs=5e-5)


def test_the_cost_by_the_year_in_which_the_waste_heat_stops():
    study = flat_study(price_levels=1)
    mixes, fleets_mw = mixes_and_fleets(study)
    years = years_of(
        [dispatch(study.system, fleets_mw, PriceLevel(study.settings.prices, 0.5))], fleets_mw
    )
    by_years_run = mixes["both"].levelized_costs(years)[:, 0]
    assert by_years_run[[20, 0, 10]] == approx([45.6666, 55.2720, 49.3204], abs=5e-5)
