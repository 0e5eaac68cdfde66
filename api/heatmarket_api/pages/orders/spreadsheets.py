"""Orders in a spreadsheet: the template to download, and the upload."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.sheets.days import MOST_DAYS
from heatmarket.files.table_output import csv_text, xlsx_bytes
from heatmarket.files.tables.reading import counted
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.order_template import order_template
from heatmarket_api.market.order_write import OrderWrite
from heatmarket_api.market.uploads import upload_days, upload_orders
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.orders import sending, words
from heatmarket_api.pages.orders.listing import orders_page
from heatmarket_api.pages.orders.refusals import in_plain_words
from heatmarket_api.pages.orders.scope import OrderScope, keys_in
from heatmarket_api.pages.orders.sending import OrderSender, Sender
from heatmarket_api.pages.rendering import address, attempt, done
from heatmarket_api.pages.session import Form
from heatmarket_api.routes.inputs import XLSX
from heatmarket_api.routes.replies import attachment

router = APIRouter(prefix="/markets/{market}")

_FILE = FormField("file", "File of orders", "file", True)


@router.get("/orders/template/download")
def download_template(
    sender: Sender,
    days: Annotated[int, Query(ge=1, le=MOST_DAYS)] = 1,
    format: Literal["xlsx", "csv"] = "xlsx",
) -> Response:
    with sender.reading() as transaction:
        scope = OrderScope.of(transaction, sender.id, keys_in(sender.request.query_params))
        table = order_template(transaction, sender.id, scope.day, days, scope.replan)
    name = f"orders-{scope.day or 'standing'}.{format}"
    if format == "csv":
        # Without the mark, Excel takes the text for its own code page.
        return attachment("\ufeff" + csv_text(table), name, "text/csv")
    return attachment(xlsx_bytes({"orders": table}), name, XLSX)


@router.post("/orders/upload")
def upload(sender: Sender, form: Form) -> Response:
    forms.key_in(form, "day")
    scope = sender.scope(form)

    def store() -> Response:
        with in_plain_words(scope, lambda place: place or _FILE.name):
            return _upload(sender, scope, form)

    page = partial(orders_page, sender, form, is_upload=True)
    return attempt(store, page, form, [_FILE])


def _upload(sender: OrderSender, scope: OrderScope, form: FormData) -> Response:
    if (file := forms.file_in(form, "file")) is None:
        raise InputError([Fault("file", "no file was chosen", "choose a workbook or a CSV file")])
    review = partial(_review, scope, form)
    who = sender.service, sender.market, sender.id
    what = file, bool(form.get("replace")), sender.token_name
    if scope.day and not scope.replan:
        by_day, notes = upload_days(*who, scope.day, *what, review)
    else:
        stored = upload_orders(*who, scope.day, *what, scope.replan, review)
        by_day, notes = {scope.shown_day: stored["orders"]}, stored["notes"]
    guesses = [f"in reading the file: {note}" for note in notes]
    first, *later = by_day
    if later:
        count = counted(sum(map(len, by_day.values())), "order")
        days = f"{len(by_day)} days, from {long_day(first)} to {long_day(later[-1])}"
        target = address(sender.market, "orders", day=first)
        told = sending.receipt_of_days(sender, by_day)
        return done(sender.request, target, f"{count} stored for {days}", *guesses, *told)
    scope = scope if first == scope.shown_day else sender.scope({"day": first})
    headline = f"{counted(len(by_day[first]), 'order')} stored {sending.stored_words(scope)}"
    told = sending.receipt(sender, scope, by_day[first])
    return done(sender.request, scope.page, headline, *guesses, *told)


def _review(scope: OrderScope, form: FormData, writes: Sequence[OrderWrite]) -> None:
    """The button named one day, so any other is asked about."""
    reasons = sending.slips(writes) + sending.doubled(writes) + sending.cancelled(writes)
    days = [write.day for write in writes if write.day]
    when = scope.words
    if days not in ([], [scope.day]):
        when = long_day(days[0]) if len(days) == 1 else f"these {len(days)} days"
        span = words.day_words(days)
        if len(days) > 1 and (days[-1] - days[0]).days == len(days) - 1:
            span = f"each day from {long_day(days[0])} to {long_day(days[-1])}"
        reasons.insert(0, f"the file holds orders for {span}")
    if reasons:
        confirmation.require(form, "Is this file as you mean it?", reasons, f"Send it for {when}")
