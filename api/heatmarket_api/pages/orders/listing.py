"""The page of a participant's orders."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from heatmarket_api.market import auctions, order_store, orders
from heatmarket_api.market.order_copies import days_with_orders
from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.market.outdated_offers import outdated_offers
from heatmarket_api.market.replan_store import TAKING_ORDERS, replans_of
from heatmarket_api.market.standing_days import days_without
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.faults import in_words
from heatmarket_api.pages.orders import words
from heatmarket_api.pages.orders.editor_view import editor_view
from heatmarket_api.pages.orders.fields import ORDER_FORMS
from heatmarket_api.pages.orders.scope import OrderScope, keys_in
from heatmarket_api.pages.orders.sending import OrderSender, Sender
from heatmarket_api.pages.rendering import render
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")


class ListedOrder(NamedTuple):
    view: StoredDocument
    brief: words.OrderBrief
    notes: list[str]
    hides_standing: bool
    """Whether it is a day's own, in place of a standing order."""


@router.get("/orders")
def list_orders(sender: Sender) -> Response:
    return orders_page(sender, sender.request.query_params)


def orders_page(sender: OrderSender, keys: Mapping[str, Any], **more: Any) -> Response:
    with sender.reading() as transaction:
        scope = OrderScope.of(transaction, sender.id, keys_in(keys))
        kind = keys.get("type") if keys.get("type") in ORDER_FORMS else "simple"
        values = _first_values(str(kind), scope) | {"id": str(keys.get("plant", ""))}
        context = {
            **_lists(transaction, scope),
            **_surroundings(transaction, scope),
            "form": editor_view(transaction, scope, values),
        }
    title = "Your standing orders" if scope.is_standing else "Your orders"
    return render(
        sender.request,
        "orders/list.html",
        f"Your orders in re-plan {scope.replan}" if scope.replan else title,
        here="orders",
        scope=scope,
        currency=scope.network.currency,
        **context,
        **more,
    )


def _first_values(kind: str, scope: OrderScope) -> dict[str, str]:
    """A block takes part in a re-plan only if it has not begun."""
    earlier = range(1, scope.from_period) if kind == "block" else ()
    return {"type": kind, "fresh": "yes", **{f"quantity_mw-{period}": "0" for period in earlier}}


def _lists(transaction: MarketTransaction, scope: OrderScope) -> dict[str, Any]:
    me = scope.participant.id
    active, withdrawn = orders.list_orders(transaction, me, scope.day, scope.replan)
    standing = {view["id"] for view in orders.list_orders(transaction, me, None)[0]}
    is_open_day = scope.is_open and not (scope.is_standing or scope.replan)
    own_scope = order_store.scope_of(scope.day, scope.replan)
    last = order_store.last_versions(transaction, scope.day, scope.replan, participant=me)
    ended = [each for each in last if each.scope == own_scope and each.status != "active"]

    def is_skip(version: OrderVersion) -> bool:
        if scope.is_standing or scope.replan or not version.hides_standing:
            return False
        return version.id in standing or not scope.is_open

    return {
        "orders": [
            ListedOrder(
                view,
                words.brief(view, scope),
                words.notes_of(view),
                is_open_day and not view["standing"] and view["id"] in standing,
            )
            for view in active
        ],
        "sums": words.sums(active, scope) if active[1:] else "",
        "withdrawn": {view["id"]: in_words(view["reason"], {}) for view in withdrawn},
        "skipped": sorted(each.id for each in ended if is_skip(each)),
        "cancelled": sorted(e.id for e in ended if e.status == "cancelled" and not is_skip(e)),
        "days_without": {
            name: days for name, days in days_without(transaction, me).items() if name in standing
        },
    }


def _surroundings(transaction: MarketTransaction, scope: OrderScope) -> dict[str, Any]:
    me, day = scope.participant.id, scope.shown_day
    open_replans = replans_of(transaction, day, *TAKING_ORDERS)
    return {
        "auction": auctions.auction_view(transaction, day, is_operator=False),
        "open_replan": open_replans[0].number if open_replans else None,
        "earlier_day": next(iter(days_with_orders(transaction, me, day, 1)), None),
        "outdated": outdated_offers(transaction, me) if scope.may_send else [],
    }
