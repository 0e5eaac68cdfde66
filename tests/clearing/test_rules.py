"""The finer points of the market's rules, on books whose answer is plain."""

import pytest
from pytest import approx

from tests.support.tiny_books import buy, cleared, pipe, sell, tank


def test_a_ramp_yields_to_an_outage():
    boiler = sell("boiler", 10, [10, 2, 2], ramp_down_mw_per_h=1, initial_mw=14)
    result = cleared(boiler, buy("town", 60, 10), periods=3)
    assert result["accepted_mw"]["boiler"] == [10, 2, 2]


def test_a_pipes_ramp_yields_to_an_outage_in_reverse():
    link = pipe("AB", 0, reverse_capacity_mw=[10, 2], ramp_up_mw_per_h=1)
    orders = sell("boiler", 10, 20, "B"), buy("town", 60, 10)
    assert cleared(*orders, zones="AB", pipes=[link], periods=2)["flows_mw"]["AB"] == [-10, -2]


def test_a_rejected_conditional_order_is_free_of_its_limits():
    dear = sell("dear", 90, 10, fixed_cost=1, initial_mw=10, ramp_down_mw_per_h=1, min_total_mwh=9)
    result = cleared(dear, sell("cheap", 10, 20), buy("town", 60, 10))
    assert result["accepted_mw"]["dear"] == [0]


def test_a_limit_that_does_not_bind_leaves_the_price_alone():
    boiler = sell("boiler", 20, 10, ramp_up_mw_per_h=50, max_total_mwh=99)
    assert cleared(boiler, buy("town", 60, 10))["prices"]["A"] == [40]


def test_two_blocks_meet_at_the_mean_of_their_prices():
    result = cleared(sell("plant", 30, 5, kind="block"), buy("works", 50, 5, kind="block"))
    assert result["prices"]["A"] == [40]


def test_a_zone_that_heat_only_crosses_takes_the_mean_of_the_orders_on_its_way():
    orders = sell("boiler", 20, 5), buy("town", 60, 5, "C"), sell("far", 1, 5, "D")
    pipes = [pipe("AB", 5), pipe("BC", 5)]
    result = cleared(*orders, buy("near", 9, 5, "D"), zones="ABCD", pipes=pipes)
    assert result["prices"] == {"A": [20], "B": [40], "C": [60], "D": [5]}


def test_a_zone_with_no_orders_has_a_price_only_if_the_network_leaves_no_choice():
    orders = sell("boiler", 20, 10), buy("town", 60, 5)
    pipes = [pipe("AB", 5, reverse_capacity_mw=5), pipe("AC", 5)]
    assert cleared(*orders, zones="ABC", pipes=pipes)["prices"] == {
        "A": [20],
        "B": [20],
        "C": [None],
    }


def test_an_open_price_moves_just_far_enough_to_spare_a_block():
    orders = sell("block", 55, 5, kind="block"), sell("cheap", 20, 5), buy("town", 60, 10)
    result = cleared(*orders)
    assert (result["prices"]["A"], result["accepted_mw"]["block"]) == ([55], [5])


def test_a_price_beyond_the_floor_is_flagged():
    slow = sell("slow", 20, 20, ramp_up_mw_per_h=5)
    result = cleared(slow, buy("town", 4000, [5, 15]), periods=2)
    assert (result["prices"]["A"], result["prices_within_limits"]) == ([-3960, 4000], False)


@pytest.mark.parametrize(("capacity", "served"), [(20, [4, 8]), (5, [7, 5])])
def test_curtailment_is_shared_across_zones_as_far_as_the_pipe_allows(capacity, served):
    orders = sell("boiler", 30, 12), buy("north", 4000, 10), buy("south", 4000, 20, "B")
    accepted = cleared(*orders, zones="AB", pipes=[pipe("AB", capacity)])["accepted_mw"]
    assert accepted["north"] + accepted["south"] == approx(served)


def test_two_blocks_trade_even_if_that_adds_no_welfare():
    result = cleared(sell("plant", 30, 5, kind="block"), buy("works", 30, 5, kind="block"))
    assert result["accepted_mw"]["works"] == [5]


@pytest.mark.parametrize("pricing", ["uniform", "welfare"])
def test_of_many_identical_blocks_the_earliest_win(pricing):
    minutes = [(7 * k) % 30 for k in range(30)]
    blocks = [
        sell(f"block-{k}", 10, 4, kind="block", submitted_at=f"2026-01-14T09:{minute:02}:00Z")
        for k, minute in enumerate(minutes)
    ]
    result = cleared(*blocks, sell("gas", 50, 99), buy("town", 90, 42), pricing=pricing)
    assert [minute < 10 for minute in minutes] == [
        result["accepted_mw"][block["id"]] == [4] for block in blocks
    ]


def test_among_equal_hours_a_store_charges_early_and_a_flexible_order_starts_early():
    orders = sell("chp", [10, 10, 50, 50], 99), buy("town", 90, 10), tank("tank", 5, 5)
    result = cleared(*orders, sell("batch", 0, 1, kind="flexible"), periods=4)
    assert result["accepted_mw"]["tank"] == [-5, 0, 0, 5]
    assert result["accepted_mw"]["batch"] == [0, 0, 1, 0]


def test_uplift_counts_a_parent_with_its_children():
    parent = sell("parent", 40, 5, kind="block")
    child = sell("child", 4, 3, kind="block", parent="parent")
    others = sell("cheap", 10, 5), sell("dear", 80, 10), buy("town", 100, 10)
    result = cleared(parent, child, *others, pricing="welfare")
    assert (result["uplift"]["parent"], result["uplift"]["child"]) == (5 * 30 - 3 * 6, 0)


def test_half_a_cent_rounds_away_from_zero():
    result = cleared(sell("boiler", 1.005, 9), buy("town", 60, 1))
    assert result["payments"] == {"boiler": 1.01, "town": -1.01}


@pytest.mark.parametrize("kind", ["block", "flexible"])
def test_a_huge_order_gets_no_sliver_within_the_solvers_tolerance(kind):
    orders = sell("wood", 20, 6), sell("gas", 35, 10), buy("town", 4000, [4, 5, 6, 7, 8, 9], "B")
    network = {"pipes": [pipe("AB", 10, loss=0.02)], "periods": 6}
    zones = ["A", {"id": "B", "inertia": {"capacity_mwh": 2}}]
    result = cleared(*orders, buy("giant", 4000, 1e6, "B", kind=kind), zones=zones, **network)
    assert result["accepted_mw"]["giant"] == [0] * 6
    assert result["welfare"] == cleared(*orders, zones=zones, **network)["welfare"]


def test_an_idle_pipe_is_held_however_little_a_loop_would_gain():
    link = pipe("AB", 0.0003, reverse_capacity_mw=0.0006, loss=1e-6)
    result = cleared(sell("chp", -7.5, 600), zones="AB", pipes=[link])
    assert result["shadow_prices"]["held_idle"] == {"pipe:AB": [1]}
