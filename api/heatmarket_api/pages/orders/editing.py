"""Entering, editing and copying one order."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import InputError, quote
from heatmarket_api.market import orders
from heatmarket_api.market.order_copies import as_sent, moved
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.orders import sending, words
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
from heatmarket_api.store.documents import StoredDocument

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
        seen = _stamp(_in_force(transaction, scope, id))
    is_copy = bool(keys.to or query.get("copy"))
    if is_copy and scope.keys == source.keys:
        # A plant has one offer formed from its costs, so a second one states its own price.
        item = {name: value for name, value in view.items() if name != "id"}
    editor = OrderEditor(item["type"], scope, len(item.get("steps", [item])))
    values = editor.shown(item) | {"type": item["type"], "fresh" if is_copy else "editing": "yes"}
    return _editor_page(sender, scope, values | {"seen": "" if is_copy else seen})


@router.post("/orders")
def enter_order(sender: Sender, form: Form) -> Response:
    forms.key_in(form, "day")
    scope = sender.scope(form)
    # A day's form has a second button for a standing order, and comes back with both.
    form_scope = sender.scope({"day": form["day"]}) if form.get("of_day") else scope
    if form.get("to"):
        return _on_another_day(sender, form_scope, form)
    if form.get("preview"):
        return _editor_page(sender, form_scope, form)
    if not (scope.is_open or scope.replan):
        form_scope = sender.scope({})
    editor = editor_for(scope, form)

    def page(problem: ProblemError, sent: Mapping[str, Any]) -> Response:
        # What was typed for a closed day may still serve the first open one.
        values = dict(sent) | ({} if scope.is_open else {"editing": "", "seen": "", "fresh": "yes"})
        return _editor_page(sender, form_scope, values, problem=problem, sent=sent)

    enter = partial(_enter, sender, editor, form_scope, form)
    return attempt(enter, page, form, editor.all_fields())


@router.post("/orders/preview")
def preview_order(sender: Sender, form: Form) -> Response:
    """The part of the form's page that changes as it is filled."""
    with sender.reading() as transaction:
        scope = OrderScope.of(transaction, sender.id, keys_in(form))
        shown = preview(transaction, scope, form)
    return render(sender.request, "orders/preview.html", "", preview=shown)


def _on_another_day(sender: OrderSender, source: OrderScope, form: FormData) -> Response:
    """The form as it is filled, for a day that was picked meanwhile. Each cell keeps its time."""
    scope = sender.scope({"day": form["to"]})
    numbered = {"type": "simple", "quantity_mw": list(range(1, len(source.labels) + 1))}
    with sender.reading() as transaction:
        origins = moved(transaction, numbered, source.day, scope.day)["quantity_mw"]
    values = dict(form)
    told = f"what you typed is kept for {scope.words}. It is not sent yet"
    if len(origins) != len(scope.labels):
        origins = [0] * len(scope.labels)
        told = f"{scope.words} has other periods, so fill them in again. Nothing is sent yet"
    values |= {
        f"{field.name}-{period}": form.get(f"{field.name}-{origin}", "")
        for part in editor_for(source, form).parts
        for field in part.grid
        for period, origin in enumerate(origins, start=1)
    }
    return _editor_page(sender, scope, values, receipt=[told])


def _in_force(transaction: MarketTransaction, scope: OrderScope, name: str) -> StoredDocument:
    """Empty if there is no such order."""
    views, _ = orders.list_orders(
        transaction, scope.participant.id, scope.day, scope.replan, id=name
    )
    return views[0] if views else {}


def _stamp(view: StoredDocument) -> str:
    """A text that changes whenever the order does."""
    return " ".join(str(view.get(key)) for key in ("standing", "version", "submitted_at"))


def _changed_meanwhile(
    transaction: MarketTransaction, scope: OrderScope, name: str, seen: object
) -> list[str]:
    if not seen or seen == _stamp(view := _in_force(transaction, scope, name)):
        return []
    now = f"it now {words.brief(view, scope).sentence}" if view else "it is cancelled"
    return [f"{name!r} has changed since you opened this form: {now}. Sending undoes that"]


def _enter(
    sender: OrderSender, editor: OrderEditor, form_scope: OrderScope, form: FormData
) -> Response:
    scope = editor.scope
    item, faults = editor.read(form)
    own_place = f"order {quote(item['id']) if 'id' in item else 1}, "

    def place(text: str) -> str:
        is_own = text.startswith(own_place)
        return editor.field_name(text.removeprefix(own_place), form) if is_own else text

    def review(writes: Sequence[OrderWrite]) -> None:
        [write] = writes
        reasons = sending.slips(writes)
        if form.get("fresh"):
            reasons += sending.replaced(writes) + sending.doubled(writes)
        for new in write.new:
            reasons += _changed_meanwhile(write.transaction, form_scope, new.id, form.get("seen"))
        if reasons:
            sent = json.loads(write.new[0].document)["order"]
            reasons.append(f"as you typed it, it {words.brief(sent, scope).sentence}")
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
