"""Why heat went unsold or unbought, from a participant's own orders and the public prices."""

from collections.abc import Iterator
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import BlockOrder, FlexibleOrder, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.clearing.results.accounts import energy_mwh, merit_order
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.market.unsold import unsold_of
from heatmarket_api.pages.own.traded_day import TradedDay, TradedOrder
from heatmarket_api.pages.own.wording import plain

_UNSOLD = {
    "priced_out": "because its price was above the market's",
    "no_demand": "because no buyer within reach took more at its price",
    # How much more that zone would have taken is not public.
    "full_pipe": "while the pipe to a zone that paid more was full",
    "own_limits": "because its own limits, such as a ramp or a total, held it back",
    "minimum_load": "because less than its minimum load was wanted or available",
    "off": "because it was switched off",
}


def reasons_of(day: TradedDay, traded: TradedOrder) -> list[str]:
    """Whole sentences. An order that got all that it asked for has none."""
    ended = ["It was cancelled, or left out, in a re-plan."] if traded.id in day.ended else []
    return ended + _of_the_auctions(day, traded)


def _of_the_auctions(day: TradedDay, traded: TradedOrder) -> list[str]:
    order = traded.order
    rejections = [item["reason"] for item, _ in day.told("rejections", order)]
    if rejections and not day.own.accepted_mw(order).any():
        return [f"It was not accepted: {plain(rejections[-1], day.names)}."]
    match order:
        case SimpleOrder():
            return list(_unsold(day, order) if order.side == "sell" else _unbought(day, traded))
        case UnitOrder():
            return [*_unsold(day, order), *_rests(day, order)]
        case BlockOrder():
            left_mw = traded.asked_mw - traded.accepted_mw
            left_mwh = energy_mwh(left_mw, day.plan.period_hours)
            in_part = f"It was accepted in part, which leaves out {energy_words(left_mwh)}."
            return [in_part] if left_mwh > QUANTITY_NOISE else []
        case FlexibleOrder() | StorageOrder():
            return []
    assert_never(order)


def _has_its_total(day: TradedDay, order: SimpleOrder) -> bool:
    """Whether it got the most that it would take over the horizon."""
    got_mwh = energy_mwh(day.own.accepted_mw(order), day.plan.period_hours)
    return order.max_total_mwh is not None and got_mwh > order.max_total_mwh - QUANTITY_NOISE


def _unsold(day: TradedDay, order: SimpleOrder | UnitOrder) -> Iterator[str]:
    unsold = vars(unsold_of(order, day.own))
    for reason in sorted(unsold, key=lambda reason: -unsold[reason]):
        if unsold[reason] > QUANTITY_NOISE:
            yield f"{energy_words(unsold[reason])} went unsold {_UNSOLD[reason]}."


def _rests(day: TradedDay, unit: UnitOrder) -> Iterator[str]:
    """One sentence for each reason, in the sequence of time."""
    periods = np.arange(1, day.plan.delivered_periods + 1)
    is_off: dict[str, Mask] = {}
    for rest, stands in day.told("rests", unit):
        is_its = stands & (periods >= rest["first_period"]) & (periods <= rest["last_period"])
        is_off[rest["reason"]] = is_its | is_off.get(rest["reason"], False)
    for reason in sorted(is_off, key=lambda reason: is_off[reason].argmax()):
        if is_off[reason].any():
            yield f"It is off {day.when(is_off[reason])}: {plain(reason, day.names)}."


def _unbought(day: TradedDay, traded: TradedOrder) -> Iterator[str]:
    order, prices, network = traded.order, traded.prices, day.plan.network
    assert isinstance(order, SimpleOrder)
    bids = _best_unmet_bids(day, order)
    is_unmet = ~np.isnan(bids)
    if is_unmet.any() and _has_its_total(day, order):
        yield "It got the greatest total that it states."
        return
    unit = f"{network.currency}/MWh"
    is_held = prices < bids - PRICE_NOISE
    is_scarce = (bids > network.price_cap - PRICE_NOISE) & ~is_held
    is_outbid = (prices > bids + PRICE_NOISE) & ~is_scarce
    is_exhausted = is_unmet & ~(is_held | is_scarce | is_outbid)
    if is_scarce.any():
        yield (
            f"You bid for it at any price, but {day.when(is_scarce)} too little heat was on offer, "
            "or could reach your zone."
        )
    if is_outbid.any():
        yield (
            f"The price was above your bid {day.when(is_outbid)}: {_range(prices[is_outbid])} "
            f"against your {_range(bids[is_outbid])} {unit}."
        )
    if is_exhausted.any():
        yield (
            f"No more heat could reach your zone at your bid of {_range(bids[is_exhausted])} "
            f"{unit} {day.when(is_exhausted)}."
        )
    if is_held.any():
        yield f"Its own limits, such as a ramp or a total, held it back {day.when(is_held)}."


def _best_unmet_bids(day: TradedDay, order: SimpleOrder) -> Values:
    """By delivered period: the highest price of a step that was not met, or NaN."""
    unmet = [
        np.where(bid_mw - got_mw > QUANTITY_NOISE, price, np.nan)
        for price, bid_mw, got_mw in merit_order(order, day.own.accepted_mw(order))
    ]
    return day.own.delivered(np.fmax.reduce(unmet))


def _range(prices: Values) -> str:
    return " to ".join(dict.fromkeys(f"{price:z,.2f}" for price in (prices.min(), prices.max())))
