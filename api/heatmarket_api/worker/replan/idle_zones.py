"""The price of a zone in which a re-plan leaves no heat moving.

Such a zone has no price of its own. At the old one, a plant that is alone in its zone would leave
the cost of its trip to the operator. So the zone takes the price across the pipe that it used.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import Book, Pipe
from heatmarket.clearing.results.outcome import SeriesByName


class _PlannedFlow(NamedTuple):
    pipe: Pipe
    sender: str
    receiver: str
    is_possible: Mask
    """By period: it was planned, and the pipe could still carry all of it."""


def with_idle_zones_priced(
    book: Book, prices: SeriesByName, planned_mw: SeriesByName
) -> SeriesByName:
    """`prices` are the public ones, and `planned_mw` the flows of the plan before, by pipe."""
    flows = list(_planned_flows(book, planned_mw))
    prices = dict(prices)
    has_changed = True
    while has_changed:  # A price passes along a chain of idle zones, one pipe in each round.
        has_changed = False
        for zone, across in _prices_across(flows, prices).items():
            if (is_new := np.isnan(prices[zone]) & ~np.isnan(across)).any():
                within_limits = np.clip(across, book.price_floor, book.price_cap)
                prices[zone], has_changed = np.where(is_new, within_limits, prices[zone]), True
    return prices


def _planned_flows(book: Book, planned_mw: SeriesByName) -> Iterator[_PlannedFlow]:
    for pipe in book.pipes:
        for sign, most_mw, ends in (
            (1, pipe.capacity_mw, (pipe.from_zone, pipe.to_zone)),
            (-1, pipe.reverse_capacity_mw, (pipe.to_zone, pipe.from_zone)),
        ):
            sent_mw = sign * planned_mw.get(pipe.id, np.zeros(book.period_count))
            fits = sent_mw <= np.asarray(most_mw) + RESOLUTION
            yield _PlannedFlow(pipe, *ends, (sent_mw > RESOLUTION) & fits)


def _prices_across(flows: list[_PlannedFlow], prices: SeriesByName) -> SeriesByName:
    """By zone: the most that its heat would fetch, or else the least that heat would cost it."""
    fetched: dict[str, Values] = {zone: np.full_like(own, np.nan) for zone, own in prices.items()}
    cost = dict(fetched)
    for pipe, sender, receiver, is_possible in flows:
        sent = prices[receiver] * (1 - pipe.loss) - pipe.tariff
        received = (prices[sender] + pipe.tariff) / (1 - pipe.loss)
        fetched[sender] = np.fmax(fetched[sender], np.where(is_possible, sent, np.nan))
        cost[receiver] = np.fmin(cost[receiver], np.where(is_possible, received, np.nan))
    return {zone: np.where(np.isnan(own), cost[zone], own) for zone, own in fetched.items()}
