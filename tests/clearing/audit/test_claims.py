"""No result passes the audit with an order that no part of the audit checks."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pytest

from heatmarket.book import BlockOrder, Book, FlexibleOrder, SimpleOrder, StorageOrder, parse_book
from heatmarket.book.orders import BaseOrder, SidedOrder
from heatmarket.clearing.auction import clear
from heatmarket.clearing.audit import audit, result_rows
from tests.support.sample_books import bid, book, offer

UNCLAIMED = "order 'new': is of type 'invented', which no part of the audit checks [order-type]"


@pytest.fixture(scope="module")
def result():
    return clear(parse_book(book(offer(), bid())))


def with_an_order_of(order_class, known):
    fields = {"id": "new", "zone": "A", "side": "sell", "price": 1.0, "quantity_mw": 5.0}
    fields |= {"capacity_mwh": 5.0, "charge_mw": 1.0, "discharge_mw": 1.0}
    orders = (*known.orders, order_class.model_construct(**fields))
    return Book.model_construct(**dict(known) | {"orders": orders})


@pytest.mark.parametrize(
    "parent", [BaseOrder, SidedOrder, SimpleOrder, BlockOrder, FlexibleOrder, StorageOrder]
)
def test_an_order_of_a_new_type_is_named(result, parent):
    class Invented(parent):
        type: Literal["invented"] = "invented"

    extended, outcome = with_an_order_of(Invented, result.book), result.outcome
    # An engine that ignores the order may leave it out, or list it with nothing.
    listed = replace(
        outcome,
        accepted_mw={**outcome.accepted_mw, "new": np.zeros(len(outcome.periods))},
        payments={**outcome.payments, "new": 0.0},
        uplift={**outcome.uplift, "new": 0.0},
    )
    assert [str(finding) for finding in audit(extended, outcome)] == [UNCLAIMED]
    assert [str(finding) for finding in audit(extended, listed)] == [UNCLAIMED]


def test_a_known_type_on_another_class_is_not_claimed(result):
    class Mislabelled(SidedOrder):
        type: Literal["storage"] = "storage"

    (finding,) = audit(with_an_order_of(Mislabelled, result.book), result.outcome)
    assert (finding.rule, finding.item) == ("order-type", "order 'new'")


def test_a_subclass_that_keeps_its_type_is_checked_as_that(result):
    class Labelled(SimpleOrder):
        label: str = ""

    def audited(**changes):
        orders = tuple(Labelled(**dict(order) | changes) for order in result.book.orders)
        return audit(result.book.model_copy(update={"orders": orders}), result.outcome)

    assert audited() == []
    assert "order-volume" in {finding.rule for finding in audited(quantity_mw=0.5)}


def test_an_order_that_is_claimed_but_whose_part_is_never_built_is_named(monkeypatch):
    rejected = offer() | {"id": "dear", "type": "block", "price": 3000}
    result = clear(parse_book(book(offer(), bid(), rejected)))
    monkeypatch.setattr(result_rows, "Blocks", lambda zones, orders: None)
    (finding,) = audit(result.book, result.outcome)
    assert (finding.rule, finding.item) == ("order-type", "order 'dear'")
