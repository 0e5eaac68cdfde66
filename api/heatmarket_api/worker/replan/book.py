"""A re-plan's book: the rest of the day, opening in the state that the plan before has there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import (
    Book,
    FlexibleOrder,
    Limits,
    Order,
    Pipe,
    StorageOrder,
    UnitOrder,
    Zone,
    check_book,
    parse_book,
)
from heatmarket.book.book import LookAheadPrices, PlannedVolume
from heatmarket.book.limits import LimitsT
from heatmarket.clearing.results.accounts import energy_mwh, net_import_mw
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.clearing.results.result import Result
from heatmarket.files.results import parse_outcome
from heatmarket.studies.carry import Closing, carry_over, foreseen
from heatmarket_api.market.exposure import offered_mw
from heatmarket_api.market.level_differences import LevelDifference
from heatmarket_api.market.network import ONE_DAY, stored_network
from heatmarket_api.market.replan_results import TABLES
from heatmarket_api.store.documents import StoredDocument, encoded, stored_order, unpacked
from heatmarket_api.worker import stores
from heatmarket_api.worker.freezing import FrozenBook, closing_document, opened_book, stated_book
from heatmarket_api.worker.inertia import with_final_levels
from heatmarket_api.worker.replan import terms
from heatmarket_api.worker.replan.job import Clearing, ReplanJob
from heatmarket_api.worker.replan.standing import PlanBefore, Standing, lineup_of
from heatmarket_api.worker.replan.terms import Seam

DayTables = dict[str, SeriesByName]
"""By table and id, a series over the day's whole horizon."""


@dataclass
class FrozenReplan:
    """The book of one re-plan, and what its publication needs besides."""

    frozen: FrozenBook
    standing: dict[str, Standing]
    seam: Seam
    before: DayTables
    orders: dict[str, Order]
    """Each that the day has had, over its whole horizon and opening as at midnight."""
    changed: set[str]
    last_closing: str | None
    """The state that the book opens with."""


def freeze_replan(job: ReplanJob) -> FrozenReplan:
    stated = stated_book(job)
    seam = Seam(job.first, stated.book.period_count)
    stored = unpacked(job.schedule)
    before: DayTables = {
        table: {name: np.array(row, dtype=float) for name, row in stored.get(table, {}).items()}
        for table in TABLES
    }
    planned = job.plans[-1].orders
    orders, present = _orders_of_the_day(job, stated.book, seam, before["accepted_mw"])
    changed = {
        name
        for name, order in orders.items()
        if not terms.has_same_terms(order, planned.get(name))
        or (name in job.written and name not in present)
    }
    whole = stated.book.model_copy(update={"orders": tuple(orders[name] for name in present)})
    at_midnight = opened_book(job, replace(stated, book=whole)).book
    whole = whole.model_copy(
        update={"zones": with_final_levels(at_midnight, stored_network(job.network)).zones}
    )
    earlier = PlanBefore(seam, planned, before["accepted_mw"], changed)
    is_new = bool(changed or job.has_new_capacities or job.reopened or job.set_aside)
    is_new |= job.first + 1 < job.plans[-1].from_period or _is_level_off(job, before)
    lineup = lineup_of(whole, earlier, reopens_choices=is_new)
    firm = [each.at(firm_price(each, whole)) for each in lineup.standing.values()]
    rest = _rest_of_the_day(whole, [*lineup.competing.values(), *firm], seam, earlier, before)

    state = _state_at_the_seam(job, before) if job.running else job.last_closing
    notices = [*stated.notices, *lineup.notices]
    frozen = opened_book(
        replace(job, last_closing=state), replace(stated, book=rest, notices=notices)
    )
    if not job.first:
        frozen.level_differences = _new_differences(frozen.level_differences, job)
    frozen = _with_measured_levels(frozen, job.measured_mwh)
    frozen.book = frozen.book.model_copy(update=_handed_on(job, frozen.book, before))
    check_book(frozen.book)
    opening = planned if job.first else {o.id: o for o in at_midnight.orders}
    for name, order in orders.items():
        orders[name] = terms.opening_as(order, opening.get(name, order))
    return FrozenReplan(frozen, lineup.standing, seam, before, orders, changed, state)


def firm_price(standing: Standing, book: Book) -> float:
    return book.price_floor if standing.order.side == "sell" else book.price_cap


def _orders_of_the_day(
    job: ReplanJob, stated: Book, seam: Seam, accepted_mw: SeriesByName
) -> tuple[dict[str, Order], list[str]]:
    """By id, each that the day has had; and the ids of those that take part in this re-plan."""
    planned = job.plans[-1].orders
    orders = dict(planned)
    for sent in stated.orders:
        before = planned.get(sent.id)
        if before and sent.id not in job.written:
            order = terms.opening_as(before, sent)
        else:
            has_run = sent.id in accepted_mw and accepted_mw[sent.id][: seam.first].any()
            # A block that has not run is sent for the rest alone, whatever it offered before.
            is_afresh = sent.type == "block" and not has_run
            order = terms.amended(None if is_afresh else before, sent, seam)
        if job.running and _opens_as_planned(order, before, job.running):
            order = terms.opening_as(order, None)
        orders[sent.id] = order
    present = {order.id for order in stated.orders}
    for name in planned.keys() - present - job.set_aside.keys():
        if name in job.written:
            orders[name] = terms.ended(planned[name], seam)
        elif _is_offered_after(planned[name], seam, accepted_mw[name]):
            present.add(name)
            orders[name] = terms.opening_as(planned[name], None)
    return dict(sorted(orders.items())), sorted(present)


def _opens_as_planned(order: Order, before: Order | None, running: Clearing) -> bool:
    """One that has had no part before the seam opens as it states, but a unit never opens on."""
    if isinstance(order, StorageOrder):
        return before is not None
    return order.id in running.order_ids or (isinstance(order, UnitOrder) and order.opens_on)


def _is_offered_after(order: Order, seam: Seam, accepted_mw: Values) -> bool:
    """Of one that an earlier re-plan withdrew: whether that was from a later period on."""
    if isinstance(order, StorageOrder):
        return False
    if isinstance(order, FlexibleOrder):
        return bool(accepted_mw[seam.first :].any())
    return bool(offered_mw(order, seam.period_count)[order.side][seam.first :].any())


def _is_level_off(job: ReplanJob, before: DayTables) -> bool:
    levels = before["levels_mwh"]
    return any(
        not job.first or name not in levels or abs(levels[name][job.first - 1] - mwh) > RESOLUTION
        for name, mwh in job.measured_mwh.items()
    )


def _rest_of_the_day(
    whole: Book, orders: list[Order], seam: Seam, earlier: PlanBefore, before: DayTables
) -> Book:
    """Totals are less what the earlier periods have used of them."""
    imports_mw = net_import_mw(whole, before["flows_mw"])

    def used_mwh(mw: Values) -> float:
        return energy_mwh(mw[: seam.first], whole.period_hours)

    def zone_left(zone: Zone) -> Zone:
        if zone.net_export:
            left = _less(zone.net_export, -used_mwh(imports_mw[zone.id]))
            zone = zone.model_copy(update={"net_export": left})
        return terms.rest_of(zone, seam)

    def pipe_left(pipe: Pipe) -> Pipe:
        return terms.rest_of(_less(pipe, used_mwh(before["flows_mw"][pipe.id])), seam)

    def order_left(order: Order) -> Order:
        if isinstance(order, Limits):
            return _less(order, used_mwh(earlier.planned_mw(order.id)), least_mwh=0.0)
        return order

    return whole.model_copy(
        update={
            "from_period": seam.first + 1,
            "zones": tuple(map(zone_left, whole.zones)),
            "pipes": tuple(map(pipe_left, whole.pipes)),
            "orders": tuple(map(order_left, sorted(orders, key=lambda order: order.id))),
        }
    )


def _less(limits: LimitsT, used_mwh: float, least_mwh: float = -np.inf) -> LimitsT:
    totals = {name: getattr(limits, name) for name in ("min_total_mwh", "max_total_mwh")}
    left = {n: max(mwh - used_mwh, least_mwh) for n, mwh in totals.items() if mwh is not None}
    return limits.model_copy(update=left)


def _state_at_the_seam(job: ReplanJob, before: DayTables) -> str:
    """A closing document, as if the day before had ended there."""
    assert job.running
    cleared = parse_book(unpacked(job.running.book))
    result = Result(cleared, parse_outcome(unpacked(job.running.result)))
    submitted = {order["id"]: order for order in unpacked(job.running.submitted_book)["orders"]}
    # An obligation that gave way has moved a unit's hours on.
    orders = (
        stored_order(submitted[o.id]) if isinstance(o, UnitOrder) else o for o in cleared.orders
    )
    state = closing_document(
        replace(job, last_closing=job.running.last_closing),
        cleared.model_copy(update={"orders": tuple(orders)}),
        result,
        job.first - cleared.skipped_periods,
    )
    planned = job.plans[-1].orders
    for name, order in planned.items():
        if isinstance(order, StorageOrder) and name in before["levels_mwh"]:
            # One that a re-plan brought at a later period has had its opening level until then.
            mwh = float(before["levels_mwh"][name][job.first - 1])
            state["levels"].setdefault(name, stores.KnownLevel(job.day, mwh, order.zone)._asdict())
    pipes = {pipe.id: pipe for pipe in cleared.pipes}
    limits: dict[str, Mapping[str, Order | Pipe]] = {"accepted_mw": planned, "flows_mw": pipes}
    for table, by_id in limits.items():
        state[table] = {
            name: _ramp_origin(by_id.get(name), mw[job.first - 1 :], cleared.period_hours)
            for name, mw in before[table].items()
        }
    return encoded(state | {"day": job.day - ONE_DAY, "look_ahead": None})


def _ramp_origin(item: Order | Pipe | None, planned_mw: Values, hours: float) -> float:
    """The first of these values, or as near to it as lets a ramp reach the second.

    A ramp yields to a change of capacity, which a book that opens just there cannot see.
    """
    origin_mw, next_mw = planned_mw[:2].tolist()
    if not isinstance(item, Limits) or (isinstance(item, UnitOrder) and not origin_mw * next_mw):
        return float(origin_mw)
    if item.ramp_up_mw_per_h is not None:
        origin_mw = max(origin_mw, next_mw - hours * item.ramp_up_mw_per_h)
    if item.ramp_down_mw_per_h is not None:
        origin_mw = min(origin_mw, next_mw + hours * item.ramp_down_mw_per_h)
    return float(origin_mw)


def _new_differences(found: list[LevelDifference], job: ReplanJob) -> list[LevelDifference]:
    """A re-plan of the whole day finds again those that an earlier plan has on record."""
    entries = (entry for plan in job.plans for entry in plan.entries.values())
    known = [each for entry in entries for each in entry["level_differences"]]
    return [each for each in found if each.participant and each.model_dump() not in known]


def _with_measured_levels(frozen: FrozenBook, measured_mwh: Mapping[str, float]) -> FrozenBook:
    book = carry_over(frozen.book, Closing(levels_mwh=measured_mwh))
    differences = list(_measured_differences(frozen.book, book, measured_mwh))
    return replace(
        frozen,
        book=book,
        notices=[*frozen.notices, *((each.id, each.words()) for each in differences)],
        level_differences=[*frozen.level_differences, *differences],
    )


def _measured_differences(
    planned: Book, measured: Book, measured_mwh: Mapping[str, float]
) -> Iterator[LevelDifference]:
    for (name, zone, old), (_, _, new) in zip(planned.stores(), measured.stores(), strict=True):
        if name in measured_mwh:
            mwh = measured_mwh[name]
            if abs(mwh - old.opening_mwh) > RESOLUTION:
                yield stores.difference(name, zone, "measured", old.opening_mwh, mwh)
            if abs(new.opening_mwh - mwh) > RESOLUTION:
                yield stores.difference(name, zone, "bounds", mwh, new.opening_mwh)


def _handed_on(job: ReplanJob, book: Book, before: DayTables) -> StoredDocument:
    """Ties keep to the volumes of the plan before, and open prices to its published ones.

    In a period that was short anywhere, no price is a guide.
    """
    rest = slice(job.first, None)
    prices = {z: np.array(row[rest], float) for z, row in job.plans[-1].public["prices"].items()}
    was_short = np.any([row >= book.price_cap - RESOLUTION for row in prices.values()], axis=0)
    targets = tuple(
        LookAheadPrices.model_construct(
            zone=zone, prices=tuple(foreseen(np.where(was_short, np.nan, row), book))
        )
        for zone, row in prices.items()
    )
    units = {order.id for order in book.orders if isinstance(order, UnitOrder)}
    ids = {order.id for order in book.orders} | {name for name, _, _ in book.stores()}
    plan = []
    for name in sorted(ids & before["accepted_mw"].keys()):
        series: StoredDocument = {"accepted_mw": tuple(before["accepted_mw"][name][rest].tolist())}
        if name in units and name in before["on"]:
            series["on"] = tuple(before["on"][name][rest].astype(int).tolist())
        plan.append(PlannedVolume.model_construct(id=name, **series))
    return {"look_ahead_prices": targets, "earlier_plan": tuple(plan)}
