"""What each participant is told of its own part in a result. The solving process words it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book
from heatmarket.book.orders import traders
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.infeasible.relaxation import RelaxedLimit
from heatmarket.clearing.results.accounts import (
    UnservedBid,
    energy_mwh,
    missed_final_levels,
    unserved_bids,
    unserved_periods,
)
from heatmarket.clearing.results.notes import energy_words, final_level_words
from heatmarket.clearing.results.outcome import Outcome
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.names import owner_of
from heatmarket_api.worker.job import AuctionJob, News

_MOST_ITEMS = 5


def news_of(
    job: AuctionJob, book: Book, outcome: Outcome, relaxed: Sequence[RelaxedLimit], delivered: int
) -> dict[str, News]:
    """By participant. `book` is the one from before any obligation gave way."""
    book = at_resolution(book)
    bids: defaultdict[str, list[UnservedBid]] = defaultdict(list)
    for bid in unserved_bids(book, outcome.accepted_mw, delivered):
        bids[owner_of(bid.order)].append(bid)
    gave_way: defaultdict[str, list[str]] = defaultdict(list)
    for name, words in _gave_way(job, book, outcome, relaxed):
        gave_way[owner_of(name)].append(f"{quote(name.partition('/')[2])}: {words}")
    traded = _traded(book, outcome, delivered)
    owners = {owner_of(order.id) for order in book.orders} | gave_way.keys()
    return {
        owner: News(
            trade=_trade_words(traded[owner], bids[owner]),
            shortage=_shortage_words(book, outcome, bids[owner], delivered),
            gave_way=some(gave_way[owner]),
        )
        for owner in sorted(owners)
    }


def _traded(book: Book, outcome: Outcome, delivered: int) -> dict[str, dict[str, float]]:
    """By participant and verb, the MWh."""
    series = [
        (order.id, side, outcome.accepted_mw[order.id])
        for side in ("sell", "buy")
        for order in traders(book.orders, side)
    ]
    for name, _, _ in book.stores():
        mw = outcome.accepted_mw[name]
        series += [(name, "discharge", mw.clip(min=0)), (name, "charge", -mw.clip(max=0))]
    traded: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, verb, mw in series:
        traded[owner_of(name)][verb] += energy_mwh(mw[:delivered], book.period_hours)
    return traded


def _trade_words(traded: dict[str, float], bids: list[UnservedBid]) -> str:
    parts = [f"{verb} {energy_words(mwh)}" for verb, mwh in traded.items() if mwh > QUANTITY_NOISE]
    words = f"You {' and '.join(parts)}." if parts else "You trade no heat."
    if unmet_mwh := sum(bid.below_cap_mwh for bid in bids):
        words += f" You do not get {energy_words(unmet_mwh)} that you bid for below the price cap."
    return words


def _shortage_words(book: Book, outcome: Outcome, bids: list[UnservedBid], delivered: int) -> str:
    by_zone: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for bid in bids:
        if bid.at_cap_mwh:
            by_zone[bid.zone][bid.order] = bid.at_cap_mwh
    parts = []
    for zone, short_mwh in sorted(by_zone.items()):
        is_short = np.zeros(delivered, dtype=bool)
        for order in traders(book.orders, "buy"):
            if order.id in short_mwh:
                mw = outcome.accepted_mw[order.id]
                is_short |= unserved_periods(order, mw, book.price_cap)[:delivered]
        starts = book.period_starts()[:delivered]
        when = span_words(is_short, starts, book.period_minutes, book.timezone)
        amount = energy_words(sum(short_mwh.values()))
        parts.append(f"{amount} in zone {quote(zone)}{f', {when}' if when else ''}")
    return some(parts)


def _gave_way(
    job: AuctionJob, book: Book, outcome: Outcome, relaxed: Sequence[RelaxedLimit]
) -> Iterator[tuple[str, str]]:
    """The id of each order that did not stand as it was sent, and what became of it."""
    yield from sorted(job.set_aside.items())
    yield from ((name, "the operator left it out") for name in sorted(job.left_out))
    for limit in relaxed:
        if limit.kind == "order":
            yield limit.id, f"its {limit.field} gave way by {limit.amount:,.6g} {limit.unit}"
    for store, missed_mwh in missed_final_levels(book, outcome).items():
        if ":" not in store:
            yield store, f"it {final_level_words(missed_mwh)}"


def some(parts: list[str]) -> str:
    """The first few parts of a sentence, and how many more there are."""
    more = [f"and {len(parts) - _MOST_ITEMS:,} more"] if len(parts) > _MOST_ITEMS else []
    return "; ".join([*parts[:_MOST_ITEMS], *more])
