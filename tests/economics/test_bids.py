"""Check values are from Doračić (2022), or derived from its inputs."""

from datetime import date

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.book import Book, Zone, check_book
from heatmarket.economics import bids, finance
from heatmarket.economics.emissions import EmissionFactors
from heatmarket.economics.heat_pump import carnot_cop
from heatmarket.economics.producer import UNIT_FIELDS
from tests.support.producers import parse_producer

GAS = {"investment_per_mw": 60e3, "fixed_om_per_mw_year": 2000, "lifetime_years": 20}
CHP = {"investment_per_mw": 1450e3, "fixed_om_per_mw_year": 71250, "lifetime_years": 14}
FACTORY = {"investment_per_mw": 542e3, "fixed_om_share": 0.02, "lifetime_years": 20}
PUMP = {"investment_per_mw": 1240e3, "fixed_om_per_mw_year": 2000, "lifetime_years": 25}
SOLAR = {"investment_per_mw": 489e3, "lifetime_years": 30}


def plant(**fields):
    return parse_producer({"id": "p", "zone": "A", "capacity_mw": 2, **fields})


@pytest.mark.parametrize(
    ("years", "factor"), [(14, 0.121297), (20, 0.101852), (25, 0.093679), (30, 0.088827)]
)
def test_capital_recovery_factor(years, factor):
    assert finance.capital_recovery_factor(0.08, years) == pytest.approx(factor, abs=5e-7)


@pytest.mark.parametrize("rate", [0, 1e-15])
def test_without_interest_capital_is_repaid_evenly(rate):
    assert finance.capital_recovery_factor(rate, 20) == pytest.approx(1 / 20)


def test_tax_factor():
    assert finance.depreciation_value(0.08, 20) == pytest.approx(0.490907, abs=5e-7)
    assert finance.tax_factor(0.2, 0.08, 20) == pytest.approx(1.127273, abs=5e-7)


@pytest.mark.parametrize(
    ("first", "days", "years"),
    [
        (date(2016, 1, 1), 366, 1),
        (date(2016, 1, 1), 365, 1),
        (date(2017, 7, 1), 73, 0.2),
        (date(2016, 2, 29), 366, 1),
        (date(2016, 1, 1), 3653, 10),
        (date(2016, 1, 1), 366 + 73, 1.2),
    ],
)
def test_years_of_fixed_cost(first, days, years):
    assert finance.years_in(first, days) == pytest.approx(years)


@pytest.mark.parametrize(
    ("costs", "fixed"), [(GAS, 0.9259), (CHP, 28.2112), (FACTORY, 7.5393), (PUMP, 13.4888)]
)
def test_fixed_part_of_the_total_bid(costs, fixed):
    assert bids.fixed_cost_per_mwh(plant(**costs)) == pytest.approx(fixed, abs=5e-5)


@pytest.mark.parametrize(
    ("costs", "marginal", "total"),
    [
        (GAS | {"variable_om": 1.1, "fuel_price": 30}, 31.10, 32.03),
        (CHP | {"variable_om": 2.3, "fuel_price": 15}, 17.30, 45.51),
        (CHP | {"variable_om": 17.3, "power_to_heat": 0.25, "power_price": 109.2}, -10, 18.21),
        (PUMP | {"variable_om": 2.7, "power_price": 51, "cop": 10.2}, 7.7, 21.19),
        (SOLAR | {"variable_om": 0.29}, 0.29, 5.25),
        (FACTORY | {"excess_heat_price": 2}, 2, 9.54),
        (FACTORY | {"full_load_hours": 4380}, 0, 15.08),
        (FACTORY | {"marginal_bid": 1.24}, 1.24, 7.54),
        (FACTORY | {"total_bid": 5}, 0, 5),
        ({"fuel_price": 27, "efficiency": 0.9}, 30, 30),
        ({"assets": [{"name": "pipe", "investment": 400e3, "lifetime_years": 30}]}, 0, 2.03),
    ],
)
def test_bids(costs, marginal, total):
    found = [bids.bid(plant(**costs, bidding=bidding)) for bidding in ("marginal", "total")]
    assert found == pytest.approx([marginal, total], abs=0.005)


def test_co2_is_paid_on_the_fuel():
    boiler = plant(efficiency=0.9, emissions={"co2_kg_per_gj": 56.1}, co2_price=80)
    assert bids.bid(boiler) == pytest.approx(80 * 0.0561 * 3.6 / 0.9)


@pytest.mark.parametrize(
    ("supply", "source", "cop"),
    [(85, 80, 42.98), (85, 50, 6.140), (90, 66, 9.1), (85, 63, 9.8), (55, 41, 14.1)],
)
def test_cop_is_in_kelvin(supply, source, cop):
    assert carnot_cop(source, supply, max_cop=100) == pytest.approx(cop, rel=0.004)


def test_a_small_lift_meets_the_cap_and_a_hot_source_needs_no_pump():
    pump = plant(power_price=60, source_temperature_c=[50, 80, 85, 89, 90], supply_temperature_c=85)
    assert bids.bid(pump) == pytest.approx([60 / 6.1397, 6, 6, 6, 0], abs=1e-4)


def test_emissions_of_the_gas_network():
    gas = EmissionFactors(co2_kg_per_gj=56.1, nox_g_per_gj=11, pm_g_per_gj=0.1, co_g_per_gj=234)
    for fuel_mwh, published in [
        (75_383 / 0.907, [3292.07, 29.93, 70_013.02]),
        (75_383 / 0.907 - 40_000, [1707.62, 15.52, 36_316.36]),
    ]:
        kg = gas.emitted_kg(fuel_mwh)
        assert [kg["nox"], kg["pm"], kg["co"]] == pytest.approx(published, rel=5e-4)
    assert gas.emitted_kg(1)["co2"] == pytest.approx(201.96)


def test_an_offer_is_a_valid_order():
    pump = plant(availability=[1, 0.5], power_price=np.array([30, 60]), cop=3, ramp_up_mw_per_h=1)
    order = bids.offer(pump)
    check_book(Book(delivery_day="2026-01-01", periods=2, zones=[Zone(id="A")], orders=[order]))
    assert (order.side, order.price, order.quantity_mw) == ("sell", (10, 20), (2, 1))
    assert order.ramp_up_mw_per_h == 1


@pytest.mark.parametrize("field", UNIT_FIELDS)
def test_any_field_of_a_unit_makes_the_offer_one(field):
    boiler = plant(**{field: 0}, fuel_price=20, available_mw=[2, 0.5], on_for_hours=3)
    order = bids.offer(boiler)
    check_book(Book(delivery_day="2026-01-01", periods=2, zones=[Zone(id="A")], orders=[order]))
    assert (order.type, order.price, order.quantity_mw) == ("unit", 20, (2, 0.5))
    assert order.on_for_hours == 3


@pytest.mark.parametrize("costs", [FACTORY | {"bidding": "total"}, {"marginal_bid": 7.5393}])
def test_starts_are_bid_beside_the_price_under_any_strategy(costs):
    order = bids.offer(plant(**costs, start_cost=500, running_cost_per_h=9))
    assert order.price == pytest.approx(7.5393, abs=1e-4)
    assert (order.start_cost, order.running_cost_per_h) == (500, 9)


def test_the_fee_is_paid_on_the_power_bought():
    assert bids.bid(plant(power_price=[-30, 60], power_fee=15, cop=3)) == pytest.approx([-5, 25])


def test_an_extraction_plant_bids_the_power_that_it_loses_once_power_alone_pays():
    # A MWh of heat burns 40 of fuel and 9 of CO2, which could give 0.7 MWh of power: even at 70.
    fuel = {"fuel_price": 20, "efficiency": 0.5, "co2_price": 25}
    power = {"power_to_heat": 0.55, "power_loss": 0.15, "power_price": [-20, 40, 70, 200]}
    chp = plant(**fuel, **power, emissions={"co2_kg_per_gj": 50})
    assert bids.bid(chp) == pytest.approx([60, 27, 10.5, 30])


@pytest.mark.parametrize(
    "fields", [{"efficiency": 0.8, "power_to_heat": 0.5}, {"power_to_heat": 0.25}]
)
def test_flue_gas_condensation_and_a_fuel_price_for_the_heat_are_allowed(fields):
    assert plant(**fields).is_chp


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"investment_per_mw": 1}, "lifetime_years: is missing"),
        ({"efficiency": 90}, "90 % is 0.9"),
        ({"availability": [1, 3.7]}, "availability in period 2: is 3.7"),
        ({"availability": []}, "has 0 values"),
        ({"availability": [1, 1], "fuel_price": [1, 2, 3]}, "fuel_price: has 3 values"),
        ({"cop": 0}, "cop: is 0"),
        ({"discount_rate": 8}, "8 % is 0.08"),
        ({"power_price": 50}, "would have no effect"),
        ({"cop": 3, "power_to_heat": 0.2}, "two producers"),
        ({"cop": 3, "source_temperature_c": 40}, "stands beside cop"),
        ({"source_temperature_c": 40}, "supply_temperature_c: is missing"),
        ({"source_temperature_c": 313, "supply_temperature_c": 85}, "not kelvin"),
        ({"efficiency": 0.9, "power_to_heat": 0.8}, "162.0 % of its fuel.* it is 0.5"),
        ({"efficiency": [0.5, 0.9], "power_to_heat": 0.8}, "efficiency in period 2: is 0.9"),
        ({"power_fee": 5, "power_to_heat": 0.2}, "power_fee: would have no effect"),
        ({"power_loss": 0.15}, "power_loss: would have no effect"),
        ({"power_loss": 0.15, "cop": 3}, "power_loss: is given for a heat pump"),
        ({"on_for_hours": 5}, "on_for_hours: would have no effect"),
        ({"min_mw": 1, "on_for_hours": 5, "off_for_hours": 5}, "stands beside on_for_hours"),
        ({"min_mw": 3}, "min_mw: is 3, above its capacity_mw of 2"),
        ({"available_mw": [1, 3]}, "available_mw in period 2: is 3, above"),
        ({"available_mw": 1, "availability": 0.5}, "stands beside availability"),
        ({"fuel_prize": 1}, "did you mean 'fuel_price'"),
        ({"capacity_mw": 0}, "above 0"),
        ({"assets": [{"name": "a", "lifetime_years": 5}] * 2}, r"assets\[2\].name: 'a' is taken"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=message):
        plant(**fields)
