"""A day's last plan as the columns of a table for the control room."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import SimpleOrder, StorageOrder
from heatmarket.book.orders import traders
from heatmarket.clearing.results.accounts import step_tables
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.plans import Plan
from heatmarket_api.store.documents import StoredDocument

SHORT = "Heat that is short"
PLANTS = "Plants deliver"
BUYERS = "Buyers take"


class PlanColumn(NamedTuple):
    """Columns of one `group` stand together, and share their unit."""

    group: str
    name: str
    detail: str
    unit: str
    values: Values
    """By delivered period."""
    is_changed: Mask | None = None
    """Where it differs from the plan before."""


def plan_columns(
    plans: list[Plan], whole: StoredDocument, names: Mapping[str, str]
) -> list[list[PlanColumn]]:
    """Those of plants and buyers, and those of the network. `whole` is the last plan's result."""
    plan = plans[-1]

    def of_order(group: str, name: str) -> PlanColumn:
        mw = plan.accepted_mw[name]
        before_mw = plans[-2].accepted_mw.get(name, 0.0) if plan.number else mw
        detail = f"{owner_of(name)}, {plan.orders[name].zone}"
        is_changed = np.abs(mw - before_mw) > QUANTITY_NOISE
        return PlanColumn(group, names[name], detail, "MW", mw, is_changed)

    in_turn = sorted(plan.orders.values(), key=lambda order: (order.zone, order.id))
    tanks = [order.id for order in in_turn if isinstance(order, StorageOrder)]
    heat = [
        *(PlanColumn(SHORT, zone, "", "MW", mw) for zone, mw in _short_mw(plan).items()),
        *(of_order(PLANTS, order.id) for order in traders(in_turn, "sell")),
        *(of_order("Stores deliver", name) for name in tanks),
        *(of_order(BUYERS, order.id) for order in traders(in_turn, "buy")),
    ]
    return [heat, list(_network_columns(plan, whole, {name: names[name] for name in tanks}))]


def is_idle(column: PlanColumn) -> bool:
    """A plant that a re-plan has stopped is not: the control room must see that."""
    has_changed = column.is_changed is not None and column.is_changed.any()
    return not has_changed and not (np.abs(column.values) > QUANTITY_NOISE).any()


def _short_mw(plan: Plan) -> dict[str, Values]:
    """By zone that has any: what simple orders bid for at the cap, and do not get."""
    count = plan.delivered_periods
    short_mw: dict[str, Values] = defaultdict(lambda: np.zeros(count))
    for order in traders(plan.orders.values(), "buy"):
        if isinstance(order, SimpleOrder):
            prices, mw = step_tables(order, len(plan.public["periods"]))
            needed_mw = (mw * (prices >= plan.network.price_cap)).sum(axis=0)[:count]
            short_mw[order.zone] += (needed_mw - plan.accepted_mw[order.id]).clip(min=0)
    return {zone: mw for zone, mw in sorted(short_mw.items()) if mw.max() > QUANTITY_NOISE}


def _network_columns(
    plan: Plan, whole: StoredDocument, tanks: Mapping[str, str]
) -> Iterator[PlanColumn]:
    def delivered(series: object) -> Values:
        return np.array(series, dtype=float)[: plan.delivered_periods]

    for pipe in plan.network.pipes:
        if pipe.id in whole["flows_mw"]:
            way = f"{pipe.from_zone} to {pipe.to_zone}"
            yield PlanColumn(
                "Pipes carry", pipe.id, way, "MW", delivered(whole["flows_mw"][pipe.id])
            )
    stores = {name: (own, owner_of(name)) for name, own in tanks.items()}
    stores |= {zone.inertia_id: ("Network's water", zone.id) for zone in plan.network.zones}
    for name, words in stores.items():
        if name in whole["levels_mwh"]:
            yield PlanColumn("Stores hold", *words, "MWh", delivered(whole["levels_mwh"][name]))
    for zone, prices in plan.public["prices"].items():
        yield PlanColumn("Prices", zone, "", f"{plan.network.currency}/MWh", delivered(prices))
