"""A book with no clearing is explained by name and amount."""

import pytest

from heatmarket import InfeasibleError, clear, read_book
from tests.support.random_books import random_book
from tests.support.tiny_books import book_of, buy, pipe, sell, tank

LOSSY = {"charge_efficiency": 0.5, "discharge_efficiency": 0.5}


def refusal(*orders, **fields):
    with pytest.raises(InfeasibleError) as caught:
        clear(book_of(*orders, **fields))
    return str(caught.value)


def test_a_minimum_flow_is_named_with_what_opposes_it():
    orders = sell("boiler", 20, 10), buy("village", 60, [5, 2], "B")
    text = refusal(*orders, zones="AB", pipes=[pipe("AB", 10, min_flow_mw=5)], periods=2)
    assert "pipe 'AB', min_flow_mw: is missed by 3 MW in period 2" in text
    assert "quantity_mw of order 'village'" in text


def test_a_total_is_named_with_the_ramp_that_keeps_it_out_of_reach():
    boiler = sell("boiler", 20, 10, min_total_mwh=10, initial_mw=0, ramp_up_mw_per_h=2)
    text = refusal(boiler, buy("town", 60, 20), periods=2)
    assert "order 'boiler', min_total_mwh: is missed by 4 MWh" in text
    assert "ramp_up_mw_per_h of order 'boiler'" in text


def test_an_opening_value_that_cannot_be_left_in_time():
    text = refusal(sell("chp", 20, 10, initial_mw=10, ramp_down_mw_per_h=1), buy("town", 60, 4))
    assert (
        "ramp_down_mw_per_h: is missed by 5 MW/h in period 1, starting from its initial_mw" in text
    )


def test_a_zones_export_is_named_with_the_full_pipe():
    zones = [{"id": "A", "net_export": {"min_total_mwh": 8}}, "B"]
    text = refusal(
        sell("boiler", 20, 10), buy("town", 60, 10, "B"), zones=zones, pipes=[pipe("AB", 5)]
    )
    assert "zone 'A', min_total_mwh: is missed by 3 MWh" in text
    assert "capacity_mw of pipe 'AB'" in text


def test_an_outflow_that_cannot_be_served():
    text = refusal(tank("tank", 10, 5, initial_mwh=0.25, outflow_mw=3), period_minutes=15)
    assert "order 'tank', outflow_mw: is missed by 2 MW in" in text


def test_an_inflow_that_only_a_forbidden_loop_could_burn():
    text = refusal(tank("tank", 1, 50, inflow_mw=3, **LOSSY))
    assert "order 'tank', inflow_mw: is missed by 2 MW in" in text


def test_limits_that_only_a_block_at_a_loss_could_meet():
    orders = sell("block", 50, 8, kind="block"), buy("town", 20, 10, min_total_mwh=5)
    assert clear(book_of(*orders, pricing="welfare")).uplift["block"] == 240
    text = refusal(*orders)
    assert "at a loss" in text
    assert "order 'town', min_total_mwh: is missed by 5 MWh" in text


def test_every_infeasible_random_book_has_a_named_conflict():
    errors = []
    for seed in range(120):
        try:
            clear(read_book(random_book(seed)))
        except InfeasibleError as error:
            errors.append(error)
    assert len(errors) > 5
    assert all("is missed by" in error.conflicts[0].problem for error in errors)
