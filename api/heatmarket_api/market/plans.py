"""Each day's plans in sequence: its standing day-ahead result, then each published re-plan."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from sqlalchemy import and_, select

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Order, StorageOrder
from heatmarket_api.market.network import Network
from heatmarket_api.market.results import OwnDay, published, stored_entry
from heatmarket_api.market.statements import payment_of_day, uplift_of_day
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import auctions, entries, replan_entries, replan_results, results


@dataclass(frozen=True)
class Plan:
    """One plan for a whole day. A re-plan has the earlier periods as they stood before it.

    Series are by delivered period, and tables by the orders' ids in the book. A re-plan has every
    order of the plan before it, in the same zone and on the same side.
    """

    day: date
    number: int
    """0 for the day-ahead result."""
    version: int
    """Of the day-ahead result."""
    from_period: int
    """The first period that it could change, counted from 1."""
    network: Network
    public: StoredDocument
    """As the prices' reply has it, over the whole horizon."""
    entries: dict[str, StoredDocument]
    """By participant: its part, with the tables of `results.empty_entry`."""

    @property
    def delivered_periods(self) -> int:
        return int(self.public["delivered_periods"])

    @property
    def period_hours(self) -> float:
        return float(self.public["period_minutes"] / 60)

    @cached_property
    def orders(self) -> dict[str, Order]:
        """As they then stood. Their own series span the whole horizon."""
        return {order.id: order for _, order in self._owned_orders}

    @cached_property
    def accepted_mw(self) -> dict[str, Values]:
        """Both sides are positive; a store's is discharge less charge."""
        return dict(self._delivered("accepted_mw"))

    @cached_property
    def on(self) -> dict[str, Mask]:
        """By unit."""
        return {name: on > 0 for name, on in self._delivered("on")}

    @cached_property
    def payments(self) -> dict[str, float]:
        """What each order receives for this plan: for a re-plan, its change at its own prices."""
        if self.number:
            return dict(self._items("payments"))
        return {order.id: payment_of_day(own, order) for own, order in self._owned_orders}

    @cached_property
    def uplift(self) -> dict[str, float]:
        """By order that gets any: that of the whole day. It replaces that of the plan before."""
        if self.number:
            return {name: amount for name, amount in self._items("uplift") if amount}
        amounts = ((order.id, uplift_of_day(own, order)) for own, order in self._owned_orders)
        return {name: amount for name, amount in amounts if amount}

    def sold_mw(self, name: str) -> Values:
        """What an order delivers into the network; below 0 where it takes heat."""
        order = self.orders[name]
        return self.accepted_mw[name] * (1.0 if isinstance(order, StorageOrder) else order.sign)

    def part_of(self, participant: str) -> OwnDay:
        entry = self.entries.get(participant) or stored_entry(None)
        return OwnDay(self.day, self.version, self.network, self.public, entry)

    @cached_property
    def _owned_orders(self) -> list[tuple[OwnDay, Order]]:
        return [(own, order) for own in map(self.part_of, self.entries) for order in own.orders]

    def _items(self, table: str) -> Iterator[tuple[str, float]]:
        return chain.from_iterable(entry[table].items() for entry in self.entries.values())

    def _delivered(self, table: str) -> Iterator[tuple[str, Values]]:
        for name, series in self._items(table):
            yield name, np.array(series, dtype=float)[: self.delivered_periods]


class DayPlans(NamedTuple):
    """A published day. The last of its plans is the one to run."""

    day: date
    plans: list[Plan]


def plans_of_days(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> Iterator[DayPlans]:
    """Every published day of the range, oldest first. With no `participant`, everyone's orders."""
    network_by_serial = cache(transaction.network_by_serial)
    own_entries = _day_ahead_entries(transaction, participant, first, last)
    replanned, replanned_entries = _replans(transaction, participant, first, last)
    query = published(first, last, *results.c["day", "version", "public"], auctions.c.network)
    for row in transaction.execute(query).all():
        public = json.loads(row.public)
        day_ahead = Plan(
            day=row.day,
            number=0,
            version=row.version,
            from_period=1,
            network=network_by_serial(row.network),
            public=public,
            entries=_unpacked_entries(own_entries.get(row.day, ())),
        )
        later = (
            _replan(day_ahead, each, replanned_entries.get((each.day, each.number), ()))
            for each in replanned.get(row.day, ())
        )
        yield DayPlans(row.day, [day_ahead, *later])


def plans_of_day(transaction: MarketTransaction, participant: str | None, day: date) -> list[Plan]:
    """Empty if it has no result."""
    return next((each.plans for each in plans_of_days(transaction, participant, day, day)), [])


def _replans(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> tuple[dict[date, list[AnyRow]], dict[tuple[date, int], list[AnyRow]]]:
    """The results by day, and their entries by day and number."""
    days = (first or date.min, last or date.max)
    by_day, by_replan = defaultdict(list), defaultdict(list)
    # A result is stored together with its entries, so any that is read first has them.
    query = select(*replan_results.c["day", "number", "public"])
    query = query.where(replan_results.c.day.between(*days)).order_by(replan_results.c.number)
    for row in transaction.find(query):
        by_day[row.day].append(row)
    parts = select(replan_entries).where(replan_entries.c.day.between(*days))
    whose = {"participant": participant} if participant else {}
    for row in transaction.find(parts, **whose) if by_day else ():
        by_replan[row.day, row.number].append(row)
    return by_day, by_replan


def _replan(day_ahead: Plan, row: AnyRow, entry_rows: Sequence[AnyRow]) -> Plan:
    public = json.loads(row.public)
    return replace(
        day_ahead,
        number=row.number,
        from_period=public["from_period"],
        public=public,
        entries=_unpacked_entries(entry_rows),
    )


def _day_ahead_entries(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> dict[date, list[AnyRow]]:
    is_own = and_(
        *(entries.c[name] == results.c[name] for name in ("market", "day", "version")),
        *([entries.c.participant == participant] if participant else []),
    )
    query = published(first, last, results.c.day, *entries.c["participant", "document"])
    rows = transaction.execute(query.join(entries, is_own))
    return {day: list(of_day) for day, of_day in groupby(rows, lambda row: row.day)}


def _unpacked_entries(rows: Sequence[AnyRow]) -> dict[str, StoredDocument]:
    return {
        row.participant: stored_entry(row.document)
        for row in sorted(rows, key=lambda row: row.participant)
    }
