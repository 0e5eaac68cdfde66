"""From a re-plan's result to all that is stored of it, joined to the periods before it."""

import json
from collections import Counter, defaultdict
from dataclasses import asdict, replace

import numpy as np

from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import UnitOrder
from heatmarket.clearing.formulation.unit_limits import starts_and_stops
from heatmarket.clearing.relaxed_auction import Cleared
from heatmarket.clearing.results.accounts import value_eur
from heatmarket.clearing.results.cents import to_cents
from heatmarket.clearing.results.notes import notes_of
from heatmarket.clearing.results.outcome import Outcome, SeriesByName
from heatmarket.clearing.results.result import Result
from heatmarket.clearing.results.unit_accounts import UnitAccount, delivered_uplift, unit_accounts
from heatmarket.clearing.results.unit_rests import Rest
from heatmarket_api.market.alarms import signs_of
from heatmarket_api.market.invoicing.awards import holding_of
from heatmarket_api.market.invoicing.prices import last_prices
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.replan_results import OWN_AUCTION, TABLES
from heatmarket_api.market.results import empty_entry
from heatmarket_api.store.documents import StoredDocument, encoded, packed, stated_fields
from heatmarket_api.worker import views
from heatmarket_api.worker.freezing import closing_document
from heatmarket_api.worker.openings import mended_opening
from heatmarket_api.worker.replan.book import DayTables, FrozenReplan
from heatmarket_api.worker.replan.idle_zones import with_idle_zones_priced
from heatmarket_api.worker.replan.job import ReplanJob

_NOT_MADE_GOOD = (
    "not all that this re-plan adds to its loss is made good: hours that its own order forces "
    "count at no more than the bid on which it was started"
)


def stored_parts(
    job: ReplanJob, replan: FrozenReplan, cleared: Cleared
) -> tuple[dict[str, str | bytes], dict[str, StoredDocument]]:
    """The columns that a re-plan has in its own way, and each participant's entry."""
    (result, relaxed), frozen, last = cleared, replan.frozen, job.plans[-1]
    delivered = delivered_period_count(result.book)
    schedule = _joined_schedule(replan, result.outcome)
    prices = views.public_prices(result.book, result.outcome)
    flows_mw = {pipe: mw[job.first :] for pipe, mw in replan.before["flows_mw"].items()}
    settled = with_idle_zones_priced(result.book, prices, flows_mw)
    public = views.public_part(frozen, result.outcome, prices, delivered) | {
        "from_period": job.first + 1,
        "periods": last.public["periods"],
        "delivered_periods": last.delivered_periods,
        "prices": {z: [*row[: job.first], *settled[z]] for z, row in last.public["prices"].items()},
    }
    entries = _entries(job, replan, cleared, prices, schedule)
    plan = replace(
        last, number=job.number, from_period=job.first + 1, public=public, entries=entries
    )
    _settle([*job.plans, plan])
    notes = [note.text for note in notes_of(frozen.book, result.outcome, delivered)]
    notes += frozen.notes
    if job.first_failure:
        notes.append(f"The first try failed: {job.first_failure}")
    operator_part = {
        **_operator_tables(entries),
        **views.remarks(frozen, relaxed),
        "paradoxically_rejected": result.outcome.paradoxically_rejected,
        "gap_eur": result.outcome.gap_eur,
        "notes": notes,
        "signs": signs_of(result, delivered)._asdict(),
    }
    opened_with = replan.last_closing and json.loads(replan.last_closing)
    columns: dict[str, str | bytes] = {
        "public": encoded(public),
        "closing": encoded(_closing(job, replan, result, schedule)),
        "operator_part": encoded(operator_part),
        "schedule": packed(encoded({**schedule, "opened_with": opened_with})),
    }
    return columns, entries


def _joined_schedule(replan: FrozenReplan, outcome: Outcome) -> DayTables:
    """Before the seam as planned. What takes no part is idle, and a store then keeps its level."""
    first, count = replan.seam
    opening_mwh = {name: store.opening_mwh for name, _, store in replan.frozen.book.stores()}
    schedule: DayTables = {}
    for table in TABLES:
        before, after = replan.before[table], getattr(outcome, table)
        names = before.keys() | after.keys()
        if table == "accepted_mw":
            names |= replan.orders.keys()
        if table == "on":
            names |= {n for n, order in replan.orders.items() if isinstance(order, UnitOrder)}
        joined = {}
        for name in sorted(names):
            is_level = table == "levels_mwh"
            old = before.get(name, np.full(count, opening_mwh.get(name, 0.0) if is_level else 0.0))
            idle = old[max(first - 1, 0)] if is_level else 0.0
            new = np.concatenate([old[:first], after.get(name, np.full(count - first, idle))])
            # A solver's noise is no change of plan.
            new = np.where(np.abs(new - old) < RESOLUTION, old, new)
            joined[name] = new.astype(int) if table == "on" else new
        schedule[table] = joined
    return schedule


def _entries(
    job: ReplanJob,
    replan: FrozenReplan,
    cleared: Cleared,
    prices: SeriesByName,
    schedule: DayTables,
) -> dict[str, StoredDocument]:
    """By participant, without the money. Periods count from the day's first."""
    (result, relaxed), frozen = cleared, replan.frozen
    book, outcome = result.book, result.outcome
    delivered = delivered_period_count(book)
    entries: dict[str, StoredDocument] = defaultdict(empty_entry)
    entries |= views.entries_of(frozen, book, outcome, prices, relaxed, delivered)
    for name, order in replan.orders.items():
        entry = entries[owner_of(name)]
        entry["orders"][name] = stated_fields(order)
        for table in ("accepted_mw", "levels_mwh", "spilled_mw", "on"):
            if name in schedule[table]:
                entry[table][name] = schedule[table][name]
    for entry in entries.values():
        entry |= {"payments": {}, "uplift": {}, "units": {}, OWN_AUCTION: {}}
        entry["rests"] = [_later(rest, job.first) for rest in entry["rests"]]
    refused = {
        n: each.loss - each.uplift for n, each in unit_accounts(book, outcome, delivered).items()
    }
    uplift = delivered_uplift(book, outcome, delivered)
    for name in refused.keys() | uplift.keys():
        own = {"uplift": uplift.get(name, 0.0), "refused": to_cents(refused.get(name, 0.0)) / 100}
        entries[owner_of(name)][OWN_AUCTION][name] = own
    return dict(entries)


def _later(stored: StoredDocument, periods: int) -> StoredDocument:
    first, last = stored["first_period"] + periods, stored["last_period"] + periods
    rest = Rest(stored["order"], first, last, stored["cause"], stored["reason"])
    return asdict(rest) | {"text": str(rest)}


def _settle(plans: list[Plan]) -> None:
    """Enter the money into the entries of the last plan."""
    before, plan = plans[-2:]
    prices = last_prices([each.public for each in plans])
    for name, order in plan.orders.items():
        entry = plan.entries[owner_of(name)]
        change_mw = plan.sold_mw(name) - (before.sold_mw(name) if name in before.orders else 0.0)
        amount = float(value_eur(change_mw, prices[order.zone], plan.period_hours))
        entry["payments"][name] = to_cents(amount) / 100
        entry["uplift"][name] = 0.0
        if not (name in plan.on or name in before.uplift or name in entry[OWN_AUCTION]):
            continue
        holding = holding_of(plans, name)
        entry["uplift"][name] = holding.uplift
        if name in plan.on:
            on = plan.on[name]
            starts, _ = starts_and_stops(on, isinstance(order, UnitOrder) and order.opens_on)
            loss = max(holding.offered_eur - holding.value_eur, holding.uplift)
            entry["units"][name] = UnitAccount(
                starts=int(starts.sum()),
                hours_on=plan.period_hours * int(on.sum()),
                start_costs=float(holding.start_eur.sum()),
                running_costs=float(holding.running_eur.sum()),
                loss=loss,
                uplift=holding.uplift,
            )._asdict()
            is_raised = name in before.orders and (change_mw > RESOLUTION).any()
            if is_raised and entry[OWN_AUCTION].get(name, {}).get("refused"):
                entry["notices"].append(views.notice(name, _NOT_MADE_GOOD))


def _operator_tables(entries: dict[str, StoredDocument]) -> StoredDocument:
    tables: StoredDocument = {
        table: {name: value for entry in entries.values() for name, value in entry[table].items()}
        for table in ("payments", "uplift", "units")
    }
    cents: Counter[str] = Counter()
    for name, amount in tables["uplift"].items():
        cents[owner_of(name)] += to_cents(amount)
    return tables | {
        "uplift_by_participant": {name: c / 100 for name, c in sorted(cents.items()) if c}
    }


def _closing(
    job: ReplanJob, replan: FrozenReplan, result: Result, schedule: DayTables
) -> StoredDocument:
    """Where the day now ends. What has not changed is as it was, so that no day goes stale."""
    book, last_period = replan.frozen.book, job.plans[-1].delivered_periods - 1
    closing = closing_document(
        replace(job, last_closing=replan.last_closing), book, result, delivered_period_count(book)
    )
    ran = job.closing.get("accepted_mw", {}).keys() | closing["accepted_mw"].keys()
    closing["accepted_mw"] = {
        name: float(mw[last_period]) for name, mw in schedule["accepted_mw"].items() if name in ran
    }
    for name, unit in job.closing.get("units", {}).items():
        if name not in {*replan.changed, *job.reopened} and _is_as_planned(name, replan, schedule):
            closing["units"][name] = unit
    opening = job.closing["opening"] if job.first else closing["opening"]
    horizon = job.plans[0].network.horizon(job.day)
    return closing | {"opening": mended_opening(opening, job.last, horizon, job.measured_mwh)}


def _is_as_planned(unit: str, replan: FrozenReplan, schedule: DayTables) -> bool:
    return all(
        unit in replan.before[table]
        and np.array_equal(replan.before[table][unit], schedule[table][unit])
        for table in ("on", "accepted_mw")
    )
