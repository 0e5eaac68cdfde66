"""What the operator should look at now, the gravest first."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from heatmarket.base.errors import quote
from heatmarket.files.tables.reading import counted
from heatmarket_api.market import auctions, results
from heatmarket_api.market.alarms import alarms_view
from heatmarket_api.market.capacities import capacities_of
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.invoicing import months
from heatmarket_api.market.meters.views import missing_view
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.outages import pipe_days
from heatmarket_api.market.pipe_events import limited_at_day_end
from heatmarket_api.market.replan_store import replanned_days, replans_taking_orders
from heatmarket_api.market.replans import planned_capacities
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.control.days import DayClock, today_in
from heatmarket_api.pages.rendering import address
from heatmarket_api.store import tables
from heatmarket_api.store.documents import StoredDocument

_READINGS_LOOKED_BACK = timedelta(days=31)
_USUAL_WAIT = timedelta(minutes=10)
_MOST_DAYS_OF_A_KIND = 5


class Concern(NamedTuple):
    """A sentence, and the words and address of the link that leads to its remedy."""

    text: str
    remedy: str
    target: str
    is_grave: bool = False


def concerns(transaction: MarketTransaction, bidders: StoredDocument) -> list[Concern]:
    """`bidders` is the view of the first open day."""
    today = today_in(transaction)
    found = [
        *_failures(transaction, today),
        *_overdue(transaction),
        *_alarms(transaction, today),
        *_open_replans(transaction),
        *_pipes_whole_overnight(transaction, today),
        *_stale_replanned(transaction, today),
        *_next_gate(transaction, bidders),
        *_missing_readings(transaction, today),
        *_open_month(transaction, today),
    ]
    return sorted(found, key=lambda concern: not concern.is_grave)


def _days(transaction: MarketTransaction, *conditions: ColumnElement[bool]) -> list[date]:
    query = select(tables.auctions.c.day).where(*conditions).order_by(tables.auctions.c.day)
    return list(transaction.find(query).scalars())


def _failures(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    rows = tables.auctions.c
    # A past day that has a result needs nothing more, though a new version of it failed.
    is_needed = (rows.version == 0) | (rows.day >= today)
    for day in _days(transaction, rows.failure_code.is_not(None), is_needed)[
        -_MOST_DAYS_OF_A_KIND:
    ]:
        auction = auctions.auction_view(transaction, day, is_operator=True)
        text = f"The auction for {long_day(day)} failed, so that day has no plan."
        if auction["version"]:
            text = f"The new version for {long_day(day)} failed, so the one before stands."
        yield Concern(text, "See why", address(transaction.market, "auctions", str(day)), True)


def _overdue(transaction: MarketTransaction) -> Iterator[Concern]:
    """With no worker running, a gate that is past may not even have been closed."""
    rows, since = tables.auctions.c, transaction.now - _USUAL_WAIT
    days = _days(transaction, rows.is_due, rows.version == 0, rows.closed_at < since)
    if transaction.next_gate() < since and not transaction.auction(transaction.next_day):
        days.append(transaction.next_day)
    if days:
        text = (
            f"{long_day(days[0])} still has no result, long after its gate. If none comes, ask "
            "whoever runs the server whether its worker is running."
        )
        target = address(transaction.market, "auctions", str(days[0]))
        yield Concern(text, "See the auction", target, True)


def _alarms(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    coming = _days(transaction, tables.auctions.c.day >= today, tables.auctions.c.version > 0)
    for day in sorted({*coming[:_MOST_DAYS_OF_A_KIND], *coming[-_MOST_DAYS_OF_A_KIND:]}):
        if alarms := alarms_view(transaction, day):
            text = f"{long_day(day)}: {' '.join(alarm['text'] for alarm in alarms)}"
            yield Concern(text, "See the plan", address(transaction.market, "plan", day=day), True)


def _open_replans(transaction: MarketTransaction) -> Iterator[Concern]:
    for row in replans_taking_orders(transaction):
        has_failed = row.state == "failed"
        state = "has failed" if has_failed else "is open, and changes nothing until you clear it"
        text = f"Re-plan {row.number} of {long_day(row.day)} {state}."
        target = address(transaction.market, "replans", str(row.day), str(row.number))
        yield Concern(text, "Go to the re-plan", target, has_failed)


def _pipes_whole_overnight(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    for day in sorted(replanned_days(transaction, today)):
        yield from pipes_whole_after(transaction, day)


def pipes_whole_after(transaction: MarketTransaction, day: date) -> Iterator[Concern]:
    """A re-plan's limit ends at midnight, though a burst pipe may not be mended by then."""
    planned, announced = (
        set(limited_at_day_end(transaction, day, capacities(transaction, day)))
        for capacities in (planned_capacities, capacities_of)
    )
    after = day + ONE_DAY
    remedy = "Enter its outage", address(transaction.market, "setup", "outages")
    if not transaction.is_open(after):
        remedy = "Re-plan that day", address(transaction.market, "replans", day=after)
    for name, pipe in pipe_days(transaction, after, sorted(planned - announced)).items():
        if (pipe.mw[:, 0] >= pipe.usual_mw[:, 0]).all():
            text = (
                f"The pipe {quote(name)} is limited until midnight, but {long_day(after)} counts "
                "on it in full. Will it be mended by then?"
            )
            yield Concern(text, *remedy)


def _stale_replanned(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    """Clearing again passes these days over."""
    stale = set(_days(transaction, tables.auctions.c.is_stale.is_(True)))
    for day in sorted(stale & replanned_days(transaction, today)):
        text = f"The plan for {long_day(day)} no longer opens where the day before ends."
        yield Concern(text, "Re-plan it", address(transaction.market, "replans", day=day))


def _next_gate(transaction: MarketTransaction, bidders: StoredDocument) -> Iterator[Concern]:
    if not transaction.participant_count:
        target = address(transaction.market, "participants")
        yield Concern("Nobody can trade yet.", "Add the participants", target)
    day = bidders["day"]
    # Hardly anyone has bid for a day whose eve has not begun.
    if day > today_in(transaction) + ONE_DAY:
        return
    target = address(transaction.market, "watch", day=day)
    clock = DayClock.of(transaction, day)
    if short := [zone for zone in bidders["zones"] if zone["short_periods"]]:
        zones = ", ".join(zone["zone"] for zone in short)
        when = clock.span_of(period for zone in short for period in zone["short_periods"])
        has_demand = any(zone["usual_demand_mw"] is not None for zone in short)
        need = "the usual demand" if has_demand else "the standing loss"
        text = f"The offers for {long_day(day)} would not meet {need} in {zones}, {when}."
        yield Concern(text, "See the offers", target, True)
    if late := [each["participant"] for each in bidders["participants"] if each["missing"]]:
        text = f"A usual order for {long_day(day)} is still missing from {', '.join(late)}."
        yield Concern(text, "See who has bid", target)
    elif few := [zone["zone"] for zone in bidders["zones"] if zone["has_few_bids"]]:
        text = f"Under half the usual heat is bid for in {', '.join(few)} for {long_day(day)}."
        yield Concern(text, "See the bids", target)


def _missing_readings(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    missing = missing_view(transaction, None, today - _READINGS_LOOKED_BACK, today - ONE_DAY)
    if days := sorted({gap["day"] for gap in missing["missing"]}):
        text = f"Readings are missing on {counted(len(days), 'day')}, from {long_day(days[0])}."
        yield Concern(text, "Enter them", address(transaction.market, "meters", day=days[0]))


def _open_month(transaction: MarketTransaction, today: date) -> Iterator[Concern]:
    if month := first_open_month(transaction, today.replace(day=1)):
        target = address(transaction.market, "invoices", month=f"{month:%Y-%m}")
        yield Concern(f"{month:%B %Y} is over, but not closed.", "See its invoices", target)


def first_open_month(transaction: MarketTransaction, before: date) -> date | None:
    """Of the months before that one which have a result."""
    days = transaction.execute(results.published(None, before - ONE_DAY, tables.results.c.day))
    traded = {day.replace(day=1) for day in days.scalars()}
    return min(traded - months.closing_times(transaction).keys(), default=None)
