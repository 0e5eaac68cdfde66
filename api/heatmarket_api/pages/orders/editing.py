"""Entering, editing and copying one order."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import InputError, quote
from heatmarket_api.market import orders
from heatmarket_api.market.order_copies import as_sent, moved
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.orders import sending
from heatmarket_api.pages.orders.editor import OrderEditor
from heatmarket_api.pages.orders.editor_view import editor_for, editor_view, preview
from heatmarket_api.pages.orders.refusals import in_plain_words
from heatmarket_api.pages.orders.scope import OrderKeys, OrderScope, keys_in
from heatmarket_api.pages.orders.sending import OrderSender, Sender
from heatmarket_api.pages.orders.viewing import chosen_version
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import OrderId

router = APIRouter(prefix="/markets/{market}")


@router.get("/orders/{id}/edit")
def edit_order(sender: Sender, id: OrderId) -> Response:
    """With `copy` it is a new order, for the day `to` or else for the same."""
    query = sender.request.query_params
    keys = keys_in(query)
    with sender.reading() as transaction:
        source = OrderScope.of(transaction, sender.id, keys)
        scope = OrderScope.of(transaction, sender.id, OrderKeys(day=keys.to)) if keys.to else source
        view = chosen_version(transaction, source, id, keys.version)
        if view["status"] != "active":
            raise ProblemError("not_found", f"{quote(id)} was {view['status']}")
        [item] = as_sent(transaction, sender.id, [view])
        item = moved(transaction, item, source.day, scope.day)
    is_copy = bool(keys.to or query.get("copy"))
    if is_copy and scope.keys == source.keys:
        # A plant has one offer formed from its costs, so a second one states its own price.
        item = {name: value for name, value in view.items() if name != "id"}
    editor = OrderEditor(item["type"], scope, len(item.get("steps", [item])))
    values = editor.shown(item) | {"type": item["type"], "fresh" if is_copy else "editing": "yes"}
    return _editor_page(sender, scope, values)


@router.post("/orders")
def enter_order(sender: Sender, form: Form) -> Response:
    forms.key_in(form, "day")
    scope = sender.scope(form)
    # A day's form has a second button for a standing order, and comes back with both.
    form_scope = sender.scope({"day": form["day"]}) if form.get("of_day") else scope
    if form.get("preview"):
        return _editor_page(sender, form_scope, form)
    if not (scope.is_open or scope.replan):
        form_scope = sender.scope({})
    editor = editor_for(scope, form)

    def page(problem: ProblemError, sent: Mapping[str, Any]) -> Response:
        # What was typed for a closed day may still serve the first open one.
        values = dict(sent) | ({} if scope.is_open else {"editing": "", "fresh": "yes"})
        return _editor_page(sender, form_scope, values, problem=problem, sent=sent)

    return attempt(partial(_enter, sender, editor, form), page, form, editor.all_fields())


@router.post("/orders/preview")
def preview_order(sender: Sender, form: Form) -> Response:
    """The part of the form's page that changes as it is filled."""
    with sender.reading() as transaction:
        scope = OrderScope.of(transaction, sender.id, keys_in(form))
        shown = preview(transaction, scope, form)
    return render(sender.request, "orders/preview.html", "", preview=shown)


def _enter(sender: OrderSender, editor: OrderEditor, form: FormData) -> Response:
    scope = editor.scope
    item, faults = editor.read(form)
    own_place = f"order {quote(item['id']) if 'id' in item else 1}, "

    def place(text: str) -> str:
        is_own = text.startswith(own_place)
        return editor.field_name(text.removeprefix(own_place), form) if is_own else text

    def review(writes: Sequence[OrderWrite]) -> None:
        reasons = sending.slips(writes) + (sending.replaced(writes) if form.get("fresh") else [])
        if reasons:
            button = f"Send it for {scope.words}"
            confirmation.require(form, "Is this order as you mean it?", reasons, button)

    with in_plain_words(scope, place):
        if faults:
            raise InputError(faults)
        views, _ = orders.put_orders(
            sender.service,
            sender.market,
            sender.id,
            scope.day,
            [item],
            written_by=sender.token_name,
            replan=scope.replan,
            review=review,
        )
    target = address(sender.market, "orders", day=scope.shown_day)
    return done(
        sender.request,
        target if form.get("of_day") else scope.page,
        f"your order is stored {sending.stored_words(scope)}",
        *sending.receipt(sender, scope, views),
    )


def _editor_page(
    sender: OrderSender, scope: OrderScope, values: Mapping[str, Any], **more: Any
) -> Response:
    with sender.reading() as transaction:
        form = editor_view(transaction, scope, values)
    return render(
        sender.request,
        "orders/edit.html",
        f"Edit {values.get('id', 'an order')}" if values.get("editing") else "New order",
        here="orders",
        scope=scope,
        currency=scope.network.currency,
        form=form,
        **more,
    )
