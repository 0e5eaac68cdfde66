"""Each order's terms through a whole day: what is sent in a re-plan holds from its first period on.

So a later re-plan from an earlier period finds there what was offered then.
"""

from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple, TypeVar, assert_never

import numpy as np

from heatmarket.base.fields import Model, Series
from heatmarket.book import (
    BlockOrder,
    FlexibleOrder,
    Order,
    SimpleOrder,
    Step,
    StorageOrder,
    UnitOrder,
)
from heatmarket_api.market.order_checks import OPENING_VALUES

ModelT = TypeVar("ModelT", bound=Model)

_SERIES = {
    SimpleOrder: ("min_mw",),
    UnitOrder: ("min_mw", "running_cost_per_h"),
    BlockOrder: ("quantity_mw",),
    StorageOrder: ("inflow_mw", "outflow_mw"),
    FlexibleOrder: (),
}
"""By type, the fields besides a curve that may vary by period."""


class Seam(NamedTuple):
    """Where a re-plan joins the plan before it."""

    first: int
    """The index of its first period."""
    period_count: int
    """The periods of the day's whole horizon."""

    def joined(self, before: Series, after: Series) -> Series:
        """`before` itself if that changes nothing."""
        values = np.where(np.arange(self.period_count) < self.first, before, after)
        if (values == before).all():
            return before
        return after if (values == after).all() else tuple(values.tolist())

    def rest(self, series: Series) -> Series:
        return series[self.first :] if isinstance(series, tuple) else series


def amended(before: Order | None, sent: Order, seam: Seam) -> Order:
    """`sent` from the seam on. Before it, the earlier series; or with none, no quantity."""
    kin = before if type(before) is type(sent) else None
    changes: dict[str, object] = {}
    for name in _SERIES[type(sent)]:
        old, new = getattr(kin, name, 0.0), getattr(sent, name)
        if old or new:
            changes[name] = seam.joined(old or 0.0, new or 0.0)
    if isinstance(sent, SimpleOrder | UnitOrder):
        curve = before.curve if isinstance(before, SimpleOrder | UnitOrder | BlockOrder) else []
        changes |= _joined_curve(curve, sent, seam)
    return sent.model_copy(update=changes)


def ended(order: Order, seam: Seam) -> Order:
    """With no quantity from the seam on."""
    match order:
        case SimpleOrder() | UnitOrder():
            nothing = {"price": order.curve[0][0], "quantity_mw": 0.0, "steps": None}
            changes = _joined_curve(order.curve, order.model_copy(update=nothing), seam)
            if order.min_mw:
                changes["min_mw"] = seam.joined(order.min_mw, 0.0)
            return order.model_copy(update=changes | {"min_total_mwh": None})
        case BlockOrder():
            return order.model_copy(update={"quantity_mw": seam.joined(order.quantity_mw, 0.0)})
        case FlexibleOrder() | StorageOrder():
            return order
    assert_never(order)


def opening_as(order: Order, other: Order | None) -> Order:
    """With the opening values of `other`; with none, if that is of another type."""
    kin = other if type(other) is type(order) else None
    stated = {name: getattr(kin, name, None) for name in OPENING_VALUES}
    changes = {name: new for name, new in stated.items() if getattr(order, name, None) != new}
    return order.model_copy(update=changes)


def has_same_terms(order: Order, other: Order | None) -> bool:
    """Whenever it was sent, and however it opens."""
    if other is None or type(other) is not type(order):
        return False
    return all(
        value == getattr(other, name)
        for name, value in order
        if name not in ("submitted_at", *OPENING_VALUES)
    )


def rest_of(item: ModelT, seam: Seam) -> ModelT:
    """An order, zone or pipe with its lists cut to begin at the seam."""
    changes: dict[str, object] = {}
    for name, value in item:
        if isinstance(value, Model):
            changes[name] = rest_of(value, seam)
        elif isinstance(value, tuple) and name == "steps":
            changes[name] = tuple(rest_of(step, seam) for step in value)
        elif isinstance(value, tuple):
            changes[name] = seam.rest(value)
    return item.model_copy(update=changes)


def curve_fields(curve: list[tuple[Series, Series]]) -> Mapping[str, object]:
    steps = tuple(Step.model_construct(price=price, quantity_mw=mw) for price, mw in curve)
    return {"price": None, "quantity_mw": None, "steps": steps}


def _joined_curve(
    before: list[tuple[Series, Series]], sent: SimpleOrder | UnitOrder, seam: Seam
) -> dict[str, object]:
    """A step that only one of the two has keeps its price throughout."""
    curve = []
    for old, new in zip_longest(before if seam.first else [], sent.curve):
        old, new = old or (new[0], 0.0), new or (old[0], 0.0)
        curve.append((seam.joined(old[0], new[0]), seam.joined(old[1], new[1])))
    if len(curve) == 1 and sent.steps is None:
        return {"price": curve[0][0], "quantity_mw": curve[0][1], "steps": None}
    return dict(curve_fields(curve))
