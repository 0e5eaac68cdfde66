"""Units from day to day: their state, their uplift, and why their heat went unsold."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from benchmarks import published
from heatmarket.studies.reader import read_study
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from tests.support.small_studies import (
    buy,
    by_day,
    daily_mwh,
    imbalances,
    producer,
    sell,
    simulate,
    spells_h,
    store,
    unit,
)

GAS = sell("gas", 50)
WINDOWS = [
    {},
    {"carry_ramps": False},
    {"look_ahead_days": 1, "repeat": "per-window"},
    {"horizon_days": 2},
    {"perfect_foresight": True},
]


@pytest.mark.parametrize("settings", WINDOWS)
@pytest.mark.parametrize("start", [date(2026, 3, 28), date(2026, 10, 24)])
def test_minimum_times_hold_across_midnights_and_clock_changes(start, settings):
    # It pays only in the study's 21st to 24th hour, and then runs 30 h, longer than a window.
    price = [900] * 20 + [-400] * 4 + [51] * 100
    boiler = unit("boiler", "price", min_mw=4, min_up_hours=30)
    # This one loses so much in the 24th hour that it stops, and then must rest for 27 h.
    price_of_pump = [-400] * 23 + [3999] + [10] * 100
    pump = unit("pump", "pump", 3, min_mw=3, min_down_hours=27, on_for_hours=1)
    summary = simulate(
        {"price": price, "pump": price_of_pump},
        start=start,
        timezone="Europe/Copenhagen",
        orders=[buy(price=4000), GAS, boiler, pump],
        **settings,
    )
    assert spells_h(summary, "boiler") == ([30], [])
    assert spells_h(summary, "pump") == ([], [27])
    assert [summary.units[name].starts for name in ("boiler", "pump")] == [1, 1]
    assert not summary.warnings()


def test_the_state_carries_from_one_year_of_perfect_foresight_into_the_next():
    days = 367
    available = [0] * (24 * 365 - 2) + [20] * 50
    price = [-400] * (24 * 365) + [60] * 48
    boiler = unit("boiler", price, available, min_mw=4, min_up_hours=12)
    summary = simulate(days=days, perfect_foresight=True, orders=[buy(), GAS, boiler])
    assert spells_h(summary, "boiler") == ([12], [])


@pytest.mark.parametrize(("carry_ramps", "first_mw"), [(True, 10), (False, 6)])
def test_a_units_ramp_goes_on_from_yesterday_or_from_its_stated_output(carry_ramps, first_mw):
    boiler = unit("boiler", 10, min_mw=4, ramp_up_mw_per_h=1, initial_mw=5, on_for_hours=1)
    summary = simulate(days=2, orders=[buy(), GAS, boiler], carry_ramps=carry_ramps)
    assert summary.run.accepted_mw["boiler"][[0, 24]].tolist() == approx([6, first_mw])


@pytest.mark.parametrize("settings", WINDOWS)
def test_uplift_is_reckoned_for_each_day_alone(settings):
    """Day 1 bears the start and the hours on, day 2 gains, and day 3 bears its hours on."""
    costs = {"fuel_price": 20, "start_cost": 500, "running_cost_per_h": "crew"}
    summary = simulate(
        {"crew": by_day(2, 2, 3)},
        orders=[buy(by_day(10, 30, 10)), GAS],
        producers=[producer("boiler", 20, **costs)],
        **settings,
    )
    assert summary.run.uplift["boiler"].tolist() == [548, 0, 72]
    assert summary.units["boiler"] == (1, 72, 500, 168, 620)
    report = summary.producers["boiler"]
    assert report.costs == approx({"fuel": 19_200, "starts": 500, "hours_on": 168})
    assert (report.starts, report.uplift) == (1, 620)
    assert report.revenue == approx(480 * 20 + 480 * 50 + 620)
    assert summary.system_cost() == approx({"running": 19_868 + 240 * 50, "fixed": 0})
    assert summary.welfare == approx(1200 * 100 - 19_868 - 240 * 50)
    assert summary.demand_cost_with_uplift == approx(480 * 20 + 720 * 50 + 620)
    assert imbalances(summary) == approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("settings", [{"look_ahead_days": 1}, {"perfect_foresight": True}])
def test_a_units_totals_hold_for_each_day(settings):
    steps = [{"price": "price", "quantity_mw": 20}]
    boiler = {"id": "boiler", "type": "unit", "zone": "A", "steps": steps, "max_total_mwh": 100}
    summary = simulate({"price": by_day(30, 20, 10)}, orders=[buy(), GAS, boiler], **settings)
    assert daily_mwh(summary, "boiler") == approx([100] * 3)


@pytest.mark.parametrize("look_ahead_days", [0, 1])
def test_a_minimum_run_that_finds_no_buyer_gives_way_and_the_reader_is_told(look_ahead_days):
    boiler = unit("boiler", 10, min_mw=4, min_up_hours=100, on_for_hours=4)
    orders = [buy(by_day(10, 1, 1)), GAS, boiler]
    summary = simulate(orders=orders, look_ahead_days=look_ahead_days)
    assert daily_mwh(summary, "boiler") == approx([240, 0, 0])
    [note] = summary.warnings()
    assert "minimum run (min_up_hours) of order 'boiler' gave way by 72 h" in note
    assert note.endswith("2026-01-06.")


def test_why_a_unit_left_heat_unsold():
    """Too little is wanted, then too little is available, and then a start does not pay."""
    boiler = producer("boiler", 8, fuel_price=45, min_mw=4, start_cost=5000)
    boiler["available_mw"] = by_day(8, 2, 8)
    summary = simulate(orders=[buy(by_day(3, 10, 10)), GAS], producers=[boiler])
    assert summary.producers["boiler"].to_dict()["unsold_mwh"] == {
        **dict.fromkeys(("priced_out", "full_pipe", "own_limits"), 0),
        "no_demand": 24 * 5,
        "minimum_load": 24 * 3 + 24 * 2,
        "off": 24 * 8,
    }


@pytest.mark.parametrize("perfect_foresight", [False, True])
def test_a_seasonal_store_is_filled_by_the_unit_that_is_cheaper_with_its_hours_on(
    perfect_foresight,
):
    crewed = unit("crewed", 1, by_day(10, 0, 0), running_cost_per_h=600)
    plain = unit("plain", 30, by_day(10, 0, 0), min_mw=2, start_cost=10)
    orders = [buy(by_day(0, 0, 20)), GAS, crewed, plain, store(1000, seasonal=True)]
    summary = simulate(orders=orders, perfect_foresight=perfect_foresight)
    assert summary.supplied_mwh() == approx({"gas": 240, "crewed": 0, "plain": 240})
    if summary.run.plan:
        assert summary.run.plan.levels_mwh["tank"].max() == approx(240)


@pytest.mark.slow
def test_billunds_year(reference_data):
    """The file's header allows room on the cost alone. docs/validation.md shows the rest."""
    study = read_study(reference_data / "cases" / "billund.toml")
    summary = summarize(run_study(study))
    assert summary.system_cost()["running"] == approx(published.BILLUND_COST, rel=0.005)
    sold_mwh = summary.supplied_mwh()
    assert sorted(sold_mwh, key=sold_mwh.get, reverse=True)[:4] == list(published.BILLUND_MWH)
    assert summary.energy_mwh()["unserved"] == 0
    for name in published.BILLUND_STARTS:
        plant, (runs_h, rests_h) = study.offers()[name], spells_h(summary, name)
        assert min(runs_h) >= plant.min_up_hours
        assert min(rests_h) >= plant.min_down_hours
        is_on, mw = summary.run.on[name] > 0, summary.run.accepted_mw[name]
        assert np.all(mw[is_on] >= plant.min_mw - 1e-6)
        assert not mw[~is_on].any()
