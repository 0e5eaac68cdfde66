"""The heat that a buyer asked for and does not get."""

from typing import NamedTuple

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, FlexibleOrder
from heatmarket.clearing.results.accounts import UnservedBid, unserved_bids
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.pages.own.reasons import reasons_of
from heatmarket_api.pages.own.traded_day import TradedDay, TradedOrder
from heatmarket_api.pages.own.wording import distinct_figures


class Shortfall(NamedTuple):
    """One bid's. `words` follow the order's name."""

    traded: TradedOrder
    mwh: float
    is_at_cap: bool
    words: str
    reasons: list[str]


class Shortfalls(NamedTuple):
    """A day's, the gravest first."""

    bids: list[Shortfall]

    @property
    def amount(self) -> str:
        return energy_words(sum(each.mwh for each in self.bids))

    @property
    def is_at_cap(self) -> bool:
        return any(each.is_at_cap for each in self.bids)


def shortfalls_of(day: TradedDay) -> Shortfalls:
    network = day.plan.network
    bids = {each.order.id: each for each in day.orders if _still_wants_heat(day, each)}
    own_book = Book.model_construct(
        delivery_day=day.plan.day,
        period_minutes=network.period_minutes,
        price_floor=network.price_floor,
        price_cap=network.price_cap,
        zones=(),
        orders=tuple(each.order for each in bids.values()),
    )
    accepted_mw = {name: day.own.accepted_mw(each.order) for name, each in bids.items()}
    unserved = unserved_bids(own_book, accepted_mw, day.plan.delivered_periods)
    found = [_shortfall(day, bids[each.order], each) for each in unserved]
    return Shortfalls(sorted(found, key=lambda each: (not each.is_at_cap, -each.mwh)))


def _still_wants_heat(day: TradedDay, traded: TradedOrder) -> bool:
    order = traded.order
    # A re-plan sets the quantity of any other order that has ended to 0.
    is_ended = isinstance(order, FlexibleOrder) and traded.id in day.ended
    return traded.role == "buy" and not is_ended


def _shortfall(day: TradedDay, traded: TradedOrder, unserved: UnservedBid) -> Shortfall:
    mwh = unserved.at_cap_mwh + unserved.below_cap_mwh
    lack_mw = traded.asked_mw - traded.accepted_mw
    is_short = lack_mw > QUANTITY_NOISE
    words = f"lacks {energy_words(mwh)}"
    if is_short.any() and not isinstance(traded.order, FlexibleOrder):
        worst = int(lack_mw.round(6).argmax())
        got, asked = distinct_figures(traded.accepted_mw[worst], traded.asked_mw[worst])
        words += f", {day.when(is_short)}. At {day.labels[worst]} it gets {got} of {asked} MW"
    return Shortfall(traded, mwh, unserved.at_cap_mwh > 0, f"{words}.", reasons_of(day, traded))
