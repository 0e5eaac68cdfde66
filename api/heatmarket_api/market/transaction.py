"""One market inside one transaction, and its gate.

There is no race at the gate. An order for a day is written under the market's shared lock, after
a look at the clock and at `auctions`. A gate closes under the exclusive lock, and notes the last
order written. So whatever was acknowledged lies before that note, and whatever comes later finds
the gate closed. Anything that bears on several days (a network, a standing order, a suspension)
takes the exclusive lock and first closes every gate that is past, so it cannot reach back.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, exists, func, insert, select, update

from heatmarket.base.errors import quote
from heatmarket_api.market.network import ONE_DAY, Network, stored_network
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.settings import Settings
from heatmarket_api.store.database import lock
from heatmarket_api.store.tables import auctions, markets, networks, orders, participants

AnyRow = Row[*tuple[Any, ...]]

_MARKET = select(
    markets.c.first_day,
    markets.c.next_day,
    select(func.count()).where(participants.c.market == markets.c.id).scalar_subquery(),
).where(markets.c.id == bindparam("market"))
_AUCTION = select(*(column for column in auctions.c if column.name != "failed_book")).where(
    auctions.c.market == bindparam("market"), auctions.c.day == bindparam("day")
)
_IS_CLOSED = exists().where(
    auctions.c.market == bindparam("market"), auctions.c.day == bindparam("day")
)
_NETWORK_OF_DAY = (
    select(networks.c.serial, networks.c.document, _IS_CLOSED.label("is_closed"))
    .where(networks.c.market == bindparam("market"), networks.c.from_day <= bindparam("day"))
    .order_by(networks.c.serial.desc())
    .limit(1)
)


@dataclass
class MarketTransaction:
    connection: Connection
    settings: Settings
    now: datetime
    market: str
    first_day: date
    next_day: date
    participant_count: int = 0

    def auction(self, day: date) -> AnyRow | None:
        """The row of an auction whose gate has been closed."""
        return self.connection.execute(_AUCTION, {"market": self.market, "day": day}).first()

    def network(self, day: date) -> Network:
        """The network planned for a day. That of a closed auction is `network_of`."""
        return stored_network(self._network_row(day).document)

    def network_of(self, day: date, auction: AnyRow | None) -> Network:
        if auction is None:
            return self.network(day)
        stored = select(networks.c.document).where(networks.c.serial == auction.network)
        return stored_network(self.connection.execute(stored).scalar_one())

    def coming_networks(self) -> dict[date, Network]:
        """Each network that is still to be used, by the day from which it holds."""
        later = select(networks.c.from_day).where(
            networks.c.market == self.market, networks.c.from_day > self.next_day
        )
        starts: dict[int, date] = {}
        for day in sorted({self.next_day, *self.connection.scalars(later)}):
            starts.setdefault(self._network_row(day).serial, day)
        return {day: self.network(day) for day in starts.values()}

    def is_open(self, day: date) -> bool:
        return self._network_if_open(day) is not None

    def open_network(self, day: date) -> Network:
        """The network of a day that still takes orders."""
        if (network := self._network_if_open(day)) is None:
            remedy = f"the first open day is {self.first_open_day()}"
            raise ProblemError("gate_closed", f"the gate for {day} is closed; {remedy}")
        return network

    def first_open_day(self) -> date:
        day = self.next_day
        while not self.is_open(day):
            day += ONE_DAY
        return day

    def has_past_gate(self) -> bool:
        return self.network(self.next_day).gate(self.next_day) <= self.now

    def close_past_gates(self) -> None:
        while self.has_past_gate():
            if not self.auction(self.next_day):
                self.close(self.next_day, self.network(self.next_day).gate(self.next_day))
            self.release(self.next_day)
            self.next_day += ONE_DAY
            moved = update(markets).where(markets.c.id == self.market)
            self.connection.execute(moved.values(next_day=self.next_day))

    def close(self, day: date, closed_at: datetime) -> None:
        """Close a gate; the auction waits until it is released. This needs the exclusive lock."""
        self.connection.execute(
            insert(auctions).values(
                market=self.market,
                day=day,
                closed_at=closed_at,
                network=self._network_row(day).serial,
                last_order=select(func.coalesce(func.max(orders.c.serial), 0)).scalar_subquery(),
                version=0,
                is_due=False,
                attempts=0,
            )
        )

    def release(self, day: date) -> None:
        """Hand a waiting auction to the workers, and with it the days that wait behind it."""
        while is_waiting(self.auction(day)):
            own = update(auctions).filter_by(market=self.market, day=day)
            self.connection.execute(own.values(is_due=True))
            day += ONE_DAY

    def _network_if_open(self, day: date) -> Network | None:
        row = self._network_row(day)
        network = stored_network(row.document)
        is_open = day >= self.next_day and self.now < network.gate(day) and not row.is_closed
        return network if is_open else None

    def _network_row(self, day: date) -> AnyRow:
        where = {"market": self.market, "day": max(day, self.first_day)}
        return self.connection.execute(_NETWORK_OF_DAY, where).one()


def is_waiting(auction: AnyRow | None) -> bool:
    """Whether it is closed, but has not yet been handed to the workers."""
    return auction is not None and not (auction.is_due or auction.version or auction.failure_code)


def find_desk(service: Service, connection: Connection, market: str) -> MarketTransaction | None:
    row = connection.execute(_MARKET, {"market": market}).first()
    now = service.clock()
    return MarketTransaction(connection, service.settings, now, market, *row) if row else None


def _desk(service: Service, connection: Connection, market: str) -> MarketTransaction:
    if desk := find_desk(service, connection, market):
        return desk
    raise ProblemError("not_found", f"there is no market {quote(market)}")


@contextmanager
def reading(service: Service, market: str) -> Iterator[MarketTransaction]:
    with service.database.reading() as connection:
        yield _desk(service, connection, market)


@contextmanager
def writing_own(service: Service, market: str, participant: str) -> Iterator[MarketTransaction]:
    """For what concerns one participant and one day. Participants do not wait for each other."""
    with service.database.writing() as connection:
        lock(connection, f"participant {market}/{participant}", within=f"market {market}")
        yield _desk(service, connection, market)


@contextmanager
def writing_alone(service: Service, market: str) -> Iterator[MarketTransaction]:
    """For what concerns the whole market, or several days."""
    with service.database.writing() as connection:
        lock(connection, f"market {market}")
        desk = _desk(service, connection, market)
        desk.close_past_gates()
        yield desk
