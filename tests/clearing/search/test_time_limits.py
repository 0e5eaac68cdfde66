"""What is given up when time is short, and what is not. No test here reads a clock."""

import math
import random

import numpy as np
import pytest

from heatmarket import clear
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.search.relaxation import Relaxation
from heatmarket.lp import projection
from tests.support.tiny_books import book_of, buy, sell, short_ring

AT_ONCE = 1e-6
LOAD = [round(30 + 10 * math.sin(hour / 4), 1) for hour in range(24)]


def crowd(kind, count, participant):
    """Conditional orders of five steps with ramps, which look cheap and mostly cannot be used."""
    dice = random.Random(kind)
    for number in range(count):
        steps = [
            {"price": round(dice.uniform(5, 50), 2), "quantity_mw": round(dice.uniform(0.1, 2), 2)}
            for _ in range(5)
        ]
        order = {"id": f"crowd-{number}", "type": "simple", "side": "sell", "zone": "A"}
        order |= {"steps": steps, "ramp_up_mw_per_h": 0.1, "ramp_down_mw_per_h": 0.1}
        whole_mw = sum(step["quantity_mw"] for step in steps)
        terms = {
            "start costs": {"fixed_cost": dice.uniform(1, 300)},
            "minima": {"min_mw": whole_mw * dice.uniform(0.5, 0.9)},
            "totals out of reach": {"fixed_cost": 1, "min_total_mwh": 500},
            "too hot to start": {"fixed_cost": 1, "initial_mw": whole_mw},
        }
        yield order | terms[kind] | ({"participant": participant} if participant else {})


@pytest.mark.parametrize("participant", ["crowd", None])
@pytest.mark.parametrize(
    "kind", ["start costs", "minima", "totals out of reach", "too hot to start"]
)
@pytest.mark.slow
def test_a_first_result_serves_the_homes_and_needs_no_relaxation(kind, participant, monkeypatch):
    monkeypatch.delattr(Relaxation, "solve")
    plants = sell("chp", 30, 25, min_mw=8), sell("boiler", 55, 30, min_mw=2, fixed_cost=100)
    book = book_of(buy("homes", 4000, LOAD), *plants, *crowd(kind, 200, participant), periods=24)
    result = clear(book, time_limit=AT_ONCE)
    assert result.accepted_mw["homes"].tolist() == LOAD
    assert result.prices["A"].mean() < 100


def test_a_large_shortage_is_shared_equally_without_a_series_of_lps(monkeypatch):
    monkeypatch.delattr(projection, "by_linear_programs")
    book = short_ring(8, 96)
    result = clear(book)
    bids = [order for order in book.orders if order.side == "buy"]
    shares = np.array([result.accepted_mw[bid.id] / np.array(bid.quantity_mw) for bid in bids])
    assert np.ptp(shares, axis=0).max() < 1e-7
    assert result.outcome.ties_settled


def test_ties_that_meet_the_limit_leave_a_valid_result_that_says_so():
    book = short_ring(4, 12)
    hurried = Auctioneer(time_limit=AT_ONCE, least_tie_seconds=0).clear(book)
    assert (hurried.status, hurried.welfare) == ("optimal", clear(book).welfare)
    assert not hurried.to_dict()["ties_settled"]
    assert "before all ties were settled" in hurried.notes[-1]


@pytest.mark.parametrize("link", [{}, {"exclusive_group": "either"}, {"parent": "base"}], ids=str)
@pytest.mark.parametrize("earlier", "ab")
def test_a_block_never_passes_its_earlier_twin_however_short_the_limit(link, earlier):
    twins = [
        sell(name, 10, 6, kind="block", submitted_at=f"2026-01-14T0{9 - (name == earlier)}:00:00Z")
        | link
        for name in "ab"
    ]
    others = sell("base", 5, 1, kind="block"), sell("gas", 40, 20), buy("homes", 4000, 10)
    book = book_of(*twins, *others)
    later = "ab".replace(earlier, "")
    # A search that is cut short may reject both, but must not take the wrong one.
    assert clear(book, time_limit=AT_ONCE).accepted_mw[later].tolist() == [0]
    assert clear(book).accepted_mw[earlier].tolist() == [6]
