"""The page of one order, with its versions."""

from fastapi import APIRouter, Response

from heatmarket.base.errors import quote
from heatmarket_api.market import order_store, orders
from heatmarket_api.market.order_store import OrderStore
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.faults import in_words
from heatmarket_api.pages.orders import words
from heatmarket_api.pages.orders.scope import OrderScope, keys_in
from heatmarket_api.pages.orders.sending import Sender
from heatmarket_api.pages.rendering import render
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import OrderId
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

_VERSIONS_EACH_WAY = 15


@router.get("/orders/{id}")
def order_page(sender: Sender, id: OrderId) -> Response:
    keys = keys_in(sender.request.query_params)
    with sender.reading() as transaction:
        scope = OrderScope.of(transaction, sender.id, keys)
        current = chosen_version(transaction, scope, id, None)
        view = chosen_version(transaction, scope, id, keys.version)
        is_borrowed = view["standing"] and not scope.is_standing
        first = 0 if is_borrowed else max(view["version"] - _VERSIONS_EACH_WAY, 0)
        history = _history(transaction, scope, id, first, 2 * _VERSIONS_EACH_WAY)
        is_active = view["status"] == "active"
        cost = words.any_price_words(transaction, view, scope) if is_active else None
    stated = [view, *filter(None, [view.get("formed_from")])] if is_active else []
    return render(
        sender.request,
        "orders/order.html",
        f"Order {id}",
        here="orders",
        scope=scope,
        currency=scope.network.currency,
        order=view,
        is_current=view == current,
        is_borrowed=is_borrowed,
        sentence=_sentence(view, scope),
        notes=[*filter(None, [cost]), *words.notes_of(view)],
        terms=dict(term for item in stated for term in words.terms(item, scope)),
        charts=words.charts(view, scope) if is_active else [],
        columns=words.columns(view, scope) if is_active else {},
        figure=words.figure,
        versions=[(each, _sentence(each, scope)) for each in reversed(history)],
    )


def chosen_version(
    transaction: MarketTransaction, scope: OrderScope, order_id: str, number: int | None
) -> StoredDocument:
    """With no number, what was last set. That may be a cancellation, or a standing order."""
    found = _history(transaction, scope, order_id, number - 1, 1) if number else []
    if not number:
        layout = scope.network.layout(scope.day) if scope.day else None
        last = order_store.last_versions(
            transaction, scope.day, scope.replan, participant=scope.participant.id, id=order_id
        )
        found = [orders.view_of(each, scope.network.currency, layout) for each in last]
    if not found:
        raise ProblemError(
            "not_found", f"you have no such order {quote(order_id)} for {scope.words}"
        )
    return found[0]


def _history(
    transaction: MarketTransaction, scope: OrderScope, order_id: str, after: int, count: int
) -> list[StoredDocument]:
    own = OrderStore(transaction, scope.participant.id, replan=scope.replan)
    layout = scope.network.layout(scope.day) if scope.day else None
    versions = own.history(scope.day, order_id, after, count)
    return [orders.view_of(each, scope.network.currency, layout) for each in versions]


def _sentence(view: StoredDocument, scope: OrderScope) -> str:
    if view["status"] == "active":
        return words.brief(view, scope).sentence
    return f"was withdrawn: {in_words(view['reason'], {})}" if "reason" in view else "was cancelled"
