"""The pipe's losses, a quoted COP, a cost by size, and the terms of a whole business case."""

import re

import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.studies.parse import parse_study
from heatmarket.tools.assessment import words
from heatmarket.tools.assessment.model.balance import heat_balance
from heatmarket.tools.assessment.model.choice import choose
from heatmarket.tools.assessment.model.evaluation import DesignEvaluator
from heatmarket.tools.assessment.questions import questions_of
from heatmarket.tools.assessment.report import bare_page
from heatmarket.tools.assessment.sources.pipe import typical_loss_w_per_m_k
from tests.support.assessments import DATA_CENTRE, assessed, best_of_case, case_of
from tests.support.small_studies import buy, by_day, document, sell

ALONE = {"heat_pump": False, "pipe_dn": 50}
PUMPED = {"heat_pump": True, "pipe_dn": 50}
LOSSES = {"heat_loss": True, "pumping": True}
SHORT = DATA_CENTRE | {"market": {"price": 40}, "design": {"pipe_dn": [25, 150]}}
TOWN = parse_study(document(2, orders=[buy(10), sell("gas", 60)]))


def test_the_pipe_loses_heat_that_is_made_and_paid_for_but_not_sold():
    """0.25 W/(m K) * 1,000 m * (62 + 32) K is 23.5 kW, however little is sold."""
    pipe = {"heat_loss": True, "loss_w_per_m_k": 0.25}
    site = {"design": ALONE, "distance_m": 1000, "pipe": pipe, "excess_heat_price": 2}
    best = best_of_case(**site, market={"demand_mw": by_day(1, 0.01)})
    assert best.feasibility.sold_mwh == approx(24 * (0.150 - 0.0235 + 0.01))
    assert best.feasibility.costs["excess_heat"] == approx(2 * 24 * (0.150 + 0.0335))
    idle = best_of_case(**site, market={"demand_mw": by_day(1, 0)})
    assert heat_balance(idle).pipe_loss_mwh == approx(24 * 0.0235)


def test_heat_balances_where_the_loss_takes_more_than_the_exchanger_gives():
    best = best_of_case(design=PUMPED, distance_m=8500, pipe=LOSSES)
    heat = heat_balance(best)
    assert heat.pipe_loss_mwh > heat.exchanger_mwh == approx(48 * 0.150)
    assert best.feasibility.sold_mwh + heat.pipe_loss_mwh == approx(heat.waste_mwh + heat.power_mwh)


def test_typical_losses_lie_near_those_of_real_pipes():
    """Steel of 114.3 mm in a casing of 200, with 3.6 mm of wall, loses 0.32 W/(m K)."""
    assert typical_loss_w_per_m_k(100) == approx(0.32, rel=0.1)


def test_pumping_takes_the_power_of_darcy_and_weisbach_and_pays_the_fee():
    """1.194 l/s at 0.608 m/s and f = 0.0234: 1.73 bar in 2 km, and 1.5 more, at 70 %."""
    best = best_of_case(design=ALONE, distance_m=1000, pipe={"pumping": True}, power_fee=50)
    mwh = 48 * 1.194e-3 * 3.23e5 / 0.7 / 1e6
    costs = best.feasibility.costs
    assert (costs["pumping"], costs["power_fee"]) == approx((100 * mwh, 50 * mwh), rel=2e-3)


def test_a_quoted_cop_holds_in_each_period():
    best = best_of_case(design=PUMPED | {"cop": by_day(3, 5)})
    assert best.plant.recovery.power_kw == approx(by_day(25, 12.5)), "the pump draws 50 kW of heat"


@pytest.mark.slow
def test_a_quoted_cop_follows_the_temperatures_that_the_search_tries():
    computed = assessed(**SHORT)
    quoted = assessed(**SHORT | {"design": {"pipe_dn": 150, "cop": computed.heat().seasonal_cop}})
    lowest_c = computed.break_evens[0].lowest_source_c
    assert quoted.break_evens[0].lowest_source_c == approx(lowest_c, abs=1) and lowest_c < 60


@pytest.mark.parametrize("money", [{}, {"currency": "DKK", "currency_per_eur": 7.46}])
def test_a_heat_pump_by_size_costs_what_the_catalogue_says(money):
    design = {"heat_pump": True, "pipe_dn": 200, "heat_pump_max_kw": 1000}
    site = DATA_CENTRE | {"design": design, "distance_m": 0, "costs": {"heat_pump_by_size": True}}
    investment = best_of_case(**site, **money).feasibility.investment
    assert investment == approx(1_650_000 * money.get("currency_per_eur", 1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipe": {"ground_c": 5}}, "pipe.ground_c: would have no effect; add heat_loss = true"),
        ({"design": {"cop": 350}}, "design.cop: is 350; give 1.1 to 20: MWh of heat"),
        ({"design": {"cop": 3, "heat_pump": False}}, "design.cop: stands beside heat_pump"),
        ({"costs": {"heat_pump_by_size": True, "heat_pump_eur_per_kw": 900}}, "stands beside"),
        ({"costs": {"heat_pump_by_size": True}, "currency": "SEK"}, "by_size: takes costs in EUR"),
        ({"source": {"energy_use_mw": 0.1}}, "is 0.1 on average, below the heat_mw of 0.2"),
        ({"market": {"grant": 1}}, "market.grant: is not a known field; move it to the top"),
        ({"cop": 3}, r"cop: is not a known field; move it under \[design\]"),
        ({"lifetime_years": 15}, r"move it under \[costs\]"),
        ({"source": {"distance_m": 15}}, "source.distance_m: is not a known field; move it to"),
        ({"support_years": 10}, "support_years: would have no effect"),
        ({"reinvestments": [{"year": 2040, "amount": 1}]}, "after the life of 20 years"),
    ],
)
def test_a_term_that_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        case_of(**changes)


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({"distance_m": 1.5}, "Is that in km? Then write 1500."),
        ({"source": DATA_CENTRE["source"] | {"heat_mw": 2000}}, "in kW? Then write 2."),
        ({"source": DATA_CENTRE["source"] | {"heat_mw": by_day(300, 500)}}, "it by 0.001."),
        ({"design": {"heat_pump_max_kw": 2}}, "Is that in MW? Then write 2000."),
        ({"power_price": 11}, "Is that in cents for each kWh? Then write 110."),
        ({"power_price": 0.11}, "Is that for each kWh? Then write 110."),
        ({"design": {"cop": 9}}, "Then ask for the year's mean at yours."),
        ({"power_price": 700, "market": {"price": 300}}, "the default costs are converted."),
        ({"power_price": 11, "power_fee": 30, "design": {"cop": 5.5}, "distance_m": 0}, None),
        ({"currency": "EUR", "market": {"price": 300}, "power_price": by_day(5, 15)}, None),
    ],
)
def test_a_sites_slip_gets_one_question(changes, ending):
    questions = questions_of(case_of(**DATA_CENTRE | changes))
    assert [each.endswith(ending) for each in questions] == ([True] if ending else [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "terms",
    [
        {"grant_share": 0.5},
        {"grant": 2e6},
        {"support_per_mwh": 15, "support_years": 10, "pipe": LOSSES},
        {"heat_price_growth": 0.04, "upkeep_growth": 0.02, "degradation": 0.005, "tax_rate": 0.2},
    ],
    ids=lambda terms: next(iter(terms)),
)
def test_the_design_distance_temperature_and_tornado_follow_the_terms(terms):
    assert not best_of_case(**SHORT).pays and best_of_case(**SHORT | terms).pays
    site = SHORT | terms | {"design": {"heat_pump": True, "pipe_dn": 150}}
    found = assessed(**site)
    report = found.feasibility
    assert found.best.margin_per_year == approx(report.margin_per_year)
    assert report.npv == approx(sum(flow.net / 1.1**flow.year for flow in report.cash_flows))
    most_m = found.best.max_distance_m
    far = best_of_case(**site | {"distance_m": most_m})
    assert most_m > 1500 and far.feasibility.npv == approx(0, abs=0.2)
    assert f"It pays up to {int(most_m):,} m" in words.distance(found)
    lowest_c = found.break_evens[0].lowest_source_c
    sources = ({"heat_mw": 2, "hot_c": c, "cold_c": c - 10} for c in (lowest_c, lowest_c - 1))
    pays = [best_of_case(**site | {"source": s}).feasibility.feasible for s in sources]
    assert pays == [True, False]
    swings = {each.input: each.higher_margin_per_year for each in found.sensitivities}
    for name, change in (("discount_rate", 0.12), ("power_price", 120)):
        assert swings[name] == approx(best_of_case(**site | {name: change}).margin_per_year)


@pytest.mark.parametrize(
    "study", [None, parse_study(document(2, orders=[buy(10), sell("gas", 40)]))]
)
def test_a_fixed_grant_shrinks_with_the_plant_and_so_makes_no_toy_free(study):
    """600,000 would pay all of DN 40. They are 15.4 % of the 3,886,183 that DN 150 costs."""
    site = DATA_CENTRE | {"design": {"heat_pump": True, "pipe_dn": [40, 150]}, "grant": 600_000}
    site |= {} if study else {"market": {"price": 40}}
    choice = choose(DesignEvaluator(case_of(study, **site)))
    toy, full = (each.feasibility for each in choice.connections)
    assert choice.best.design.pipe_dn == 150 and not toy.feasible
    assert (full.case.grant_eur, full.levelized_cost) == approx((600_000, 44.56), abs=0.005)
    assert toy.case.grant_eur / toy.investment == approx(600_000 / 3_886_183)
    assert best_of_case(study, **site | {"design": {"heat_pump": True, "pipe_dn": 40}}).pays


@pytest.mark.slow
def test_beside_a_fixed_grant_no_toy_sets_the_distance_or_the_temperature():
    site = SHORT | {"market": {"price": 48}, "grant": 600_000}
    found = assessed(**site)
    alone = assessed(**site | {"design": {"heat_pump": True, "pipe_dn": 150}})
    assert found.max_distance_m == approx(alone.max_distance_m) == approx(2976, abs=1)
    assert found.break_evens[0] == alone.break_evens[0] and not found.break_evens[0].pays_at_any
    assert re.search(r"Investment, less grants\D*3,286,183", bare_page(found)), "it is paid back"


def test_support_and_avoided_cooling_lower_the_bid_but_not_the_production_cost():
    """Its running cost is 27.3."""
    found = assessed(
        **SHORT | {"market": {"price": 20}}, support_per_mwh=5, avoided_cooling_per_mwh=3
    )
    assert found.feasibility.utilisation == approx(1)
    assert (found.production_cost, found.feasibility.levelized_cost) == approx(
        (47.67, 39.67), abs=0.005
    )
    assert found.avoided_cooling_per_year == approx(3 * 8760 * 2.58966, rel=1e-5)


@pytest.mark.slow
def test_a_subsidy_is_no_gain_to_the_whole_market_but_avoided_cooling_is():
    plain, paid = (
        assessed(TOWN, design=ALONE, **terms)
        for terms in ({}, {"grant": 1e6, "support_per_mwh": 9, "avoided_cooling_per_mwh": 2})
    )
    gain = plain.system_gain_per_year(plain.best) + 2 * 0.150 * 8760
    assert paid.system_gain_per_year(paid.best) == approx(gain)
    assert "grants pay at most the whole investment" in paid.warnings()[0]
    assert "Grants pay the whole investment. The margin" in words.cash_flow(paid)


def test_a_store_that_pays_only_with_support_and_a_wider_pipe_is_found():
    best = best_of_case(
        distance_m=3000,
        source={"heat_mw": by_day(4, 0.5), "hot_c": 100, "cold_c": 80},
        market={"price": 1, "demand_mw": by_day(0.5, 10)},
        design={"heat_pump": False, "pipe_dn": [80, 200], "store_m3": [0, 2000]},
        support_per_mwh=59,
    )
    assert best.design == (False, 200, 2000)


def test_reused_energy_leaves_out_the_pumps_power_and_co2_saved_counts_it():
    co2 = {"reference_co2_kg_per_mwh": 200, "power_co2_kg_per_mwh": 400}
    best = best_of_case(
        design=PUMPED, source={"energy_use_mw": 0.25}, market={"price": by_day(60, -1)}, **co2
    )
    heat = heat_balance(best)
    assert (heat.reused_share, heat.energy_reuse_factor) == approx((0.5, 0.4))
    saved_t = 4380 * (0.20941 * 0.2 - 0.00941 * 0.4)
    assert best.feasibility.co2_saved_t_per_year == approx(saved_t, rel=1e-3)


@pytest.mark.slow
def test_the_data_centre_example_gives_its_reused_energy_and_production_cost(cli, tmp_path):
    cli("init", "data-centre", tmp_path)
    found = cli("assess", tmp_path / "source.toml", "--json", "--out", tmp_path / "out").json
    heat, page = found["heat"], (tmp_path / "out" / "report.html").read_text("utf-8")
    assert heat["seasonal_cop"] == approx(3.8) and heat["pipe_loss_mwh"] > heat["pumping_mwh"] > 0
    assert found["production_cost"] == approx(found["levelized_cost"] + 3)
    assert f"{100 * heat['energy_reuse_factor']:.0f} % of all the site" in page
    assert f"production cost is {found['production_cost']:.2f} EUR/MWh" in page
    assert f"Avoided cooling saves {found['avoided_cooling_per_year']:,.0f} EUR" in page
