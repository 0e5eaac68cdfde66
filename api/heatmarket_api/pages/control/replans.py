"""The operator's re-plans: opening one, following it, and clearing or withdrawing it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.book import Order, StorageOrder
from heatmarket_api.context import context_of
from heatmarket_api.market import auctions, replan_results, replan_store, replans, results
from heatmarket_api.market.access import digest
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.plans import Plan, plans_of_day
from heatmarket_api.market.servers import wait_for_earlier_writes
from heatmarket_api.market.subscriptions import OPERATOR as THE_OPERATORS
from heatmarket_api.market.transaction import AnyRow, MarketTransaction, exclusive_lock, reading
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.control import corrections
from heatmarket_api.pages.control.attention import pipes_whole_after
from heatmarket_api.pages.control.corrections import LEFT_OUT, REASON, TIME_LIMIT, PipeRow
from heatmarket_api.pages.control.days import DayClock, running_day, today_in, waiting_word
from heatmarket_api.pages.control.order_names import order_names
from heatmarket_api.pages.control.remarks import Remarks
from heatmarket_api.pages.control.replan_changes import order_changes, schedule_changes
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.prices import price_spreads
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import DeliveryDay, MarketId, ReplanNumber, TheService
from heatmarket_api.routes.replies import attachment

router = APIRouter(prefix="/markets/{market}/replans", dependencies=OPERATOR)

_STATE_WORDS = {"closed": "being cleared", "abandoned": "withdrawn"}


@dataclass(frozen=True)
class _OpeningForm:
    """The inputs that open a re-plan of one day."""

    start: FormField
    pipes: list[PipeRow]
    levels: dict[str, FormField]
    """By the store's id in the book."""
    orders: dict[str, Order]

    @classmethod
    def of(cls, transaction: MarketTransaction, clock: DayClock) -> "_OpeningForm":
        hint = "What lies before it does not change."
        start = FormField("from_period", "From", "choice", True, hint, clock.choices)
        if results.last_published_day(transaction, clock.day) != clock.day:
            return cls(start, [], {}, {})
        orders = replans.opening_orders(transaction, clock.day)
        tanks = [name for name, order in orders.items() if isinstance(order, StorageOrder)]
        stores = {
            n: f"{own} of {owner_of(n)}" for n, own in order_names(transaction, tanks).items()
        }
        for zone in clock.network.zones:
            if zone.inertia:
                stores[zone.inertia_id] = f"The network's water in {zone.id}"
        levels = {
            name: FormField(f"level-{n}", f"{stores[name]}, MWh", blank="as planned")
            for n, name in enumerate(sorted(stores))
        }
        pipes = corrections.pipe_rows(clock, replans.planned_capacities(transaction, clock.day))
        return cls(start, pipes, levels, orders)

    @property
    def fields(self) -> list[FormField]:
        of_rows = [*corrections.pipe_fields(self.pipes), *self.levels.values()]
        return [self.start, REASON, TIME_LIMIT, LEFT_OUT, *of_rows]

    def request_in(self, form: FormData) -> replans.ReplanRequest:
        stated = forms.filled(form, [self.start._replace(kind="number"), REASON, TIME_LIMIT])
        from_period = parsed(replans.ReplanRequest, stated).from_period
        typed = forms.filled(form, list(self.levels.values()))
        stated |= {
            "without_orders": corrections.left_out_in(form),
            "capacities": corrections.typed_capacities(form, self.pipes, from_period),
            "levels_mwh": {n: typed[f.name] for n, f in self.levels.items() if f.name in typed},
        }
        return parsed(replans.ReplanRequest, stated)

    def placed(self, fault: Fault) -> Fault:
        """At the input of the store whose level it names."""
        for name, field in self.levels.items():
            if fault.place in (f"levels_mwh of {quote(name)}", f"levels_mwh.{name}"):
                return replace(fault, place=field.name)
        return fault


@router.get("")
def replans_page(request: Request, market: MarketId, day: ChosenDay = None) -> Response:
    return _day_page(request, market, day)


@router.post("")
def open_replan(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    try:
        day = forms.key_in(form, "day")
    except InputError as error:
        return _day_page(request, market, None, problem=ProblemError.of_input(error))
    with reading(service, market) as transaction:
        clock = DayClock.of(transaction, day)
        opening = _OpeningForm.of(transaction, clock)

    def action() -> Response:
        try:
            wanted = opening.request_in(form)
            with exclusive_lock(service, market) as transaction:
                number = replans.open_replan(transaction, day, wanted)
        except forms.FieldsError:
            raise
        except InputError as error:
            raise InputError(map(opening.placed, error.faults)) from None
        start = clock.labels[wanted.from_period - 1]
        receipt = f"Re-plan {number} of {long_day(day)} is open from {start}. Everyone was told."
        return done(request, address(market, "replans", str(day), str(number)), receipt)

    return attempt(action, partial(_day_page, request, market, day), form, opening.fields)


@router.get("/{day}/{number}")
def replan_page(
    request: Request, market: MarketId, day: DeliveryDay, number: ReplanNumber
) -> Response:
    return _replan_page(request, market, day, number)


@router.post("/{day}/{number}")
def clear_or_withdraw(
    request: Request,
    service: TheService,
    market: MarketId,
    day: DeliveryDay,
    number: ReplanNumber,
    form: Form,
) -> Response:
    def action() -> Response:
        wait_for_earlier_writes(service)
        with exclusive_lock(service, market) as transaction:
            row = replan_store.find_replan(transaction, day, number)
            decide = _withdraw if "withdraw" in form else _clear
            receipt = decide(transaction, row, form)
        service.work_arrived.set()
        return done(request, address(market, "replans", str(day), str(number)), receipt)

    return attempt(action, partial(_replan_page, request, market, day, number), form)


@router.get("/{day}/{number}/{part}")
def download(
    service: TheService,
    market: MarketId,
    day: DeliveryDay,
    number: ReplanNumber,
    part: results.Download,
) -> Response:
    with reading(service, market) as transaction:
        content = replan_results.download(transaction, day, number, part)
    return attachment(content, f"{part}-{day}-replan-{number}.json", "application/json")


def _name_of(row: AnyRow) -> str:
    return f"re-plan {row.number} of {long_day(row.day)}"


def _clear(transaction: MarketTransaction, row: AnyRow, form: FormData) -> str:
    replans.clear_replan(transaction, row.day, row.number)
    if row.state not in replan_store.TAKING_ORDERS:
        return f"{_name_of(row)} was closed already, so nothing was changed."
    clock = DayClock.of(transaction, row.day)
    before = _plan_before(plans_of_day(transaction, None, row.day), row.number)
    changed = {each.participant for each in order_changes(transaction, clock, row, before)}
    replan = replans.replan_view(transaction, row.day, row.number, is_operator=True)
    reasons = [
        f"It takes no more orders. Its result is the plan to run from "
        f"{clock.labels[row.from_period - 1]}, and each change is settled at its prices.",
        *_terms(clock, replan),
        f"Orders have changed for {', '.join(sorted(changed))}."
        if changed
        else "No order has changed. A plant that is out would be planned as if it ran.",
    ]
    if clock.network.pipes:
        reasons.append(
            "If a pipe carries less than was planned, your own account pays the difference "
            "between its zones' prices on that heat. Where heat goes short, the price is the cap "
            f"of {clock.network.price_cap:,.0f} {clock.network.currency}/MWh."
        )
    confirmation.require(form, f"Clear {_name_of(row)}?", reasons, f"Clear {_name_of(row)}")
    return f"{_name_of(row)} was closed, and sent to be cleared."


def _withdraw(transaction: MarketTransaction, row: AnyRow, form: FormData) -> str:
    replans.abandon_replan(transaction, row.day, row.number)
    reason = "Every change of an order in it is dropped. The plan before it stands."
    what = f"Withdraw {_name_of(row)}"
    confirmation.require(form, f"{what}?", [reason], what)
    return f"{_name_of(row)} is withdrawn. Everyone was told to follow the plan before it."


def _plan_before(plans: list[Plan], number: int) -> Plan:
    return [plan for plan in plans if plan.number < number][-1]


def _day_page(request: Request, market: str, day: date | None, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        waiting_days = [row.day for row in replan_store.replans_taking_orders(transaction)]
        day = day or max(waiting_days, default=None) or running_day(transaction)
        clock = DayClock.of(transaction, day)
        auction = auctions.auction_view(transaction, day, is_operator=True)
        opening = _OpeningForm.of(transaction, clock)
        running = clock.period_at(transaction.now)
        context = {
            "replans": replans.list_replans(transaction, day, is_operator=True)["replans"],
            "orders": corrections.order_choices(transaction, opening.orders),
            "values": more.get("sent") or {"from_period": str(running or "")},
            "left_out": corrections.left_out_in(more.get("sent", {})),
        }
    return render(
        request,
        "control/replans.html",
        "Re-plans",
        day=day,
        clock=clock,
        auction=auction,
        timezone=clock.network.timezone,
        waiting=waiting_word(auction),
        state_words=_STATE_WORDS,
        opening=opening,
        reason=REASON,
        time_limit=TIME_LIMIT,
        **context,
        **more,
    )


def _replan_page(request: Request, market: str, day: date, number: int, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        row = replan_store.find_replan(transaction, day, number)
        replan = replans.replan_view(transaction, day, number, is_operator=True)
        clock, plans = DayClock.of(transaction, day), plans_of_day(transaction, None, day)
        before = _plan_before(plans, number)
        changes = list(order_changes(transaction, clock, row, before))
        context: dict[str, Any] = {"outcome": None}
        if plan := next((each for each in plans if each.number == number), None):
            context["outcome"] = _outcome(transaction, clock, before, plan)
        auction = auctions.auction_view(transaction, day, is_operator=True)
        is_current = auction["replan"] == number and day >= today_in(transaction)
        context["concerns"] = list(pipes_whole_after(transaction, day)) if is_current else []
    if row.state in replan_store.UNDER_WAY:
        context["waiting"] = f"{row.state} {digest(repr(changes))[:16]}"
    return render(
        request,
        "control/replan.html",
        f"Re-plan {number} of {long_day(day)}",
        here="replans",
        replan=replan,
        auction=auction,
        clock=clock,
        currency=clock.network.currency,
        state_words=_STATE_WORDS,
        failure=replan["failure"] and clock.in_words(replan["failure"]["detail"]),
        terms=list(_terms(clock, replan)),
        changes=changes,
        **context,
        **more,
    )


def _terms(clock: DayClock, replan: dict[str, Any]) -> Iterator[str]:
    yield from corrections.capacity_words(clock, replan["capacities"], replan["from_period"] - 1)
    for name, mwh in replan.get("levels_mwh", {}).items():
        zone, is_inertia, _ = name.partition(":")
        store = f"The network's water in {zone}" if is_inertia else f"The store {quote(name)}"
        yield f"{store} opens at {mwh:,g} MWh, as measured."


def _outcome(
    transaction: MarketTransaction, clock: DayClock, before: Plan, plan: Plan
) -> dict[str, Any]:
    row = replan_results.replan_result(
        transaction, plan.day, plan.number, "public", "operator_part"
    )
    received = replan_results.payments_by_party(plan.payments)
    rest = slice(plan.from_period - 1, plan.delivered_periods)
    return {
        "schedules": list(schedule_changes(transaction, clock, before, plan)),
        "remarks": Remarks.of(row, clock),
        "prices": price_spreads({zone: own[rest] for zone, own in plan.public["prices"].items()}),
        "payments": [
            (
                "Your own account" if party == THE_OPERATORS else party,
                -amount if amount < 0 else None,
                amount if amount > 0 else None,
            )
            for party, amount in received.items()
        ],
    }
