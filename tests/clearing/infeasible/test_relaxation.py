"""Obligations give way, so that a market's auction always clears."""

import pytest

from heatmarket import clear, read_book
from heatmarket.clearing.infeasible.relaxation import relax_obligations
from tests.support.random_books import random_book
from tests.support.tiny_books import book_of, buy, pipe, sell, tank


def conceded(*orders, **fields):
    eased, concessions = relax_obligations(book_of(*orders, **fields))
    return {(c.id, c.field): c.amount for c in concessions}, clear(eased).to_dict()


def test_an_obligation_that_can_be_met_within_the_limits_stands():
    book = book_of(sell("boiler", 90, 10, min_total_mwh=5), sell("sun", 0, 9), buy("town", 60, 8))
    assert relax_obligations(book) == (book, [])


@pytest.mark.parametrize("bid", [50, 4000])
def test_a_minimum_total_does_not_outbid_the_cap(bid):
    orders = sell("boiler", 20, 10), buy("town", 4000, 8), buy("works", bid, 9, min_total_mwh=9)
    amounts, result = conceded(*orders)
    assert amounts == {("works", "min_total_mwh"): 7}
    assert (result["accepted_mw"]["town"], result["prices"]["A"]) == ([8], [4000])


def test_a_minimum_total_outbids_anything_below_the_cap():
    orders = sell("boiler", 20, 10), buy("town", 3999, 8), buy("works", 50, 9, min_total_mwh=9)
    assert conceded(*orders)[0] == {}


def test_a_long_way_down_stands_while_prices_stay_above_the_floor():
    chp = sell("chp", 30, 30, initial_mw=24, ramp_down_mw_per_h=1)
    assert conceded(chp, sell("sun", -400, 50), buy("town", 60, 30), periods=24)[0] == {}


def test_an_opening_value_does_not_undercut_the_floor_in_any_period():
    chp = sell("chp", 30, 30, initial_mw=10, ramp_down_mw_per_h=1)
    amounts, result = conceded(chp, sell("sun", -500, [0, 0, 8]), buy("town", 60, 10), periods=3)
    assert amounts == {("chp", "initial_mw"): 5}
    assert result["accepted_mw"]["sun"] == [0, 0, 8]
    assert result["prices_within_limits"]


def test_heat_that_must_be_sold_and_cannot_be_puts_the_price_at_the_floor():
    orders = sell("chp", 30, 30, min_total_mwh=25), sell("sun", 0, 9), buy("town", 60, 10)
    amounts, result = conceded(*orders)
    assert (amounts, result["prices"]["A"]) == ({("chp", "min_total_mwh"): 15}, [-500])


def test_a_block_that_can_meet_an_obligation_spares_it():
    orders = sell("block", 10, 8, kind="block"), buy("town", 20, 10, min_total_mwh=5)
    assert conceded(*orders)[0] == {}


def test_an_outflow_gives_way_to_buyers_at_the_cap():
    orders = sell("boiler", 20, 10), buy("town", 4000, 9), tank("tank", 10, 5, outflow_mw=3)
    assert conceded(*orders)[0] == {("tank", "outflow_mw"): 2}


def test_participants_give_way_before_the_operator_and_a_capacity_never():
    orders = (
        sell("boiler", 20, 10),
        buy("village", 60, 4, "B"),
        sell("own", 5, 9, "B", min_total_mwh=3),
    )
    amounts, result = conceded(*orders, zones="AB", pipes=[pipe("AB", 6, min_flow_mw=5)])
    assert amounts == {("own", "min_total_mwh"): 3, ("AB", "min_flow_mw"): 1}
    assert result["flows_mw"]["AB"] == [4]


def test_the_smallest_outflow_gives_way_too():
    assert conceded(tank("tank", 1, 0, outflow_mw=1e-6))[0] == {("tank", "outflow_mw"): 1e-6}


@pytest.mark.parametrize("seed", range(100))
def test_any_book_clears_once_conceded(seed):
    eased, _ = relax_obligations(read_book(random_book(seed)))
    assert clear(read_book(eased.model_dump(mode="json", exclude_none=True))).status == "optimal"
