"""A participant's orders for one day, or its standing orders (where the day is None)."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import func, select, true

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.book.size import step_count
from heatmarket_api.market import order_checks as checks
from heatmarket_api.market import order_store as store
from heatmarket_api.market.by_clock import Layout
from heatmarket_api.market.network import Network, on_day
from heatmarket_api.market.order_store import STANDING, CheckedOrder, Held, OrderVersion
from heatmarket_api.market.paging import page
from heatmarket_api.market.participants import Participant, active_participant
from heatmarket_api.market.producers import form_offers
from heatmarket_api.market.transaction import MarketTransaction, writing_alone, writing_own
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import orders


def writing_orders(
    service: Service, market: str, participant: str, day: date | None
) -> AbstractContextManager[MarketTransaction]:
    return writing_own(service, market, participant) if day else writing_alone(service, market)


def put_orders(
    desk: MarketTransaction,
    participant: str,
    day: date | None,
    items: Sequence[StoredDocument],
    *,
    replace: bool = False,
) -> tuple[list[StoredDocument], int]:
    """Store all of `items` or none. With `replace`, the other orders of the day are cancelled.

    Returns each as stored, and how many replace no order. One that equals its last version keeps
    that version and its time.
    """
    lone_item = items[0] if len(items) == 1 and not replace and checks.has_id(items[0]) else None
    change = _OrderWrite.begin(desk, participant, day, lone_item)
    drafts = change.drafts_of(items, replace)
    own = {v.id: v for v in change.held if v.scope == change.scope}
    earlier = store.documents_of(desk, (own[draft.id] for draft in drafts if draft.id in own))
    new = [d for d in drafts if d.id not in own or earlier[own[d.id].serial] != d.document]
    ended = change.members.keys() - {draft.id for draft in drafts} if replace else set()
    change.check(new, ended)
    store.add_endings(desk, participant, change.scope, sorted(ended), change.held)
    store.add_drafts(desk, participant, change.scope, new, own)
    if new:
        check_room(desk, change.networks)
    entered = sum(draft.id not in change.members for draft in drafts)
    if len(new) < len(drafts):
        stored = {version.id: version for version in store.last_versions(desk, day, participant)}
        return [view_of(stored[draft.id]) for draft in drafts], entered
    return [view_of(change.version_of(draft, own.get(draft.id))) for draft in drafts], entered


def cancel_order(
    desk: MarketTransaction, participant: str, day: date | None, order_id: str
) -> None:
    """Cancelling a standing order's id for one day holds it off that day alone."""
    change = _OrderWrite.begin(desk, participant, day)
    if order_id not in change.members:
        raise _no_such_order(order_id, day)
    change.check([], {order_id})
    store.add_endings(desk, participant, change.scope, [order_id], change.held)


def list_orders(
    desk: MarketTransaction, participant: str, day: date | None, order_id: str | None = None
) -> tuple[list[StoredDocument], list[StoredDocument]]:
    """The orders in force, standing ones as they apply that day; and those withdrawn."""
    layout = desk.network_of(day, desk.auction(day)).layout(day) if day else None
    versions = store.last_versions(desk, day, participant, order_id)
    views = sorted((view_of(version, layout) for version in versions), key=lambda v: v["id"])
    return (
        [view for view in views if view["status"] == "active"],
        [view for view in views if view["status"] == "withdrawn"],
    )


def get_order(
    desk: MarketTransaction, participant: str, day: date | None, order_id: str
) -> StoredDocument:
    active, withdrawn = list_orders(desk, participant, day, order_id)
    if withdrawn:
        raise ProblemError(
            "not_found", f"{quote(order_id)} was withdrawn: {withdrawn[0]['reason']}"
        )
    if not active:
        raise _no_such_order(order_id, day)
    return active[0]


def order_history(
    desk: MarketTransaction,
    participant: str,
    day: date | None,
    order_id: str,
    after: int,
    limit: int,
) -> StoredDocument:
    versions = store.versions_of(desk, participant, day, order_id, after, limit + 1)
    if not versions and not after:
        raise _no_such_order(order_id, day)
    return page("versions", [view_of(v) for v in versions], limit, lambda view: view["version"])


def view_of(version: OrderVersion, layout: Layout | None = None) -> StoredDocument:
    content = version.content(layout)
    extras = {"formed_from": content.get("offer"), "reason": version.reason}
    return {
        "id": version.id,
        **content.get("order", {}),
        "participant": version.participant,
        "status": version.status,
        "standing": version.scope == STANDING,
        "version": version.version,
        "submitted_at": version.submitted_at.isoformat(),
        **{name: value for name, value in extras.items() if value},
    }


def check_room(desk: MarketTransaction, networks: Collection[Network]) -> None:
    """Refuse what has just been written if some open day's book would pass the engine's limits."""
    room = min(network.room_steps for network in networks)
    most = max(checks.Allowance.of(network, desk.settings).steps for network in networks)
    if desk.participant_count * most > room:
        lock(desk.connection, f"room {desk.market}")
        if fullest_book_steps(desk) > room:
            detail = f"an auction of this market holds {room:,} steps; ask the operator"
            raise ProblemError("book_full", detail)


def fullest_book_steps(desk: MarketTransaction) -> int:
    """An upper bound: a standing order counts even on a day that replaces it."""
    query = select(orders.c.scope, func.sum(orders.c.steps).label("steps")).where(
        orders.c.market == desk.market,
        orders.c.scope >= store.scope_of(desk.next_day),
        orders.c.is_current == true(),
    )
    rows = desk.connection.execute(query.group_by(orders.c.scope))
    steps = {row.scope: int(row.steps) for row in rows}
    return steps.pop(STANDING, 0) + max(steps.values(), default=0)


def check_standing(
    items: Sequence[StoredDocument], networks: dict[date, Network], others: checks.Members
) -> None:
    """A standing order has to fit every network to come, also on days of 23 and 25 hours."""
    for start, network in networks.items():
        for day in (None, *network.odd_days(start)):
            laid = [network.layout(day).lay(item) for item in items] if day else items
            try:
                checks.parse_orders(laid, network, day, others)
            except InputError as error:
                is_first = day is None and start == min(networks)
                raise InputError(on_day(None if is_first else day or start, error.faults)) from None


def _no_such_order(order_id: str, day: date | None) -> ProblemError:
    kind = f"order {quote(order_id)} for {day}" if day else f"standing order {quote(order_id)}"
    return ProblemError("not_found", f"you have no {kind}")


@dataclass(frozen=True)
class _OrderWrite:
    """One write, with all that it is checked against."""

    desk: MarketTransaction
    participant: Participant
    day: date | None
    coming: dict[date, Network]
    scope: str
    opens_day: bool
    """Whether it is the participant's first write for its day."""
    held: list[Held]
    members: dict[str, Held]
    """The orders in force before it."""

    @classmethod
    def begin(
        cls,
        desk: MarketTransaction,
        name: str,
        day: date | None,
        lone_item: StoredDocument | None = None,
    ) -> "_OrderWrite":
        participant, scope = active_participant(desk, name), store.scope_of(day)
        if day is None:
            coming, opens_day, held = (
                desk.coming_networks(),
                False,
                store.held_while_open(desk, name),
            )
        else:
            coming, tally = {day: desk.open_network(day)}, store.tally_for_day(desk, name, day)
            opens_day = not tally.daily_versions
            allowance = checks.Allowance.of(coming[day], desk.settings)
            has_room = lone_item is not None and allowance.surely_holds(tally, lone_item)
            held = _held_that_matter(desk, participant, day, lone_item if has_room else None)
        return cls(
            desk, participant, day, coming, scope, opens_day, held, store.in_force(held, scope)
        )

    @property
    def networks(self) -> list[Network]:
        return list(self.coming.values())

    def drafts_of(self, items: Sequence[StoredDocument], replace: bool) -> list[CheckedOrder]:
        network, name = self.networks[0], self.participant.id
        count = _period_count(network, self.day)
        # Counting comes first, so that no oversized write keeps others waiting.
        steps = sum(step_count(item, count) for item in items)
        _refuse(checks.Allowance.of(network, self.desk.settings).faults(len(items), steps))
        own = checks.own_fields(items, name, is_standing=self.day is None)
        stated, offers = form_offers(self.desk, name, own, count)
        others = {} if replace else self.members
        parsed = checks.parse_orders(stated, network, self.day, others)
        _refuse(checks.zone_faults(parsed, self.participant))
        drafts = [checks.draft_of(order, offers.get(order.id), count) for order in parsed]
        _refuse(checks.width_faults(drafts))
        if self.day is None:
            plain = [store.laid(draft.document, STANDING, None)["order"] for draft in drafts]
            check_standing(plain, self.coming, others)
        return drafts

    def version_of(self, draft: CheckedOrder, before: Held | None) -> OrderVersion:
        number, name = before.version + 1 if before else 1, self.participant.id
        stored = (None, self.desk.now, draft.document)
        return OrderVersion(name, self.scope, draft.id, number, "active", True, *stored)

    def check(self, drafts: Sequence[CheckedOrder], ended: Collection[str]) -> None:
        """Check the set that results on each day that the write bears on."""
        if self.opens_day:
            self._check_open_days()
        for scope in sorted(
            {self.scope} if self.day else {v.scope for v in self.held} | {STANDING}
        ):
            day = store.day_of(scope)
            is_other_day = scope != self.scope
            hidden = {
                v.id for v in self.held if is_other_day and v.scope == scope and v.hides_standing
            }
            before = store.in_force(self.held, scope) if is_other_day else self.members
            members: dict[str, Held | CheckedOrder] = {
                name: held for name, held in before.items() if name in hidden or name not in ended
            }
            members |= {draft.id: draft for draft in drafts if draft.id not in hidden}
            faults = [*checks.link_faults(members), *(self._excess(members, day) if drafts else ())]
            _refuse(on_day(day if is_other_day else None, faults))

    def _excess(self, members: checks.Members, day: date | None) -> Iterator[Fault]:
        networks = self.networks if day == self.day else [self.desk.network(day or date.min)]
        steps = sum(member.steps for member in members.values())
        allowances = (checks.Allowance.of(network, self.desk.settings) for network in networks)
        yield from min(allowances, key=lambda a: a.steps).faults(len(members), steps)
        max_mw = self.participant.max_mw
        if max_mw is not None and sum(member.peak_mw for member in members.values()) > max_mw:
            stated = self._orders_of(members, networks[0].layout(day) if day else None)
            yield from checks.limit_faults(stated, _period_count(networks[0], day), max_mw)

    def _orders_of(self, members: checks.Members, layout: Layout | None) -> list[StoredDocument]:
        held = [member for member in members.values() if isinstance(member, Held)]
        documents = store.documents_of(self.desk, held)
        sources = [(documents[member.serial], member.scope) for member in held]
        sources += [
            (m.document, self.scope) for m in members.values() if isinstance(m, CheckedOrder)
        ]
        return [store.laid(document, scope, layout)["order"] for document, scope in sources]

    def _check_open_days(self) -> None:
        days = select(func.count(orders.c.scope.distinct())).where(
            orders.c.market == self.desk.market,
            orders.c.participant == self.participant.id,
            orders.c.is_current == true(),
            orders.c.scope >= store.scope_of(self.desk.next_day),
            orders.c.scope != STANDING,
            orders.c.status == "active",
        )
        most = self.desk.settings.max_open_days
        if self.desk.connection.execute(days).scalar_one() >= most:
            remedy = "use standing orders for the days beyond"
            _refuse([Fault("", f"you have orders for {most:,} open days already", remedy)])


def _held_that_matter(
    desk: MarketTransaction, participant: Participant, day: date, lone_item: StoredDocument | None
) -> list[Held]:
    """One order that has no links and meets no limit need not be checked against the others."""
    if lone_item and lone_item.get("type") != "block" and participant.max_mw is None:
        held = store.held_for_day(desk, participant.id, day, lone_item["id"])
        if not any(version.is_block for version in held):
            return held
    return store.held_for_day(desk, participant.id, day)


def _period_count(network: Network, day: date | None) -> int:
    return len(network.layout(day).slots) if day else network.usual_period_count


def _refuse(faults: Iterator[Fault] | list[Fault]) -> None:
    if found := list(faults):
        raise InputError(found)
