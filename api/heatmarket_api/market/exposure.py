"""The most that a set of orders can trade in each period, which `max_mw` limits."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket_api.store.documents import StoredDocument


def offered_mw(order: StoredDocument, period_count: int) -> dict[str, Values]:
    """By side. A store is on both, and a flexible order counts in all of its window."""
    each = np.ones(period_count)
    if order["type"] == "storage":
        return {"buy": each * order["charge_mw"], "sell": each * order["discharge_mw"]}
    if order["type"] == "flexible":
        each[: order.get("first_period", 1) - 1] = 0
        each[order.get("last_period", period_count) :] = 0
    steps = order.get("steps") or [order]
    return {order["side"]: each * sum(np.asarray(step["quantity_mw"]) for step in steps)}


def peak_mw(order: StoredDocument, period_count: int) -> float:
    return max(float(mw.max()) for mw in offered_mw(order, period_count).values())


def summed_mw(orders: Iterable[StoredDocument], period_count: int) -> dict[str, Values]:
    """By side. Of an exclusive group, only the largest block in each period counts."""
    choices: dict[tuple[str, str, str], list[Values]] = defaultdict(list)
    for order in orders:
        group = order.get("exclusive_group")
        for side, mw in offered_mw(order, period_count).items():
            choices[(side, "group", group) if group else (side, "order", order["id"])].append(mw)
    totals = {"buy": np.zeros(period_count), "sell": np.zeros(period_count)}
    for (side, _, _), members in choices.items():
        totals[side] += np.max(members, axis=0)
    return totals
