"""What is wrong with a published day, for anyone to see. An alarm gives no name and no amount."""

import json
import logging
from bisect import bisect_left
from collections.abc import Hashable
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from sqlalchemy import select

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, SimpleOrder
from heatmarket.book.orders import traders
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket_api.logs import log
from heatmarket_api.market.stretches import Stretch, stretches_of
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import auctions

AlarmKind = Literal["unserved_heat", "no_trade", "fallback", "large_gap", "earlier_shortage"]

# A label and a sentence for each, the gravest first.
ALARMS: dict[AlarmKind, tuple[str, str]] = {
    "unserved_heat": (
        "heat is short",
        "Heat is short: some that was bid for at the price cap goes unserved.",
    ),
    "no_trade": ("no trade", "No buyer gets any heat on this day."),
    "fallback": (
        "fallback",
        "This plan is a fallback: some orders, or some of the network's limits, were left out.",
    ),
    "large_gap": (
        "large gap",
        "The time limit ended the search early, and a much better plan is not ruled out.",
    ),
    "earlier_shortage": (
        "short in earlier hours",
        "Heat is short in the hours before the last re-plan begins, but not from then on.",
    ),
}
# How the public notes of a fallback begin. Stored results hold these words.
SET_ASIDE = "some orders were set aside"
NETWORK_EASED = "the auction could be computed only without"

_LARGE_GAP = 0.01
"""A share of what the heat that is sold was offered at. Bids at the cap inflate the welfare."""
_LEAST_LARGE_GAP = 1.0
_NEAR_DAYS, _NEWEST_DAYS = 3, 7
_MOST_REMEMBERED = 10_000
_remembered: dict[Hashable, "Signs"] = {}


class Signs(NamedTuple):
    """What alarms need to know of one auction. Periods count from 0, in its own book."""

    first_short_period: int | None
    first_bought_period: int | None
    has_large_gap: bool
    needed_mwh: dict[str, float] | None = None
    """By zone: what was bid for at the price cap."""


def signs_of(result: Result, delivered: int) -> Signs:
    """They are stored with each result, so that an alarm reads no book."""
    book, accepted_mw = result.book, result.outcome.accepted_mw

    def is_short_by(period: int) -> bool:
        zones = accounts.unserved_by_zone(book, accepted_mw, period + 1)
        return any(zone.at_cap_mwh for zone in zones)

    is_short = is_short_by(delivered - 1)
    bought_mw = np.sum(list(accounts.traded_mw(book, accepted_mw, "buy").values()), axis=0)
    bought = np.flatnonzero(bought_mw[:delivered] > QUANTITY_NOISE)
    return Signs(
        bisect_left(range(delivered), True, key=is_short_by) if is_short else None,
        int(bought[0]) if len(bought) else None,
        _has_large_gap(result),
        _needed_mwh(book, delivered),
    )


def _needed_mwh(book: Book, delivered: int) -> dict[str, float]:
    needed = {zone.id: 0.0 for zone in book.zones}
    for order in traders(book.orders, "buy"):
        if isinstance(order, SimpleOrder):
            prices, mw = accounts.step_tables(order, book.period_count)
            at_cap_mw = (mw * (prices >= book.price_cap))[:, :delivered]
            needed[order.zone] += float(at_cap_mw.sum()) * book.period_hours
    return needed


def _has_large_gap(result: Result) -> bool:
    book, outcome = result.book, result.outcome
    if outcome.status == "optimal" or outcome.gap_eur <= _LEAST_LARGE_GAP:
        return False
    offered_at = (
        accounts.bid_eur(order, outcome.accepted_mw[order.id], book.period_hours)
        for order in traders(book.orders, "sell")
    )
    return outcome.gap_eur > _LARGE_GAP * sum(map(abs, offered_at))


def alarms_of(transaction: MarketTransaction, day: date) -> list[AlarmKind]:
    """By the day's last plan."""
    if not (stretches := stretches_of(transaction, day)):
        return []
    signs = [_signs(transaction, stretch) for stretch in stretches]
    is_short, is_bought = [], []
    for own, stretch in zip(signs, stretches, strict=True):
        is_short.append(own.first_short_period in range(len(stretch.periods)))
        is_bought.append(own.first_bought_period in range(len(stretch.periods)))
    notes = json.loads(stretches[-1].row.public)["notes"]
    is_raised: dict[AlarmKind, bool] = {
        "unserved_heat": is_short[-1],
        "no_trade": not any(is_bought),
        "fallback": any(note.startswith((SET_ASIDE, NETWORK_EASED)) for note in notes),
        "large_gap": signs[-1].has_large_gap,
        "earlier_shortage": any(is_short[:-1]) and not is_short[-1],
    }
    return [kind for kind in ALARMS if is_raised[kind]]


def _signs(transaction: MarketTransaction, stretch: Stretch) -> Signs:
    """Those of an earlier release's result are worked out once in each process."""
    row = stretch.row
    if stored := json.loads(row.operator_part).get("signs"):
        return Signs(**stored)
    key = (row.book_sha256, row.published_at, len(stretch.periods))
    if (signs := _remembered.get(key)) is None:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        signs = _remembered[key] = signs_of(stretch.result(transaction), len(stretch.periods))
    return signs


def alarms_view(transaction: MarketTransaction, day: date) -> list[StoredDocument]:
    return [
        {"kind": kind, "label": ALARMS[kind][0], "text": ALARMS[kind][1]}
        for kind in alarms_of(transaction, day)
    ]


def log_alarms(transaction: MarketTransaction, day: date) -> None:
    for kind in alarms_of(transaction, day):
        log("alarm", logging.WARNING, market=transaction.market, day=day, kind=kind)


def current_alarms(transaction: MarketTransaction) -> list[AlarmKind]:
    """Those of the published days from today on. Of many, as in a rehearsal, only a few count."""
    today = transaction.network(transaction.next_day).local_day(transaction.now)
    coming = select(auctions.c.day).where(auctions.c.day >= today, auctions.c.version > 0)
    days = {
        *transaction.find(coming.order_by(auctions.c.day).limit(_NEAR_DAYS)).scalars(),
        *transaction.find(coming.order_by(auctions.c.day.desc()).limit(_NEWEST_DAYS)).scalars(),
    }
    return [kind for day in days for kind in alarms_of(transaction, day)]
