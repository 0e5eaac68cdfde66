"""ASSUME's complex clearing, for hourly books of simple orders, blocks and lossless pipes."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.complex_clearing import ComplexClearingRole
from dateutil import rrule

from benchmarks.contenders.tables import arcs, offers, spread
from benchmarks.measure import Answer, Task
from heatmarket.book import BlockOrder, Book

Bid = dict[str, Any]

HOUR = timedelta(hours=1)
SIGNS = {"sell": 1.0, "buy": -1.0}


def auction(book: Book) -> Task:
    hours = [start.replace(tzinfo=None) for start in book.period_starts()]
    role = ComplexClearingRole(_market(book, hours))
    bids = [*_simple_bids(book, hours), *_block_bids(book, hours)]
    products = [(hour, hour + HOUR, None) for hour in hours]
    return Task(lambda: role.clear(bids, products), lambda cleared: [_answer(cleared[0])])


def _market(book: Book, hours: Sequence[datetime]) -> MarketConfig:
    columns = ["name", "bus0", "bus1", "s_nom", "reverse_mw", "efficiency"]
    grid = {
        "buses": pd.DataFrame(index=[zone.id for zone in book.zones]),
        "lines": pd.DataFrame(arcs(book), columns=columns).set_index("name"),
    }
    return MarketConfig(
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=hours[0], until=hours[-1]),
        market_mechanism="complex_clearing",
        market_products=[MarketProduct(HOUR, len(hours), timedelta(0))],
        additional_fields=["bid_type", "node", "min_acceptance_ratio"],
        param_dict={"solver": "appsi_highs", "grid_data": grid},
    )


def _simple_bids(book: Book, hours: Sequence[datetime]) -> Iterator[Bid]:
    for order, prices, quantities in offers(book):
        for hour, price, mw in zip(hours, prices.tolist(), quantities.tolist(), strict=True):
            bid = _bid(f"{order.id}:{hour:%H}", order.zone, [hour], price, SIGNS[order.side] * mw)
            yield {**bid, "bid_type": "SB", "min_acceptance_ratio": None}


def _block_bids(book: Book, hours: Sequence[datetime]) -> Iterator[Bid]:
    for order in book.orders:
        if isinstance(order, BlockOrder):
            signed_mw = (SIGNS[order.side] * spread(book, order.quantity_mw)).tolist()
            volume = {hour: mw for hour, mw in zip(hours, signed_mw, strict=True) if mw}
            bid = _bid(order.id, order.zone, list(volume), order.price, volume)
            yield {**bid, "bid_type": "BB", "min_acceptance_ratio": order.min_acceptance}


def _bid(name: str, zone: str, hours: Sequence[datetime], price: object, volume: object) -> Bid:
    span = {"start_time": hours[0], "end_time": hours[-1] + HOUR, "only_hours": None}
    return {"bid_id": name, "node": zone, "price": price, "volume": volume, **span}


def _answer(accepted: Sequence[Bid]) -> Answer:
    def sold_mwh(bid: Bid) -> Any:
        volume = bid["accepted_volume"]
        return sum(volume.values()) if bid["bid_type"] == "BB" else volume

    return Answer(-sum(bid["price"] * sold_mwh(bid) for bid in accepted))
