"""Uplift and pay as bid for an order that re-plans change. A day has four periods of an hour."""

import numpy as np
import pytest

from heatmarket.book import BlockOrder, SimpleOrder, UnitOrder
from heatmarket.clearing.results.cents import shared_cents
from heatmarket.clearing.results.holdings import Award, Holding
from heatmarket.clearing.results.offers import Sale, paid_as_bid

ALL_DAY, MORNING, AFTERNOON, NEVER = [10] * 4, [10, 10, 0, 0], [0, 0, 10, 10], [0] * 4


def unit(price=30, quantity_mw=10, **more):
    terms = {"price": price, "quantity_mw": quantity_mw, "start_cost": 500} | more
    return UnitOrder(id="u", zone="A", **terms)


def simple(**terms):
    return SimpleOrder(id="s", zone="A", side="sell", **terms)


def award(order, mw, prices, **more):
    mw = np.array(mw, dtype=float)
    on = mw > 0 if order.type == "unit" else None
    return Award(order, mw, np.zeros(4) + prices, on, **more)


TRIPPED = unit(quantity_mw=MORNING)
RUNS = award(unit(), ALL_DAY, 30, uplift=500)
STARTS_LATE = award(unit(), AFTERNOON, 30, uplift=500)
IDLE = award(unit(), NEVER, 20)
# The awards, the day's uplift, and what the seller keeps as bid.
DAYS = {
    "no re-plan": ([RUNS], 500, 1700),
    "a re-plan changes nothing but the price": ([RUNS, award(unit(), ALL_DAY, 5)], 500, 1700),
    "a start stays in the re-plan": ([STARTS_LATE, STARTS_LATE], 500, 1100),
    "a start moves": ([STARTS_LATE, award(unit(), [0, 10, 10, 10], 30)], 500, 1400),
    "a re-plan starts it": ([IDLE, award(unit(), AFTERNOON, 25)], 600, 1100),
    "a re-plan's price pays the start": ([IDLE, award(unit(), AFTERNOON, 80)], 0, 1100),
    "it trips, and buys back dearly": ([RUNS, award(TRIPPED, MORNING, 4000)], 500, 1100),
    "it trips, and buys back cheaply": ([RUNS, award(TRIPPED, MORNING, 20)], 300, 1100),
    "it trips before its start": ([STARTS_LATE, award(TRIPPED, NEVER, 90)], 0, 0),
    "it trips before the hours that lose": (
        [award(unit(), ALL_DAY, [30, 30, 10, 10], uplift=900), award(TRIPPED, MORNING, 90)],
        500,
        1100,
    ),
    "it trips before the hours that pay its start": (
        [award(unit(), ALL_DAY, [30, 30, 60, 60]), award(TRIPPED, MORNING, 90)],
        0,
        1100,
    ),
    "the auction stops it at a high price": ([RUNS, award(unit(), MORNING, 50)], 900, 1100),
    "it prices itself out": ([RUNS, award(unit(price=999), MORNING, 50)], 500, 1100),
    "it asks more for heat that it has sold": ([RUNS, award(unit(999), ALL_DAY, 30)], 500, 1700),
    "its forced hours are refused": (
        [IDLE, award(unit(999, start_cost=0), AFTERNOON, 30, refused_eur=20 * 969)],
        0,
        600,
    ),
    "hours on": ([award(unit(running_cost_per_h=[1, 2, 3, 4]), MORNING, 90)], 0, 1103),
    "steps, the cheap one first": (
        [
            award(
                simple(steps=[{"price": 40, "quantity_mw": 5}, {"price": 10, "quantity_mw": 5}]),
                mw,
                50,
            )
            for mw in (ALL_DAY, [10, 10, 6, 3])
        ],
        0,
        250 + 250 + 90 + 30,
    ),
    "a fixed cost is paid once": (
        [
            award(simple(price=10, quantity_mw=10, fixed_cost=70), mw, 50)
            for mw in (MORNING, ALL_DAY)
        ],
        0,
        470,
    ),
    "a minimum total forces a dear offer in": (
        [award(simple(price=999, quantity_mw=10, min_total_mwh=20), MORNING, 50)],
        0,
        1000,
    ),
}


@pytest.mark.parametrize(("awards", "uplift", "as_bid"), DAYS.values(), ids=DAYS)
def test_a_day_is_reckoned_once_whatever_its_plans(awards, uplift, as_bid):
    holding = Holding(awards, 1.0)
    assert holding.uplift == uplift
    assert paid_as_bid({"it": holding.sale}) == {"it": pytest.approx(as_bid, abs=1e-6)}


def test_a_child_block_carries_its_parent_as_bid():
    terms = {"zone": "A", "side": "sell", "price": 0, "quantity_mw": 1}
    parent, child = BlockOrder(id="p", **terms), BlockOrder(id="c", parent="p", **terms)
    sales = {"p": Sale(parent, 60, 50), "c": Sale(child, 20, 50)}
    assert paid_as_bid(sales) == {"p": 60, "c": 20}
    assert paid_as_bid(sales | {"p": Sale(parent, 90, 50)}) == {"p": 80, "c": 20}


@pytest.mark.parametrize(
    ("cents", "weights", "shares"),
    [
        (100, [1, 1, 1], [34, 33, 33]),
        (-100, [1, 1, 1], [-34, -33, -33]),
        (1, [0.3, 0.1 + 0.2], [1, 0]),
        (10, [0.14, 0.27, 0.59], [1, 3, 6]),
        (0, [2, 5], [0, 0]),
    ],
)
def test_cents_are_shared_by_the_largest_remainder(cents, weights, shares):
    assert list(shared_cents(cents, dict(zip("abc", weights, strict=False))).values()) == shares
