"""Assessments and risk runs in markets with units and standing losses, worked out by hand."""

import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.executor import Executor
from heatmarket.studies.parse import parse_study
from heatmarket.tools.assessment import words
from heatmarket.tools.assessment.model.selling import sell_at
from heatmarket.tools.assessment.report import bare_page
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.reader import read_risk
from tests.support.assessments import PLAIN, assessed
from tests.support.small_plans import written
from tests.support.small_studies import buy, by_day, document, producer, sell
from tests.support.towns import mapped, row_of_cells

# DN 25 carries 61.7 kW of the source, DN 32 101 kW, and DN 40 all 150 kW.
ALONE = {"heat_pump": False, "pipe_dn": [25, 32, 40, 50]}
WIDE = {"heat_pump": False, "pipe_dn": 40}
DAYS_A_YEAR = 365


def unit(name, price, quantity_mw, **fields):
    return sell(name, price, quantity_mw, type="unit", **fields)


def town(*orders, days=2, **fields):
    return parse_study(document(days, orders=list(orders), **fields))


def test_a_minimum_load_keeps_heat_out_whatever_the_first_heat_earns():
    found = assessed(town(buy(1), unit("chips", 60, 2, min_mw=0.92)), design=ALONE)
    assert (found.best.design.pipe_dn, found.feasibility.achieved_price) == (25, approx(60))
    for wider in found.choice.connections[1:]:
        assert (wider.feasibility.sold_mwh, wider.feasibility.revenue) == approx((48 * 0.08, 0))


def test_the_notes_say_what_a_minimum_load_kept_out():
    found = assessed(town(buy(1), unit("chips", 60, 2, min_mw=0.92)), design=WIDE)
    assert found.to_dict()["units"]["crowded_out_mwh"] == approx(48 * 0.07)
    assert "3.4 MWh of its heat stay unsold while a dearer unit" in bare_page(found)
    again = sell_at(found.best.dispatch.as_given, found.best.plant.offer)
    assert again.sold_mw == approx(found.best.dispatch.sold_mw)


def test_a_source_with_no_room_beside_a_unit_is_told_so():
    found = assessed(town(buy(1), unit("chips", 60, 2, min_mw=1)), design=WIDE)
    assert "minimum load leave it no room" in words.verdict(found)[1]


def test_a_source_that_stops_a_unit_raises_the_price_and_is_found():
    """With all 150 kW, gas at 80 serves the rest for less than the unit's 40 and 36 an hour."""
    study = town(buy(1), unit("chips", 40, 2, running_cost_per_h=36), sell("gas", 80))
    found = assessed(study, design=ALONE, distance_m=1000, costs={"pipe_eur_per_m_dn": 25})
    assert (found.best.design.pipe_dn, found.feasibility.achieved_price) == (40, approx(80))
    assert [each.is_estimate for each in found.choice.connections] == [False, False, False, True]
    units = found.to_dict()["units"]
    assert (units["starts_before"], units["starts"], units["uplift"]) == (1, 0, 0)
    assert units["uplift_before"] == approx(48 * 36, rel=1e-3)
    saved = (40 + 36 - 0.85 * 80) * 8760
    gain = saved - found.feasibility.cost / found.feasibility.years
    assert found.system_gain_per_year(found.best) == approx(gain, rel=1e-4)
    loss = -found.system_gain_per_year(found.best)
    assert f"the market loses {loss:,.0f} EUR a year" in found.warnings()[0]


def test_a_gain_that_values_heat_at_the_cap_is_no_headline():
    found = assessed(town(buy(1, price=4000), unit("chips", 40, 0.9, start_cost=1)), design=WIDE)
    assert found.system_gain_per_year(found.best) > 3e6
    assert "the owner's alone. Over the study" in " ".join(found.warnings())


def test_a_run_that_began_yesterday_still_keeps_the_source_out():
    """The unit must start for the first day, and then run for all of the second."""
    chips = unit("chips", 60, 2, min_mw=0.1, min_up_hours=48)
    found = assessed(town(buy(by_day(1, 0.1, 0.1)), chips, days=3), design=WIDE)
    assert found.best.dispatch.sold_mw == approx(by_day(0.15, 0, 0.1))


def test_a_standing_loss_is_demand_that_the_source_may_serve():
    study = town(buy(0.05), sell("gas", 80), zones=[{"id": "A", "standing_loss_mw": 0.06}])
    found = assessed(study, design=WIDE)
    assert found.feasibility.sold_mwh == approx(48 * 0.11)
    assert found.feasibility.unsold_mwh.no_demand == approx(48 * 0.04)
    assert found.to_dict()["units"] is None and not found.warnings()


def test_a_store_is_tried_with_each_wider_pipe_beside_units():
    study = town(buy(by_day(0.55, 1)), unit("chips", 60, 2, min_mw=0.5), look_ahead_days=0)
    found = assessed(study, design=ALONE | {"store_m3": [0, 60]})
    stored = [each for each in found.choice.stores if each.design.store_m3]
    assert max(each.feasibility.sold_mwh for each in stored) > 24 * (0.05 + 0.15)


def test_the_power_fee_is_paid_on_all_power_and_enters_the_bid():
    pumped = {"heat_pump": True, "pipe_dn": 50}
    found = assessed(design=pumped, power_price=70, power_fee=by_day(30, 400))
    costs = found.feasibility.costs
    assert (costs["power"], costs["power_fee"]) == approx((24 * 0.6587, 24 * 0.2823), rel=1e-3)
    assert found.feasibility.unsold_mwh.priced_out == approx(24 * 0.05941, rel=1e-3)
    assert "power_fee" in bare_page(found) and "Grid fee" in bare_page(found)


def market(folder, prices, **fields):
    """Each day the CHP starts for 300, and runs 12 hours at 10 an hour. It sets the price."""
    chp = producer("chp", 20, fuel_price=30, min_mw=2, start_cost=300, running_cost_per_h=10)
    pump = producer("pump", 4, available_mw=1, cop=4, power_price=40, power_fee=20)
    zones = [{"id": "A", "standing_loss_mw": 0.5}]
    orders = [buy([0] * 6 + [10] * 12 + [0] * 6)]
    written(folder, document(2, zones=zones, orders=orders, producers=[chp, pump]), "study.toml")
    return written(folder, {"study": "study.toml", "price_levels": 2, "prices": prices, **fields})


def test_each_future_bears_starts_hours_on_and_uplift(tmp_path):
    starts = {"low": 200, "high": 600, "fields": ["chp.start_cost"]}
    fee = {"low": 0, "high": 80, "fields": ["pump.power_fee"]}
    risk = assess_market(read_risk(market(tmp_path, {"starts": starts, "fee": fee})), Executor())
    chp, pump = risk.producers["chp"], risk.producers["pump"]
    assert (chp.margin_per_year.mean, chp.starts_per_year) == approx((0, DAYS_A_YEAR), abs=1e-3)
    assert chp.uplift_per_year == approx((400 + 120) * DAYS_A_YEAR, rel=0.01)
    margins = [level.margin_per_year / DAYS_A_YEAR for level in pump.levels]
    assert margins == approx([12 * (30 - 15), 12 * (30 - 25)])
    assert risk.buyers.paid_price.mean == approx(30)
    paid = risk.heat_cost.paid_price.percentiles
    low, high = 420 + 6 * (30 + 15), 620 + 6 * (30 + 25)  # Uplift, and the standing loss.
    assert (paid[0], paid[100]) == approx((30 + low / 120, 30 + high / 120))
    assert risk.standing_loss_per_year == approx(6 * (30 + 20) * DAYS_A_YEAR, rel=0.01)


def test_a_risk_run_shows_uplift_and_warns_of_many_years(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("heatmarket.cli.executor_options._MANY_DAYS", 3)
    path = market(tmp_path, {}, closure_probability={"chp": 0.001})
    run = cli("risk", path, "--workers", 1, "--out", tmp_path / "out")
    assert "About 3 runs of 2 days lie ahead" in run.stderr
    for text in (run.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "Cost of heat" in text and "for standing losses" in text
    written(tmp_path, PLAIN | {"market": {"study": "study.toml"}, "design": WIDE}, "site.toml")
    run = cli("assess", tmp_path / "site.toml", "--workers", 1)
    assert "runs of 2 days lie ahead" in run.stderr and "This market has units" in run.stdout


@pytest.mark.parametrize("field", ["pump.start_cost", "town.running_cost_per_h", "chp.power_fee"])
def test_a_price_may_not_set_a_field_that_its_plant_lacks(tmp_path, field):
    with pytest.raises(InputError, match="would have no effect"):
        read_risk(market(tmp_path, {"p": {"low": 1, "high": 2, "fields": [field]}}))


def test_a_maps_margin_counts_the_uplift_that_buyers_pay(tmp_path):
    orders = [buy(10), unit("chips", 40, 20, running_cost_per_h=50)]
    written(tmp_path, document(1, orders=orders), "study.toml")
    margin = mapped(tmp_path, row_of_cells("heat_mwh", 500), study="study.toml").margin
    assert (margin.supply_cost, margin.eur_per_mwh) == approx((45, 0))
