"""What every form that sends orders shares: its sender, its questions and its receipt."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Annotated, Any

from fastapi import Depends, Request

from heatmarket.base.errors import listed
from heatmarket_api.market import order_store, orders
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.order_doubts import doubts
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.market.standing_days import days_without
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages.orders import words
from heatmarket_api.pages.orders.scope import OrderKeys, OrderScope, keys_in
from heatmarket_api.pages.session import SignedInParticipant
from heatmarket_api.routes.inputs import MarketId, TheService, TokenName
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

_MOST_DOUBTS = 12
_MOST_ORDERS_TOLD = 8


@dataclass(frozen=True)
class OrderSender:
    request: Request
    service: Service
    market: str
    id: str
    token_name: str

    def reading(self) -> AbstractContextManager[MarketTransaction]:
        return reading(self.service, self.market)

    def scope(self, sent: Mapping[str, Any]) -> OrderScope:
        with self.reading() as transaction:
            return OrderScope.of(transaction, self.id, keys_in(sent))


def _sender(
    request: Request, service: TheService, me: SignedInParticipant, by: TokenName, market: MarketId
) -> OrderSender:
    return OrderSender(request, service, market, me, by)


Sender = Annotated[OrderSender, Depends(_sender)]


def slips(writes: Sequence[OrderWrite]) -> list[str]:
    found = doubts(writes)
    more = len(found) - _MOST_DOUBTS
    return found[:_MOST_DOUBTS] + [f"and {more:,} more of the kind"] * (more > 0)


def replaced(writes: Sequence[OrderWrite]) -> list[str]:
    """For a sender who may not know that these names are in use."""
    names: dict[str, set[str]] = {}
    for write in writes:
        for old in (write.members[new.id] for new in write.new if new.id in write.members):
            is_standing = write.day and old.scope == order_store.STANDING
            what = "your standing order" if is_standing else "what you have already sent as"
            names.setdefault(what, set()).add(repr(old.id))
    return [f"this takes the place of {what} {listed(sorted(own))}" for what, own in names.items()]


def doubled(writes: Sequence[OrderWrite]) -> list[str]:
    """A day's bid that is meant to replace a standing one, but has another name, buys twice."""
    found = set()
    for write in (each for each in writes if each.day):
        added = [new.order for new in write.new if new.id not in write.members]
        if not (names := {order.zone: order.id for order in added if words.is_bid(order)}):
            continue
        gone = {*write.ended, *(new.id for new in write.new)}
        views, _ = orders.list_orders(
            write.transaction, write.participant.id, write.day, write.replan
        )
        found |= {
            f"{names[view['zone']]!r} buys on top of your standing order {view['id']!r}. "
            f"To replace that for the day, go back and use the name {view['id']!r}"
            for view in views
            if view["standing"] and view.get("side") == "buy"
            if view["zone"] in names and view["id"] not in gone
        }
    return sorted(found)[:_MOST_DOUBTS]


def cancelled(writes: Sequence[OrderWrite]) -> list[str]:
    return [
        f"this cancels {listed(sorted(map(repr, write.ended)))} for "
        + (long_day(write.day) if write.day else "every day")
        for write in writes
        if write.ended
    ]


def receipt(sender: OrderSender, scope: OrderScope, views: Sequence[StoredDocument]) -> list[str]:
    """What each order now says, and what its sender might not expect."""
    with sender.reading() as transaction:
        lines = [
            line for view in views[:_MOST_ORDERS_TOLD] for line in _told(transaction, scope, view)
        ]
    more = len(views) - _MOST_ORDERS_TOLD
    return lines + [f"and {more:,} more"] * (more > 0)


def receipt_of_days(
    sender: OrderSender, by_day: Mapping[date, Sequence[StoredDocument]]
) -> list[str]:
    """Each day's sums, so that a slip on one of them stands out."""
    lines: list[str] = []
    costs: list[str] = []
    with sender.reading() as transaction:
        for day, views in by_day.items():
            scope = OrderScope.of(transaction, sender.id, OrderKeys(day=day))
            if sums := words.sums(views, scope):
                lines.append(f"{long_day(day)}: {sums}")
            told = (words.any_price_words(transaction, view, scope) for view in views)
            costs = costs or list(islice(filter(None, told), 1))
    return [*costs, *lines]


def _told(transaction: MarketTransaction, scope: OrderScope, view: StoredDocument) -> Iterator[str]:
    yield f"\u201c{view['id']}\u201d {words.brief(view, scope).sentence}"
    if cost := words.any_price_words(transaction, view, scope):
        yield cost
    yield from words.notes_of(view)
    if scope.is_standing:
        skipped, replaced_days = days_without(transaction, scope.participant.id)[view["id"]]
        if replaced_days:
            yield f"it does not apply on {words.day_words(replaced_days)}: the day's own order does"
        if skipped:
            yield f"it is still skipped on {words.day_words(skipped)}"


def stored_words(scope: OrderScope) -> str:
    """To follow "stored"."""
    if scope.is_standing:
        return f"for every day from {long_day(scope.first_open_day)} on"
    since = f", from {scope.labels[scope.from_period - 1]} on" if scope.replan else ""
    return f"for {scope.words}{since}"
