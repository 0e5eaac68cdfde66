"""Entering a pipe's outage by the clock, and ending it."""

from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response
from pydantic import BeforeValidator
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError, listed, quote
from heatmarket.base.fields import Id, Megawatts, Model, refusal
from heatmarket.book.calendar import Day
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.outage_write import OutageChange, limit_pipe
from heatmarket_api.market.outages import Outage, coming_outages
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, reading
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.service import Service

router = APIRouter(dependencies=OPERATOR)

_LONGEST = timedelta(days=184)
_SPAN = (
    FormField("pipe", "Pipe", "choice", True),
    FormField("first_day", "From day", "date", True),
    FormField("start", "From time", "time", hint="If empty, from the start of that day."),
    FormField("last_day", "Until day", "date", True),
    FormField("end", "Until time", "time", hint="If empty, to the end of that day."),
)
_LIMITS = (
    FormField("forward_mw", "Still carries forward, MW", blank="nothing"),
    FormField("reverse_mw", "Still carries in reverse, MW", blank="nothing"),
)
_BACK_FROM = ("first_day", "start")


def _time_of(text: Any) -> time:
    try:
        return time.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise refusal(f"{quote(text)} is not a time of day", "write it like 06:30") from None


class _TypedOutage(Model):
    pipe: Id
    first_day: Day
    start: Annotated[time, BeforeValidator(_time_of)] = time()
    last_day: Day
    end: Annotated[time, BeforeValidator(_time_of)] | None = None
    forward_mw: Megawatts = 0.0
    reverse_mw: Megawatts = 0.0

    def span(self, timezone: str, is_ending: bool) -> tuple[datetime, datetime]:
        """In UTC. Of an hour that comes twice, it takes in both."""
        zone = ZoneInfo(timezone)
        start = datetime.combine(self.first_day, self.start, zone).astimezone(UTC)
        end_day = self.last_day + ONE_DAY if self.end is None else self.last_day
        local_end = datetime.combine(end_day, self.end or time(), zone)
        end = max(local_end.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        if end <= start and is_ending:
            remedy = "choose an earlier time, or enter a longer outage below"
            raise InputError([Fault("first_day", "is not before the outage's end", remedy)])
        if end <= start:
            name = "end" if self.last_day == self.first_day else "last_day"
            raise InputError([Fault(name, "is not after the start", "choose a later one")])
        if end - start > _LONGEST:
            remedy = "for a longer one, change the pipe's capacity under Set-up"
            problem = f"makes it last more than {_LONGEST.days} days"
            raise InputError([Fault("last_day", problem, remedy)])
        return start, end


@router.get("/markets/{market}/setup/outages")
def outages_page(request: Request, service: TheService, market: MarketId) -> Response:
    return _outages_page(request, service, market)


@router.post("/markets/{market}/setup/outages")
def enter_outage(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    """With the action "end", the pipe has its usual capacity in the span."""
    is_ending = form.get("action") == "end"

    def enter() -> Response:
        typed = parsed(_TypedOutage, forms.filled(form, (*_SPAN, *_LIMITS)))
        with exclusive_lock(service, market) as transaction:
            timezone = transaction.network(transaction.next_day).timezone
            start, end = typed.span(timezone, is_ending)
            limits_mw = None if is_ending else (typed.forward_mw, typed.reverse_mw)
            change = limit_pipe(transaction, typed.pipe, start, end, limits_mw)
            _refuse_if_in_vain(transaction, typed.pipe, change)
            _ask(form, change, is_ending)
        told = "The auctions count on it, and everyone can see it under Network."
        target = address(market, "setup", "outages")
        return done(request, target, *change.sentences, told, *_closed_sentences(change))

    page = partial(_outages_page, request, service, market)
    return attempt(enter, page, form, (*_SPAN, *_LIMITS))


def _refuse_if_in_vain(transaction: MarketTransaction, pipe: str, change: OutageChange) -> None:
    if change.sentences:
        return
    detail = (
        f"nothing was stored, since no day that is still open has the pipe {quote(pipe)} in that "
        f"time. The first open day is {long_day(transaction.first_open_day())}."
    )
    raise ProblemError("gate_closed", " ".join([detail, *_closed_sentences(change)]))


def _ask(form: FormData, change: OutageChange, is_ending: bool) -> None:
    reasons = _closed_sentences(change)
    if change.is_raised and not is_ending:
        reasons.append("For some of this time, that is more than the pipe may carry now.")
    if reasons or is_ending:
        action = "End the outage" if is_ending else "Enter the outage"
        confirmation.require(form, f"{action}?", [*change.sentences, *reasons], action)


def _closed_sentences(change: OutageChange) -> list[str]:
    if not change.closed_days:
        return []
    days = listed([long_day(day) for day in change.closed_days])
    return [
        f"The gate has closed for {days}, so the plan there does not change. "
        "To change it, open a re-plan with the pipe's limit, under Re-plans."
    ]


def _end_form(outage: Outage, first_open_day: date) -> dict[str, str]:
    """The span that is still open, as the form states it. Empty if there is none."""
    start, end = (each.astimezone(ZoneInfo(outage.timezone)) for each in (outage.start, outage.end))
    start = max(start, datetime.combine(first_open_day, time(), start.tzinfo))
    if start.timestamp() >= end.timestamp():
        return {}
    is_midnight = end.time() == time()
    return {
        "pipe": outage.pipe,
        "first_day": f"{start:%Y-%m-%d}",
        "start": f"{start:%H:%M}",
        "last_day": f"{end.date() - ONE_DAY if is_midnight else end.date()}",
        "end": "" if is_midnight else f"{end:%H:%M}",
    }


def _outages_page(request: Request, service: Service, market: str, **more: Any) -> Response:
    with reading(service, market) as transaction:
        first_open_day = transaction.first_open_day()
        networks = transaction.coming_networks().values()
        outages = coming_outages(transaction)
    pipes = {
        pipe.id: f"{pipe.id} ({pipe.from_zone} to {pipe.to_zone})"
        for network in networks
        for pipe in network.pipes
    }
    return render(
        request,
        "setup/outages.html",
        "Outages of pipes",
        here="setup",
        outages=[(outage, _end_form(outage, first_open_day)) for outage in outages],
        first_open_day=first_open_day,
        span=_SPAN,
        limits=_LIMITS,
        back_from=[
            field._replace(label=field.label.replace("From", "Back from"), hint="")
            for field in _SPAN
            if field.name in _BACK_FROM
        ],
        choices={"pipe": list(pipes.items())},
        **more,
    )
