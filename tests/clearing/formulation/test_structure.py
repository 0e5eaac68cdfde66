"""What the formulation declares, and what it refuses."""

from typing import Literal

import numpy as np
import pytest

from heatmarket import ClearingError
from heatmarket.book import BlockOrder
from heatmarket.book.orders import BaseOrder, SidedOrder
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.formulation.builder import ModelBuilder
from heatmarket.clearing.search.moves import Moves
from heatmarket.lp.program import Labels
from tests.support.tiny_books import book_of, buy, pipe, sell, tank


class Trade(SidedOrder):
    type: Literal["trade"] = "trade"


class Service(BaseOrder):
    type: Literal["service"] = "service"


class FancyBlock(BlockOrder):
    type: Literal["fancy"] = "fancy"


def block(name, **fields):
    return sell(name, 10, 5, kind="block", **fields)


@pytest.mark.parametrize(
    "order",
    [
        Trade(id="new", zone="A", side="sell"),
        Service(id="new", zone="A"),
        FancyBlock(id="new", zone="A", side="sell", price=1, quantity_mw=1),
    ],
    ids=lambda order: order.type,
)
@pytest.mark.parametrize("use", [Auctioneer().clear, formulate], ids=["clear", "formulate"])
def test_an_order_that_no_equations_claim_is_an_error(order, use):
    book = book_of(sell("gas", 40, 10), buy("homes", 60, 5))
    with pytest.raises(ClearingError, match=f"no equations for order 'new' of type '{order.type}'"):
        use(book.model_copy(update={"orders": (*book.orders, order)}))


@pytest.mark.parametrize(
    ("order", "link", "is_monotone"),
    [
        (block("child", parent="base"), {}, True),
        (block("rival", exclusive_group="g"), {"tariff": 2}, True),
        (sell("run", 20, 3, kind="flexible"), {}, True),
        (tank("tank", 9, 3, loss_per_hour=0.1, final_min_mwh=2), {}, True),
        (block("one way"), {"loss": 0.1}, True),
        (block("two ways"), {"loss": 0.1, "reverse_capacity_mw": 4}, False),
        (block("slow pipe"), {"ramp_up_mw_per_h": 1}, False),
        (sell("slow", 20, 3, ramp_up_mw_per_h=1), {}, False),
        (sell("rationed", 20, 3, max_total_mwh=4), {}, False),
        (sell("conditional", 20, 3, fixed_cost=5), {}, False),
        (block("divisible", min_acceptance=0.5), {}, False),
        (tank("lossy", 9, 3, charge_efficiency=0.9), {}, False),
    ],
    ids=lambda value: value.get("id") if isinstance(value, dict) else None,
)
def test_prices_are_declared_monotone_only_in_a_flow_network(order, link, is_monotone):
    orders = block("base"), buy("homes", 60, 8, "B"), order
    book = book_of(*orders, zones="AB", pipes=[pipe("AB", 9, **link)], periods=3)
    assert formulate(book).has_monotone_prices == is_monotone


def test_a_new_family_of_rows_counts_against_monotone_prices_whatever_its_name():
    builder = ModelBuilder(book_of(block("base"), buy("homes", 60, 8)))
    assert not builder.structure.has_side_constraints
    builder.rows("anything", Labels(["base"]), upper=1.0)
    assert builder.structure.has_side_constraints


def test_moves_follow_the_declared_groups_and_precedences():
    model = formulate(
        book_of(
            block("a", exclusive_group="g"),
            sell("b", 11, 5, kind="block", exclusive_group="g", min_acceptance=0.5),
            sell("c", 12, 5, kind="block", parent="b", min_acceptance=0.2),
            buy("homes", 60, 8),
        )
    )
    moves = Moves(model)
    only_a = moves.rounded(np.array([0.9, 0.8, 0.7]), 0.5)
    assert only_a.tolist() == [True, False, False]
    with_child = moves.on(only_a, 2)
    assert with_child.tolist() == [False, True, True]
    assert not moves.off(with_child, 1).any()
