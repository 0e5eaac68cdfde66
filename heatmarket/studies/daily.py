"""Blocks, conditions and totals that hold for one day, in a book of several days.

A book's blocks, conditions and totals span its whole horizon. Entered once, a block would tie
today to tomorrow, and a minimum total could be put off to the look-ahead for ever. So each day
gets a copy of its own that is empty on the other days. The first day's keeps the id, and its
ramps hold across all the copies.
"""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple, assert_never

import numpy as np

from heatmarket.base.fields import MAX_MW, MAX_MWH, Series, values_of
from heatmarket.base.validation import ModelT
from heatmarket.book import (
    BlockOrder,
    FlexibleOrder,
    Limits,
    Order,
    Pipe,
    SimpleOrder,
    StorageOrder,
    UnitOrder,
    Zone,
)
from heatmarket.book.orders import is_on_or_off
from heatmarket.economics.bids import as_series

_NO_RAMPS = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h", "initial_mw"))
_NO_TOTALS = dict.fromkeys(("min_total_mwh", "max_total_mwh"))


class DaySpan(NamedTuple):
    """One day of a book of `period_count` periods, and what its copies add to an id."""

    first: int
    end: int
    period_count: int
    suffix: str

    def masked(self, series: Series) -> tuple[float, ...]:
        length = self.end - self.first
        own = series[self.first : self.end] if isinstance(series, tuple) else (series,) * length
        return (0.0,) * self.first + own + (0.0,) * (self.period_count - self.end)


def is_daily(item: Zone | Pipe | Order) -> bool:
    """Whether an item is accepted whole or has totals, and so needs a copy for each day."""
    if isinstance(item, Zone):
        return item.net_export is not None and item.net_export.has_totals
    if isinstance(item, UnitOrder):
        return False  # It runs on across midnight. The book's `day_edges` make its totals daily.
    if isinstance(item, Limits) and item.has_totals:
        return True
    return not isinstance(item, Pipe) and is_on_or_off(item)


def free_mark(names: Iterable[str]) -> str:
    """A sign that is in none of the names, so that an id which holds it is a copy's."""
    used = set().union(*names)
    return next(mark for mark in map(chr, count(ord("@"))) if mark not in used and _is_sign(mark))


def _is_sign(character: str) -> bool:
    return character.isprintable() and not character.isalnum()


def order_on(order: Order, day: DaySpan) -> Order:
    """One day's copy of an order."""
    changes: dict[str, Any] = {"id": order.id + day.suffix}
    match order:
        case FlexibleOrder():
            return placed(order, day.first, day.end).model_copy(update=changes)
        case BlockOrder():
            links = {"parent": order.parent, "exclusive_group": order.exclusive_group}
            changes |= {name: link + day.suffix for name, link in links.items() if link}
        case SimpleOrder():
            if day.first and order.has_ramps:
                # A total out of reach keeps it an order with limits, which is not filled pro rata.
                changes |= _NO_RAMPS | ({} if order.has_totals else {"max_total_mwh": MAX_MWH})
            if order.steps:
                changes["steps"] = tuple(_masked(s, day, ["quantity_mw"], {}) for s in order.steps)
        case StorageOrder() | UnitOrder():
            pass  # These are never daily.
        case _:
            assert_never(order)
    return _masked(order, day, ["quantity_mw", "min_mw"], changes)


def placed(order: FlexibleOrder, first: int, end: int) -> FlexibleOrder:
    """A flexible order whose periods count from `first`. Where `end` comes too early for its
    run, as on a short day, its window opens earlier; where it is too long for that, it is empty."""
    last = min(first + (order.last_period or end), end)
    opens = min(first + order.first_period, last - order.duration_periods + 1)
    changes = {"first_period": opens, "last_period": last}
    if opens <= first:
        changes |= {"first_period": last, "duration_periods": 1}
        return order.model_copy(update={**changes, "quantity_mw": 0.0})
    return order.model_copy(update=changes)


def pipe_on(pipe: Pipe, day: DaySpan) -> Pipe:
    changes = {"id": pipe.id + day.suffix, **(_NO_RAMPS if day.first else {})}
    series = ("capacity_mw", "reverse_capacity_mw", "min_flow_mw", "standing_loss_mw")
    return _masked(pipe, day, series, changes)


def behind_gates(
    zone: Zone, pipes: Sequence[Pipe], days: Sequence[DaySpan], mark: str
) -> tuple[list[Zone], list[Pipe]]:
    """A zone with daily totals, and all the pipes, rearranged to hold them.

    A zone cannot be copied. So its pipes end at a junction, and from there one gate for each day
    leads to the zone and carries that day's totals. Flows and prices stay as they would be.
    The zone takes over the standing losses of pipes from it, which are no part of its net export.
    """
    assert zone.net_export is not None
    junction = Zone.model_construct(id=f"{mark}{zone.id}")
    own = [pipe for pipe in pipes if zone.id in (pipe.from_zone, pipe.to_zone)]
    widths = (max(values_of(s)) for p in own for s in (p.capacity_mw, p.reverse_capacity_mw))
    # Wider than all the pipes together, so that it is never full.
    width_mw = min(sum(widths) + 1, MAX_MW)
    gate = Pipe.model_construct(
        id=f"{mark}{zone.id}",
        from_zone=zone.id,
        to_zone=junction.id,
        capacity_mw=width_mw,
        reverse_capacity_mw=width_mw,
        **{name: getattr(zone.net_export, name) for name in _NO_TOTALS},
    )
    ramps_only = zone.net_export.model_copy(update=_NO_TOTALS)
    losses = [pipe.standing_loss_mw for pipe in own if pipe.from_zone == zone.id]
    loss_mw = as_series(sum(map(np.asarray, losses), np.asarray(zone.standing_loss_mw)))
    changes = {"net_export": ramps_only, "standing_loss_mw": loss_mw}
    zones = [zone.model_copy(update=changes), junction]
    moved = [_moved(pipe, zone.id, junction.id) for pipe in pipes]
    return zones, moved + [pipe_on(gate, day) for day in days]


def _moved(pipe: Pipe, zone: str, junction: str) -> Pipe:
    if pipe.from_zone == zone:
        return pipe.model_copy(update={"from_zone": junction, "standing_loss_mw": 0.0})
    return pipe.model_copy(update={"to_zone": junction}) if pipe.to_zone == zone else pipe


def _masked(item: ModelT, day: DaySpan, fields: Iterable[str], changes: dict[str, Any]) -> ModelT:
    stated = {name: series for name in fields if (series := getattr(item, name, None))}
    return item.model_copy(update=changes | {name: day.masked(s) for name, s in stated.items()})
