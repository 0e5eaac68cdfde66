"""Cancelling an order, restoring a standing one, and copying an earlier day's."""

from collections.abc import Callable, Sequence
from functools import partial

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError, listed
from heatmarket_api.market import orders
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.order_checks import OPENING_VALUES
from heatmarket_api.market.order_copies import as_sent, moved
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.market.standing_days import days_without
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.orders import sending, words
from heatmarket_api.pages.orders.fields import ORDER_FORMS, fields_of
from heatmarket_api.pages.orders.listing import orders_page
from heatmarket_api.pages.orders.refusals import in_plain_words
from heatmarket_api.pages.orders.scope import OrderScope, keys_in
from heatmarket_api.pages.orders.sending import OrderSender, Sender
from heatmarket_api.pages.rendering import attempt, done
from heatmarket_api.pages.session import Form

router = APIRouter(prefix="/markets/{market}")

_Change = Callable[[OrderSender, OrderScope, FormData], Sequence[str]]
"""Returns its receipt."""
_ALL_FIELDS = [field for kind in reversed(ORDER_FORMS) for field in fields_of(kind).values()]


@router.post("/orders/cancel")
def cancel_order(sender: Sender, form: Form) -> Response:
    return _changed(sender, form, _cancel)


@router.post("/orders/restore")
def restore_order(sender: Sender, form: Form) -> Response:
    return _changed(sender, form, _restore)


@router.post("/orders/copy")
def copy_day(sender: Sender, form: Form) -> Response:
    return _changed(sender, form, _copy)


def _changed(sender: OrderSender, form: FormData, change: _Change) -> Response:
    forms.key_in(form, "day")
    scope = sender.scope(form)

    def act() -> Response:
        with in_plain_words(scope):
            return done(sender.request, scope.page, *change(sender, scope, form))

    return attempt(act, partial(orders_page, sender, form), {}, _ALL_FIELDS)


def _cancel(sender: OrderSender, scope: OrderScope, form: FormData) -> list[str]:
    name = forms.key_in(form, "id")
    key = sender.service, sender.market, sender.id, scope.day, name
    orders.cancel_order(*key, written_by=sender.token_name, replan=scope.replan)
    with sender.reading() as transaction:
        is_standing = bool(orders.list_orders(transaction, sender.id, None, id=name)[0])
        own_days = days_without(transaction, sender.id)[name].replaced
    lines = [f"\u201c{name}\u201d is cancelled {sending.stored_words(scope)}"]
    if scope.is_standing and own_days:
        lines.append(f"your orders of that name for {words.day_words(own_days)} stay")
    elif is_standing and scope.replan:
        lines.append("your standing order of that name still applies to the days to come")
    elif is_standing:
        lines.append(
            "your standing order of that name is skipped on that day, and applies on the others. "
            "Restore brings it back"
        )
    return lines


def _restore(sender: OrderSender, scope: OrderScope, form: FormData) -> list[str]:
    name, day = forms.key_in(form, "id"), scope.shown_day
    orders.restore_standing(sender.service, sender.market, sender.id, day, name, sender.token_name)
    with sender.reading() as transaction:
        views, _ = orders.list_orders(transaction, sender.id, day, id=name)
    on_the_day = sender.scope({"day": day})
    return [
        f"your standing order applies again on {long_day(day)}",
        *sending.receipt(sender, on_the_day, views),
    ]


def _copy(sender: OrderSender, scope: OrderScope, form: FormData) -> list[str]:
    """Standing orders apply by themselves, so only the day's own are copied."""
    source = keys_in(form).source
    with sender.reading() as transaction:
        listed_there = orders.list_orders(transaction, sender.id, source)[0] if source else []
        own = as_sent(transaction, sender.id, [v for v in listed_there if not v["standing"]])
        items = [moved(transaction, item, source, scope.day) for item in own]
    if not (source and items):
        raise InputError([Fault("", "that day has no orders of its own", "enter new ones")])

    def review(writes: Sequence[OrderWrite]) -> None:
        if reasons := sending.replaced(writes) + sending.doubled(writes):
            button = f"Copy them to {scope.words}"
            confirmation.require(form, f"Copy the orders of {long_day(source)}?", reasons, button)

    key = sender.service, sender.market, sender.id, scope.day, items
    views, _ = orders.put_orders(
        *key, written_by=sender.token_name, replan=scope.replan, review=review
    )
    lines = [f"the orders of {long_day(source)} are stored {sending.stored_words(scope)}"]
    if opened := [repr(item["id"]) for item in own if item.keys() & OPENING_VALUES]:
        lines.append(f"the state at midnight of {listed(opened)} is not copied: it carries over")
    if scope.network.period_count(source) != len(scope.labels):
        lines.append(
            "the clocks change, so each value keeps its time, and an added hour takes its "
            "neighbour's"
        )
    return [*lines, *sending.receipt(sender, scope, views)]
