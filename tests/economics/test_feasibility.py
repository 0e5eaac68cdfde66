"""Check values are from Doračić (2022), or derived from its inputs."""

import json
from dataclasses import replace

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.economics.appraisal import feasibility
from heatmarket.economics.sales import Sales
from heatmarket.reports.feasibility import feasibility_page
from heatmarket.reports.verdicts import verdict_sentence
from tests.support.producers import plant, sales

FACTORY = {"investment_per_mw": 542e3, "fixed_om_share": 0.02, "lifetime_years": 20}
PUMP = {"investment_per_mw": 1240e3, "fixed_om_per_mw_year": 2000, "lifetime_years": 25}


def test_a_units_starts_hours_and_uplift_stand_apart_in_its_currency():
    boiler = plant(fuel_price=20, start_cost=100, running_cost_per_h=2)
    # On for two days of three, and on the second with no output.
    sold = replace(sales(0, 21, days=3), sold_mw=np.array([1.0, 0, 0]), currency="DKK")
    sold = replace(sold, on=np.array([True, True, False]), starts=1, uplift=np.array([124, 48, 0]))
    report = feasibility(boiler, sold)
    assert report.costs == {"fuel": 480, "starts": 100, "hours_on": 96}
    assert (report.starts, report.hours_on, report.uplift) == (1, 48, pytest.approx(172))
    assert [report.revenue, report.months[0].revenue] == pytest.approx([676, 676])
    assert report.feasible
    assert "28.17 DKK/MWh (7.17 of it uplift)" in verdict_sentence(report)
    page = feasibility_page(report)
    assert "<td>Uplift</td>" in page and "<td>Starts</td>" in page and "EUR" not in page


def test_the_factory_in_each_convention():
    sold = sales(9292.66, 22.49)
    untaxed = feasibility(plant(**FACTORY), sold)
    taxed = feasibility(plant(**FACTORY, tax_rate=0.2, show_full_output_cost=True), sold)
    assert untaxed.cost == pytest.approx(244_362, abs=0.5)
    assert untaxed.levelized_cost == pytest.approx(26.296, abs=5e-4)
    assert untaxed.full_output_convention is None
    assert taxed.levelized_cost == pytest.approx(29.094, abs=5e-4)
    assert taxed.full_output_convention.levelized_cost == pytest.approx(9.420, abs=5e-4)
    assert taxed.full_output_convention.feasible
    assert (taxed.verdict, taxed.feasible) == ("infeasible", False)


@pytest.mark.parametrize(
    ("utilisation", "price", "published", "right", "break_even_per_kw"),
    [
        (0.9022, 22.49, 9.42, 26.30, 464),
        (0.6751, 23.45, 12.59, 35.14, 362),
        (0.9994, 23.18, 8.50, 23.74, 529),
    ],
)
def test_the_published_verdicts_flip(utilisation, price, published, right, break_even_per_kw):
    sold = sales(10_300 * utilisation, price)
    report = feasibility(plant(**FACTORY), sold)
    as_published = feasibility(plant(**FACTORY, tax_rate=0.2, show_full_output_cost=True), sold)
    assert report.utilisation == pytest.approx(utilisation)
    assert report.capacity_factor == pytest.approx(utilisation / 3.147, rel=1e-4)
    assert report.levelized_cost == pytest.approx(right, abs=0.005)
    assert report.break_even.investment_per_mw / 1000 == pytest.approx(break_even_per_kw, abs=0.5)
    assert not report.feasible
    assert as_published.full_output_convention.levelized_cost == pytest.approx(published, abs=0.005)


def test_solar_heat_costs_what_its_thousand_hours_make_it():
    field = plant(14.3, investment_per_mw=489 * 14_390 / 14.3, lifetime_years=30, variable_om=0.29)
    report = feasibility(field, sales(14_390, 19.81, 14_390))
    assert report.levelized_cost == pytest.approx(43.73, abs=0.005)


@pytest.mark.parametrize(
    ("utilisation", "cop", "untaxed", "published_way"),
    [(0.3770, 10.2, 43.6, 48.11), (0.1780, 3.2, 94.7, 104.33)],
)
def test_heat_pumps(utilisation, cop, untaxed, published_way):
    fields = PUMP | {"variable_om": 2.7, "power_price": 51.91, "cop": cop}
    sold = sales(8760 * utilisation, 31, 8760)
    taxed = plant(1, **fields, tax_rate=0.2, depreciation_years=20, show_full_output_cost=True)
    assert feasibility(plant(1, **fields), sold).levelized_cost == pytest.approx(untaxed, abs=0.05)
    convention = feasibility(taxed, sold).full_output_convention
    assert convention.levelized_cost == pytest.approx(published_way, rel=5e-4)


def test_a_connection_of_one_metre():
    pipe = {"name": "pipe", "investment": 400, "lifetime_years": 30}
    report = feasibility(plant(assets=[pipe]), sales(1000, 10))
    assert report.costs == pytest.approx({"asset:pipe": 35.531}, abs=5e-4)


@pytest.mark.parametrize("tax_rate", [0, 0.25])
def test_npv_and_payback_agree_with_a_table_of_cash_flows(tax_rate):
    factory = plant(**FACTORY, variable_om=2, tax_rate=tax_rate, depreciation_years=10)
    report = feasibility(factory, sales(10_000, 35))
    investment, years = 3.7 * 542e3, np.arange(1, 21)
    profit = 10_000 * (35 - 2) - 0.02 * investment
    cash = profit - tax_rate * (profit - np.where(years <= 10, investment / 10, 0))
    discounted = cash / 1.08**years
    assert report.npv == pytest.approx(discounted.sum() - investment)
    assert report.payback_years == pytest.approx(np.interp(investment, cash.cumsum(), years))
    by_table = np.interp(investment, discounted.cumsum(), years)
    assert report.discounted_payback_years == pytest.approx(by_table, abs=0.01)


def test_each_break_even_figure_closes_the_gap():
    fields = PUMP | {"tax_rate": 0.2, "variable_om": 3}
    report = feasibility(plant(**fields), sales(10_000, 30))
    even = report.break_even
    cheaper = plant(**fields | {"investment_per_mw": even.investment_per_mw})
    for mended in (
        feasibility(plant(**fields), sales(10_000, even.price)),
        feasibility(plant(**fields), sales(10_000, 30 + even.support_per_year / 10_000)),
        feasibility(cheaper, sales(10_000, 30)),
    ):
        assert (mended.margin, mended.npv) == pytest.approx((0, 0), abs=1e-6)
        assert mended.feasible
        assert mended.break_even.support_per_year == 0
    assert report.npv < 0
    assert report.discounted_payback_years is None


def test_a_part_of_a_year_is_prorated_and_marked():
    year, part = (feasibility(plant(**FACTORY), sales(9000, 22, days=days)) for days in (365, 73))
    assert (year.prorated, part.prorated, part.years) == (False, True, 0.2)
    assert part.cost == pytest.approx(year.cost / 5)
    for name in ("levelized_cost", "margin_per_year", "npv", "payback_years"):
        assert getattr(part, name) == pytest.approx(getattr(year, name))


def test_days_without_a_result_bear_no_cost():
    days = np.array(["2026-01-01", "2026-03-01"], dtype="datetime64[D]")
    report = feasibility(plant(**FACTORY), Sales(days, 24, np.ones(2), np.ones(2), np.ones(2)))
    assert report.cost == pytest.approx(244_362 * 2 / 365, abs=0.01)
    assert [month.month for month in report.months] == ["2026-01", "2026-03"]


@pytest.mark.parametrize("available_mwh", [0, 10_300])
def test_no_sales_is_a_verdict(available_mwh):
    factory = plant(**FACTORY, show_full_output_cost=True)
    report = feasibility(factory, sales(0, np.nan, available_mwh))
    assert (report.verdict, report.feasible) == ("no_sales", False)
    assert report.achieved_price is report.levelized_cost is report.payback_years is None
    assert report.break_even.investment is None
    assert report.break_even.support_per_year == pytest.approx(244_362, abs=0.5)
    json.dumps(report.to_dict(), allow_nan=False)


def test_running_costs_follow_the_hours_of_the_sales():
    days = np.array(["2026-01-01"] * 2, dtype="datetime64[D]")
    sold = Sales(days, 0.25, np.array([4.0, 4]), np.array([4.0, 1]), np.array([20.0, 40]))
    report = feasibility(plant(4, power_price=[30, 90], cop=3), sold)
    assert (report.sold_mwh, report.revenue, report.costs) == (1.25, 30, {"power": 17.5})
    assert (report.achieved_price, report.levelized_cost, report.npv) == (24, 14, None)


def test_no_periods_are_refused():
    with pytest.raises(InputError, match="no periods"):
        feasibility(plant(), sales(0, 0, days=0))
