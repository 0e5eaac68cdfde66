"""One market inside one transaction, and its gate.

There is no race at the gate. A write is judged as of the instant at which it arrived. Orders are
checked with no lock, and stored under the market's shared lock if its `revision` still stands. A
gate closes under the exclusive lock, which changes that revision, and notes the last order written.
So whatever was acknowledged lies before that note, and whatever comes later finds the gate closed.

Anything that bears on several days (a network, a standing order, a suspension) first closes every
gate that is past, so it cannot reach back. Closing waits for the writes that arrived in time.
"""

import secrets
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Result, Row, Select, Table, bindparam, exists, func, select

from heatmarket.base.errors import quote
from heatmarket_api.market.network import ONE_DAY, Network, stored_network
from heatmarket_api.market.servers import wait_for_timely_writes
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.settings import Settings
from heatmarket_api.store.tables import auctions, markets, networks, orders, participants, replans

AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]
AnyRows = Result[*tuple[Any, ...]]

_MOST_REMEMBERED_ROWS = 256
_MARKET = select(
    markets.c.first_day,
    markets.c.next_day,
    markets.c.revision,
    select(func.count()).where(participants.c.market == markets.c.id).scalar_subquery(),
).where(markets.c.id == bindparam("market"))
_OF_DAY = (auctions.c.market == bindparam("market"), auctions.c.day == bindparam("day"))
_AUCTION = select(*(each for each in auctions.c if each.name != "failed_book")).where(*_OF_DAY)
_NETWORK_OF_DAY = (
    select(networks.c.serial, networks.c.document, exists().where(*_OF_DAY).label("is_closed"))
    .where(networks.c.market == bindparam("market"), networks.c.from_day <= bindparam("day"))
    .order_by(networks.c.serial.desc())
    .limit(1)
)


@dataclass
class MarketTransaction:
    """One market as a transaction sees it: its calendar, its networks and its gates."""

    connection: Connection
    settings: Settings
    now: datetime
    """Read once. For a write, it is the instant of its arrival."""
    market: str
    first_day: date
    next_day: date
    """The first day whose gate has not yet been closed by the clock."""
    revision: int
    participant_count: int
    remembered_rows: dict[Hashable, AnyRow] | None = None
    """Given where nothing is being changed under the exclusive lock."""

    def execute(self, query: AnySelect, **parameters: Any) -> AnyRows:
        """Run a query as it stands. It may bind `market` and each of the `parameters`."""
        return self.connection.execute(query, {"market": self.market, **parameters})

    def settled_row(self, query: AnySelect, **parameters: Hashable) -> AnyRow | None:
        """The first row of a query whose answer changes only under the exclusive lock."""
        if self.remembered_rows is None:
            return self.execute(query, **parameters).first()
        key = (self.market, self.revision, query, *parameters.values())
        row = self.remembered_rows.get(key)
        if row is None and (row := self.execute(query, **parameters).first()) is not None:
            if len(self.remembered_rows) >= _MOST_REMEMBERED_ROWS:
                self.remembered_rows.clear()
            self.remembered_rows[key] = row
        return row

    def find(self, query: AnySelect, **key: Any) -> AnyRows:
        """Run a query of one table, on the rows of this market that have the values of `key`."""
        return self.connection.execute(query.filter_by(market=self.market, **key))

    def insert(self, table: Table, **row: Any) -> None:
        self.connection.execute(table.insert().values(market=self.market, **row))

    def update(self, table: Table, values: dict[str, Any], **key: Any) -> None:
        self.connection.execute(table.update().filter_by(market=self.market, **key).values(values))

    def delete(self, table: Table, **key: Any) -> None:
        self.connection.execute(table.delete().filter_by(market=self.market, **key))

    def auction(self, day: date) -> AnyRow | None:
        """The row of an auction whose gate has been closed."""
        return self.execute(_AUCTION, day=day).first()

    def network(self, day: date) -> Network:
        """The network planned for a day. That of a closed auction is `network_of`."""
        return stored_network(self._network_row(day).document)

    def network_of(self, day: date, auction: AnyRow | None) -> Network:
        return self.network_by_serial(auction.network) if auction else self.network(day)

    def network_by_serial(self, serial: int) -> Network:
        return stored_network(self.find(select(networks.c.document), serial=serial).scalar_one())

    def coming_networks(self) -> dict[date, Network]:
        """Each network that is still to be used, by the day from which it holds."""
        later = select(networks.c.from_day).where(networks.c.from_day > self.next_day)
        starts: dict[int, date] = {}
        for day in sorted({self.next_day, *self.find(later).scalars()}):
            starts.setdefault(self._network_row(day).serial, day)
        return {day: self.network(day) for day in starts.values()}

    def currency(self) -> str:
        """That of all its networks."""
        return self.network(self.next_day).currency

    def coming_zones(self) -> set[str]:
        return {zone.id for network in self.coming_networks().values() for zone in network.zones}

    def is_open(self, day: date) -> bool:
        return self._network_if_open(day) is not None

    def open_network(self, day: date) -> Network:
        """The network of a day that still takes orders."""
        if (network := self._network_if_open(day)) is None:
            remedy = f"the first open day is {self.first_open_day()}"
            if (auction := self.auction(day)) and auction.version:
                remedy += f", and {self._replan_remedy(day)}"
            raise ProblemError("gate_closed", f"the gate for {day} is closed; {remedy}")
        return network

    def _replan_remedy(self, day: date) -> str:
        query = select(replans.c.number).where(replans.c.state == "open")
        if number := self.find(query, day=day).scalar():
            return f"re-plan {number} takes orders at auctions/{day}/replans/{number}/orders"
        return "only a re-plan, which the operator opens, changes a published day"

    def first_open_day(self) -> date:
        day = self.next_day
        while not self.is_open(day):
            day += ONE_DAY
        return day

    def next_gate(self) -> datetime:
        return self.network(self.next_day).gate(self.next_day)

    def last_past_gate(self) -> datetime | None:
        """The latest of the gates that have passed, but are yet to be closed."""
        last, day = None, self.next_day
        while (gate := self.network(day).gate(day)) <= self.now:
            last, day = gate, day + ONE_DAY
        return last

    def closed_days(self) -> set[date]:
        """Those that the operator has closed ahead of the clock."""
        return set(
            self.find(select(auctions.c.day).where(auctions.c.day >= self.next_day)).scalars()
        )

    def _close_past_gates(self) -> None:
        while (gate := self.next_gate()) <= self.now:
            if not self.auction(self.next_day):
                self.close(self.next_day, gate)
            self.release(self.next_day)
            self.next_day += ONE_DAY
            moved = markets.update().filter_by(id=self.market)
            self.connection.execute(moved.values(next_day=self.next_day))

    def close(self, day: date, closed_at: datetime) -> None:
        """Close a gate; the auction waits until it is released. This needs the exclusive lock."""
        self.insert(
            auctions,
            day=day,
            closed_at=closed_at,
            network=self._network_row(day).serial,
            last_order=select(func.coalesce(func.max(orders.c.serial), 0)).scalar_subquery(),
            version=0,
            is_due=False,
            attempts=0,
        )

    def release(self, day: date) -> None:
        """Hand a waiting auction to the workers, and with it the days that wait behind it."""
        while is_waiting(self.auction(day)):
            self.update(auctions, {"is_due": True}, day=day)
            day += ONE_DAY

    def _network_if_open(self, day: date) -> Network | None:
        row = self._network_row(day)
        network = stored_network(row.document)
        is_open = day >= self.next_day and self.now < network.gate(day) and not row.is_closed
        return network if is_open else None

    def _network_row(self, day: date) -> AnyRow:
        row = self.settled_row(_NETWORK_OF_DAY, day=max(day, self.first_day))
        assert row, "a market has a network from its first day on"
        return row


def is_waiting(auction: AnyRow | None) -> bool:
    """Whether it is closed, but has not yet been handed to the workers."""
    return auction is not None and not (auction.is_due or auction.version or auction.failure_code)


def begin(
    service: Service, connection: Connection, market: str, now: datetime | None = None
) -> MarketTransaction:
    """The caller has begun the database's transaction, and holds any lock that it needs."""
    if (row := connection.execute(_MARKET, {"market": market}).first()) is None:
        raise ProblemError("not_found", f"there is no market {quote(market)}")
    return MarketTransaction(connection, service.settings, now or service.now(), market, *row)


@contextmanager
def reading(service: Service, market: str) -> Iterator[MarketTransaction]:
    with service.database.reading() as connection:
        yield begin(service, connection, market)


@contextmanager
def shared_lock(service: Service, market: str, participant: str) -> Iterator[MarketTransaction]:
    """For what concerns one participant. Participants do not wait for each other."""
    with _locked_for(service, market, participant) as connection:
        yield begin(service, connection, market)


@contextmanager
def resumed(
    service: Service, earlier: MarketTransaction, participant: str
) -> Iterator[MarketTransaction]:
    """The shared lock, on the market as it was read. The caller must test its revision."""
    with _locked_for(service, earlier.market, participant) as connection:
        yield replace(earlier, connection=connection)


def _locked_for(
    service: Service, market: str, participant: str
) -> AbstractContextManager[Connection]:
    return service.database.writing(f"participant {market}/{participant}", f"market {market}")


@contextmanager
def exclusive_lock(service: Service, market: str) -> Iterator[MarketTransaction]:
    """For what concerns the whole market. It first closes every gate that is past."""
    with reading(service, market) as before:
        past_gate = before.last_past_gate()
    if past_gate:
        wait_for_timely_writes(service, past_gate)
    with service.database.writing(f"market {market}") as connection:
        # A count could recur after a restore, while a server still remembers what it stood for.
        connection.execute(
            markets.update().filter_by(id=market).values(revision=secrets.randbits(63))
        )
        transaction = begin(service, connection, market, before.now)
        transaction._close_past_gates()
        yield transaction


def close_past_gates(service: Service, market: str) -> bool:
    """Returns whether there was any."""
    with reading(service, market) as transaction:
        if transaction.next_gate() > transaction.now:
            return False
    with exclusive_lock(service, market):
        return True
