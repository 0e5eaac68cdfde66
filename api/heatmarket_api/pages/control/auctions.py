"""The operator's start page, and each auction's own: clearing, superseding and its versions."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import InputError
from heatmarket_api.context import context_of
from heatmarket_api.market import auctions, results
from heatmarket_api.market.capacities import capacities_of
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.order_store import active_versions
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, reading
from heatmarket_api.market.watching.bidders import bidders_view
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.control import corrections
from heatmarket_api.pages.control.attention import concerns
from heatmarket_api.pages.control.corrections import LEFT_OUT, REASON, TIME_LIMIT, PipeRow
from heatmarket_api.pages.control.days import DayClock, waiting_word
from heatmarket_api.pages.rendering import (
    ChosenDay,
    address,
    attempt,
    done,
    local_time,
    redirect,
    render,
)
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import DeliveryDay, MarketId, ResultVersionQuery, TheService
from heatmarket_api.routes.replies import attachment
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}/auctions", dependencies=OPERATOR)

_AUCTIONS_IN_A_PAGE = 10
_MOST_VERSIONS_SHOWN = 1_000


@router.get("")
def auctions_page(
    request: Request, market: MarketId, after: ChosenDay = None, open: ChosenDay = None
) -> Response:
    if open:
        return redirect(address(market, "auctions", str(open)))
    return _start_page(request, market, after)


@router.post("")
def act_at_once(request: Request, market: MarketId, form: Form) -> Response:
    """For a form that names its day, and has asked its own question."""
    try:
        day = forms.key_in(form, "day")
    except InputError as error:
        return _start_page(request, market, problem=ProblemError.of_input(error))
    return _act(request, market, day, form, asks=False)


@router.get("/{day}")
def auction_page(request: Request, market: MarketId, day: DeliveryDay) -> Response:
    return _auction_page(request, market, day)


@router.post("/{day}")
def act(request: Request, market: MarketId, day: DeliveryDay, form: Form) -> Response:
    return _act(request, market, day, form, asks=True)


@router.get("/{day}/{part}")
def download(
    service: TheService,
    market: MarketId,
    day: DeliveryDay,
    part: results.Download,
    query: ResultVersionQuery,
) -> Response:
    with reading(service, market) as transaction:
        content = results.download(transaction, day, part, query.version)
    version = f"-version-{query.version}" if query.version else ""
    return attachment(content, f"{part}-{day}{version}.json", "application/json")


def _act(request: Request, market: str, day: date, form: FormData, *, asks: bool) -> Response:
    service = context_of(request).service
    with reading(service, market) as transaction:
        pipes = _pipe_rows(transaction, day)

    def action() -> Response:
        if asks and not {"reason", "again"} & form.keys():
            # The bidders' view clears an auction of its own, so no lock is held for it.
            with reading(service, market) as transaction:
                _ask_before_closing(transaction, day, form)
        wait_for_earlier_writes(service)
        with exclusive_lock(service, market) as transaction:
            if "reason" in form:
                receipt = _supersede(transaction, day, form, pipes, asks=asks)
            elif "again" in form:
                receipt = _clear_again(transaction, day, form, asks=asks)
            else:
                receipt = _clear_now(transaction, day)
        service.work_arrived.set()
        return done(request, address(market, "auctions", *([str(day)] if asks else [])), receipt)

    fields = [REASON, TIME_LIMIT, LEFT_OUT, *corrections.pipe_fields(pipes)]
    return attempt(action, partial(_auction_page, request, market, day), form, fields)


def _ask_before_closing(transaction: MarketTransaction, day: date, form: FormData) -> None:
    if not transaction.is_open(day):
        return
    clock, bidders = DayClock.of(transaction, day), bidders_view(transaction, day)
    gate = local_time(clock.network.gate(day), clock.network.timezone)
    reasons = [f"Orders would be taken until {gate}. A closed gate cannot be opened again."]
    if silent := _without_orders(bidders):
        reasons.append(f"There is no order yet from {', '.join(silent)}.")
    if not any(any(zone["bid_mw"]) for zone in bidders["zones"]):
        reasons.append("Nobody has bid to buy heat, so no buyer would get any.")
    reasons += map(clock.in_words, bidders["warnings"])
    question = f"Clear {long_day(day)} now?"
    confirmation.require(form, question, reasons, f"Close the gate for {long_day(day)}")


def _clear_now(transaction: MarketTransaction, day: date) -> str:
    auctions.clear_now(transaction, day)
    auction = auctions.auction_view(transaction, day, is_operator=True)
    if auction["version"]:
        return f"{long_day(day)} has its result already, so nothing was changed."
    if auction["waits_for"]:
        return f"The gate for {long_day(day)} is closed. It is cleared after the day before."
    return f"The gate for {long_day(day)} is closed, and its auction was sent to be cleared."


def _clear_again(transaction: MarketTransaction, day: date, form: FormData, *, asks: bool) -> str:
    auctions.clear_again(transaction, day)
    if asks:
        reason = (
            "Each stale day gets a new version, with the corrections that it has. That changes its "
            "schedules and statements, also if it has been delivered. Participants are told."
        )
        what = f"Clear the stale days from {long_day(day)} again"
        confirmation.require(form, f"{what}?", [reason], what)
    return f"The stale days from {long_day(day)} on were sent to be cleared again."


def _supersede(
    transaction: MarketTransaction, day: date, form: FormData, pipes: list[PipeRow], *, asks: bool
) -> str:
    stated = forms.filled(form, [REASON, TIME_LIMIT]) | {
        "without_orders": corrections.left_out_in(form),
        "capacities": corrections.typed_capacities(form, pipes),
    }
    auctions.supersede(transaction, day, parsed(auctions.Correction, stated))
    if asks:
        clock = DayClock.of(transaction, day)
        changes = _correction_words(clock, stated, capacities_of(transaction, day))
        reasons = [
            "The day is cleared anew from the orders at its gate. The new version replaces its "
            "schedules and prices, also if it has been delivered. Participants are told.",
            *(changes or ["You have left no order out, and changed no pipe's limit."]),
        ]
        what = f"Supersede {long_day(day)}"
        confirmation.require(form, f"{what}?", reasons, what)
    return f"{long_day(day)} was sent to be cleared anew, with your corrections."


def _correction_words(
    clock: DayClock, correction: StoredDocument, at_gate: dict[str, StoredDocument]
) -> list[str]:
    left_out = correction.get("without_orders")
    return [
        *([f"Left out: {', '.join(left_out)}."] if left_out else []),
        *corrections.capacity_words(clock, correction.get("capacities", {}), before=at_gate),
    ]


def _pipe_rows(transaction: MarketTransaction, day: date) -> list[PipeRow]:
    return corrections.pipe_rows(DayClock.of(transaction, day), capacities_of(transaction, day))


def _without_orders(bidders: StoredDocument) -> list[str]:
    return [each["participant"] for each in bidders["participants"] if not each["has_bid"]]


def _start_page(request: Request, market: str, after: date | None = None, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        listed = auctions.list_auctions(transaction, after, _AUCTIONS_IN_A_PAGE, is_operator=True)
        open_day = transaction.first_open_day()
        bidders = bidders_view(transaction, open_day)
        context = {
            "timezone": transaction.network(open_day).timezone,
            "first_stale_day": auctions.first_stale_day(transaction),
            "concerns": concerns(transaction, bidders),
            "open_day": open_day,
            "gate": transaction.network(open_day).gate(open_day),
            "participant_count": len(bidders["participants"]),
            "silent": _without_orders(bidders),
        }
    pending = [a["day"] for a in listed["auctions"] if a["is_pending"] and a["state"] != "open"]
    context["waiting"] = " ".join(map(str, pending))
    return render(request, "control/auctions.html", "Auctions", **listed, **context, **more)


def _auction_page(request: Request, market: str, day: date, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        auction = auctions.auction_view(transaction, day, is_operator=True)
        clock, pipes = DayClock.of(transaction, day), _pipe_rows(transaction, day)
        versions = results.result_versions(transaction, day, 0, _MOST_VERSIONS_SHOWN)["versions"]
        has_run = auction["state"] in ("published", "failed")
        orders = auctions.orders_by_id(active_versions(transaction, day)) if has_run else {}
        choices = corrections.order_choices(transaction, orders)
        at_gate = capacities_of(transaction, day)
    # A new version has only the corrections that it states, so the form begins with the last.
    standing = (versions[-1]["correction"] if versions else None) or {}
    values = forms.shown(standing, [TIME_LIMIT])
    values |= corrections.shown_capacities(standing.get("capacities", {}), pipes)
    is_sent = "reason" in more.get("sent", {})
    return render(
        request,
        "control/auction.html",
        f"Auction for {long_day(day)}",
        here="auctions",
        day=day,
        auction=auction,
        timezone=clock.network.timezone,
        waiting=waiting_word(auction),
        failure=auction["failure"] and clock.in_words(auction["failure"]["detail"]),
        versions=[
            each | {"words": _correction_words(clock, each["correction"] or {}, at_gate)}
            for each in reversed(versions)
        ],
        reason=REASON,
        time_limit=TIME_LIMIT,
        pipes=pipes,
        orders=choices,
        values=more["sent"] if is_sent else values,
        left_out=corrections.left_out_in(more["sent"])
        if is_sent
        else standing.get("without_orders", ()),
        **more,
    )
