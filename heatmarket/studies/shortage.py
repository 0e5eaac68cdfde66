"""Why a study's demand went unserved, and what would help, in sentences."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from heatmarket.base.errors import quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, UnitOrder
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.clearing.results.notes import energy_words
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.reports.auction_units import MOST_SHORTAGE_NOTES, more_units_note
from heatmarket.studies.events import Event, when
from heatmarket.studies.run import Run
from heatmarket.studies.unsold import demand_within_reach_mw

_MUCH_OF_THE_DEMAND = 0.05
_HOURS_IN_A_DAY = 24
_CAUSES_APART_FROM_LOAD = ("outage", "total", "gap")


class _Diagnosis(NamedTuple):
    unit: str
    reason: str
    remedy: str


def units_off_notes(run: Run, book: Book, demand_mw: SeriesByName) -> list[str]:
    """The units that were off while heat was short, the longest first.

    `book` spans the delivered periods, and `demand_mw` is by zone.
    """
    units = {order.id: order for order in book.orders if isinstance(order, UnitOrder)}
    found: dict[_Diagnosis, list[Event]] = defaultdict(list)
    for event in run.events:
        if event.kind == "unit_off":
            found[_diagnosis(run, book, units[event.subject], event, demand_mw)].append(event)
    hours = {each: sum(event.amount for event in events) for each, events in found.items()}
    ranked = sorted(found, key=lambda each: -hours[each])
    named = ranked[:MOST_SHORTAGE_NOTES]
    notes = [
        f"While heat was short, unit {quote(each.unit)} was off for {hours[each]:,g} h "
        f"{when(found[each])}: {each.reason}. {each.remedy}."
        for each in named
    ]
    if unnamed := {each.unit for each in ranked} - {each.unit for each in named}:
        notes.append(more_units_note(len(unnamed)))
    return notes


def _diagnosis(
    run: Run, book: Book, unit: UnitOrder, event: Event, demand_mw: SeriesByName
) -> _Diagnosis:
    """It looks at the whole time off, since one auction does not see why the unit stopped."""
    on_periods = np.flatnonzero(run.on[unit.id])
    first = int(on_periods[on_periods < event.period].max(initial=-1)) + 1
    end = int(on_periods[on_periods > event.period].min(initial=book.period_count))
    least_mw = np.broadcast_to(np.asarray(unit.min_mw or 0.0), book.period_count)[first:end]
    load_mw = demand_within_reach_mw(unit.zone, book.pipes, demand_mw)[first:end]
    is_too_low = load_mw < least_mw - QUANTITY_NOISE
    settings, days = run.study.settings, math.ceil(unit.min_down_hours / _HOURS_IN_A_DAY)
    is_unseen = settings.look_ahead_days < days and not settings.perfect_foresight
    if is_too_low.any() and event.cause not in _CAUSES_APART_FROM_LOAD:
        remedy = (
            "Add a tank or a summer cooler (a buyer at a price of 0 or less) to take its surplus, "
            "or a peak boiler for the low load"
        )
        if is_unseen:
            remedy += f". With a tank or cooler, set look_ahead_days = {days} to cover its rest"
        reason = f"the load falls below its minimum of {least_mw[is_too_low].max():g} MW"
        return _Diagnosis(unit.id, reason, remedy)
    offered_mw = step_tables(unit, book.period_count)[1][:, first].sum()
    chose_to_stop = first > 0 and offered_mw > 0 and offered_mw >= least_mw[0]
    remedy = "A tank or a peak boiler could cover those hours"
    if event.cause == "minimum_rest" and chose_to_stop and is_unseen:
        remedy = f"Set look_ahead_days = {days}, so that the auction that stops it sees its rest"
    elif event.cause == "gap":
        remedy = "Raise time_limit_seconds"
    return _Diagnosis(unit.id, event.reason, remedy)


def outbid_notes(run: Run, outbid_mwh: Mapping[str, float], demand_mwh: float) -> Iterator[str]:
    """A note if much of all demand went unserved below the cap. `outbid_mwh` is by order."""
    total_mwh, settings = sum(outbid_mwh.values()), run.study.settings
    if total_mwh and total_mwh >= _MUCH_OF_THE_DEMAND * demand_mwh:
        largest = max(outbid_mwh, key=outbid_mwh.__getitem__)
        yield (
            f"{100 * total_mwh / demand_mwh:.0f} % of the demand went unserved: "
            f"{energy_words(total_mwh)} that {quote(largest)}"
            f"{' and others' * (len(outbid_mwh) > 1)} bid for below the price cap. If it must be "
            f"served, bid the cap of {settings.price_cap:,.12g} {settings.currency}/MWh for it, "
            "and add supply where heat is then short."
        )
