"""Clearing a re-plan's book, in which an order that stands gives way only where it must."""

from dataclasses import replace

import numpy as np

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.infeasible.relaxation import RelaxedLimit
from heatmarket.clearing.relaxed_auction import Cleared, clear_with_relaxation
from heatmarket.clearing.results.accounts import energy_mwh, unserved_bids
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.search.supply_first import least_cap_through_pipes
from heatmarket_api.worker.replan.book import FrozenReplan, firm_price
from heatmarket_api.worker.replan.standing import Standing

_CENT = 0.01
_SHARE_FOR_A_LATER_RUN = 0.4


def clear_replan(replan: FrozenReplan, time_limit_s: float) -> tuple[Book, Cleared]:
    """The book with what can stand, and its result.

    Left in, a part that cannot stand would put the price at the floor or the cap, and its owner
    would be paid that for giving way. So it is taken out, and the book is cleared again.
    """
    book, standing = replan.frozen.book, replan.standing
    result, relaxed = clear_with_relaxation(Auctioneer(time_limit=time_limit_s), book)
    auctioneer = Auctioneer(time_limit=_SHARE_FOR_A_LATER_RUN * time_limit_s)
    if yielding := _yielding_to_homes(standing, result):
        result, relaxed = clear_with_relaxation(auctioneer, _with_orders(book, standing, yielding))
    left, gave_way = {}, []
    for name, each in standing.items():
        accepted_mw = result.outcome.accepted_mw[name]
        is_cut = accepted_mw < each.firm_mw - QUANTITY_NOISE
        if is_cut.any():
            left[name] = replace(each, firm_mw=np.where(is_cut, accepted_mw, each.firm_mw))
            mwh = energy_mwh(each.firm_mw - left[name].firm_mw, book.period_hours)
            gave_way.append(RelaxedLimit("order", name, "accepted volume", mwh, "MWh"))
    if left or yielding:
        standing = standing | left
        book = _with_orders(book, standing, {n: firm_price(e, book) for n, e in standing.items()})
        result, relaxed = clear_with_relaxation(auctioneer, book)
    return book, (result, [*relaxed, *gave_way])


def _yielding_to_homes(standing: dict[str, Standing], result: Result) -> dict[str, float]:
    """In a shortage: by standing bid below the cap, a price below any bid at the cap."""
    book = result.book
    bids = unserved_bids(book, result.outcome.accepted_mw, book.period_count)
    if not any(bid.at_cap_mwh for bid in bids):
        return {}
    behind_homes = max(least_cap_through_pipes(book) - _CENT, book.price_floor)
    return {
        name: max(behind_homes, each.own_price)
        for name, each in standing.items()
        if each.order.side == "buy" and each.own_price < book.price_cap and each.firm_mw.any()
    }


def _with_orders(book: Book, standing: dict[str, Standing], prices: dict[str, float]) -> Book:
    """With the firm parts of these orders at these prices. Their limits and openings stay."""
    orders = (
        order.model_copy(update={"steps": standing[order.id].at(prices[order.id]).steps})
        if order.id in prices
        else order
        for order in book.orders
    )
    return book.model_copy(update={"orders": tuple(orders)})
