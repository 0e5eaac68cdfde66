"""What a re-plan changes for each party and what that costs, in words."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import numpy as np

from heatmarket.base.errors import listed, quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import StorageOrder
from heatmarket.book.orders import SteppedOrder, traders
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.names import own_id_of, owner_of
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.replan_results import payments_by_party
from heatmarket_api.market.subscriptions import OPERATOR
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker.news import some
from heatmarket_api.worker.replan.job import ReplanJob


def change_words(job: ReplanJob, entries: dict[str, StoredDocument]) -> dict[str, str]:
    """For the `OPERATOR`, and each participant that has had an order on the day."""
    before = job.plans[-1]
    plan = replace(before, number=job.number, entries=entries)
    changes, outages = defaultdict(list), defaultdict(list)
    for name in sorted(plan.orders):
        if change := order_change(before, plan, name):
            changes[owner_of(name)].append(f"{_own_name(name)} {change}")
    lasting = _lower_at_day_end(job.plans[0], plan)
    for name in lasting:
        outages[owner_of(name)].append(_own_name(name))
    received = payments_by_party(plan.payments)
    words = {OPERATOR: _for_the_operator(plan, sorted(changes), received)}
    for owner in {owner_of(name) for name in plan.orders}:
        words[owner] = "Your schedule does not change."
        if owner in changes:
            words[owner] = f"Your schedule changes: {some(changes[owner])}."
        if amount := received.get(owner):
            words[owner] += f" For the change you {_verb(amount)} {_money(plan, amount)}."
        if owner in outages:
            remedy = "change your orders for that day too, or ask for a re-plan of it"
            words[owner] += _reminder(plan, outages[owner], remedy)
    if lasting:
        remedy = "the owner must change its orders for that day too, or that day needs a re-plan"
        words[OPERATOR] += _reminder(plan, [*map(quote, lasting)], remedy)
    return words


def _own_name(name: str) -> str:
    return quote(own_id_of(name))


def order_change(before: Plan, plan: Plan, name: str) -> str:
    """How one order's schedule differs; empty if it does not."""
    change_mw = plan.accepted_mw[name] - before.accepted_mw.get(name, 0.0)
    is_changed = np.abs(change_mw) > QUANTITY_NOISE
    if not is_changed.any():
        return ""
    starts = [datetime.fromisoformat(each) for each in plan.public["periods"][: len(change_mw)]]
    when = span_words(is_changed, starts, plan.network.period_minutes, plan.network.timezone)
    order = plan.orders[name]
    mwh = float(change_mw.sum()) * plan.period_hours
    if isinstance(order, StorageOrder) or abs(mwh) <= QUANTITY_NOISE:
        return f"runs otherwise, {when}"
    return f"{order.side}s {energy_words(abs(mwh))} {'more' if mwh > 0 else 'less'}, {when}"


def _for_the_operator(plan: Plan, changed: list[str], received: dict[str, float]) -> str:
    if not changed:
        return "No participant's schedule changes."
    words = f"Schedules change for {listed([*map(quote, changed)])}."
    parties = [name for name in received if name != OPERATOR]
    if sums := [
        f"{quote(name)} {_verb(received[name])}s {_money(plan, received[name])}"
        for name in sorted(parties, key=lambda name: -abs(received[name]))
    ]:
        words += f" For the change {some(sums)}."
    if amount := received.get(OPERATOR):
        words += f" Your own account {_verb(amount)}s {_money(plan, amount)}."
    return words


def _verb(received: float) -> str:
    return "receive" if received > 0 else "pay"


def _money(plan: Plan, amount: float) -> str:
    return f"{abs(amount):,.2f} {plan.network.currency}"


def _lower_at_day_end(day_ahead: Plan, plan: Plan) -> list[str]:
    """The plants that offer less for the day's last period than they did in its auction."""

    def last_mw(order: object) -> float:
        if not isinstance(order, SteppedOrder):
            return 0.0
        _, mw = step_tables(order, len(plan.public["periods"]))
        return float(mw[:, plan.delivered_periods - 1].sum())

    return sorted(
        order.id
        for order in traders(day_ahead.orders.values(), "sell")
        if last_mw(plan.orders[order.id]) < last_mw(order) - QUANTITY_NOISE
    )


def _reminder(plan: Plan, names: list[str], remedy: str) -> str:
    return (
        f" Still out or reduced as the day ends: {listed(names)}. If that lasts into "
        f"{plan.day + ONE_DAY}, {remedy}."
    )
