import json

import numpy as np
import pytest

from heatmarket.clearing.auction import clear
from heatmarket.files.books import read_book
from heatmarket.reports import auction_curves
from heatmarket.reports import auction_figures as figures
from heatmarket.reports.auction_charts import AuctionCharts
from tests.support.sample_books import ROOT, TOWN, bid, book, offer, pipe, stepped

CASES = {path.stem: json.loads(path.read_text()) for path in ROOT.glob("tests/cases/*.json")}
BOOKS = {"town": TOWN} | {name: case["book"] for name, case in CASES.items() if "expected" in case}


def cleared(source):
    return clear(read_book(source))


@pytest.fixture(scope="module", params=sorted(BOOKS))
def result(request):
    return cleared(BOOKS[request.param])


def test_each_stack_adds_up_to_the_heat_bought(result):
    for _, figure in AuctionCharts(result).dispatch():
        *layers, bought = (np.array(trace["y"]) for trace in figure["data"])
        assert sum(layers, 0 * bought) == pytest.approx(bought, abs=1e-3)


def test_the_curves_cross_at_the_price(result):
    def volumes(side, sign, price):
        """The least and the most that a curve trades at the price."""
        least = most = sum((np.asarray(mw) for _, mw in side["held"]), np.asarray(side["fixed"]))
        for _, step_price, mw in side["steps"]:
            margin = sign * (price - step_price)
            least, most = least + (margin > 1e-3) * mw, most + (margin > -1e-3) * mw
        return least, most

    for zone in auction_curves.zone_curves(result):
        price = np.atleast_1d(zone["price"])
        sold, bought = volumes(zone["sell"], 1, price), volumes(zone["buy"], -1, price)
        assert (np.maximum(sold[0], bought[0]) <= np.minimum(sold[1], bought[1]) + 1e-3).all()


def test_unserved_demand_parts_bids_at_the_cap_from_the_rest():
    orders = offer(quantity_mw=[3, 6]), stepped(bid(), (4000, 5), (50, 2))
    unserved = figures.unserved_demand(cleared(book(*orders, period_minutes=30)))
    assert unserved == [("A", pytest.approx(1), pytest.approx(1.5))]


@pytest.mark.parametrize(("supply_mw", "expected"), [(10, []), (1, [("A", 12, 0)])])
def test_alternative_blocks_are_one_wish(supply_mw, expected):
    group = {"type": "block", "price": 4000, "exclusive_group": "either"}
    orders = offer(quantity_mw=supply_mw), bid("a", **group), bid("b", quantity_mw=6, **group)
    assert figures.unserved_demand(cleared(book(*orders))) == expected


def test_a_pipe_is_congested_while_full_in_either_direction_but_not_while_shut():
    back = pipe(start="B", end="A", capacity_mw=0, reverse_capacity_mw=[3, 9, 0])
    result = cleared(book(offer(), bid(zone="B"), pipes=[back], periods=3, period_minutes=15))
    assert figures.pipe_figures(result) == [("main", "B", "A", pytest.approx(2), 0.25)]


def test_many_small_sellers_are_stacked_by_their_offers():
    sellers = [offer(f"s{price}", price=price, quantity_mw=1) for price in range(25)]
    result = cleared(book(*sellers, bid(quantity_mw=25), zones="A"))
    ((_, figure),) = AuctionCharts(result).dispatch()
    layers = {trace["name"]: trace["y"][0] for trace in figure["data"]}
    assert layers["Offers of 0.0 to 4.0"] == 4
    assert layers["Offers of 20.0 to 24.0"] == 5
    assert [order.side for order in figures.largest_orders(result, 3)] == ["sell", "sell", "buy"]
