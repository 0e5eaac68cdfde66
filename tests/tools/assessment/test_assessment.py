"""Offers, designs and break-even points, at given prices and in a study."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.economics.terms import Finance
from heatmarket.studies.parse import parse_study
from heatmarket.tools.assessment.assumptions import inputs_of
from heatmarket.tools.assessment.model.choice import choose
from heatmarket.tools.assessment.model.evaluation import DesignEvaluator
from heatmarket.tools.assessment.model.plant import Plant
from heatmarket.tools.assessment.run import assess
from tests.support.assessments import assessed, case_of
from tests.support.small_studies import buy, by_day, document, sell

PUMPED = {"heat_pump": True, "pipe_dn": 50}
ALONE = {"heat_pump": False, "pipe_dn": 50}
COOL = {"hot_c": 60, "cold_c": 20}


def town(demand_mw=10, offers=((60, 50),), **fields):
    sellers = [sell(f"plant {price}", price, mw) for price, mw in offers]
    return parse_study(document(days=2, **{"orders": [buy(demand_mw), *sellers], **fields}))


def pays(case):
    return choose(DesignEvaluator(case)).best.feasibility.feasible


def test_the_exchanger_and_the_pump_are_two_steps_each_at_its_own_cost():
    offer = assessed(design=PUMPED, excess_heat_price=1).best.plant.offer
    steps = [figure[0] for step in offer.steps for figure in step]
    assert steps == approx([1, 0.150, 1 + 2.7 + 100 * 9.41 / 59.41, 0.05941], rel=1e-3)


def test_a_price_between_the_steps_sells_only_the_first():
    found = assessed(design=PUMPED, market={"price": by_day(10, 60)})
    report = found.feasibility
    assert report.sold_mwh == approx(24 * (0.150 + 0.20941), rel=1e-4)
    assert report.costs["power"] == approx(24 * 0.941, rel=1e-3)
    assert report.unsold_mwh.priced_out == approx(24 * 0.05941, rel=1e-3)


def test_with_power_paid_for_the_pumps_step_goes_first():
    found = assessed(design=PUMPED, power_price=-100, market={"demand_mw": 0.05})
    assert (found.heat().heat_pump_mwh, found.heat().exchanger_mwh) == approx((2.4, 0))
    assert found.feasibility.unsold_mwh.no_demand == approx(48 * 0.15941, rel=1e-4)


def test_preheating_is_reported_apart_and_sold_only_if_the_network_takes_it():
    refused = assessed(source=COOL, design=ALONE)
    assert (refused.feasibility.verdict, refused.max_distance_m) == ("no_sales", 0)
    assert refused.heat().possible_preheating_mwh == approx(48 * 0.075)
    taken = assessed(source=COOL, design=ALONE, network={"accepts_preheating": True})
    assert taken.feasibility.sold_mwh == taken.heat().preheating_mwh == approx(48 * 0.075)
    assert taken.heat().exchanger_mwh == approx(0)


def test_exchanger_heat_that_the_pump_must_finish_is_not_sold_without_it():
    offer = assessed(source=COOL, design=PUMPED).best.plant.offer
    cost = (100 * 33.03 + 2.7 * 158.03) / 233.03
    assert (offer.exchanger_mw[0], offer.heat_pump_mw[0]) == approx((0, 0.23303), rel=1e-4)
    assert offer.heat_pump_price[0] == approx(cost, rel=1e-3)


@pytest.mark.parametrize(("price", "heat_pump"), [(25, False), (90, True)])
def test_a_pump_is_chosen_only_where_it_adds_to_the_margin(price, heat_pump):
    found = assessed(market={"price": price})
    assert found.best.design.heat_pump == heat_pump
    assert found.best.margin_per_year == max(t.margin_per_year for t in found.choice.connections)


def test_the_pipe_is_chosen_by_margin_with_the_heat_rule_beside_it():
    """DN 40 carries all 150 kW, and DN 32 the 100 kW that a small town wants."""
    whole = assessed(design={"heat_pump": False})
    small = assessed(design={"heat_pump": False}, market={"demand_mw": 0.1})
    assert (whole.best.design.pipe_dn, small.best.design.pipe_dn) == (40, 32)
    assert whole.choice.dn_by_heat == small.choice.dn_by_heat == 40


def test_a_large_source_is_offered_pipes_beyond_dn_150():
    assert assessed(source={"heat_mw": 10}, design={"heat_pump": False}).best.design.pipe_dn == 300


@pytest.mark.parametrize("study", [None, town()], ids=["given", "study"])
def test_the_verdict_turns_at_the_greatest_distance(study):
    settings = {"tax_rate": 0.2, "costs": {"pipe_lifetime_years": 30}}
    most_m = assessed(study, **settings).max_distance_m
    near, far = (assessed(study, distance_m=most_m + step, **settings) for step in (-1, 1))
    assert (near.feasibility.feasible, far.feasibility.feasible) == (True, False)
    assert far.max_distance_m == approx(most_m)


def test_the_verdict_turns_at_each_lowest_temperature():
    settings = {"design": {"pipe_dn": 50}, "market": {"price": 38}}
    break_evens = assessed(source={"cold_c": 80}, **settings).break_evens
    bounded = [each for each in break_evens if not each.pays_at_any]
    assert break_evens[0].is_own_network and len(bounded) >= 5
    for each in bounded:
        network = {"supply_c": each.supply_c, "return_c": each.return_c}
        cases = (
            case_of(source={"hot_c": hot_c, "cold_c": hot_c - 10}, network=network, **settings)
            for hot_c in (each.lowest_source_c, each.lowest_source_c - 1)
        )
        assert [pays(case) for case in cases] == [True, False]


@pytest.mark.parametrize("heat_pump", [{}, {"heat_pump": False}])
def test_a_source_that_is_too_cool_learns_how_warm_it_would_have_to_be(heat_pump):
    def at(hot_c):
        source = {"heat_mw": 5, "hot_c": hot_c, "cold_c": hot_c - 10}
        return case_of(source=source, distance_m=2000, market={"price": 35}, design=heat_pump)

    found = assess(at(30))
    assert not found.feasibility.feasible
    lowest_c = found.break_evens[0].lowest_source_c
    assert pays(at(lowest_c)) and not pays(at(lowest_c - 1))


def test_a_source_that_spoils_its_price_is_not_told_that_it_would_pay_as_it_is():
    study = town(demand_mw=1.1, offers=((5, 1), (60, 50)))
    found = assessed(study, design={"heat_pump": False}, distance_m=1500)
    assert not found.feasibility.feasible and found.break_evens[0].lowest_source_c is None


def test_no_temperature_pays_at_too_low_a_price():
    assert {each.lowest_source_c for each in assessed(market={"price": 1}).break_evens} == {None}


def test_each_bar_of_the_tornado_is_an_assessment_with_that_input_changed():
    settings = {"design": PUMPED, "market": {"price": by_day(18, 60)}}
    found = assessed(**settings)
    dearer = {"exchanger_eur_at_1_mw": 312_000, "heat_pump_eur_per_kw": 1488}
    dearer |= {"pipe_eur_per_m": 180, "pipe_eur_per_m_dn": 2.4}
    changes = {"investment": {"costs": dearer}, "power_price": {"power_price": 120}}
    changes["heat_price"] = {"market": {"price": by_day(21.6, 72)}}
    changes["discount_rate"] = {"discount_rate": 0.12}
    swings = {swing.input: swing for swing in found.sensitivities}
    for name, change in changes.items():
        expected = assessed(**settings | change).feasibility.margin_per_year
        assert swings[name].higher_margin_per_year == approx(expected)
    fewer = assessed(design=ALONE, market={"demand_mw": 0.8 * 0.150}).feasibility.margin_per_year
    volume = next(s for s in assessed(design=ALONE).sensitivities if s.input == "volume")
    assert volume.lower_margin_per_year == approx(fewer)


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_a_small_source_fares_in_a_study_as_at_its_prices(period_minutes):
    in_study, given = assessed(town(period_minutes=period_minutes)), assessed()
    assert in_study.best.design == given.best.design and not in_study.best.is_estimate
    for name in ("sold_mwh", "levelized_cost", "achieved_price", "margin_per_year"):
        assert getattr(in_study.feasibility, name) == approx(getattr(given.feasibility, name))
    assert in_study.system_gain_per_year(in_study.best) == approx(given.best.margin_per_year)


def test_a_large_source_lowers_its_own_price_and_the_choice_sees_that():
    study = town(demand_mw=1.1, offers=((5, 1), (60, 50)))
    found = assess(case := case_of(study, design={"heat_pump": False}))
    assert (found.best.design.pipe_dn, found.feasibility.achieved_price) == (25, approx(60))
    designs = [each.design for each in found.choice.connections]
    cleared = DesignEvaluator(case).evaluate([Plant.of(case, each) for each in designs])
    assert found.best.margin_per_year == approx(max(t.margin_per_year for t in cleared))
    assert cleared[-1].feasibility.achieved_price == approx(5)
    estimated = [each.margin_per_year for each in found.choice.connections]
    assert estimated == approx([each.margin_per_year for each in cleared])


def test_a_source_in_an_empty_zone_behind_a_pipe_fares_as_in_the_town():
    pipe = {"id": "link", "from": "site", "to": "A", "capacity_mw": 5}
    study = town(zones=[{"id": "A"}, {"id": "site"}], pipes=[pipe])
    found, given = assessed(study, market={"zone": "site"}), assessed()
    assert found.best.design == given.best.design
    assert found.best.margin_per_year == approx(given.best.margin_per_year)
    assert found.system_gain_per_year(found.best) == approx(given.best.margin_per_year)


def test_a_cost_above_the_price_cap_is_never_sold():
    found = assessed(town(price_cap=100), design=PUMPED, power_price=5000)
    assert found.feasibility.sold_mwh == approx(48 * 0.150)


def test_the_source_replaces_no_order_of_the_study():
    study = town(orders=[buy(10), sell("source", 60)])
    assert assessed(study, design=ALONE).feasibility.achieved_price == approx(60)


@pytest.mark.parametrize("in_study", [False, True])
def test_a_store_moves_heat_to_where_it_is_wanted_and_is_sized_by_margin(in_study):
    """Only the second day has a buyer. The first day's 3.6 MWh need 81.7 m3."""
    demand_mw, cheap = by_day(0, 10), {"tank_eur_at_1_m3": 1000, "loss_per_hour": 0}
    settings = {"design": {**ALONE, "store_m3": [0, 40, 82, 500]}, "store": cheap}
    if in_study:
        found = assessed(town(demand_mw), **settings)
    else:
        found = assessed(market={"demand_mw": demand_mw}, **settings)
    sold_mwh = [each.feasibility.sold_mwh for each in found.choice.stores]
    assert sold_mwh == approx([3.6, 3.6 + 40 * 0.04408, 7.2, 7.2])
    assert (found.best.design.store_m3, found.feasibility.achieved_price) == (82, approx(60))
    assert found.feasibility.costs["asset:store"] > 0


def test_a_store_that_is_demanded_is_built_and_its_losses_are_counted():
    design = {**PUMPED, "store_m3": 5000}
    found = assessed(design=design, store={"loss_per_hour": 0.01}, market={"price": by_day(30, 90)})
    heat = found.heat()
    assert found.choice.furthest.design.store_m3 == found.best.design.store_m3 == 5000
    assert heat.store_loss_mwh > 0.1
    assert heat.exchanger_mwh + heat.heat_pump_mwh - heat.store_loss_mwh == approx(
        found.feasibility.sold_mwh
    )


def test_a_store_can_make_a_wider_pipe_pay():
    design = {"heat_pump": False, "store_m3": [0, 100]}
    found = assessed(
        design=design,
        market={"demand_mw": by_day(0, 1), "price": 200},
        source={"heat_mw": by_day(0.2, 0.05)},
    )
    assert (found.choice.connection.design.pipe_dn, found.best.design.pipe_dn) == (25, 40)


def test_a_store_that_pays_only_with_a_much_wider_pipe_is_found():
    found = assessed(
        distance_m=3000,
        source={"heat_mw": by_day(4, 0.5), "hot_c": 100, "cold_c": 80},
        market={"demand_mw": by_day(0.5, 10)},
        design={"heat_pump": False, "store_m3": [0, 10, 2000]},
    )
    assert (found.choice.connection.design, found.best.design) == (
        (False, 80, 0),
        (False, 200, 2000),
    )
    assert [t.design.store_m3 for t in found.choice.best_of_each_store] == [0, 10, 2000]


def test_a_store_can_take_the_place_of_a_wide_pipe_and_a_large_pump():
    """Only the second day has a buyer, and half the pump can work for it on both."""
    found = assessed(
        source={"heat_mw": 1, "hot_c": 35, "cold_c": 25},
        market={"demand_mw": by_day(0, 1.2), "price": 100},
        design={"heat_pump": True, "pipe_dn": [80, 125], "store_m3": [0, 1, 400]},
    )
    assert (found.choice.connection.design.pipe_dn, found.best.design) == (125, (True, 80, 400))


def test_a_store_can_make_a_pump_pay():
    """There is heat only on the first day, when the buyer takes what the exchanger gives."""
    found = assessed(
        source={"heat_mw": by_day(0.2, 0)},
        market={"demand_mw": by_day(0.15, 1), "price": 300},
        design={"pipe_dn": 50, "store_m3": [0, 40]},
    )
    assert (found.choice.connection.design, found.best.design) == ((False, 50, 0), (True, 50, 40))


def test_progress_only_rises_and_ends_whole():
    shares = []
    assess(case_of(town()), progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and len(set(shares)) > 3 and shares[-1] == 1


def test_defaults_are_marked_as_assumed_and_each_can_be_stated():
    inputs = assessed(design={**PUMPED, "store_m3": 1}).to_dict()["inputs"]
    assumed = {each["field"]: each["value"] for each in inputs if each["assumed"]}
    assert {"power_price", "costs.pipe_eur_per_m", "store.pit_eur_per_m3"} < set(assumed)
    assert "distance_m" not in assumed and "network.regime" not in assumed
    stated = {"design": {**PUMPED, "store_m3": 1}}
    for field, value in assumed.items():
        table, _, name = field.rpartition(".")
        (stated.setdefault(table, {}) if table else stated)[name] = value
    assert not any(each["assumed"] for each in assessed(**stated).to_dict()["inputs"])


def test_no_pumps_figure_counts_as_assumed_where_a_pump_is_ruled_out():
    fields = [each.field for each in inputs_of(case_of(design=ALONE).request)]
    fields = [name for name in fields if name not in Finance.model_fields]
    assert [name for name in fields if "heat_pump" in name or "power" in name] == [
        "design.heat_pump"
    ]


def test_a_diameter_may_be_written_as_json_writes_any_number():
    assert case_of(design={"pipe_dn": 50.0}).settings.design.pipe_dn == (50,)


def test_hours_with_impossible_temperatures_are_skipped_only_on_request():
    network = {"return_c": by_day(40, 75), "skip_impossible_periods": True}
    found = assessed(network=network, design=PUMPED)
    assert np.count_nonzero(found.best.dispatch.sold_mw) == 24
    assert found.notes() == ["Nothing is sold in 24 periods whose return is not below the supply."]
