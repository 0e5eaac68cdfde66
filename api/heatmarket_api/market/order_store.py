"""Versions of orders. Each write adds one, and none is ever removed."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, bindparam, func, insert, literal_column, select, true, update

from heatmarket_api.market.by_clock import Layout
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import orders

STANDING = "standing"
"""The scope of an order for every day. It sorts after every ISO date."""

OrderStatus = Literal["active", "cancelled", "withdrawn"]

_MOST_BOUND_VALUES = 10_000


@dataclass(frozen=True)
class CheckedOrder:
    """An order that has passed its own checks."""

    id: str
    document: str
    """`order`: the book's fields. `offer`: the availability that it was formed from, if any."""
    is_block: bool
    parent: str | None
    steps: int
    peak_mw: float


class Held(NamedTuple):
    """What the checks of a whole set know of a stored version."""

    serial: int
    scope: str
    id: str
    version: int
    status: OrderStatus
    hides_standing: bool
    is_block: bool
    parent: str | None
    steps: int
    peak_mw: float


class Tally(NamedTuple):
    """Of the current versions for a day. Those that are ended or replaced count too."""

    versions: int
    daily_versions: int
    steps: int


class OrderVersion(NamedTuple):
    participant: str
    scope: str
    id: str
    version: int
    status: OrderStatus
    hides_standing: bool
    reason: str | None
    submitted_at: datetime
    document: str | None

    def content(self, layout: Layout | None = None) -> StoredDocument:
        """Its document; a standing order's as it applies on the day of `layout`."""
        return laid(self.document or "{}", self.scope, layout)


_OWN = (orders.c.market == bindparam("market"), orders.c.participant == bindparam("participant"))
_HELD = select(*(orders.c[name] for name in Held._fields)).where(
    *_OWN, orders.c.is_current == true()
)
_FOR_DAY = orders.c.scope.in_([bindparam("scope"), literal_column(f"'{STANDING}'")])
_HELD_FOR_DAY = _HELD.where(_FOR_DAY)
_HELD_OF_ID = _HELD_FOR_DAY.where(orders.c.id == bindparam("id"))
_TALLY = select(
    func.count(),
    func.count().filter(orders.c.scope == bindparam("scope")),
    func.coalesce(func.sum(orders.c.steps), 0),
).where(*_OWN, orders.c.is_current == true(), _FOR_DAY)
_DOCUMENTS = select(orders.c.serial, orders.c.document).where(
    orders.c.serial.in_(bindparam("serials", expanding=True))
)
_HELD_FROM_DAY = _HELD.where(orders.c.scope >= bindparam("scope"))
_VERSIONS = select(*(orders.c[name] for name in OrderVersion._fields))
_INSERT = insert(orders)
_RETIRE = update(orders).where(orders.c.serial == bindparam("old")).values(is_current=False)


def scope_of(day: date | None) -> str:
    return day.isoformat() if day else STANDING


def day_of(scope: str) -> date | None:
    return None if scope == STANDING else date.fromisoformat(scope)


def laid(document: str, scope: str, layout: Layout | None) -> StoredDocument:
    parts: StoredDocument = json.loads(document)
    if layout is None or scope != STANDING:
        return parts
    return {name: layout.lay(part) for name, part in parts.items()}


def tally_for_day(desk: MarketTransaction, participant: str, day: date) -> Tally:
    where = {"market": desk.market, "participant": participant, "scope": scope_of(day)}
    return Tally._make(desk.connection.execute(_TALLY, where).one())


def held_for_day(
    desk: MarketTransaction, participant: str, day: date, order_id: str | None = None
) -> list[Held]:
    """The current versions of a participant's orders for the day, and of its standing ones."""
    where = {"market": desk.market, "participant": participant, "scope": scope_of(day)}
    query = _HELD_FOR_DAY if order_id is None else _HELD_OF_ID
    return list(map(Held._make, desk.connection.execute(query, where | {"id": order_id}).all()))


def held_while_open(desk: MarketTransaction, participant: str) -> list[Held]:
    """The same for every open day. Past gates must have been closed."""
    where = {"market": desk.market, "participant": participant, "scope": scope_of(desk.next_day)}
    held = list(map(Held._make, desk.connection.execute(_HELD_FROM_DAY, where).all()))
    days = {day_of(version.scope) for version in held}
    closed = {scope_of(day) for day in days if day and desk.auction(day)}
    return [version for version in held if version.scope not in closed]


def documents_of(desk: MarketTransaction, held: Iterable[Held]) -> dict[int, str]:
    """By serial."""
    serials, documents = [version.serial for version in held], {}
    for start in range(0, len(serials), _MOST_BOUND_VALUES):
        some = {"serials": serials[start : start + _MOST_BOUND_VALUES]}
        rows = desk.connection.execute(_DOCUMENTS, some).all()
        documents.update({row.serial: row.document for row in rows})
    return documents


def last_versions(
    desk: MarketTransaction,
    day: date | None,
    participant: str | None = None,
    order_id: str | None = None,
) -> list[OrderVersion]:
    """What each order was last set to for a day (at its gate, once that is closed).

    A day's own version takes the place of a standing order, unless it is a cancellation from
    before there was one.
    """
    where = [orders.c.market == desk.market, orders.c.scope.in_({scope_of(day), STANDING})]
    where += [orders.c.participant == participant] if participant else []
    where += [orders.c.id == order_id] if order_id else []
    if auction := day and desk.auction(day):
        at_gate = select(func.max(orders.c.serial)).where(
            *where, orders.c.serial <= auction.last_order
        )
        where = [orders.c.serial.in_(at_gate.group_by(*orders.c["participant", "scope", "id"]))]
    else:
        where.append(orders.c.is_current == true())
    found = sorted(_versions(desk, where), key=_precedence)
    return list({(version.participant, version.id): version for version in found}.values())


def versions_of(
    desk: MarketTransaction,
    participant: str,
    day: date | None,
    order_id: str,
    after: int,
    count: int,
) -> list[OrderVersion]:
    query = _VERSIONS.where(
        orders.c.market == desk.market,
        orders.c.scope == scope_of(day),
        orders.c.participant == participant,
        orders.c.id == order_id,
        orders.c.version > after,
    )
    rows = desk.connection.execute(query.order_by(orders.c.version).limit(count))
    return list(map(OrderVersion._make, rows))


def add_drafts(
    desk: MarketTransaction,
    participant: str,
    scope: str,
    drafts: Sequence[CheckedOrder],
    before: dict[str, Held],
) -> None:
    """Store new versions. `before` holds the scope's current ones, by id."""
    fields = {"scope": scope, "status": "active", "hides_standing": True, "reason": None}
    _add(desk, participant, [(vars(draft) | fields, before.get(draft.id)) for draft in drafts])


def add_endings(
    desk: MarketTransaction,
    participant: str,
    scope: str,
    order_ids: Iterable[str],
    held: Sequence[Held],
    reason: str | None = None,
) -> None:
    """Cancel orders, or with a `reason` withdraw them. A standing order does not take over."""
    before = {version.id: version for version in held if version.scope == scope}
    standing = {v.id for v in held if v.scope == STANDING and v.status == "active"}
    fields = {"scope": scope, "status": "withdrawn" if reason else "cancelled", "reason": reason}
    blank = {"document": None, "is_block": False, "parent": None, "steps": 0, "peak_mw": 0.0}
    rows = [
        ({"id": name, "hides_standing": name in standing, **fields, **blank}, before.get(name))
        for name in order_ids
    ]
    _add(desk, participant, rows)


def _add(
    desk: MarketTransaction, participant: str, rows: Sequence[tuple[StoredDocument, Held | None]]
) -> None:
    common = {"market": desk.market, "participant": participant, "submitted_at": desk.now}
    if retired := [{"old": before.serial} for _, before in rows if before]:
        desk.connection.execute(_RETIRE, retired)
    if values := [
        {**row, **common, "is_current": True, "version": before.version + 1 if before else 1}
        for row, before in rows
    ]:
        desk.connection.execute(_INSERT, values)


def _versions(desk: MarketTransaction, where: Sequence[ColumnElement[bool]]) -> list[OrderVersion]:
    return list(map(OrderVersion._make, desk.connection.execute(_VERSIONS.where(*where)).all()))


def _precedence(version: OrderVersion | Held) -> tuple[bool, bool]:
    is_daily = version.scope != STANDING
    return (version.hides_standing if is_daily else version.status == "active"), is_daily


def in_force(held: Iterable[Held], scope: str) -> dict[str, Held]:
    """The orders that would enter the auction of `scope`, by id."""
    relevant = (version for version in held if version.scope in (scope, STANDING))
    last = {version.id: version for version in sorted(relevant, key=_precedence)}
    return {name: version for name, version in last.items() if version.status == "active"}
