"""What was bid for a day in the look-ahead of the night before, and was then not bid again."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import assert_never

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import BlockOrder, FlexibleOrder, Order, SimpleOrder, StorageOrder, UnitOrder
from heatmarket.book.orders import Side
from heatmarket.clearing.results.accounts import step_tables
from heatmarket_api.market import results
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import ONE_DAY, Network
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument, stored_order

WARNING = (
    "Orders for the look-ahead bind nobody, yet through stores and units they can move the "
    "delivery day's prices, up to the cap. Units and large stores plan better with a look-ahead, "
    "so it is worth having where you trust the participants. Give each only the sides that it "
    "needs and sellers a max_price, and check on the Dispatch page what was not bid again."
)

_DECIMALS = 6


def network_notes(network: Network) -> list[str]:
    """What whoever sets up this network must know."""
    return [WARNING] if network.look_ahead_hours else []


@dataclass(frozen=True)
class _OrderInAuction:
    """One order in one auction, over the periods of the day in question."""

    bid_prices: Values
    """By step and period, as is `bid_mw`."""
    bid_mw: Values
    accepted_mw: Values
    zone_prices: Values
    hours: float

    def willing_mw(self, prices: Values, side: Side) -> Values:
        """By period, what it would trade at these prices."""
        gains = (prices - self.bid_prices) * (1 if side == "sell" else -1)
        willing: Values = np.where(gains < -PRICE_NOISE, 0.0, self.bid_mw).sum(axis=0)
        return willing

    def figures(self) -> StoredDocument:
        return {
            "bid_mwh": round(self.hours * float(self.bid_mw.sum()), _DECIMALS),
            "bid_price": _mean(self.bid_prices, self.bid_mw),
            "accepted_mwh": round(self.hours * float(self.accepted_mw.sum()), _DECIMALS),
            "price": _mean(self.zone_prices, self.accepted_mw),
        }


@dataclass(frozen=True)
class _ComparedAuction:
    """A standing result, and the periods of it that lie on the day in question."""

    orders: dict[str, Order]
    """As they were submitted, so one that a fallback set aside counts as bid."""
    outcome: StoredDocument
    price_cap: float
    periods: slice
    hours: float

    def position(self, name: str, like: Order) -> _OrderInAuction:
        """An order that changed its side or its zone is no longer the same bid."""
        count = len(self.outcome["periods"])
        order = self.orders.get(name)
        prices = mw = np.zeros((1, count))
        accepted_mw = np.zeros(count)
        if order and (order.zone, _side(order)) == (like.zone, _side(like)):
            prices, mw = _curve(order, count, self.price_cap)
            if name in self.outcome["accepted_mw"]:
                is_store = isinstance(order, StorageOrder)
                accepted_mw = mw[0] if is_store else np.array(self.outcome["accepted_mw"][name])
        zone_prices = np.array(self.outcome["prices"].get(like.zone, [None] * count), float)
        tables = (table[..., self.periods] for table in (prices, mw, accepted_mw, zone_prices))
        bid_prices, bid_mw, accepted_mw, zone_prices = tables
        return _OrderInAuction(bid_prices, bid_mw, accepted_mw, zone_prices, self.hours)


def not_bid_again(transaction: MarketTransaction, day: date) -> list[StoredDocument]:
    """By order, the largest volume first. Empty if the day before has no look-ahead to compare."""
    public = results.prices_view(transaction, day, None)
    eve = day - ONE_DAY
    if results.last_published_day(transaction, eve) != eve:
        return []
    before = results.prices_view(transaction, eve, None)
    first = before["delivered_periods"]
    count = min(len(before["periods"]) - first, public["delivered_periods"])
    if not count or before["period_minutes"] != public["period_minutes"]:
        return []
    hours = public["period_minutes"] / 60
    ahead = _auction(transaction, eve, slice(first, first + count), hours)
    real = _auction(transaction, day, slice(count), hours)
    return sorted(_lapses(ahead, real), key=lambda row: (-row["missing_mwh"], row["id"]))


def _auction(
    transaction: MarketTransaction, day: date, periods: slice, hours: float
) -> _ComparedAuction:
    book, outcome = results.submitted_and_outcome(transaction, day)
    orders = {fields["id"]: stored_order(fields) for fields in book["orders"]}
    return _ComparedAuction(orders, outcome, book["price_cap"], periods, hours)


def _lapses(ahead: _ComparedAuction, real: _ComparedAuction) -> Iterator[StoredDocument]:
    for name, order in ahead.orders.items():
        side = _side(order)
        then, now = ahead.position(name, order), real.position(name, order)
        prices = then.zone_prices
        counted_mw = then.accepted_mw
        if side == "buy" and isinstance(order, SimpleOrder):
            # A bid that went unfilled may have set the price.
            unfilled_mw = np.where(np.isnan(prices), 0.0, then.willing_mw(prices, side))
            counted_mw = np.maximum(counted_mw, unfilled_mw)
        # An order that was accepted at a loss has come back if it would do as it would have done.
        at_a_loss = counted_mw > then.willing_mw(prices, side) + QUANTITY_NOISE
        own_price = then.bid_prices.max(axis=0) if side == "sell" else then.bid_prices.min(axis=0)
        again_mw = now.willing_mw(np.where(at_a_loss, own_price, prices), side)
        missing_mwh = ahead.hours * float((counted_mw - again_mw).clip(min=0).sum())
        if missing_mwh > QUANTITY_NOISE:
            yield {
                "id": name,
                "participant": owner_of(name),
                "zone": order.zone,
                "side": side,
                "missing_mwh": round(missing_mwh, _DECIMALS),
                "look_ahead": then.figures(),
                "auction": now.figures(),
            }


def _side(order: Order) -> Side:
    return "buy" if isinstance(order, StorageOrder) else order.side


def _curve(order: Order, count: int, price_cap: float) -> tuple[Values, Values]:
    """Prices and MW by step and period. A store's outflow is a bid at the cap."""
    match order:
        case SimpleOrder() | UnitOrder():
            return step_tables(order, count)
        case BlockOrder() | FlexibleOrder():
            return np.full((1, count), order.price), offered_mw(order, count)[order.side][None]
        case StorageOrder():
            return np.full((1, count), price_cap), np.full((1, count), order.outflow_mw)
    assert_never(order)


def _mean(prices: Values, mw: Values) -> float | None:
    counts = (mw > 0) & ~np.isnan(prices)
    if not counts.any():
        return None
    return round(float(np.average(prices[counts], weights=mw[counts])), _DECIMALS)
