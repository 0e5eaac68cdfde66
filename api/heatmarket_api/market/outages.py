"""A pipe's outage as a span of time, which the capacities of single days make up."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import Literal

import numpy as np
from sqlalchemy import select

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket_api.market.capacities import capacities_of, days_with_capacities
from heatmarket_api.market.clock_words import interval_words
from heatmarket_api.market.network import Network, delivered_period_count
from heatmarket_api.market.pipe_events import DIRECTIONS, capacities_mw, range_words
from heatmarket_api.market.replans import planned_capacities
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import auctions

OutageKind = Literal["out", "limited", "raised"]


@dataclass(frozen=True)
class Outage:
    """A span in which a pipe has other limits than the network gives it."""

    pipe: str
    kind: OutageKind
    start: datetime
    """In UTC, as is `end`."""
    end: datetime
    timezone: str
    mw: Values
    """What it may carry, by direction and period."""
    is_two_way: bool

    @property
    def state(self) -> str:
        """What the pipe "is"."""
        if self.kind == "out":
            return "out"
        limits = [f"{range_words(mw)} MW" for mw in self.mw]
        if not self.is_two_way:
            return f"{self.kind} to {limits[0]}"
        both = (f"{limit} {way}" for limit, way in zip(limits, DIRECTIONS.values(), strict=True))
        return f"{self.kind} to {' and '.join(both)}"

    @property
    def span(self) -> str:
        return interval_words(self.start, self.end, self.timezone)

    @property
    def sentence(self) -> str:
        return f"Pipe {quote(self.pipe)} is {self.state} {self.span}."


@dataclass(frozen=True)
class PipeDay:
    """One pipe over one auction's horizon. Its arrays are by direction and period."""

    id: str
    day: date
    network: Network
    usual_mw: Values
    mw: Values

    @property
    def delivered_count(self) -> int:
        return delivered_period_count(self.network.horizon(self.day))

    def bounds(self) -> list[datetime]:
        """In UTC: the start of each period, and the end of the last."""
        starts = [start.astimezone(UTC) for start in self.network.horizon(self.day).period_starts()]
        return [*starts, starts[-1] + timedelta(minutes=self.network.period_minutes)]

    def touched_by(self, start: datetime, end: datetime) -> Mask:
        """The periods of which any part lies in the span."""
        bounds = np.array([bound.timestamp() for bound in self.bounds()])
        return (bounds[:-1] < end.timestamp()) & (bounds[1:] > start.timestamp())

    def outages(self) -> Iterator[Outage]:
        """Those of the delivered periods."""
        if np.array_equal(self.mw, self.usual_mw):
            return
        bounds, timezone = self.bounds(), self.network.timezone
        is_two_way = bool(self.usual_mw[1].any() or self.mw[1].any())
        for kind, run in groupby(range(self.delivered_count), self._kinds().__getitem__):
            periods = list(run)
            if kind:
                start, end = bounds[periods[0]], bounds[periods[-1] + 1]
                yield Outage(self.id, kind, start, end, timezone, self.mw[:, periods], is_two_way)

    def _kinds(self) -> list[OutageKind | None]:
        """By period. It is None where the pipe is as usual."""
        excess_mw = self.mw - self.usual_mw
        is_lower = (excess_mw < -RESOLUTION).any(axis=0)
        kinds = np.full(is_lower.shape, None)
        kinds[(excess_mw > RESOLUTION).any(axis=0)] = "raised"
        kinds[is_lower] = "limited"
        kinds[is_lower & ~self.mw.any(axis=0)] = "out"
        return list(kinds)


def pipe_days(
    transaction: MarketTransaction, day: date, names: Iterable[str] | None = None
) -> dict[str, PipeDay]:
    """Those of these names, or else those that have limits of their own on the day.

    A published day has the limits of the plan that stands.
    """
    auction = transaction.auction(day)
    own = (planned_capacities if auction and auction.version else capacities_of)(transaction, day)
    stated = own if names is None else {name: own.get(name, {}) for name in names}
    return laid_pipes(transaction.network_of(day, auction), day, stated) if stated else {}


def laid_pipes(
    network: Network, day: date, stated: Mapping[str, StoredDocument]
) -> dict[str, PipeDay]:
    """`stated` holds, for each pipe to lay, the fields that are set for this day alone."""
    laid = {}
    for pipe in network.empty_book(day)["pipes"]:
        if pipe["id"] not in stated:
            continue
        own = network.layout(day).fit(stated[pipe["id"]])
        usual_mw, mw = (capacities_mw(pipe | fields, network, day) for fields in ({}, own))
        laid[pipe["id"]] = PipeDay(pipe["id"], day, network, usual_mw, mw)
    return laid


def coming_outages(transaction: MarketTransaction) -> list[Outage]:
    """Those that are under way or yet to begin, the earliest first."""
    today = transaction.network(transaction.next_day).local_day(transaction.now)
    closed = transaction.find(select(auctions.c.day).where(auctions.c.day >= today)).scalars()
    days = sorted({*closed, *days_with_capacities(transaction, today)})
    found = joined_outages(each for day in days for each in pipe_days(transaction, day).values())
    return [outage for outage in found if outage.end > transaction.now]


def joined_outages(days: Iterable[PipeDay]) -> list[Outage]:
    """`days` are in sequence. An outage that goes on past midnight is one."""
    by_pipe: dict[str, list[Outage]] = {}
    for outage in (outage for day in days for outage in day.outages()):
        own = by_pipe.setdefault(outage.pipe, [])
        if own and (own[-1].end, own[-1].kind) == (outage.start, outage.kind):
            own[-1] = replace(own[-1], end=outage.end, mw=np.hstack([own[-1].mw, outage.mw]))
        else:
            own.append(outage)
    found = (outage for own in by_pipe.values() for outage in own)
    return sorted(found, key=lambda outage: (outage.start, outage.pipe))
