"""What works on one auction's book and outcome, as a running market needs it."""

import pytest
from pytest import approx

from heatmarket.book import parse_book
from heatmarket.clearing.auction import clear
from heatmarket.studies.carry import Closing, carry_over, closing_of
from heatmarket.studies.unsold import demand_mw, unsold_mwh
from tests.support.small_studies import buy, sell, store

PIPE = {"id": "AB", "from": "A", "to": "B", "capacity_mw": 2}


def book_of(orders, pipe=PIPE):
    zones = [{"id": "A", "inertia": {"capacity_mwh": 0}}, {"id": "B"}]
    stated = {"delivery_day": "2026-01-05", "periods": 1, "zones": zones, "pipes": [pipe]}
    return parse_book(stated | {"orders": orders})


FAR_TOWN = [buy(6, zone="B"), sell("gas", 50, zone="B")]


@pytest.mark.parametrize(
    ("limits", "others", "pipe", "reasons"),
    [
        ({}, [buy(4)], {}, {"no_demand": 6}),
        ({}, [buy(30), sell("cheap", 5)], {}, {"priced_out": 10}),
        ({}, [buy(4), sell("cheap", 5, 3)], {}, {"priced_out": 3, "no_demand": 6}),
        ({}, [buy(4, price=8)], {}, {"priced_out": 4, "no_demand": 6}),
        ({}, FAR_TOWN, {}, {"full_pipe": 4, "no_demand": 4}),
        ({}, FAR_TOWN, {"capacity_mw": 0}, {"full_pipe": 6, "no_demand": 4}),
        ({}, FAR_TOWN, {"tariff": 45}, {"priced_out": 6, "no_demand": 4}),
        ({}, FAR_TOWN, {"loss": 0.25}, {"full_pipe": 6, "no_demand": 2}),
        ({}, FAR_TOWN, {"from": "B", "to": "A"}, {"no_demand": 10}),
        ({"max_total_mwh": 3}, [buy(30), sell("gas", 50)], {}, {"own_limits": 7}),
    ],
)
def test_why_heat_went_unsold(limits, others, pipe, reasons):
    book = book_of([sell("mine", 10, 10, **limits), *others], PIPE | pipe)
    outcome = clear(book).outcome
    demand = demand_mw(book.zones, book.orders, outcome.accepted_mw, book.period_count)
    sold_mw = outcome.accepted_mw["mine"]
    unsold = unsold_mwh(book.orders[0], sold_mw, book.pipes, outcome.prices, demand, 1.0)
    assert {reason: mwh for reason, mwh in vars(unsold).items() if mwh > 1e-9} == approx(reasons)


def test_the_next_book_opens_where_the_last_closed_unless_an_order_says_otherwise():
    orders = [
        sell("free", 10, 3, ramp_up_mw_per_h=5),
        sell("stated", 10, 1, ramp_up_mw_per_h=5, initial_mw=0.5),
        store(50, 1, initial_mwh=20),
        buy(9, name="works"),
        *FAR_TOWN,
    ]
    book = book_of(orders, PIPE | {"ramp_down_mw_per_h": 1, "min_flow_mw": 2, "initial_mw": 1})
    closing = closing_of(book, clear(book).outcome)

    def openings(following):
        free, stated, tank, *_ = following.orders
        return free.initial_mw, stated.initial_mw, tank.initial_mwh, following.pipes[0].initial_mw

    assert openings(carry_over(book, closing)) == approx((3, 1, 19, 2))
    assert openings(carry_over(book, closing, keep_stated=True)) == approx((3, 0.5, 20, 2))
    assert openings(carry_over(book, Closing(closing.levels_mwh))) == (None, 0.5, approx(19), 1)


def test_a_level_is_brought_within_a_store_that_shrank():
    following = carry_over(book_of([store(10)]), Closing({"tank": 25, "A:inertia": 3}))
    assert (following.orders[0].initial_mwh, following.zones[0].inertia.initial_mwh) == (10, 0)


def test_a_plant_that_was_off_can_start_at_its_minimum():
    book = book_of([sell("coal", 10, min_mw=5, ramp_up_mw_per_h=1), buy(5)])
    following = carry_over(book, Closing(accepted_mw={"coal": 0}))
    assert clear(following).outcome.accepted_mw["coal"] == approx([5])
