"""The three check values are an implementer's example of DIN EN 17463."""

import json
import math
import random

import numpy as np
import pytest

from heatmarket.base.errors import InputError
from heatmarket.economics.appraisal import feasibility
from heatmarket.economics.bids import bid
from heatmarket.economics.finance import internal_rate
from heatmarket.economics.what_if import moved
from tests.support.producers import plant, sales

ENERGY_GROWTH = ("heat_price_growth", "power_price_growth", "fuel_price_growth")
PUMP = {"investment_per_mw": 1e6, "lifetime_years": 20, "cop": 4, "power_price": 80}


def small_chp(investment, gas_mwh, saved_mwh, power_mwh, energy, upkeep, years, rate, **more):
    """Its heat is worth the gas that it saves."""
    chp = plant(
        1,
        investment_per_mw=investment,
        fixed_om_per_mw_year=3000,
        fuel_price=60,
        efficiency=saved_mwh / gas_mwh,
        power_price=120,
        power_to_heat=power_mwh / saved_mwh,
        lifetime_years=years,
        discount_rate=rate,
        upkeep_growth=upkeep,
        **dict.fromkeys(ENERGY_GROWTH, energy),
        **more,
    )
    return feasibility(chp, sales(saved_mwh, 60))


LIKELY = (90_000, 1161.358, 709.094, 349.583, 0.03, 0.02, 18, 0.0696)
WORST = (120_000, 1300, 600, 300, 0.015, 0.03, 15, 0.09)
BEST = (75_000, 1000, 800, 400, 0.045, 0.015, 21, 0.05)
FLAT = (*LIKELY[:4], 0, 0, *LIKELY[6:])


@pytest.mark.parametrize(("inputs", "npv"), [(LIKELY, 64_479), (WORST, -202_802), (BEST, 598_320)])
def test_the_check_values(inputs, npv):
    assert small_chp(*inputs).npv == pytest.approx(npv, abs=0.5)


def test_the_check_value_with_flat_years():
    """It is given as 29,184. Its inputs, which are rounded to the kWh, come to 0.89 EUR less."""
    cash = 60 * (709.094 - 1161.358) + 120 * 349.583 - 3000
    by_hand = cash * annuity_factor(0.0696, 18) - 90_000
    assert small_chp(*FLAT).npv == pytest.approx(by_hand) == pytest.approx(29_183.11, abs=0.005)


def test_the_check_values_as_one_plants_stated_cases():
    def case(investment, gas_mwh, saved_mwh, power_mwh, energy, upkeep, years, rate):
        return dict.fromkeys(ENERGY_GROWTH, energy) | {
            "investment_factor": investment / LIKELY[0],
            "fuel_price_factor": gas_mwh / LIKELY[1],
            "heat_price_factor": saved_mwh / LIKELY[2],
            "power_price_factor": power_mwh / LIKELY[3],
            "heat_sold_factor": 1,
            "upkeep_factor": 1,
            "upkeep_growth": upkeep,
            "lifetime_years": years,
            "discount_rate": rate,
        }

    report = small_chp(*LIKELY, worst_case=case(*WORST), best_case=case(*BEST))
    npvs = (report.worst_case.npv, report.best_case.npv)
    assert npvs == pytest.approx((-202_802, 598_320), abs=0.5)
    assert report.worst_case.assumed == []


def annuity_factor(rate, years):
    return (1 - (1 + rate) ** -years) / rate if rate else years


def drawn_fields(draw):
    def years():
        return draw.choice([1, 10, 20, 20, 25, 12.5, 0.1 * 33, 40, draw.uniform(1, 60)])

    assets = [
        {"name": f"a{n}", "investment": draw.choice([0, 1e5, 7e5]), "lifetime_years": years()}
        | {"fixed_om_share": draw.choice([0, 0.01])}
        for n in range(draw.randrange(3))
    ]
    return PUMP | {
        "lifetime_years": years(),
        "assets": assets,
        "fixed_om_per_mw_year": draw.choice([0, 9000]),
        "fuel_price": draw.choice([0, 5]),
        "discount_rate": draw.choice([0, 0.08, draw.uniform(0, 0.2)]),
        "tax_rate": draw.choice([0, 0.25]),
        "depreciation_years": draw.choice([None, years()]),
    }


def drawn_terms(draw):
    terms = {name: draw.uniform(-0.04, 0.06) for name in (*ENERGY_GROWTH, "upkeep_growth")}
    terms |= {"degradation": 0.01, "grant": 2e5, "grant_share": 0.4, "support_per_mwh": 8}
    terms |= {"avoided_cooling_per_mwh": 5, "capacity_payment_per_mw_year": 3e4}
    terms |= {"reinvestments": [{"year": 1, "amount": 1e5}]}
    terms |= {"residual_value": draw.choice([0, 3e5, -3e5])}
    terms = {name: value for name, value in terms.items() if draw.random() < 0.4}
    if "support_per_mwh" in terms:
        terms["support_years"] = draw.choice([None, 2.5, 10])
    return terms


def discounted(report, rate):
    return sum(flow.net / (1 + rate) ** flow.year for flow in report.cash_flows)


def test_with_no_terms_stated_the_flows_give_the_annuity_methods_figures():
    draw = random.Random(1)
    for _ in range(120):
        pump, price = plant(1, **drawn_fields(draw)), draw.choice([10, 45, 60, 200])
        report = feasibility(pump, sales(5000, price, days=1))
        rate, tax, life = pump.discount_rate, pump.tax_rate, pump.lifetime_years
        bought = [asset for asset in pump.all_assets() if asset.investment]
        write_offs = [(a.investment, pump.depreciation_years or a.lifetime_years) for a in bought]
        cash = 5000 * (price - 20 - pump.fuel_price)
        cash -= sum(asset.upkeep_eur_per_year for asset in pump.all_assets())
        margin = cash - sum(
            eur
            / annuity_factor(rate, asset.lifetime_years)
            * (1 - tax * annuity_factor(rate, years) / years)
            / (1 - tax)
            for asset, (eur, years) in zip(bought, write_offs, strict=True)
        )
        assert report.margin_per_year == pytest.approx(margin)
        assert report.levelized_cost == pytest.approx(price - margin / 5000)
        assert report.npv == pytest.approx((1 - tax) * margin * annuity_factor(rate, life))
        assert report.npv == pytest.approx(discounted(report, rate))
        paybacks = (report.payback_years, 0, 100), (report.discounted_payback_years, rate, life)
        for found, interest, lasts in paybacks:
            by = found or math.inf
            repaid = (1 - tax) * cash * annuity_factor(interest, min(by, lasts))
            repaid += sum(tax * e / n * annuity_factor(interest, min(by, n)) for e, n in write_offs)
            investment = report.investment
            assert repaid == pytest.approx(investment) if found else repaid < investment


def test_no_figure_contradicts_another_whatever_is_stated():
    draw = random.Random(2)
    for _ in range(60):
        pump = plant(1, **drawn_fields(draw), **drawn_terms(draw))
        report = feasibility(pump, sales(5000, draw.choice([10, 45, 60, 200]), days=1))
        rate, even = pump.discount_rate, report.break_even
        assert [flow.year for flow in report.cash_flows] == list(
            range(math.ceil(pump.lifetime_years) + 1)
        )
        assert all(f.net == pytest.approx(sum(f.parts.values())) for f in report.cash_flows)
        assert report.npv == pytest.approx(discounted(report, rate))
        assert report.feasible == (report.npv > 0) == (report.margin > 0)
        assert report.margin == pytest.approx(report.achieved_price - report.levelized_cost)
        assert report.feasible or not report.pays_within_half_life
        if report.irr is not None:
            scale = sum(abs(f.net) / (1 + report.irr) ** f.year for f in report.cash_flows)
            assert abs(discounted(report, report.irr)) < 1e-9 * scale
            assert (report.irr > rate) == report.feasible
        mended = [feasibility(pump, sales(5000, even.price, days=1)).case]
        if even.investment:
            mended.append(report.case.with_investment_scaled(even.investment / report.investment))
        if not report.feasible:
            paid = pump.capacity_payment_per_mw_year + even.support_per_year
            mended.append(report.case.with_terms(capacity_payment_per_mw_year=paid))
        assert [case.npv for case in mended] == pytest.approx([0] * len(mended), abs=1e-3)


def test_the_likely_case_lies_between_the_default_cases():
    draw = random.Random(3)
    for _ in range(6):
        pump = plant(1, **drawn_fields(draw), **drawn_terms(draw))
        report = feasibility(pump, sales(5000, draw.choice([-5, 10, 60]), days=1))
        assert report.worst_case.npv < report.npv < report.best_case.npv
        assert report.worst_case.assumed == list(report.worst_case.inputs)
        json.dumps(report.to_dict(), allow_nan=False)


@pytest.mark.parametrize(("available_mwh", "factor"), [(5000, None), (5200, 1.04), (8000, 1.1)])
def test_the_best_case_sells_no_heat_that_is_not_there(available_mwh, factor):
    report = feasibility(plant(1, **PUMP), sales(5000, 50, available_mwh, days=1))
    assert report.best_case.inputs.get("heat_sold_factor") == factor


def test_each_term_lands_in_its_year():
    pump = plant(
        1,
        **PUMP | {"lifetime_years": 3},
        assets=[{"name": "filter", "investment": 1000, "lifetime_years": 2}],
        heat_price_growth=0.1,
        degradation=0.2,
        grant=1000,
        support_per_mwh=5,
        support_years=2,
        avoided_cooling_per_mwh=2,
        capacity_payment_per_mw_year=700,
        reinvestments=[{"year": 1, "amount": 400}],
        residual_value=-900,
    )
    flows = feasibility(pump, sales(1000, 50)).cash_flows
    assert {part: [round(flow.parts[part]) for flow in flows] for part in flows[0].parts} == {
        "investment": [-1_001_000, 0, 0, 0],
        "grant": [1000, 0, 0, 0],
        "revenue": [0, 44_000, 38_720, 34_074],
        "power": [0, -16_000, -12_800, -10_240],
        "support": [0, 4000, 3200, 0],
        "avoided_cooling": [0, 1600, 1280, 1024],
        "capacity_payment": [0, 700, 700, 700],
        "reinvestment": [0, -400, -1000, 0],
        "residual_value": [0, 0, 0, -900],
    }


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 110], 0.1),
        ([-100, 0, 81], -0.1),
        ([-100, -5], None),
        ([0, 5, 5], None),
        ([0, 0], None),
        ([-100, 170, -60], 0.2),  # and -50 %
        ([-100, 230, -132], None),  # 10 % and 20 %, yet it loses at 8 %
        ([-100, 60, -20, 100.8], 0.16697),
    ],
)
def test_the_internal_rate_is_given_only_where_it_tells_whether_flows_pay(flows, rate):
    assert internal_rate(np.array(flows, dtype=float), 0.08) == pytest.approx(rate, abs=1e-3)


@pytest.mark.parametrize(("price", "expected"), [(40, True), (39.9, False), (25, False)])
def test_whether_it_pays_within_half_its_life(price, expected):
    report = feasibility(plant(1, **PUMP, discount_rate=0), sales(5000, price))
    assert report.pays_within_half_life is expected


def test_bids_ask_for_nothing_that_others_pay():
    helped = PUMP | {"support_per_mwh": 6, "avoided_cooling_per_mwh": 4, "discount_rate": 0}
    assert bid(plant(1, **helped)) == 10
    helped |= {"grant_share": 0.4, "capacity_payment_per_mw_year": 1e4, "full_load_hours": 4000}
    assert bid(plant(1, **helped, bidding="total")) == pytest.approx(15)


def test_an_extraction_plant_that_would_run_anyway_follows_the_power_price_alone():
    fields = {"fuel_price": 10, "efficiency": 0.5, "power_to_heat": 0.7, "power_loss": 0.2}
    case = feasibility(plant(**fields, power_price=100), sales(1000, 30)).case
    assert moved(case, fuel_price_factor=1.2).margin_per_year == pytest.approx(10_000)
    assert moved(case, power_price_factor=1.2).margin_per_year == pytest.approx(6000)


def test_co2_is_saved_only_against_a_stated_reference():
    def saved(**fields):
        return feasibility(plant(**fields), sales(1000, 30, days=73)).co2_saved_t_per_year

    assert saved(**PUMP) is None
    factors = {"reference_co2_kg_per_mwh": 220, "power_co2_kg_per_mwh": 400}
    assert saved(**PUMP, **factors) == pytest.approx(220 - 100)
    chp = {"efficiency": 0.5, "power_to_heat": 0.5, "emissions": {"co2_kg_per_gj": 50}}
    assert saved(**chp, **factors) == pytest.approx(220 - 360 + 200)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"grant": 5}, "nothing is invested"),
        (PUMP | {"grant": 7e5, "grant_share": 0.4}, "only 600,000 is left to pay"),
        (PUMP | {"support_years": 5}, "add support_per_mwh"),
        (PUMP | {"reinvestments": [{"year": 2035, "amount": 1}]}, "count the years from 1"),
        (PUMP | {"heat_price_growth": 2}, "heat_price_growth"),
    ],
)
def test_terms_that_cannot_be_meant_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        plant(1, **fields)
