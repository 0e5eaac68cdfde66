"""When a seller was indispensable, and what it asked then."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from statistics import median

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Order, StorageOrder
from heatmarket.book.orders import SteppedOrder, traders
from heatmarket.clearing.results.accounts import step_tables, traded_mw
from heatmarket.clearing.results.notes import energy_words
from heatmarket.clearing.results.result import Result
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.plans import DayPlans
from heatmarket_api.market.stretches import stretches_of
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.reach import lacking_mw, offered_by_zone, total_by_zone
from heatmarket_api.market.watching.usual import earlier_days, orders_by_owner, period_words
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

_USUAL_DAYS = 28
_MARKED_RISE = 0.2
"""A share of the usual price."""
_DECIMALS = 6


def indispensable_view(transaction: MarketTransaction, day: date) -> StoredDocument:
    """Each period is judged by the plan that stands for it."""
    stretches = stretches_of(transaction, day)
    if not stretches:
        raise ProblemError("not_published", f"the auction for {day} has no result")
    count = stretches[-1].periods.stop
    needed_mw: dict[str, Values] = defaultdict(lambda: np.zeros(count))
    offers: dict[str, Values] = defaultdict(lambda: np.zeros((2, count)))
    for stretch in stretches:
        result, own_count = stretch.result(transaction), len(stretch.periods)
        orders = orders_by_owner(result.book.orders)
        for owner, mw in _needed_of_each(result, orders, own_count):
            needed_mw[owner][stretch.periods] = mw
        for owner, own in orders.items():
            offers[owner][:, stretch.periods] = _offers(own, result.book.period_count)[
                :, :own_count
            ]
    earlier = earlier_days(transaction, day, _USUAL_DAYS)
    usual = _usual_prices(earlier)
    network = transaction.network_of(day, transaction.auction(day))
    sellers = [
        _seller(owner, network.period_hours * mw, offers[owner], usual.get(owner), network.currency)
        for owner, mw in sorted(needed_mw.items())
        if mw.any()
    ]
    return {
        "day": day,
        "currency": network.currency,
        "usual_days": len(earlier),
        "warnings": [each["text"] for each in sellers if each["asked_more"]],
        "sellers": sellers,
    }


def _needed_of_each(
    result: Result, orders: dict[str, list[Order]], count: int
) -> Iterator[tuple[str, Values]]:
    """By period: how much of the heat that was bought the others could not have brought."""
    book, accepted_mw = result.book, result.outcome.accepted_mw
    is_judged = np.arange(book.period_count) < count
    bought_mw = {zone: mw * is_judged for zone, mw in traded_mw(book, accepted_mw, "buy").items()}
    supply_mw = {name: offered_by_zone(o, "sell", book.period_count) for name, o in orders.items()}
    for owner, own in orders.items():
        selling = (o for o in own if isinstance(o, StorageOrder) or o.side == "sell")
        if any(accepted_mw[order.id][:count].max() > QUANTITY_NOISE for order in selling):
            others_mw = total_by_zone(book, (mw for name, mw in supply_mw.items() if name != owner))
            stores = [(zone, s) for name, zone, s in book.stores() if owner_of(name) != owner]
            lack_mw = lacking_mw(book, others_mw, stores, bought_mw)
            yield owner, np.sum(list(lack_mw.values()), axis=0)[:count]


def _offers(orders: Iterable[Order], period_count: int) -> Values:
    """Two rows by period: the MW on offer, and what an hour of all of them is offered at."""
    sums = np.zeros((2, period_count))
    for order in traders(orders, "sell"):
        if isinstance(order, SteppedOrder):
            prices, mw = step_tables(order, period_count)
            sums += mw.sum(axis=0), (prices * mw).sum(axis=0)
        else:
            sums += np.outer([1, order.price], offered_mw(order, period_count)["sell"])
    return sums


def _mean_price(offers: Values) -> float | None:
    mw, worth = offers.sum(axis=1).tolist()
    return round(worth / mw, 2) if mw > QUANTITY_NOISE else None


def _usual_prices(earlier: list[DayPlans]) -> dict[str, float]:
    """By seller, the median of its days' mean prices in the day-ahead auction."""
    prices = defaultdict(list)
    for _, (plan, *_) in earlier:
        for owner, own in orders_by_owner(plan.orders.values()).items():
            offers = _offers(own, len(plan.public["periods"]))[:, : plan.delivered_periods]
            if (price := _mean_price(offers)) is not None:
                prices[owner].append(price)
    return {owner: round(median(own), 2) for owner, own in prices.items()}


def _seller(
    owner: str, needed_mwh: Values, offers: Values, usual: float | None, currency: str
) -> StoredDocument:
    is_needed = needed_mwh > 0
    periods = (np.flatnonzero(is_needed) + 1).tolist()
    asked, otherwise = _mean_price(offers[:, is_needed]), _mean_price(offers[:, ~is_needed])
    references = {"on earlier days": usual, "in the day's other periods": otherwise}
    known = {when: price for when, price in references.items() if price is not None}
    asked_more = asked is not None and any(
        round(asked - price, 2) > _MARKED_RISE * abs(price) for price in known.values()
    )
    text = (
        f"{quote(owner)} was indispensable in {period_words(periods)}: without it, "
        f"{energy_words(float(needed_mwh.sum()))} would have been short."
    )
    if asked is not None:
        against = " and ".join(f"{price:,.2f} {when}" for when, price in known.items())
        text += f" It asked {'markedly more then: ' * asked_more}{asked:,.2f} {currency}/MWh"
        text += f", against {against}." if against else ", and has no other price to compare."
    return {
        "participant": owner,
        "periods": periods,
        "needed_mwh": round(float(needed_mwh.sum()), _DECIMALS),
        "asked_price": asked,
        "usual_price": usual,
        "other_periods_price": otherwise,
        "asked_more": asked_more,
        "text": text,
    }
