"""Who has changed which order in a re-plan, and what a published one changed in the plan."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Order
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.names import book_id, owner_of
from heatmarket_api.market.order_store import last_versions
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.replan_orders import written_ids
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.pages.control.order_names import order_names, role_words
from heatmarket_api.store.documents import stored_order


class OrderChange(NamedTuple):
    """Its MWh are what the order could trade from the re-plan's start on. No price is read."""

    participant: str
    name: str
    role: str
    what: str
    when: datetime
    before_mwh: float
    after_mwh: float


class ScheduleChange(NamedTuple):
    """Its MWh are those from the re-plan's start on."""

    participant: str
    name: str
    role: str
    times: str
    before_mwh: float
    after_mwh: float


def order_changes(
    transaction: MarketTransaction, clock: DayClock, replan: AnyRow, before: Plan
) -> Iterator[OrderChange]:
    names = order_names(transaction, written_ids(transaction, replan))
    layout, count = clock.network.layout(clock.day), clock.network.period_count(clock.day)

    def on_offer(order: Order | None) -> float:
        sides = offered_mw(order, count).values() if order else ()
        return max((_rest_mwh(mw, clock, replan.from_period) for mw in sides), default=0.0)

    for version in last_versions(transaction, clock.day, replan.number):
        if (name := book_id(version.participant, version.id)) not in names:
            continue
        old = before.orders.get(name)
        new = stored_order(version.content(layout)["order"]) if version.document else None
        what = {"active": "changed" if old else "new", "withdrawn": "left out"}
        order = new or old
        yield OrderChange(
            version.participant,
            names[name],
            role_words(order) if order else "",
            what.get(version.status, version.status),
            version.submitted_at,
            on_offer(old),
            on_offer(new),
        )


def schedule_changes(
    transaction: MarketTransaction, clock: DayClock, before: Plan, plan: Plan
) -> Iterator[ScheduleChange]:
    names = order_names(transaction, plan.orders)
    for name, order in sorted(plan.orders.items()):
        new_mw = plan.accepted_mw[name]
        old_mw = before.accepted_mw.get(name, np.zeros_like(new_mw))
        if (differs := np.abs(new_mw - old_mw) > QUANTITY_NOISE).any():
            mwh = (_rest_mwh(mw, clock, plan.from_period) for mw in (old_mw, new_mw))
            yield ScheduleChange(
                owner_of(name), names[name], role_words(order), clock.span(differs), *mwh
            )


def _rest_mwh(mw: Values, clock: DayClock, from_period: int) -> float:
    return float(mw[from_period - 1 : len(clock.starts)].sum()) * clock.network.period_hours
