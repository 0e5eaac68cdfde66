"""Units: their fields, their uplift, how their obligations give way, and why they stay off."""

import random

import pytest

from heatmarket import clear, read_book
from heatmarket.base.errors import InfeasibleError, InputError
from heatmarket.book.chains import ChainedBook
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket.clearing.results.unit_accounts import delivered_uplift, unit_accounts
from heatmarket.clearing.results.unit_rests import rests
from heatmarket.clearing.search import evaluation
from heatmarket.lp.solvers import MilpResult
from heatmarket.studies.carry import UnitState, closing_of
from tests.support.tiny_books import book_of, buy, cleared, sell, tank, unit

GAS, HOMES = sell("gas", 60, 20), buy("homes", 4000, 10)
PUMP = sell("pump", 15, 16)
LIT = {"min_mw": 2.5, "min_up_hours": 168, "on_for_hours": 24}


def in_a_market(*orders, **fields):
    return clear_with_relaxation(Auctioneer(), book_of(*orders, **fields))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"side": "buy"}, "side"),
        ({"on_for_hours": 1, "off_for_hours": 1}, "off_for_hours: stands beside on_for_hours"),
        ({"initial_mw": 3}, "initial_mw: is 3, but without on_for_hours"),
        ({"min_up_hours": -1}, "min_up_hours"),
        ({"running_cost_per_h": [1, 2]}, "running_cost_per_h: has 2 values"),
        ({"min_mw": [1, 2]}, "min_mw: has 2 values"),
        ({"fixed_cost": 5}, "fixed_cost: is not a known field"),
    ],
)
def test_a_faulty_unit_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        book_of(unit("straw", 20, 12, **fields), HOMES)


def test_minimum_times_count_towards_a_book_s_size():
    with pytest.raises(InputError, match="cells"):
        book_of(unit("straw", 20, 12, min_up_hours=8000), HOMES, periods=8760)


@pytest.mark.parametrize("hours", [3, 3.0000000001, 2.9999999999, 2.01])
def test_a_minimum_run_is_rounded_up_but_not_for_noise(hours):
    boiler = unit("boiler", 50, 8, min_mw=2, min_up_hours=hours)
    result = cleared(boiler, PUMP, buy("homes", 4000, [20, 5, 5, 5, 5]), periods=5)
    assert result["on"] == {"boiler": [1, 1, 1, 0, 0]}


def test_a_unit_comes_down_by_its_ramp_before_it_stops():
    chp = unit("chp", 90, 12, min_mw=3, ramp_down_mw_per_h=2, initial_mw=8, on_for_hours=50)
    assert cleared(chp, PUMP, HOMES, periods=5)["accepted_mw"]["chp"] == [6, 4, 3, 0, 0]


def test_ramps_yield_to_a_rising_minimum_a_falling_quantity_and_an_outage():
    ramps = {"ramp_up_mw_per_h": 1, "ramp_down_mw_per_h": 1}
    chp = unit("chp", 5, [10, 10, 6, 0], min_mw=[2, 9, 2, 2], **ramps)
    assert cleared(chp, GAS, HOMES, periods=4)["accepted_mw"]["chp"] == [2, 9, 6, 0]


def test_a_unit_that_gives_no_heat_is_not_started_for_nothing():
    result = cleared(unit("spare", 90, 5), unit("equal", 60, 5), GAS, HOMES, periods=6)
    assert result["on"] == {"equal": [0] * 6, "spare": [0] * 6}


def test_of_two_equal_units_the_same_one_leads_all_day():
    twins = [unit(name, 20, 8, min_mw=1) for name in "ab"]
    accepted = cleared(*twins, HOMES, periods=24)["accepted_mw"]
    assert sorted([accepted["a"], accepted["b"]]) == [[2] * 24, [8] * 24]


def test_a_block_is_not_saved_by_running_a_unit_that_is_not_needed():
    """With the dear unit off the price would spare the block, but units run at their best."""
    orders = [sell("block", 30, 4, kind="block"), unit("straw", 10, 8, min_mw=1, start_cost=20)]
    result = cleared(*orders, GAS, HOMES)
    assert (result["accepted_mw"]["block"], result["on"]["straw"]) == ([0], [1])
    assert (result["prices"]["A"], result["status"]) == ([60], "optimal")


def test_a_unit_s_uplift_does_not_change_the_pricing():
    result = clear(book_of(unit("boiler", 45, 20, start_cost=150), HOMES))
    assert (result.pricing, result.uplift["boiler"], result.notes) == ("uniform", 150, ())
    assert result.on["boiler"].tolist() == [1]


def test_without_a_milp_s_answer_the_rounded_plan_serves_the_homes(monkeypatch):
    nothing = MilpResult(None, float("-inf"), is_proven=False)
    monkeypatch.setattr(evaluation, "solve_one_way", lambda *_: nothing)
    boiler = unit("boiler", 50, 40, min_mw=2, start_cost=900, min_up_hours=3, min_down_hours=2)
    load = [5, 18, 5, 5, 5, 18, 5, 5]
    result = cleared(boiler, PUMP, buy("homes", 4000, load), periods=8)
    assert (result["status"], result["accepted_mw"]["homes"]) == ("feasible", load)


def test_each_delivered_day_s_uplift_is_reckoned_alone():
    boiler = unit("boiler", 45, [20, 8], min_mw=2, start_cost=100)
    result = clear(book_of(boiler, GAS, HOMES, periods=2))
    assert result.uplift["boiler"] == 0
    assert delivered_uplift(result.book, result.outcome, 1) == {"boiler": 100}
    assert unit_accounts(result.book, result.outcome)["boiler"][:3] == (1, 2, 100)


def test_a_study_s_days_each_hold_a_unit_s_total():
    book = book_of(unit("straw", [20, 20, 10, 10], 8, max_total_mwh=9), GAS, HOMES, periods=4)
    daily = ChainedBook.model_construct(**dict(book), chains=(), day_edges=(0, 2, 4))
    straw_mw = Auctioneer().clear(daily).accepted_mw["straw"]
    assert (straw_mw.iloc[:2].sum(), straw_mw.iloc[2:].sum()) == (9, 9)


class TestForcedHours:
    """The unit was started at 40. The price is 15, so an honest hour loses 62.50."""

    def uplift(self, price=40, forced_mw=(2.5,) * 4, earlier_price=40, **fields):
        earlier = {"order": "chips", "price": earlier_price, "forced_mw": forced_mw}
        chips = unit("chips", price, 7, **LIT | fields)
        return cleared(chips, PUMP, HOMES, periods=4, earlier_bids=[earlier])["uplift"]["chips"]

    def test_an_honest_bid_is_made_whole_and_a_lower_one_counts_as_it_is(self):
        assert (self.uplift(), self.uplift(25), self.uplift([30, 50, 30, 50])) == (250, 100, 250)

    @pytest.mark.parametrize(
        "fields",
        [
            {"price": 4000},
            {"running_cost_per_h": 9000},
            {"min_mw": 7},
            {"min_total_mwh": 28},
            {"initial_mw": 7, "ramp_down_mw_per_h": 0},
        ],
    )
    def test_no_later_change_adds_to_it(self, fields):
        assert self.uplift(**fields) == 250

    def test_hours_that_the_earlier_bid_does_not_force_earn_nothing(self):
        assert self.uplift(forced_mw=(2.5,)) == 62.5
        assert self.uplift(4000, forced_mw=(), earlier_price=None) == 0

    @pytest.mark.parametrize(("mw", "uplift"), [(8, 800), (4, 400), (0.01, 1)])
    def test_a_running_cost_counts_by_the_output_that_is_still_given(self, mw, uplift):
        earlier = {"order": "chips", "price": -500, "running_cost_per_h": 4920, "min_mw": 8}
        chips = unit("chips", 4000, mw, **LIT | {"min_mw": mw})
        result = cleared(chips, PUMP, HOMES, earlier_bids=[earlier | {"forced_mw": [8]}])
        assert result["uplift"]["chips"] == uplift

    def test_an_entry_must_name_a_unit(self):
        with pytest.raises(InputError, match="earlier_bids of order 'gas': this book has no such"):
            book_of(GAS, HOMES, earlier_bids=[{"order": "gas"}])


class TestARunWithNoBuyer:
    ORDERS = (unit("chips", 40, 7, **LIT), PUMP, buy("homes", 4000, [10, 10, 1, 10]))

    def test_one_auction_names_it_with_a_remedy_that_works(self):
        with pytest.raises(InfeasibleError, match=r"min_up_hours: .* period 3.*lower it to 26,"):
            cleared(*self.ORDERS, periods=4)
        mended = self.ORDERS[0] | {"min_up_hours": 26}
        assert cleared(mended, *self.ORDERS[1:], periods=4)["on"]["chips"] == [1, 1, 0, 0]

    def test_in_a_market_it_ends_as_late_as_it_can_and_says_so(self):
        result, relaxed = in_a_market(*self.ORDERS, periods=4)
        assert result.on["chips"].tolist() == [1, 1, 0, 0]
        assert [str(each) for each in relaxed] == [
            "order 'chips': its min_up_hours gave way by 142 h"
        ]
        assert relaxed[0].note in result.notes

    def test_the_hours_that_are_carried_are_the_real_ones(self):
        result, _ = in_a_market(*self.ORDERS, periods=4)
        book = book_of(*self.ORDERS, periods=4)
        states = [closing_of(book, result.outcome, t).units["chips"] for t in (1, 3)]
        assert states == [UnitState(True, 26), UnitState(False, 2)]

    def test_a_tank_takes_the_heat_first(self):
        result, relaxed = in_a_market(*self.ORDERS, tank("tank", 5, 5), periods=4)
        assert (result.on["chips"].tolist(), relaxed) == ([1] * 4, [])

    def test_bidding_the_cap_does_not_end_it(self):
        result, relaxed = in_a_market(unit("chips", 4000, 7, **LIT), sell("pump", 15, 7.5), HOMES)
        assert (result.on["chips"].tolist(), relaxed) == ([1], [])

    def test_a_way_down_with_no_buyer_gives_way_too(self):
        chp = unit("chp", 20, 12, min_mw=3, ramp_down_mw_per_h=1, initial_mw=12, on_for_hours=9)
        result, relaxed = in_a_market(chp, buy("homes", 4000, [10, 6]), periods=2)
        assert [(each.field, each.amount) for each in relaxed] == [("initial_mw", 4)]
        assert result.accepted_mw["chp"].tolist() == [7, 6]

    def test_also_from_far_above_today_s_quantity(self):
        chp = unit("chp", 20, 8, min_mw=3, ramp_down_mw_per_h=0.1, initial_mw=90, on_for_hours=9)
        result, _ = in_a_market(chp, buy("homes", 4000, 6))
        assert result.accepted_mw["chp"].tolist() == [6]


@pytest.mark.parametrize(
    ("straw", "others", "words"),
    [
        (unit("straw", 70, 12), (GAS, HOMES), "its offer is not below the price"),
        (unit("straw", 20, 3, min_mw=4), (GAS, HOMES), "quantity is 0, or below its min_mw"),
        (
            unit("straw", 20, 12, min_down_hours=6, off_for_hours=1),
            (GAS, HOMES),
            "must rest for 6 h",
        ),
        (unit("straw", 55, 12, start_cost=500), (GAS, HOMES), "would not earn its start cost"),
        (
            unit("straw", [50, 200, 200], 9, min_mw=9, min_up_hours=2),
            (GAS, HOMES),
            "lose money over its minimum run of 2 h",
        ),
        (unit("straw", 20, 15, min_mw=12), (GAS, HOMES), "given its minimum load of 12 MW"),
        (unit("straw", 20, 15, min_mw=12), (HOMES,), "heat is short, but given its minimum load"),
        (unit("straw", 20, 12, max_total_mwh=0), (GAS, HOMES), "reached its max_total_mwh"),
        (unit("straw", 20, 12), (), "nobody trades in its zone"),
    ],
)
def test_a_unit_is_told_why_it_stayed_off(straw, others, words):
    result = clear(book_of(straw, *others, periods=3))
    (rest,) = rests(result.book, result.outcome)
    assert str(rest).startswith("off in periods 1 to 3: ")
    assert words in rest.reason


def test_a_book_with_units_reads_back_as_it_was_written():
    book = book_of(unit("chips", 40, 7, **LIT), HOMES)
    assert read_book(book.model_dump(mode="json", exclude_none=True)) == book


@pytest.mark.parametrize("gas", [GAS | {"min_mw": 0.5}, GAS | {"type": "unit", "min_mw": 0.5}])
def test_homes_are_served_before_the_clock_beside_a_crowd_of_awkward_units(gas):
    """Their minimum loads are nearly their capacities, so no rounding of theirs fits the load."""
    dice = random.Random(1)
    terms = {"start_cost": 20, "min_up_hours": 2, "min_down_hours": 2}
    crowd = [
        unit(f"u{k}", [dice.randint(-100, 50) for _ in range(8)], 3, min_mw=2.9, **terms)
        for k in range(6)
    ]
    result = clear(book_of(*crowd, gas, HOMES, periods=8), time_limit=1e-6)
    assert result.accepted_mw["homes"].tolist() == [10] * 8


def test_a_rest_that_outlasts_the_cheap_hours_is_told_as_such():
    pump = unit("pump", 30, 8, min_mw=8, min_down_hours=3, on_for_hours=9)
    result = clear(book_of(pump, sell("gas", [60, 1, 1, 40, 60], 20), HOMES, periods=5))
    assert [str(rest) for rest in rests(result.book, result.outcome)] == [
        "off in periods 2 to 4: it stops for hours in which the price is below its offer, and "
        "then must rest for 3 h"
    ]


@pytest.mark.parametrize(("quantity_mw", "is_noted"), [(26, True), (0, False), ([26, 40], False)])
def test_a_minimum_load_that_is_always_above_the_quantity_gets_a_note(quantity_mw, is_noted):
    notes = cleared(unit("chp", 90, quantity_mw, min_mw=40), GAS, HOMES, periods=2)["notes"]
    assert ["unit 'chp' is below its min_mw in every period" in n for n in notes] == [
        True
    ] * is_noted


def test_a_simple_order_with_a_unit_s_field_is_pointed_to_the_type():
    with pytest.raises(InputError, match=r"start_cost: .* give the order the type 'unit'"):
        book_of(sell("straw", 20, 12, start_cost=5))
