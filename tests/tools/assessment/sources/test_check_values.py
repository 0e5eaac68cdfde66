"""Values worked out apart from this code, from the equations of docs/assess.md."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.zagreb import Setting, best_dn, seasonal_cop
from heatmarket.economics.heat_pump import APPROACH_K, lorenz_cop
from heatmarket.economics.investment import Outlay
from heatmarket.tools.assessment.model.plant import Design, max_recovery
from heatmarket.tools.assessment.sources.network import (
    NOMINAL_DIAMETERS,
    REGIMES,
    Temperatures,
    along_curve,
    pipe_capacity_kw_per_k,
)
from heatmarket.tools.assessment.sources.pinch import Connection, Pinch
from heatmarket.tools.assessment.sources.supermarket import Cycle, Supermarket
from heatmarket.tools.assessment.sources.transformer import Transformer
from heatmarket.tools.assessment.sources.waste_heat import WasteHeat

NETWORK = Temperatures(np.array([70.0]), np.array([40.0]))
CO2_TOLERANCE = 0.005


def rounds_to(text, tolerance=0):
    """Equal to the digits given, or for CO2 within its tolerance."""
    return approx(float(text), abs=0.51 * 10 ** -len(text.partition(".")[2]), rel=tolerance)


def all_round_to(texts, tolerance=0):
    return [rounds_to(text, tolerance) for text in texts.split()]


@pytest.mark.parametrize(
    ("exit_c", "outdoor_c", "expected"),
    [
        (20, 0, "58.3 60.2 20 174.3 4.564"),
        (25, 20, "65.3 70.0 25 184.4 3.458"),
        (35, 30, "85.5 97.2 35 220.2 1.853"),
        (40, 35, "97.0 113.1 40 244.5 1.408"),
    ],
)
def test_the_co2_cycle(coolprop, exit_c, outdoor_c, expected):
    shop = Supermarket(least_own_use=0, most_own_use=0)
    point, heat = Cycle(shop).best_point(exit_c), shop.waste_heat(outdoor_c)
    assert list(point) == all_round_to(expected, CO2_TOLERANCE)
    assert (heat.hot_c[0], heat.cold_c[0], heat.heat_kw[0]) == point[1:4]
    assert point.heat_kw == approx(143 * (1 + 1 / point.cop))


@pytest.mark.parametrize("exit_c", [20, 29, 30, 31, 38, 50])
def test_the_scan_that_ends_early_finds_the_best_pressure(coolprop, exit_c):
    cycle = Cycle(Supermarket())
    assert cycle.best_point(exit_c) == max(cycle.points(exit_c), key=lambda point: point.cop)


@pytest.mark.parametrize("approach_k", [4.6, 4.7, 4.9])
def test_the_cycle_runs_beside_the_critical_point(coolprop, approach_k):
    heat = Supermarket(gas_cooler_approach_k=approach_k).waste_heat([24, 25, 26])
    assert (np.diff(heat.heat_kw) > 0).all()


def test_the_gas_coolers_jump_at_20_degrees_is_not_smoothed(coolprop):
    assert Supermarket().waste_heat([19.99, 20.0]).cold_c.tolist() == [20, 25]


def test_the_shops_own_use():
    shares = Supermarket().own_use(np.array([-20, -10, 0, 9.999, 10]))
    assert shares == approx([0.45, 0.45, 0.25, 0.05, 0], abs=1e-4)


@pytest.mark.parametrize(("outdoor_c", "expected"), [(0, "65.8 16.0"), (30, "184.8 112.0")])
def test_the_straight_line_flatters_co2(coolprop, outdoor_c, expected):
    shops = (Supermarket(least_own_use=0, most_own_use=0, real_curve=r) for r in (False, True))
    pinches = (Pinch(shop.waste_heat(outdoor_c), NETWORK, APPROACH_K) for shop in shops)
    found = [p.recover(Connection(100, False, accepts_preheating=True)) for p in pinches]
    assert [each.exchanger_kw[0] for each in found] == all_round_to(expected, CO2_TOLERANCE)


@pytest.mark.parametrize(
    ("rating_mva", "load", "outdoor_c", "expected"),
    [
        (63, 0.5, 10, "86.00 34.53 24.72"),
        (40, 0.5, 10, "61.17 34.53 24.72"),
        (63, 1, 20, "236.0 75.0 53.0"),
    ],
)
def test_the_transformer(rating_mva, load, outdoor_c, expected):
    heat = Transformer(rating_mva=rating_mva).waste_heat(load, outdoor_c)
    assert [heat.heat_kw[0], heat.hot_c[0], heat.cold_c[0]] == all_round_to(expected)


def test_a_nameplates_losses_are_taken_as_they_stand():
    stated = Transformer(rating_mva=10, no_load_loss_kw=8, load_loss_kw=50)
    assert stated.waste_heat([0, 0.5, 1], 10).heat_kw == approx([8, 20.5, 58])
    half_stated = Transformer(rating_mva=10, no_load_loss_kw=8)
    assert half_stated.load_loss_kw == approx(200 * (10 / 63) ** 0.75)
    assert "load_loss_kw" not in half_stated.model_fields_set


def test_the_lorenz_cop():
    assert lorenz_cop(40, 70, 30, 20) == rounds_to("4.454")
    assert lorenz_cop(70, 70, 20, 20) == approx(343.15 / 50 * (0.1312 * np.log(50) - 0.0406))
    assert lorenz_cop(40, 70, 54, 54) == lorenz_cop(40, 70, 120, 90) == rounds_to("8.58")


def test_the_pipes_capacity():
    assert [pipe_capacity_kw_per_k(dn, 1.0) for dn in (25, 50, 100)] == all_round_to(
        "2.055 8.221 32.885"
    )


def test_a_regime_is_straight_between_its_ends_and_flat_beyond():
    network = along_curve(REGIMES["A"], np.array([-30.0, 0, 30]))
    assert (network.supply_c.tolist(), network.return_c.tolist()) == ([120, 95, 70], [70, 60, 50])


@pytest.mark.parametrize(
    ("source", "dn", "accepts_preheating", "expected"),
    [
        ((200, 90, 30), 50, True, "150.00 70.00 59.41 9.41"),
        ((200, 90, 30), 25, True, "61.66 70.00 0.00 0.00"),
        ((200, 60, 20), 50, True, "75.00 55.00 96.63 17.99"),
        ((200, 60, 20), 50, False, "75.00 49.66 158.03 33.03"),
        ((100, 30, 20), 50, True, "0.00 40.00 128.95 28.95"),
    ],
)
def test_the_pinch_step(source, dn, accepts_preheating, expected):
    connection = Connection(pipe_capacity_kw_per_k(dn, 1.0), accepts_preheating=accepts_preheating)
    found = Pinch(WasteHeat.straight(*source), NETWORK, APPROACH_K).recover(connection)
    figures = (found.exchanger_kw, found.exchanger_out_c, found.heat_pump_kw, found.power_kw)
    assert [each[0] for each in figures] == all_round_to(expected)


YEAR = {
    ("supermarket", "A"): "1452 229 1534 4.93 48.9 43.8 40 65",
    ("supermarket", "B"): "1452 570 1081 5.43 23.0 34.9 40 50",
    ("supermarket", "C"): "1452 942 604 6.41 16.0 25.1 40 50",
    ("transformer", "A"): "683 1.6 899 4.13 3363 57.0 50 32",
    ("transformer", "B"): "683 65 782 4.74 134 56.1 50 32",
    ("transformer", "C"): "683 240 539 5.55 36.5 49.4 50 32",
}


@pytest.mark.parametrize(("source", "regime"), YEAR)
def test_a_synthetic_zagreb_year(coolprop, source, regime):
    setting = Setting(source, regime)
    alone, pumped = (setting.evaluate(heat_pump=each) for each in (False, True))
    case = pumped.plant.case
    by_total_heat = max(
        NOMINAL_DIAMETERS[:9],
        key=lambda dn: max_recovery(case, Design(True, dn)).delivered_kw.sum() / dn,
    )
    assert [
        case.mwh(case.heat.heat_kw),
        alone.feasibility.sold_mwh,
        case.mwh(pumped.plant.recovery.heat_pump_kw),
        seasonal_cop(setting),
        alone.feasibility.levelized_cost,
        pumped.feasibility.levelized_cost,
        best_dn(setting),
        by_total_heat,
    ] == all_round_to(YEAR[source, regime], CO2_TOLERANCE * (source == "supermarket"))


@pytest.mark.parametrize(
    ("regime", "expected"), [("A", "78 109 0"), ("B", "179 238 0"), ("C", "308 501 0")]
)
def test_the_years_exchanger_heat_on_the_real_curve_and_as_supply_only(coolprop, regime, expected):
    real = Setting("supermarket", regime).evaluate(heat_pump=False, source={"type": "supermarket"})
    supply_only = (
        Setting(source, regime).evaluate(heat_pump=False, network={"regime": regime})
        for source in ("supermarket", "transformer")
    )
    sold_mwh = [each.feasibility.sold_mwh for each in (real, *supply_only)]
    assert sold_mwh == all_round_to(expected, CO2_TOLERANCE)


def test_the_years_cost_with_a_fifth_more_investment_or_power_price(coolprop):
    dearer = {"exchanger_eur_at_1_mw": 312_000, "heat_pump_eur_per_kw": 1488}
    dearer |= {"pipe_eur_per_m": 180, "pipe_eur_per_m_dn": 2.4}
    changes = ({"costs": dearer}, {"power_price": 120})
    evaluations = (Setting("supermarket", "A").evaluate(heat_pump=True, **each) for each in changes)
    assert [t.feasibility.levelized_cost for t in evaluations] == all_round_to(
        "48.5 47.3", CO2_TOLERANCE
    )


@pytest.mark.parametrize(("regime", "expected"), [("A", "82"), ("B", "81"), ("C", "78")])
def test_the_transformers_cost_with_both_units_at_its_rated_losses(regime, expected):
    evaluation = Setting("transformer", regime).evaluate(heat_pump=True)
    settings = evaluation.plant.case.settings
    assets = [*settings.costs.plant(236, 236), settings.costs.pipe(evaluation.design.pipe_dn, 100)]
    report = evaluation.feasibility
    cost = Outlay(assets, settings).yearly_cost_eur + report.running_cost
    assert cost / report.sold_mwh == rounds_to(expected)
