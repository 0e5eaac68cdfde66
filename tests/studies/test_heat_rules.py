"""Studies go on where a market would, agree with `clear`, and say what happened."""

import random
from datetime import date

import numpy as np
import pytest
from pytest import approx

from heatmarket import clear, read_book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.reports import auction_figures
from heatmarket.studies.reader import read_study
from heatmarket.studies.reports.study import study_page
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from tests.support.random_books import random_book
from tests.support.sample_books import ROOT
from tests.support.small_studies import START, buy, by_day, daily_mwh, sell, simulate, store

CASES = ROOT / "tests" / "cases" / "studies"
NIGHT_AND_DAY = [4] * 6 + [10] * 18


def case(name, **options):
    return summarize(run_study(read_study(CASES / f"{name}.toml"), **options))


def test_a_slack_minimum_does_not_stop_a_plant_every_other_day():
    assert daily_mwh(case("conditional-every-other-day"), "chp") == approx([198] * 4)


def test_a_look_ahead_puts_a_final_level_off_and_a_note_says_so():
    summary = case("final-level-deferred")
    assert summary.stores["tank"].closing_mwh == approx(10)
    assert summary.notes()[-1].startswith("A look-ahead puts off the final level of store 'tank'")


def test_an_exactly_met_day_costs_what_perfect_foresight_gives():
    summary = case("look-ahead-midpoint")
    assert (set(summary.run.prices["A"]), summary.demand_cost) == ({30}, 15_840)


def test_a_store_gets_the_price_that_it_was_filled_for():
    summary = case("look-ahead-store-loses")
    assert (set(summary.run.prices["A"][24:48]), summary.stores["tank"].payment) == ({50}, 0)


def test_a_daily_total_gives_way_on_a_short_day():
    summary = case("must-run-short-day")
    assert np.add.reduceat(summary.run.accepted_mw["waste"], [0, 24, 47]) == approx([240, 230, 240])
    assert summary.notes() == [
        "An obligation could not be met: the min_total_mwh of order 'waste' gave way by 10 MWh, "
        "in the auction for 2026-03-29."
    ]


def test_a_carried_ramp_gives_way():
    (note,) = case("ramp-ends-study").notes()
    assert "'chp' gave way by up to 4 MW, in the auctions for 2026-01-16 and 2026-01-17" in note


def test_a_seasonal_plan_does_not_count_on_a_plant_that_cannot_run():
    summary = case("seasonal-plan-counts-on-rejected-plant")
    assert np.abs(summary.run.prices["A"] - 60).max() < 4
    assert summary.demand_cost == approx(44_400, abs=100)
    assert summary.stores["pit"].closing_mwh == approx(500)


@pytest.mark.slow
def test_a_seasonal_plan_keeps_the_time_limit(monkeypatch):
    limits, unwatched = set(), Auctioneer.clear

    def watched(auctioneer, *arguments):
        limits.add(auctioneer.time_limit)
        return unwatched(auctioneer, *arguments)

    monkeypatch.setattr(Auctioneer, "clear", watched)
    assert len(case("seasonal-plan-hang", time_limit=0.2).run.auctions) == 14
    assert limits == {0.2}


def test_an_exclusive_group_whose_block_is_met_is_served():
    assert case("unserved-group").energy_mwh()["unserved"] == 0


@pytest.mark.parametrize("fields", [{}, {"look_ahead_days": 1}, {"perfect_foresight": True}])
def test_a_seasonal_store_that_cannot_be_refilled_does_not_bid_the_cap(fields):
    pit = store(1000, 10, initial_mwh=500, seasonal=True, loss_per_hour=0.001)
    summary = simulate(orders=[sell("gas", 60, 5.1), buy(5, 4000), pit], **fields)
    assert summary.run.prices["A"].max() < 70
    assert summary.zones["A"].unserved_mwh == 0
    assert "Store 'tank' missed its final level by 27." in summary.notes()[0]


@pytest.mark.parametrize(
    "slack", [{"min_mw": 1}, {"max_total_mwh": 999}, {"min_total_mwh": 1}], ids=str
)
@pytest.mark.parametrize(
    "window",
    [
        {},
        {"look_ahead_days": 1},
        {"look_ahead_days": 2},
        {"horizon_days": 2},
        {"perfect_foresight": True},
    ],
    ids=str,
)
def test_a_limit_that_never_binds_changes_nothing(slack, window):
    def run(**limits):
        chp = sell("chp", 20, 10, ramp_down_mw_per_h=2, ramp_up_mw_per_h=3, **limits)
        orders = [chp, sell("oil", 60), buy(NIGHT_AND_DAY, 4000)]
        return simulate(
            days=4, start=date(2026, 3, 27), timezone="CET", orders=orders, **window
        ).run

    plain, limited = run(), run(**slack)
    assert limited.accepted_mw["chp"] == approx(plain.accepted_mw["chp"])
    assert limited.prices["A"] == approx(plain.prices["A"])


@pytest.mark.parametrize("window", [{"look_ahead_days": 1}, {"horizon_days": 2}], ids=str)
def test_a_slack_total_changes_nothing_on_a_way_down_that_passes_midnight(window):
    def run(**limits):
        chp = sell("chp", 20, 12, ramp_down_mw_per_h=0.1, ramp_up_mw_per_h=0.1, **limits)
        others = (
            sell("waste", 5, 4),
            sell("gas", 60, fixed_cost=1),
            buy(by_day(12, 8, 12, 12), 4000),
        )
        return simulate(days=4, orders=[chp, *others], **window)

    plain, limited = run(), run(max_total_mwh=9000)
    assert (limited.demand_cost, limited.notes()) == (approx(plain.demand_cost), plain.notes())


@pytest.mark.parametrize(
    "obliged",
    [
        store(30, initial_mwh=30, outflow_mw=0.2),
        store(30, initial_mwh=10, min_mwh=10, loss_per_hour=0.01),
        buy(2, 30, "pool", min_total_mwh=24),
    ],
    ids=["outflow", "least level", "total"],
)
def test_an_obligation_stands_if_the_plant_that_supply_calls_for_can_meet_it(obliged):
    notes = simulate(orders=[sell("gas", 60, fixed_cost=1), buy(10, 4000), obliged]).notes()
    # The pool takes no more than it must, at a price above its bid.
    (note,) = (note for note in notes if "'pool' bid for below the price cap" not in note)
    assert note.startswith("Supply came first")


def test_notes_count_only_what_is_delivered():
    pipe = {"id": "main", "from": "A", "to": "B", "capacity_mw": 9, "min_flow_mw": 5}
    orders = [sell("gas", 30), buy(by_day(8, 3, 8), 4000, zone="B")]
    network = {"zones": [{"id": "A"}, {"id": "B"}], "pipes": [pipe]}
    assert simulate(look_ahead_days=1, orders=orders, **network).warnings() == [
        "An obligation could not be met: the min_flow_mw of pipe 'main' gave way by 48 MWh, in the "
        "auction for 2026-01-06."
    ]


def test_a_pipes_total_that_never_binds_changes_nothing():
    def flows(**limits):
        pipe = {"id": "main", "from": "A", "to": "B", "capacity_mw": 10, "ramp_down_mw_per_h": 2}
        orders = [sell("waste", 5), sell("oil", 60, zone="B"), buy(NIGHT_AND_DAY, 4000, zone="B")]
        network = {"zones": [{"id": "A"}, {"id": "B"}], "pipes": [pipe | limits]}
        return simulate(look_ahead_days=1, orders=orders, **network).run.flows_mw["main"]

    assert flows(max_total_mwh=999) == approx(flows())


@pytest.mark.parametrize("seed", range(12))
def test_a_conditional_plant_keeps_its_ramps_across_midnight(seed):
    """With several days delivered at once, and some of them too mild for its minimum."""
    dice = random.Random(seed)
    load = by_day(*dice.choices((2, 5, 8, 12), k=6))
    chp = sell("chp", 20, 12, min_mw=4, ramp_up_mw_per_h=0.5, ramp_down_mw_per_h=1)
    chp |= {"fixed_cost": dice.choice((0, 50))}
    window = dice.choice(({"horizon_days": 3}, {"perfect_foresight": True}, {"look_ahead_days": 1}))
    summary = simulate(
        days=6, orders=[chp, sell("oil", 60), buy(load, 4000)], pricing="welfare", **window
    )
    mw = summary.run.accepted_mw["chp"]
    change, was_on, is_on = np.diff(mw), mw[:-1] > 0, mw[1:] > 0
    assert (is_on == (np.array(load[1:]) > 4)).all()
    assert change[was_on & is_on].max() <= 0.5 + 1e-6
    assert (mw[1:][~was_on & is_on] <= 4.5 + 1e-6).all()
    if not summary.notes():
        assert change[was_on & is_on].min() >= -1 - 1e-6


@pytest.mark.parametrize(("supply_first", "served_mwh"), [(True, 720), (False, 0)])
def test_supply_comes_first_unless_the_study_says_otherwise(supply_first, served_mwh):
    orders = [sell("boiler", 45, fixed_cost=1), buy(10, 4000)]
    summary = simulate(orders=orders, look_ahead_days=1, supply_first=supply_first)
    zone = summary.zones["A"]
    assert (zone.served_mwh, zone.unserved_at_cap_mwh) == (served_mwh, 720 - served_mwh)
    assert summary.orders["boiler"].uplift == 3 * supply_first
    assert summary.notes()[0].startswith("Supply came" if supply_first else "Heat is short: 720.00")


def test_a_shortage_heads_the_summary_and_the_page(cli, tmp_path):
    path = tmp_path / "short.toml"
    text = (CASES / "look-ahead-midpoint.toml").read_text(encoding="utf-8")
    path.write_text(text.replace("capacity_mwh = 200", "capacity_mwh = 8"), encoding="utf-8")
    sentence = "Heat is short: 40.00 MWh bid at the price cap went unserved"
    run = cli("simulate", path)
    assert run.stdout.startswith(sentence) and sentence not in run.stderr
    assert cli("compare", path, CASES / "unserved-group.toml").stdout.startswith(sentence)
    page = study_page(summarize(run_study(read_study(path))))
    assert sentence in page[: page.index("</header>")]


def as_a_day(data):
    """A random book with its short series repeated to 24 hours."""

    def filled(value):
        if isinstance(value, dict):
            return {key: filled(part) for key, part in value.items()}
        if isinstance(value, list):
            is_series = all(isinstance(part, int | float) for part in value)
            return (value * 24)[:24] if value and is_series else [*map(filled, value)]
        return value

    kept = ("price_floor", "price_cap", "zones", "pipes", "orders")
    return {name: filled(data[name]) for name in kept}


@pytest.mark.parametrize("seed", range(30))
def test_clear_and_simulate_agree_on_the_same_day(seed):
    data = as_a_day(random_book(seed))
    # Without obligations nothing gives way, and without losses the search is short.
    lossy = ("loss", "charge_efficiency", "discharge_efficiency")
    obliging = ("min_total_mwh", "initial_mw", "min_flow_mw", "inflow_mw", "outflow_mw", "min_mwh")
    for item in (*data["pipes"], *data["orders"]):
        for name in (*lossy, *obliging, "end_value", "final_min_mwh"):
            item.pop(name, None)
    data["zones"] = [{"id": zone["id"]} for zone in data["zones"]]
    result = clear(read_book({"delivery_day": str(START), **data}))
    summary = simulate(days=1, time_limit_seconds=60, **data)
    unserved = {each.zone: each[1:] for each in auction_figures.unserved_demand(result)}
    for figures in auction_figures.zone_figures(result):
        zone, (at_cap, below) = summary.zones[figures.zone], unserved.get(figures.zone, (0, 0))
        unmet_mwh = summary.unmet_demand_mwh()[figures.zone]
        assert (zone.unserved_at_cap_mwh, unmet_mwh) == approx((at_cap, at_cap + below))
        assert (zone.mean_price, zone.min_price, zone.max_price) == approx(figures[1:4])
        assert zone.served_mwh == approx(figures.bought_mwh)
    for figures in auction_figures.pipe_figures(result):
        pipe = summary.pipes[figures.pipe]
        assert (pipe.sent_mwh, pipe.full_hours) == approx(figures[3:])
    for name, order in summary.orders.items():
        assert order.payment == approx(result.payments[name], abs=0.0051)
        assert order.uplift == result.uplift[name]
    assert summary.welfare == approx(result.welfare, abs=0.0051)
