"""Entering a pipe's outage, and ending it, in every open auction that it bears on.

All of these need the exclusive lock.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket_api.market.capacities import capacities_of, days_with_capacities, store_capacity
from heatmarket_api.market.clock_words import interval_words
from heatmarket_api.market.events import EVERYONE, record_event
from heatmarket_api.market.network import ONE_DAY, Network
from heatmarket_api.market.outages import Outage, PipeDay, joined_outages, laid_pipes, pipe_days
from heatmarket_api.market.pipe_events import ADVICE, DIRECTIONS
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument

_LONGEST_LOOK_AHEAD = 7 * ONE_DAY


@dataclass(frozen=True)
class OutageChange:
    """What was stored, and what could not be."""

    sentences: list[str]
    """What now holds in the span. There is none if no open day has the pipe then."""
    closed_days: list[date]
    """Those that keep other limits than were asked for, since their gates have closed."""
    is_raised: bool
    """Whether the pipe may carry more than before in any period."""


def limit_pipe(
    transaction: MarketTransaction,
    pipe: str,
    start: datetime,
    end: datetime,
    limits_mw: tuple[float, float] | None,
) -> OutageChange:
    """Give each period that the span touches these limits by direction, or else the usual ones.

    Everyone is told once, however many days it lasts.
    """
    stored: list[PipeDay] = []
    spans: list[tuple[datetime, datetime]] = []
    closed_days, changed_days, is_raised = [], [], False
    for before, is_within in _touched_days(transaction, pipe, start, end):
        wanted_mw = before.usual_mw if limits_mw is None else np.array(limits_mw)[:, np.newaxis]
        after = replace(before, mw=np.where(is_within, wanted_mw, before.mw))
        delivered = np.flatnonzero(is_within[: before.delivered_count])
        is_changed = not np.array_equal(after.mw[:, delivered], before.mw[:, delivered])
        if not transaction.is_open(before.day):
            closed_days += [before.day] if is_changed else []
            continue
        store_capacity(transaction, after.day, pipe, _stated(after))
        if delivered.size:
            bounds = before.bounds()
            spans.append((bounds[delivered[0]], bounds[delivered[-1] + 1]))
            stored.append(replace(after, mw=np.where(is_within, after.mw, after.usual_mw)))
            changed_days += [before.day] if is_changed else []
            is_raised |= bool((after.mw > before.mw + RESOLUTION)[:, delivered].any())
    if not stored:
        return OutageChange([], closed_days, is_raised)
    outages = joined_outages(stored)
    sentences = [outage.sentence for outage in outages]
    if not outages:
        when = interval_words(spans[0][0], spans[-1][1], stored[0].network.timezone)
        sentences = [f"Pipe {quote(pipe)} is back at its usual capacity {when}."]
    if changed_days:
        _tell(transaction, changed_days[0], outages, sentences)
    return OutageChange(sentences, closed_days, is_raised)


def follow_network(transaction: MarketTransaction, before: Mapping[date, Network]) -> None:
    """Around an outage, a day's list repeats the usual capacity. Make it repeat the new one.

    `before` holds the networks that were to come, by the day from which each held.
    """
    for day in filter(transaction.is_open, days_with_capacities(transaction, min(before))):
        old = before[max(start for start in before if start <= day)]
        new = transaction.network(day)
        if old == new or old.period_count(day) != new.period_count(day):
            continue
        stated = capacities_of(transaction, day)
        were, are = laid_pipes(old, day, stated), laid_pipes(new, day, stated)
        for pipe in stated.keys() & were.keys():
            was, usual_mw = were[pipe], are[pipe].usual_mw
            mw = np.where(was.mw < was.usual_mw, np.minimum(was.mw, usual_mw), was.mw)
            mw = np.where(was.mw == was.usual_mw, usual_mw, mw)
            # A pipe that is out stays so, in a direction that it has gained too.
            mw = np.where(was.usual_mw.any(axis=0) & ~was.mw.any(axis=0), 0.0, mw)
            if not np.array_equal(mw, are[pipe].mw):
                store_capacity(transaction, day, pipe, _stated(replace(are[pipe], mw=mw)))


def _touched_days(
    transaction: MarketTransaction, pipe: str, start: datetime, end: datetime
) -> Iterator[tuple[PipeDay, Mask]]:
    """An earlier day's look-ahead may reach into the span."""
    network = transaction.network(transaction.next_day)
    day = max(network.local_day(start) - _LONGEST_LOOK_AHEAD, transaction.first_day)
    while day <= network.local_day(end):
        if found := pipe_days(transaction, day, [pipe]).get(pipe):
            is_within = found.touched_by(start, end)
            if is_within.any():
                yield found, is_within
        day += ONE_DAY


def _stated(pipe: PipeDay) -> StoredDocument:
    """The directions that differ from the network's."""
    directions = zip(DIRECTIONS, pipe.mw, pipe.usual_mw, strict=True)
    return {name: _series(mw) for name, mw, usual in directions if not np.array_equal(mw, usual)}


def _series(mw: Values) -> object:
    """One number still fits if the length of a period changes."""
    return float(mw[0]) if mw.min() == mw.max() else mw.tolist()


def _tell(
    transaction: MarketTransaction, day: date, outages: list[Outage], sentences: list[str]
) -> None:
    is_lower = any(outage.kind != "raised" for outage in outages)
    text = " ".join([*sentences, ADVICE])
    record_event(transaction, EVERYONE, "pipe_out" if is_lower else "pipe_back", day, text)
