"""Ramps that run on from one order or pipe into the next. Only a study's own books have them.

A study copies an item with conditions or totals for each day of a window. It is still one plant or
pipe, so its ramps hold across midnight.
"""

from typing import Literal

from heatmarket.base.fields import Model
from heatmarket.book.book import Book


class RampChain(Model):
    """Daily copies of one item. The first one's ramps hold on the sum of their volumes.

    A copy that is rejected is free of them, and the next one then starts from its `min_mw`.
    """

    kind: Literal["order", "pipe"]
    ids: tuple[str, ...]
    edges: tuple[int, ...]
    """Copy k has the periods from edges[k] up to edges[k + 1], counted from 0."""


class ChainedBook(Book):
    """A book with daily copies, and the chains among those that have ramps."""

    chains: tuple[RampChain, ...]
    day_edges: tuple[int, ...] = ()
    """Where its days begin, and the last one ends. A unit is not copied, and its totals hold for
    each of these days."""


def ramp_chains(book: Book, kind: str) -> list[RampChain]:
    """The book's chains of orders, or of pipes. An ordinary book has none."""
    chains = book.chains if isinstance(book, ChainedBook) else ()
    return [chain for chain in chains if chain.kind == kind]


def total_edges(book: Book) -> tuple[int, ...]:
    """A unit's totals hold from each of these periods, counted from 0, up to the next."""
    daily = book.day_edges if isinstance(book, ChainedBook) else ()
    return daily or (0, book.period_count)
