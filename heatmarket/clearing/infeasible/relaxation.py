"""Feasibility relaxation: easing a book's obligations, so that its auction always clears."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.base.fields import Model, values_of
from heatmarket.base.tolerances import QUANTITY_NOISE, RESOLUTION
from heatmarket.book import Book, Limits, Order, SimpleOrder, Store, UnitOrder
from heatmarket.book.chains import ramp_chains
from heatmarket.book.orders import SteppedOrder
from heatmarket.clearing.dispatch import Dispatch, one_way
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.formulation.elastic import (
    ElasticConstraint,
    ElasticProgram,
    elastic_program,
    must_descend,
)
from heatmarket.clearing.formulation.unit_limits import unit_limits
from heatmarket.clearing.results.accounts import merit_order
from heatmarket.clearing.results.notes import GAVE_WAY
from heatmarket.clearing.search.commitment import nearest_commitment
from heatmarket.clearing.search.supply_first import search_supply_first
from heatmarket.clearing.ties import TieBreak
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.program import Builder, Labels, Program
from heatmarket.lp.solvers.highs import WarmSolver

BEHIND_BIDS_AT_THE_LIMIT = 0.001
_OPERATOR_MARKUP = 1000.0
"""The operator's obligations cost this many times the whole range of prices."""
_TO_END_A_RUN = 0.01
"""Even a run that forces no heat is not ended early for nothing."""
_MOST_ROUNDS = 4
_UNITS = {"initial_mw": "MW", "ramp_up_mw_per_h": "MW/h", "ramp_down_mw_per_h": "MW/h"}

_Changes = dict[tuple[str, str], dict[str, Any]]


@dataclass(frozen=True)
class RelaxedLimit:
    """By how much one field gave way. For a series of MW, that is its energy."""

    kind: str
    id: str
    field: str
    amount: float
    unit: str

    def __str__(self) -> str:
        amount = f"{self.amount:,.6g} {self.unit}"
        return f"{self.kind} {quote(self.id)}: its {self.field} gave way by {amount}"

    @property
    def note(self) -> str:
        return f"{GAVE_WAY}: {self}."


def relax_obligations(book: Book, *, time_limit: float = 10.0) -> tuple[Book, list[RelaxedLimit]]:
    """The book with its obligations eased as far as needed, and what was eased.

    An order's own obligation counts as a bid at the cap or an offer at the floor, and gives way
    beyond that. The operator's give way only where nothing else helps. A capacity never does.
    """
    eased = _ease_openings(book, Deadline.after(time_limit / 2))
    deadline = Deadline.after(time_limit / 2)
    # Easing one limit can tighten another: a pipe freed of its minimum flow loses an outage.
    for number in range(_MOST_ROUNDS):
        elastic = elastic_program(formulate(eased))
        values = _dispatch(elastic, elastic.program, elastic.missed, deadline)
        if values is None:
            break
        changes: _Changes = {}
        for item, amounts in elastic.missed(values):
            # What is missed again was eased to a number that the resolution moved back.
            amounts = amounts + (amounts > 0) * (amounts < QUANTITY_NOISE) * number * QUANTITY_NOISE
            own = changes.setdefault((item.kind, item.id), {})
            own.update(_eased_fields(elastic, item, amounts, values))
        eased = _amended(eased, changes)
    return eased, relaxed_limits_between(book, eased, book.period_count)


def _dispatch(
    elastic: ElasticProgram,
    program: Program,
    missed: Callable[[Values], Any],
    deadline: Deadline,
) -> Values | None:
    """The auction's volumes if obligations may be missed at a price; None if none is missed."""
    if not elastic.items:
        return None
    book = elastic.model.book
    solver = WarmSolver()
    model = elastic.model.with_program(
        elastic.with_penalties(program, lambda item: _penalty(book, item))
    )
    rejecting_all = model.with_fixed_binaries(np.zeros(len(model.binaries.columns), dtype=bool))
    if units := model.units:
        least = nearest_commitment(units, np.zeros(units.on.shape, dtype=bool))
        rejecting_all = units.held(rejecting_all, least)
    plain = one_way(model, solver, solver.solve(rejecting_all), Deadline())
    if plain and not missed(TieBreak(model).apply(solver, Dispatch(rejecting_all, plain)).values):
        return None
    found = search_supply_first(model, solver, deadline)
    values = found.tie_break.apply(solver, found.dispatch).values if found.dispatch else None
    return values if values is not None and missed(values) else None


def _penalty(book: Book, constraint: ElasticConstraint) -> Values | float:
    """The cost of missing a row by 1."""
    item = constraint.item
    h = book.period_hours
    if constraint.kind != "order":
        # Moving an opening value is preferred to steepening a ramp for the whole day.
        later = 1.0 + (np.arange(len(constraint.rows)) > 0) * constraint.field.startswith("ramp")
        hours = h if constraint.unit == "MW" else 1.0
        return _OPERATOR_MARKUP * (book.price_cap - book.price_floor) * hours * later
    if isinstance(item, UnitOrder) and constraint.field == "min_up_hours":
        return _cost_of_ending(book, item)
    if isinstance(item, SteppedOrder):
        # `_ease_openings` has priced the opening value, which now gives way only if it must.
        return _margin(book, item) * (h * book.period_count if constraint.unit == "MW" else 1.0)
    assert isinstance(item, Store)
    if constraint.field == "inflow_mw":
        loss = item.discharge_cost - book.price_floor - BEHIND_BIDS_AT_THE_LIMIT
        return max(loss, BEHIND_BIDS_AT_THE_LIMIT) * item.discharge_efficiency
    at_the_cap = (book.price_cap - BEHIND_BIDS_AT_THE_LIMIT) / item.charge_efficiency
    if constraint.retention is None:
        return at_the_cap
    # What is left of a kept MWh at the end has its end value. With that it is worth the cap.
    left = constraint.retention ** np.arange(book.period_count)[::-1]
    return np.maximum(at_the_cap - max(item.end_value, 0.0) * left, BEHIND_BIDS_AT_THE_LIMIT)


def _cost_of_ending(book: Book, unit: UnitOrder) -> Values:
    """By period of its opening run. What is left of the run counts as offered at the floor."""
    limits = unit_limits(unit, book.period_count, book.period_hours)
    steps = merit_order(unit, limits.least_mw)
    per_hour = sum((price - book.price_floor) * mw for price, _, mw in steps)
    costs = book.period_hours * (per_hour + np.asarray(unit.running_cost_per_h))
    left: Values = np.cumsum(costs[: limits.run_left][::-1] + _TO_END_A_RUN)[::-1]
    return left


def _margin(book: Book, order: SteppedOrder) -> float:
    """How far the order's keenest price is from the floor or the cap."""
    keenest = min(order.sign * price for series, _ in order.curve for price in values_of(series))
    limit = book.price_floor if order.side == "sell" else -book.price_cap
    return max(0.0, keenest - limit - BEHIND_BIDS_AT_THE_LIMIT)


def _ease_openings(book: Book, deadline: Deadline) -> Book:
    """Lower each opening value until no MWh of the way down from it passes the floor or cap."""
    if not any(map(_descends, book.orders)):
        return book
    model = formulate(_with_descents_unconditional(book))
    elastic = elastic_program(model)
    row_lower = elastic.program.row_lower.copy()
    builder = Builder(replace(elastic.program, row_lower=row_lower))
    trader_of = {order.id: trader for trader, order in enumerate(model.traders)}
    copies = {chain.ids[0]: chain.ids for chain in ramp_chains(book, "order")}
    periods = np.arange(book.period_count)
    descents = []
    for item in elastic.items:
        if isinstance(order := item.item, SimpleOrder) and item.unit == "MW":
            traders = [trader_of[name] for name in copies.get(order.id, [order.id])]
            ramps = item.rows[0] + periods
            forced = np.maximum(np.cumsum(row_lower[ramps]), 0.0)
            row_lower[ramps[forced > 0]] = -np.inf
            labels = Labels([order.id], len(periods))
            penalty = book.period_hours * _margin(book, order)
            rows = builder.rows("descent", labels, forced).ravel()
            terms = model.volumes.where(np.isin(model.volumes.rows // len(periods), traders))
            builder.add(rows[terms.rows % len(periods)], terms.columns, 1.0)
            builder.add(rows, builder.columns("short", labels, 0.0, np.inf, penalty), 1.0)
            descents.append((order, traders, forced))

    def lowered(values: Values) -> _Changes:
        accepted = model.accepted_mw(values)
        changes = {}
        for order, traders, forced in descents:
            mw = accepted[traders].sum(axis=0)
            if (short := mw < forced - RESOLUTION).any():
                fall = (order.ramp_down_mw_per_h or 0.0) * book.period_hours * (periods + 1)
                opening = (mw + fall)[short].min()
                changes["order", order.id] = {"initial_mw": _number(max(opening, 0.0))}
        return changes

    values = _dispatch(elastic, builder.program(), lowered, deadline) if descents else None
    return book if values is None else _amended(book, lowered(values))


def _descends(order: Order) -> TypeGuard[SimpleOrder]:
    if not isinstance(order, SimpleOrder) or not must_descend(order):
        return False
    return (order.initial_mw or 0.0) > values_of(order.min_mw or 0.0)[0]


def _with_descents_unconditional(book: Book) -> Book:
    """A running plant is not rejected for a whole day because it cannot come down fast enough."""
    ids = {order.id for order in book.orders if _descends(order) and order.is_conditional}
    ids |= {
        name for chain in ramp_chains(book, "order") if chain.ids[0] in ids for name in chain.ids
    }
    waived = dict.fromkeys(("min_mw", "fixed_cost", "min_total_mwh"))
    return _amended(book, {("order", name): waived for name in ids})


def _eased_fields(
    elastic: ElasticProgram, constraint: ElasticConstraint, amounts: Values, values: Values
) -> dict[str, Any]:
    """The new values of the item's fields, given by how much each row is missed."""
    item, field, side = constraint.item, constraint.field, constraint.side
    book = elastic.model.book
    stated = getattr(item, field)
    h = book.period_hours
    if isinstance(item, UnitOrder) and field == "min_up_hours":
        # As if the run had begun earlier, so that later runs keep their full length.
        return {"on_for_hours": _number(stated - h * int((amounts > 0.5).argmax()))}
    if isinstance(item, UnitOrder) and field.startswith("ramp"):
        return {"initial_mw": _number(_reachable_opening(elastic, item, values))}
    if field.startswith("ramp"):
        changes = elastic.program.matrix.times(values)[constraint.rows]
        eased = {"initial_mw": _number(changes[0] + side * stated * h)} if amounts[0] else {}
        if amounts[1:].any():
            eased[field] = _number(np.abs(changes[1:][amounts[1:] > 0]).max() / h)
        return eased
    if field.endswith("total_mwh"):
        eased = {field: _number(side * max(side * stated - amounts.max(), 0.0))}
        if isinstance(item, SimpleOrder):
            return eased | _bidding_the_limit(book, item)
        return eased
    if isinstance(item, Store) and field == "min_mwh":
        return {field: _number(max(stated - amounts.max(), 0.0)), "initial_mwh": item.opening_mwh}
    left = np.asarray(stated) - (amounts if constraint.unit == "MW" else amounts / h)
    return {field: tuple(map(_number, np.where(left < QUANTITY_NOISE, 0.0, left)))}


def _reachable_opening(elastic: ElasticProgram, unit: UnitOrder, values: Values) -> float:
    """The highest opening value from which the unit can do in its first period as in `values`."""
    model = elastic.model
    assert model.units is not None
    number = model.units.ids.index(unit.id)
    if not model.units.commitment(values)[number, 0]:
        return float(model.units.limits[number].stop_mw[0])
    first_mw = float(model.accepted_mw(values)[model.traders.index(unit), 0])
    return first_mw + model.book.period_hours * (unit.ramp_down_mw_per_h or 0.0)


def _bidding_the_limit(book: Book, order: SimpleOrder) -> dict[str, Any]:
    """A total that gave way was the marginal order, so its floor or cap sets the price."""
    price = {"price": book.price_floor if order.side == "sell" else book.price_cap}
    if order.steps is None:
        return price
    return {"steps": tuple(step.model_copy(update=price) for step in order.steps)}


def _number(value: float) -> float:
    return round(float(value), 10) + 0.0


def _amended(book: Book, changes: _Changes) -> Book:
    def amend(kind: str, item: Any) -> Any:
        fields = changes.get((kind, item.id))
        if fields and kind == "zone":
            on_export = {k: v for k, v in fields.items() if k in Limits.model_fields}
            own = {k: v for k, v in fields.items() if k == "standing_loss_mw"}
            on_inertia = {k: v for k, v in fields.items() if k not in on_export | own}
            parts = {"net_export": on_export, "inertia": on_inertia}
            fields = {k: getattr(item, k).model_copy(update=v) for k, v in parts.items() if v}
            fields |= own
        return item.model_copy(update=fields) if fields else item

    lists = {
        f"{kind}s": tuple(amend(kind, item) for item in getattr(book, f"{kind}s"))
        for kind in ("zone", "pipe", "order")
    }
    return book.model_copy(update=lists)


def relaxed_limits_between(book: Book, eased: Book, period_count: int) -> list[RelaxedLimit]:
    """What was eased. Of a series, only the first `period_count` periods count."""
    found = []
    for kind in ("order", "pipe", "zone"):
        for old, new in zip(getattr(book, f"{kind}s"), getattr(eased, f"{kind}s"), strict=True):
            if old is not new:
                changed = _changed_fields(old, new, book.period_hours, period_count)
                found += [RelaxedLimit(kind, old.id, *change) for change in changed]
    return found


def _changed_fields(
    old: Model, new: Model, hours: float, count: int
) -> list[tuple[str, float, str]]:
    changed = []
    for field, before in old:
        after = getattr(new, field)
        if isinstance(before, Model):
            inner = _changed_fields(before, after, hours, count)
            changed += [(f"{field}.{name}", amount, unit) for name, amount, unit in inner]
        elif isinstance(new, UnitOrder) and field == "on_for_hours":
            if before != after and new.min_up_hours - after < count * hours:
                changed.append(("min_up_hours", _number(after - before), "h"))
        elif before is not None and before != after and field not in ("price", "steps"):
            change = np.abs(np.subtract(after, before))
            if amount := change[:count].sum() * hours if change.ndim else change:
                changed.append((field, _number(amount), _UNITS.get(field, "MWh")))
    return changed
