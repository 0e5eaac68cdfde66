"""A participant's orders for one day, or its standing orders (where the day is None)."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import date

from sqlalchemy import func, select

from heatmarket.base.errors import Fault, quote
from heatmarket.book import Order
from heatmarket.book.size import step_count
from heatmarket_api.market import order_checks as checks
from heatmarket_api.market import order_store as store
from heatmarket_api.market.by_clock import Layout
from heatmarket_api.market.network import Network, on_day
from heatmarket_api.market.order_store import STANDING, CheckedOrder, OrderSummary, OrderVersion
from heatmarket_api.market.paging import page
from heatmarket_api.market.participants import active_participant
from heatmarket_api.market.producers import form_offers
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, shared_lock
from heatmarket_api.problems import ProblemError, refuse
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import StoredDocument, stored_order
from heatmarket_api.store.tables import orders


def order_lock(
    service: Service, market: str, participant: str, day: date | None
) -> AbstractContextManager[MarketTransaction]:
    """The shared lock for a day's orders, and the exclusive one for standing orders."""
    return shared_lock(service, market, participant) if day else exclusive_lock(service, market)


def put_orders(
    transaction: MarketTransaction,
    participant: str,
    day: date | None,
    items: Sequence[StoredDocument],
    *,
    replace: bool = False,
) -> tuple[list[StoredDocument], int]:
    """Store all of `items` or none. With `replace`, the other orders of the day are cancelled.

    `items` are as they were sent. Returns each as stored, and how many replace no order. One that
    equals its last version keeps that version and its time.
    """
    lone_item = items[0] if len(items) == 1 and not replace and checks.has_id(items[0]) else None
    write = _OrderWrite(transaction, participant, day, lone_item)
    checked = write.parse(items, replace)
    last = store.of_scope(write.summaries, write.scope)
    earlier = write.order_store.documents(last[each.id] for each in checked if each.id in last)
    new = [c for c in checked if c.id not in last or earlier[last[c.id].serial] != c.document]
    ended = write.members.keys() - {each.id for each in checked} if replace else set()
    write.apply(new, ended)
    if len(new) < len(checked):
        stored = {v.id: v for v in store.last_versions(transaction, day, participant=participant)}
        versions = [stored[each.id] for each in checked]
    else:
        versions = [write.version_of(each, store.next_version(last, each.id)) for each in checked]
    entered = sum(each.id not in write.members for each in checked)
    return [view_of(version) for version in versions], entered


def cancel_order(
    transaction: MarketTransaction, participant: str, day: date | None, order_id: str
) -> None:
    """Cancelling a standing order's id for one day holds it off that day alone."""
    write = _OrderWrite(transaction, participant, day)
    if order_id not in write.members:
        raise _no_such_order(order_id, day)
    write.apply([], {order_id})


def list_orders(
    transaction: MarketTransaction, participant: str, day: date | None, **key: str
) -> tuple[list[StoredDocument], list[StoredDocument]]:
    """The orders in force, standing ones as they apply that day; and those withdrawn."""
    layout = transaction.network_of(day, transaction.auction(day)).layout(day) if day else None
    versions = store.last_versions(transaction, day, participant=participant, **key)
    views = sorted((view_of(version, layout) for version in versions), key=lambda v: v["id"])
    active = [view for view in views if view["status"] == "active"]
    return active, [view for view in views if view["status"] == "withdrawn"]


def get_order(
    transaction: MarketTransaction, participant: str, day: date | None, order_id: str
) -> StoredDocument:
    active, withdrawn = list_orders(transaction, participant, day, id=order_id)
    if withdrawn:
        reason = withdrawn[0]["reason"]
        raise ProblemError("not_found", f"{quote(order_id)} was withdrawn: {reason}")
    if not active:
        raise _no_such_order(order_id, day)
    return active[0]


def order_history(
    own: store.OrderStore, day: date | None, order_id: str, after: int, limit: int
) -> StoredDocument:
    versions = own.history(day, order_id, after, limit + 1)
    if not versions and not after:
        raise _no_such_order(order_id, day)
    return page("versions", [view_of(version) for version in versions], limit, "version")


def view_of(version: OrderVersion, layout: Layout | None = None) -> StoredDocument:
    """A reply gives the stored fields as they are, whether or not today's rules would take them."""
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


def fullest_book_steps(transaction: MarketTransaction) -> int:
    """An upper bound: a standing order counts even on a day that replaces it."""
    query = select(orders.c.scope, func.sum(orders.c.steps).label("steps")).group_by("scope")
    query = query.where(orders.c.scope >= store.scope_of(transaction.next_day))
    steps = {row.scope: int(row.steps) for row in transaction.find(query, is_current=True)}
    return steps.pop(STANDING, 0) + max(steps.values(), default=0)


def _no_such_order(order_id: str, day: date | None) -> ProblemError:
    kind = f"order {quote(order_id)} for {day}" if day else f"standing order {quote(order_id)}"
    return ProblemError("not_found", f"you have no {kind}")


class _OrderWrite:
    """One write of a participant's orders, with all that it is checked against."""

    def __init__(
        self,
        transaction: MarketTransaction,
        participant: str,
        day: date | None,
        lone_item: StoredDocument | None = None,
    ) -> None:
        self.transaction = transaction
        self.participant = active_participant(transaction, participant)
        self.order_store = store.OrderStore(transaction, participant)
        self.day = day
        self.scope = store.scope_of(day)
        # Each network that the write bears on, by the day from which it holds.
        self.coming = {day: transaction.open_network(day)} if day else transaction.coming_networks()
        self.networks = list(self.coming.values())
        if day:
            tally = self.order_store.tally(day)
            self.is_first_for_day = not tally.daily_versions
            self.summaries = self._summaries_to_check(day, tally, lone_item)
        else:
            self.is_first_for_day = False
            self.summaries = self.order_store.open_summaries()
        # The orders in force before the write.
        self.members = store.in_force(self.summaries, self.scope)

    def parse(self, items: Sequence[StoredDocument], replace: bool) -> list[CheckedOrder]:
        """Turn what was sent into orders, each checked by itself."""
        network = self.networks[0]
        count = network.period_count(self.day)
        # Counting comes first, so that no oversized write keeps others waiting.
        steps = sum(step_count(item, count) for item in items)
        refuse(self._quota(network).faults(len(items), steps))
        own = checks.own_fields(items, self.participant.id, is_standing=self.day is None)
        stated, offers = form_offers(self.transaction, self.participant.id, own, count)
        others = {} if replace else self.members
        parsed = checks.parse_orders(stated, network, self.day, others)
        refuse(checks.zone_faults(parsed, self.participant))
        checked = [checks.checked_order(order, offers.get(order.id), count) for order in parsed]
        refuse(checks.width_faults(checked))
        if self.day is None:
            documents = [store.content_of(each.document, STANDING)["order"] for each in checked]
            checks.check_standing(documents, self.coming, others)
        return checked

    def apply(self, new: Sequence[CheckedOrder], ended: Collection[str]) -> None:
        """Store the change, unless the set that results is refused on a day that it bears on."""
        most_days = self.transaction.settings.max_open_days
        if self.is_first_for_day and self.order_store.open_day_count() >= most_days:
            remedy = "use standing orders for the days beyond"
            refuse([Fault("", f"you have orders for {most_days:,} open days already", remedy)])
        other_scopes = () if self.day else (version.scope for version in self.summaries)
        for scope in sorted({self.scope, *other_scopes}):
            self._check_scope(scope, new, ended)
        self.order_store.end(self.scope, sorted(ended), self.summaries)
        self.order_store.add(self.scope, new, self.summaries)
        if new:
            self._check_book_size()

    def version_of(self, checked: CheckedOrder, number: int) -> OrderVersion:
        key = (self.participant.id, self.scope, checked.id, number)
        return OrderVersion(*key, "active", True, None, self.transaction.now, checked.document)

    def _summaries_to_check(
        self, day: date, tally: store.Tally, lone_item: StoredDocument | None
    ) -> list[OrderSummary]:
        """One order that has no links and meets no limit need not be checked against the others."""
        if lone_item and lone_item.get("type") != "block" and self.participant.max_mw is None:
            summaries = self.order_store.summaries(day, lone_item["id"])
            has_room = self._quota(self.networks[0]).surely_holds(tally, lone_item)
            if has_room and not any(version.is_block for version in summaries):
                return summaries
        return self.order_store.summaries(day)

    def _check_scope(self, scope: str, new: Sequence[CheckedOrder], ended: Collection[str]) -> None:
        day = store.day_of(scope)
        is_other_day = scope != self.scope
        # There, the day's own versions hide the standing orders that are being changed.
        daily = store.of_scope(self.summaries, scope) if is_other_day else {}
        hidden = {name for name, version in daily.items() if version.hides_standing}
        before = store.in_force(self.summaries, scope) if is_other_day else self.members
        members: dict[str, OrderSummary | CheckedOrder] = {
            name: version for name, version in before.items() if name in hidden or name not in ended
        }
        members |= {each.id: each for each in new if each.id not in hidden}
        faults = [*checks.link_faults(members), *(self._excess(members, day) if new else ())]
        refuse(on_day(day if is_other_day else None, faults))

    def _excess(self, members: checks.Members, day: date | None) -> Iterator[Fault]:
        networks = self.networks if day == self.day else [self.transaction.network(day or date.min)]
        steps = sum(member.steps for member in members.values())
        quota = min(map(self._quota, networks), key=lambda quota: quota.steps)
        yield from quota.faults(len(members), steps)
        max_mw = self.participant.max_mw
        if max_mw is not None and sum(member.peak_mw for member in members.values()) > max_mw:
            on_that_day = self._orders_of(members, networks[0].layout(day) if day else None)
            yield from checks.limit_faults(on_that_day, networks[0].period_count(day), max_mw)

    def _orders_of(self, members: checks.Members, layout: Layout | None) -> Iterator[Order]:
        stored = [member for member in members.values() if isinstance(member, OrderSummary)]
        documents = self.order_store.documents(stored)
        for each in stored:
            content = store.content_of(documents[each.serial], each.scope, layout)
            yield stored_order(content["order"])
        for new in (member for member in members.values() if isinstance(member, CheckedOrder)):
            if self.day is None and layout:
                yield stored_order(store.content_of(new.document, STANDING, layout)["order"])
            else:
                yield new.order

    def _check_book_size(self) -> None:
        """Refuse what has just been written if an open day's book would pass the engine's limit."""
        limit = min(network.max_book_steps for network in self.networks)
        largest_quota = max(self._quota(network).steps for network in self.networks)
        if self.transaction.participant_count * largest_quota > limit:
            lock(self.transaction.connection, f"room {self.transaction.market}")
            if fullest_book_steps(self.transaction) > limit:
                detail = f"an auction of this market holds {limit:,} steps; ask the operator"
                raise ProblemError("book_full", detail)

    def _quota(self, network: Network) -> checks.Quota:
        return checks.Quota.of(network, self.transaction.settings)
