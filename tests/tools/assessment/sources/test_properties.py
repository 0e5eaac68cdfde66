"""No hour breaks an energy balance, a flow limit or the approach temperature."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from heatmarket.economics.heat_pump import APPROACH_K, log_mean_k, lorenz_cop
from heatmarket.tools.assessment.sources.co2 import CO2
from heatmarket.tools.assessment.sources.network import Temperatures
from heatmarket.tools.assessment.sources.pinch import Connection, Pinch
from heatmarket.tools.assessment.sources.supermarket import Cycle, Supermarket
from heatmarket.tools.assessment.sources.transformer import Transformer
from heatmarket.tools.assessment.sources.waste_heat import WasteHeat

HOURS = 1500
NOISE = 1e-6
CONNECTIONS = [
    Connection(*settings)
    for settings in product((0.5, 8.2, 500), (False, True), (40, np.inf), (False, True))
]


def streams(random):
    """Whole degrees, so that many hours sit exactly on an edge; some with no heat or no span."""
    cold_c = random.integers(-30, 130, HOURS)
    span_k = random.choice([0, 1, 5, 30, 120], HOURS)
    return WasteHeat.straight(
        random.choice([0, 1e-3, 90, 200, 5e4], HOURS), cold_c + span_k, cold_c
    )


def transformers(random):
    return Transformer().waste_heat(random.uniform(0, 2, HOURS), random.uniform(-60, 55, HOURS))


def supermarkets(random):
    return Supermarket().waste_heat(random.choice([-30, 0, 15, 20, 24, 25, 27, 35, 55], HOURS))


def networks(random):
    return_c = random.integers(1, 90, HOURS).astype(float)
    return Temperatures(return_c + random.choice([0.01, 5, 30, 60, 110], HOURS), return_c)


@pytest.fixture(
    scope="module",
    params=product((streams, transformers, supermarkets), (0, 5)),
    ids=lambda param: f"{param[0].__name__}-{param[1]}K",
)
def hours(request):
    (make, approach_k), random = request.param, np.random.default_rng(request.param[1])
    if make is supermarkets:
        request.getfixturevalue("coolprop")
    source, network = make(random), networks(random)
    pinch = Pinch(source, network, approach_k)
    return source, network, approach_k, [(each, pinch.recover(each)) for each in CONNECTIONS]


def test_no_hour_takes_more_than_the_source_gives(hours):
    source, _, _, recoveries = hours
    for connection, found in recoveries:
        assert all(np.isfinite(each).all() and (each >= 0).all() for each in vars(found).values())
        assert (found.power_kw <= found.heat_pump_kw).all()
        assert (found.delivered_kw - found.power_kw <= source.heat_kw + NOISE).all()
        assert found.heat_pump_kw.any() == connection.has_heat_pump
        assert (found.heat_pump_kw <= connection.heat_pump_max_kw + NOISE).all()
        assert found.preheating_kw.any() == connection.accepts_preheating


def flow_kw_per_k(found, network):
    warming_k = found.exchanger_out_c - network.return_c
    preheated = found.preheating_kw / np.where(found.preheating_kw > 0, warming_k, 1)
    return preheated + (found.delivered_kw - found.preheating_kw) / (
        network.supply_c - network.return_c
    )


def test_no_hour_overfills_the_pipe_and_a_pump_stops_only_at_a_limit(hours):
    source, network, _, recoveries = hours
    for connection, found in recoveries:
        fullness = flow_kw_per_k(found, network) / connection.pipe_kw_per_k
        assert fullness.max() <= 1 + NOISE
        is_held = (fullness > 1 - NOISE) | (
            found.heat_pump_kw > connection.heat_pump_max_kw - NOISE
        )
        is_spent = found.delivered_kw - found.power_kw > source.heat_kw - NOISE
        assert (is_held | is_spent).all() == connection.has_heat_pump


def test_the_source_stays_warmer_than_the_water_all_along_the_exchanger(hours):
    source, network, approach_k, recoveries = hours
    for _, found in recoveries:
        runs, out_c = found.exchanger_kw > NOISE, found.exchanger_out_c
        assert runs.any() and (out_c <= network.supply_c + NOISE).all()
        assert (out_c == network.supply_c)[found.direct_kw > 0].all()
        for share in np.linspace(0, 1, 21):
            water_c = out_c - share * (out_c - network.return_c)
            gap_k = source.temperature_after_c(share * found.exchanger_kw) - water_c
            assert gap_k[runs].min() >= approach_k - 1e-5


def test_the_pump_runs_at_the_lorenz_cop_of_the_temperatures_that_it_meets(hours):
    source, network, _, recoveries = hours
    for _, found in recoveries:
        in_c = np.where(found.boosted_kw > 0, found.exchanger_out_c, network.return_c)
        mean_c = source.mean_after_c(found.exchanger_kw)
        cop = lorenz_cop(in_c, network.supply_c, mean_c, mean_c)
        np.testing.assert_allclose(found.power_kw * cop, found.heat_pump_kw, rtol=1e-5)


@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_the_mean_of_a_straight_line_is_the_logarithmic_one(share):
    source = streams(np.random.default_rng(1))
    taken_kw = share * source.heat_kw
    expected_k = log_mean_k(source.temperature_after_c(taken_kw), source.cold_c)
    np.testing.assert_allclose(source.mean_after_c(taken_kw) + 273.15, expected_k, atol=1e-5)


@pytest.mark.parametrize(("outdoor_c", "left_c"), [(0, 60), (0, 40), (22, 50), (30, 90), (35, 60)])
def test_the_mean_of_co2_is_its_enthalpy_over_its_entropy(coolprop, outdoor_c, left_c):
    from CoolProp.CoolProp import PropsSI

    shop = Supermarket()
    source = shop.waste_heat([outdoor_c])
    bar, _, cold_c, _, _ = Cycle(shop).best_point(source.cold_c[0])
    heat, entropy = (
        np.subtract(
            *(PropsSI(of, "P", bar * 1e5, "T", c + 273.15, "CO2") for c in (left_c, cold_c))
        )
        for of in "HS"
    )
    mean_c = source.mean_after_c(source.heat_above_kw(np.array([left_c], float)))
    assert mean_c[0] + 273.15 == approx(heat / entropy, abs=0.05)


@pytest.mark.parametrize("outdoor_c", [0, 24, 25, 27, 40])
def test_the_approach_holds_against_co2s_own_properties(coolprop, outdoor_c):
    """The cooling curve is tabulated, so this asks CoolProp itself along the exchanger."""
    shop, co2 = Supermarket(least_own_use=0, most_own_use=0), CO2()
    source = shop.waste_heat([outdoor_c] * 4)
    network = Temperatures(np.array([30.0, 45, 55, 90]), np.array([10.0, 22, 30, 40]))
    found = Pinch(source, network, APPROACH_K).recover(
        replace(CONNECTIONS[-1], has_heat_pump=False)
    )
    bar, hot_c, cold_c, heat_kw, _ = Cycle(shop).best_point(source.cold_c[0])
    hot, cold = co2.enthalpy(bar, hot_c), co2.enthalpy(bar, cold_c)
    for taken_kw, out_c, in_c in zip(
        found.exchanger_kw, found.exchanger_out_c, network.return_c, strict=True
    ):
        gaps_k = [
            co2.temperature_c(bar, hot - (hot - cold) * share * taken_kw / heat_kw)
            - (out_c - share * (out_c - in_c))
            for share in np.linspace(0, 1, 41)
        ]
        assert min(gaps_k) >= 4.8
        assert min(gaps_k) < 5.5 or taken_kw == approx(heat_kw)


def test_an_hour_recovers_the_same_alone_as_among_its_repeats_and_near_repeats():
    # Every row has the same sum, which is what the search for repeats sorts by.
    states = np.array([(90, 60, 30, 70, 40), (80, 70, 30, 70, 40), (90, 60, 30, 80, 30)], float)

    def recovered(rows):
        heat_kw, hot_c, cold_c, supply_c, return_c = states[rows].T
        source = WasteHeat.straight(heat_kw, hot_c, cold_c)
        pinch = Pinch(source, Temperatures(supply_c, return_c), APPROACH_K)
        return np.array(list(vars(pinch.recover(Connection(8.2))).values())).T

    rows = [0, 1, 0, 0, 2, 1, 2, 2]
    alone = np.concatenate([recovered([row]) for row in rows])
    assert len(np.unique(alone, axis=0)) == len(states)
    assert recovered(rows) == approx(alone)
