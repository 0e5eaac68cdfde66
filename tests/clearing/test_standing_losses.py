"""Heat that the network loses whatever the flow, and that the operator buys."""

import pytest

from heatmarket.base.errors import InfeasibleError, InputError
from heatmarket.clearing.auction import Auctioneer, clear
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from tests.support.tiny_books import book_of, buy, pipe, sell

HOMES = buy("homes", 4000, 10)


def losing(mw, *orders, **fields):
    book = book_of(*orders, **fields)
    zone = book.zones[0].model_copy(update={"standing_loss_mw": mw})
    return book.model_copy(update={"zones": (zone, *book.zones[1:])})


def test_the_operator_buys_it_at_the_price_which_it_helps_to_set():
    orders = sell("waste", 10, 11), sell("gas", 60, 20), HOMES
    result = clear(losing((0.5, 2.0), *orders, periods=2)).to_dict()
    assert result["prices"]["A"] == [10, 60]
    assert result["operator_account"]["standing_loss"] == -125
    assert sum([*result["payments"].values(), *result["operator_account"].values()]) == 0


def test_a_pipe_s_is_bought_where_it_starts_and_takes_none_of_its_capacity():
    orders = sell("waste", 10, 20), sell("gas", 60, 20, "B"), buy("homes", 4000, [10, 0], "B")
    main = pipe("AB", 4, standing_loss_mw=1)
    result = clear(book_of(*orders, zones="AB", pipes=[main], periods=2)).to_dict()
    assert (result["flows_mw"]["AB"], result["accepted_mw"]["waste"]) == ([4, 0], [5, 1])
    assert result["operator_account"]["standing_loss"] == -20


def test_a_result_without_any_has_no_such_line():
    result = clear(book_of(sell("gas", 60, 20), HOMES))
    assert "standing_loss" not in result.to_dict()["operator_account"]


def test_in_a_shortage_the_homes_get_what_the_network_does_not_lose():
    result = clear(losing(2.0, sell("gas", 60, 11), HOMES))
    assert result.accepted_mw["homes"].tolist() == [9]
    assert "1.00 MWh bid at the price cap went unserved" in result.notes[0]


def test_supply_comes_first_where_only_a_losing_plant_can_cover_it():
    result = clear(losing(2.0, sell("gas", 60, 20, fixed_cost=1), HOMES))
    assert (result.pricing, result.accepted_mw["gas"].tolist()) == ("welfare", [12])


def test_one_that_nothing_covers_is_named_and_in_a_market_gives_way():
    book = losing(2.0, sell("gas", 60, [20, 0.5]), HOMES, periods=2)
    with pytest.raises(InfeasibleError, match=r"zone 'A', standing_loss_mw: .* 1.5 MW in period 2"):
        clear(book)
    result, relaxed = clear_with_relaxation(Auctioneer(), book)
    assert [str(each) for each in relaxed] == ["zone 'A': its standing_loss_mw gave way by 1.5 MWh"]
    assert result.accepted_mw["homes"].tolist() == [10, 0]


def test_its_series_must_fit_the_horizon():
    with pytest.raises(InputError, match="pipe 'AB', standing_loss_mw: has 2 values"):
        book_of(HOMES, zones="AB", pipes=[pipe("AB", 4, standing_loss_mw=[1, 1])])
