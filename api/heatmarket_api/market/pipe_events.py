"""Telling everyone that a pipe is out, limited or back. Capacities are public."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket_api.market.clock_words import moment_words, span_words
from heatmarket_api.market.events import EVERYONE, record_event
from heatmarket_api.market.network import ONE_DAY, Network, delivered_period_count
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument

DIRECTIONS = {"capacity_mw": "forward", "reverse_capacity_mw": "in reverse"}
ADVICE = "Check your orders and your schedule in the zones that it joins."


def tell_of_capacities(
    transaction: MarketTransaction,
    day: date,
    before: Mapping[str, StoredDocument],
    after: Mapping[str, StoredDocument],
    from_period: int = 1,
) -> None:
    """`before` and `after` hold, by pipe, the fields that are set for this day alone."""
    network = transaction.network_of(day, transaction.auction(day))
    horizon = network.horizon(day)
    periods = slice(from_period - 1, delivered_period_count(horizon))
    starts = horizon.period_starts()[periods]
    for pipe in network.empty_book(day)["pipes"]:
        name = pipe["id"]
        if before.get(name) == after.get(name):
            continue
        usual_mw, old_mw, new_mw = (
            capacities_mw(pipe | network.layout(day).fit(stated), network, day)[:, periods]
            for stated in ({}, before.get(name, {}), after.get(name, {}))
        )
        if np.allclose(old_mw.clip(max=usual_mw), new_mw.clip(max=usual_mw), 0, RESOLUTION):
            continue
        is_lower = new_mw < usual_mw - RESOLUTION
        if not is_lower.any():
            when = (
                f"from {moment_words(starts[0], network.timezone)}"
                if from_period > 1
                else f"on {day}"
            )
            text = f"Pipe {quote(name)} is back at its usual capacity {when}. {ADVICE}"
            record_event(transaction, EVERYONE, "pipe_back", day, text)
            continue
        is_limited = is_lower[0] | is_lower[1]
        when = span_words(is_limited, starts, network.period_minutes, network.timezone)
        limits = [
            f"{range_words(mw[is_limited])} MW {way}"
            for way, mw, usual in zip(DIRECTIONS.values(), new_mw, usual_mw, strict=True)
            if usual.any()
        ]
        state = f"limited to {' and '.join(limits)}" if new_mw[:, is_limited].any() else "out"
        text = f"Pipe {quote(name)} is {state} on {day}, {when}. {ADVICE}"
        record_event(transaction, EVERYONE, "pipe_out", day, text)


def limited_at_day_end(
    transaction: MarketTransaction, day: date, capacities: Mapping[str, StoredDocument]
) -> list[str]:
    """The pipes to which the day's `capacities` give less than usual in its last period."""
    network = transaction.network_of(day, transaction.auction(day))
    last = delivered_period_count(network.horizon(day)) - 1
    limited = []
    for pipe in network.empty_book(day)["pipes"]:
        stated = network.layout(day).fit(capacities.get(pipe["id"], {}))
        usual_mw, mw = (capacities_mw(pipe | each, network, day)[:, last] for each in ({}, stated))
        if (mw < usual_mw - RESOLUTION).any():
            limited.append(pipe["id"])
    return limited


def tell_of_network(
    transaction: MarketTransaction, from_day: date, before: Network, after: Network
) -> None:
    """Of each pipe that a new network shuts or removes, and of each shut one that it opens."""
    while transaction.auction(from_day):
        from_day += ONE_DAY  # A day that was closed ahead of the clock keeps its network.
    were_open, are_open = _is_open(before), _is_open(after)
    for name, was_open in were_open.items():
        if was_open and not are_open.get(name):
            text = f"Pipe {quote(name)} is out from {from_day} on. {ADVICE}"
            record_event(transaction, EVERYONE, "pipe_out", from_day, text)
        elif are_open.get(name) and not was_open:
            text = f"Pipe {quote(name)} is back from {from_day} on. {ADVICE}"
            record_event(transaction, EVERYONE, "pipe_back", from_day, text)


def tell_of_withdrawn_capacity(transaction: MarketTransaction, day: date, pipe: str) -> None:
    """A day's own capacity that a new network does not take."""
    if _is_open(transaction.network(day)).get(pipe):
        text = (
            f"Pipe {quote(pipe)} is back at its usual capacity on {day}, since the day's own did "
            f"not fit the new network. {ADVICE}"
        )
        record_event(transaction, EVERYONE, "pipe_back", day, text)


def _is_open(network: Network) -> dict[str, bool]:
    return {
        pipe.id: bool(np.any(pipe.capacity_mw) or np.any(pipe.reverse_capacity_mw))
        for pipe in network.pipes
    }


def capacities_mw(pipe: StoredDocument, network: Network, day: date) -> Values:
    """By direction and period."""
    count = network.period_count(day)
    return np.array([np.broadcast_to(pipe.get(name) or 0, count) for name in DIRECTIONS], float)


def range_words(mw: Values) -> str:
    return f"{mw.min():g}" if mw.min() == mw.max() else f"between {mw.min():g} and {mw.max():g}"
