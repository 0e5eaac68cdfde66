"""Clearing one day of a market or a study, in which obligations may give way."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from heatmarket.base.errors import InfeasibleError
from heatmarket.book import Book
from heatmarket.book.orders import is_on_or_off
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.formulation.elastic import has_obligations
from heatmarket.clearing.infeasible.relaxation import (
    BEHIND_BIDS_AT_THE_LIMIT,
    RelaxedLimit,
    relax_obligations,
)
from heatmarket.clearing.results.result import Result
from heatmarket.lp.deadline import Deadline

_SHARE_OF_TIME = 1 / 3

Cleared = tuple[Result, list[RelaxedLimit]]


def clear_with_relaxation(auctioneer: Auctioneer, book: Book) -> Cleared:
    """Clear a book whose obligations may give way. The result holds the book as it was eased.

    All of it keeps to the auctioneer's time limit.
    """
    deadline = Deadline.after(auctioneer.time_limit)
    result = None
    if not has_obligations(book):
        return auctioneer.clear(book, deadline), []
    if not any(map(is_on_or_off, book.orders)):
        # A plain LP is quick, and shows by its prices whether anything might have to give way.
        with suppress(InfeasibleError):
            result = auctioneer.clear(book, deadline)
            if _is_clear_of_the_limits(result):
                return result, []
    eased, relaxed_limits = relax_obligations(
        book, time_limit=_SHARE_OF_TIME * deadline.seconds_left
    )
    if result is None or relaxed_limits:
        result = auctioneer.clear(eased, deadline)
    # A rejected order is free of its limits, so to its owner nothing gave way.
    conditional = {order.id for order in book.orders if is_on_or_off(order)}
    rejected = {name for name in conditional if not result.outcome.accepted_mw[name].any()}
    relaxed_limits = [c for c in relaxed_limits if c.kind != "order" or c.id not in rejected]
    notes = (*result.outcome.notes, *(each.note for each in relaxed_limits))
    return replace(result, outcome=replace(result.outcome, notes=notes)), relaxed_limits


def _is_clear_of_the_limits(result: Result) -> bool:
    """Whether all prices, of stored heat too, are further from floor and cap than any penalty."""
    book, outcome = result.book, result.outcome
    shadow = outcome.shadow_prices
    margin = 2 * BEHIND_BIDS_AT_THE_LIMIT
    tables = [*{**outcome.prices, **shadow.null_prices}.values(), *shadow.stored_heat.values()]
    prices = np.concatenate(tables)
    return bool(book.price_floor + margin < prices.min() and prices.max() < book.price_cap - margin)
