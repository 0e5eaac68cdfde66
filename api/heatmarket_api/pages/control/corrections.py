"""What the forms for a new version and for a re-plan share: orders, pipes and a time limit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from starlette.datastructures import FormData

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, quote
from heatmarket.base.fields import MAX_MW
from heatmarket.book import Order
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages import forms
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.pages.control.order_names import order_names, role_words
from heatmarket_api.pages.forms import FormField
from heatmarket_api.problems import refuse
from heatmarket_api.store.documents import StoredDocument

REASON = FormField("reason", "Reason", "text", True, "Kept for your own eyes.")
TIME_LIMIT = FormField(
    "time_limit_s", "Time to search, seconds", hint="Give more if a clearing ran out of time."
)
LEFT_OUT = FormField("without_orders", "Orders to leave out", "check")

_DIRECTIONS = ("capacity_mw", "reverse_capacity_mw")


class PipeRow(NamedTuple):
    """The inputs for one pipe."""

    id: str
    limits: dict[str, FormField]
    """By the field of a `Capacity`."""
    until: FormField
    planned_mw: dict[str, Values]
    """By the field of a `Capacity`, and by period of the whole horizon."""


def pipe_rows(clock: DayClock, set_for_the_day: Mapping[str, StoredDocument]) -> list[PipeRow]:
    layout, count = clock.network.layout(clock.day), clock.network.period_count(clock.day)
    rows = []
    for n, pipe in enumerate(clock.network.empty_book(clock.day)["pipes"]):
        planned = pipe | layout.fit(set_for_the_day.get(pipe["id"], {}))
        planned_mw = {name: np.zeros(count) + planned.get(name, 0.0) for name in _DIRECTIONS}
        ends = clock.network.pipes[n].from_zone, clock.network.pipes[n].to_zone
        limits = {
            name: FormField(
                f"pipe-{n}-{name}",
                f"Most from {start} to {end}, MW",
                "series",
                blank=f"{_range_words(planned_mw[name])} as planned",
            )
            for name, (start, end) in zip(_DIRECTIONS, (ends, ends[::-1]), strict=True)
        }
        until = FormField(
            f"pipe-{n}-until", "Until", "choice", choices=clock.choices[1:], blank="the day's end"
        )
        rows.append(PipeRow(pipe["id"], limits, until, planned_mw))
    return rows


def pipe_fields(rows: list[PipeRow]) -> list[FormField]:
    return [field for row in rows for field in (*row.limits.values(), row.until)]


def typed_capacities(
    form: FormData, rows: list[PipeRow], from_period: int = 1
) -> dict[str, StoredDocument]:
    """By pipe. From its "until" on, a pipe is as it was planned."""
    typed = forms.filled(form, pipe_fields(rows))
    refuse(fault for row in rows for fault in _pipe_faults(row, typed, from_period))
    capacities: dict[str, StoredDocument] = defaultdict(dict)
    for row in rows:
        for name, field in row.limits.items():
            if (mw := typed.get(field.name)) is None:
                continue
            if until := typed.get(row.until.name):
                is_limited = np.arange(len(row.planned_mw[name])) + 1 < int(until)
                mw = np.where(is_limited, mw, row.planned_mw[name]).tolist()
            capacities[row.id][name] = mw
    return dict(capacities)


def shown_capacities(stated: Mapping[str, StoredDocument], rows: list[PipeRow]) -> dict[str, str]:
    values = {
        field.name: stated.get(row.id, {}).get(name)
        for row in rows
        for name, field in row.limits.items()
    }
    return forms.shown(values, pipe_fields(rows))


def capacity_words(
    clock: DayClock,
    stated: Mapping[str, StoredDocument],
    first: int = 0,
    before: Mapping[str, StoredDocument] = {},
) -> Iterator[str]:
    """A sentence for each limit that differs, from period index `first` on.

    It is compared with the limit in `before`, or else with the network's.
    """
    was = {pipe: limits for pipe, limits in before.items() if pipe in stated}
    now = {pipe: was.get(pipe, {}) | limits for pipe, limits in stated.items()}
    for usual, row in zip(pipe_rows(clock, was), pipe_rows(clock, now), strict=True):
        for name, field in row.limits.items():
            mw = row.planned_mw[name][: len(clock.starts)]
            differs = mw != usual.planned_mw[name][: len(mw)]
            differs[:first] = False
            if differs.any():
                way = field.label.removeprefix("Most ").removesuffix(", MW")
                most = f"at most {_range_words(mw[differs])} MW" if mw[differs].any() else "nothing"
                yield f"The pipe {quote(row.id)} carries {most} {way}, {clock.span(differs)}."


def order_choices(
    transaction: MarketTransaction, orders: Mapping[str, Order]
) -> dict[str, list[tuple[str, str]]]:
    """By participant: each order's id in the book, and its words."""
    names, choices = order_names(transaction, orders), defaultdict(list)
    for name in sorted(orders):
        choices[owner_of(name)].append((name, f"{names[name]} ({role_words(orders[name])})"))
    return dict(choices)


def left_out_in(form: Mapping[str, Any]) -> list[str]:
    """Ticked boxes, or one text with an order to a line."""
    texts = form.getlist(LEFT_OUT.name) if isinstance(form, FormData) else []
    return [line.strip() for text in texts for line in str(text).splitlines() if line.strip()]


def _pipe_faults(row: PipeRow, typed: StoredDocument, from_period: int) -> Iterator[Fault]:
    stated = {field.name: typed[field.name] for field in row.limits.values() if field.name in typed}
    count = len(row.planned_mw["capacity_mw"])
    for name, mw in stated.items():
        if isinstance(mw, list) and len(mw) != count:
            remedy = f"give one number, or one for each of the {count} periods"
            yield Fault(name, f"has {len(mw)} numbers", remedy)
        elif np.min(mw) < 0 or np.max(mw) > MAX_MW:
            remedy = f"give from 0, for a pipe that is out, to {MAX_MW:,.0f} MW"
            yield Fault(name, f"is {_range_words(np.array(mw))}", remedy)
    if (until := typed.get(row.until.name)) is None:
        return
    if not stated:
        yield Fault(row.until.name, "is chosen, but the pipe has no limit", "give its MW too")
    elif until not in {choice[0] for choice in row.until.choices[from_period - 1 :]}:
        yield Fault(row.until.name, "is not after the start", "choose a later time")


def _range_words(mw: Values) -> str:
    low, high = float(mw.min()), float(mw.max())
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
