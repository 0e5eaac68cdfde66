"""Clearing a study's auctions in turn, and keeping what they deliver."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np

from heatmarket.book import Book, SimpleOrder
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.outcome import Outcome, Status, Values
from heatmarket.errors import ClearingError, InfeasibleError
from heatmarket.studies.books import Books
from heatmarket.studies.carry import IDLE_MW, Closing, carry_over, closing_of
from heatmarket.studies.seasonal import Plan, plan_stores, refilled
from heatmarket.studies.study import Study

Progress = Callable[[int, int], None]

_SECONDS_FOR_A_YEAR = 1800.0
_SECONDS_FOR_A_DAY = 2.0
"""Proving the last euro of a day of negative prices takes minutes, and a year may have 200."""


@dataclass(frozen=True)
class Auction:
    """How one auction ended. Its gap is on its whole window."""

    day: date
    status: Status
    gap_eur: float
    prices_within_limits: bool


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The delivered periods of a study, named as in an auction's result. A null price is NaN."""

    study: Study
    prices: dict[str, Values]
    accepted_mw: dict[str, Values]
    flows_mw: dict[str, Values]
    levels_mwh: dict[str, Values]
    plan: Plan | None
    fixed_costs: dict[str, float] = field(default_factory=dict)
    uplift: dict[str, float] = field(default_factory=dict)
    auctions: list[Auction] = field(default_factory=list)


def run_study(
    study: Study,
    *,
    time_limit: float | None = None,
    solver: str = "highs",
    progress: Progress = lambda done, total: None,
) -> Run:
    """Clear every auction. `time_limit` is for each, and takes the place of the study's own."""
    terms, edges = study.terms, study.timeline.edges
    usual_seconds = _SECONDS_FOR_A_YEAR if terms.perfect_foresight else _SECONDS_FOR_A_DAY
    seconds = time_limit or terms.time_limit_seconds or usual_seconds
    books, windows, plan = Books(study), study.windows(), None
    progress(0, len(windows))
    if study.seasonal_stores and not terms.perfect_foresight:
        planner = Auctioneer(time_limit=max(seconds, _SECONDS_FOR_A_YEAR), solver=solver)
        plan = plan_stores(study, books, partial(_clear, planner, books, "the yearly plan from"))
    auctioneer, run = Auctioneer(time_limit=seconds, solver=solver), _empty_run(study, plan)
    closing, misses_mwh = Closing(), dict[str, float]()
    for done, window in enumerate(windows, start=1):
        first, last = edges[window.first], edges[window.end] - 1
        book = carry_over(books.book(window), closing)
        if plan:
            book = plan.steered(book, last, misses_mwh)
        elif study.seasonal_stores:
            book = refilled(book, study)
        outcome = _clear(auctioneer, books, "the auction for", book)
        delivered = edges[window.delivered_end] - first
        _keep(run, books, book, outcome, slice(first, first + delivered))
        closing = closing_of(book, outcome, delivered - 1)
        if not terms.carry_ramps:
            closing = Closing(closing.levels_mwh)
        misses_mwh = plan.misses_mwh(outcome, last) if plan else {}
        progress(done, len(windows))
    return run


def _clear(auctioneer: Auctioneer, books: Books, what: str, book: Book) -> Outcome:
    try:
        return auctioneer.clear(book).outcome
    except InfeasibleError as error:
        summary = f"{what} {book.delivery_day}: {error.summary}"
        raise InfeasibleError(summary, map(books.in_study_terms, error.conflicts)) from None
    except ClearingError as error:
        raise ClearingError(f"{what} {book.delivery_day}: {error}") from error


def _empty_run(study: Study, plan: Plan | None) -> Run:
    inertia = [zone.inertia_id for zone in study.zones if zone.inertia]
    names = (
        [zone.id for zone in study.zones],
        [order.id for order in study.orders] + inertia,
        [pipe.id for pipe in study.pipes],
        [order.id for order in study.orders if order.type == "storage"] + inertia,
    )
    prices, accepted_mw, flows_mw, levels_mwh = (
        {name: np.zeros(study.timeline.period_count) for name in ids} for ids in names
    )
    return Run(study, prices, accepted_mw, flows_mw, levels_mwh, plan)


def _keep(run: Run, books: Books, book: Book, outcome: Outcome, periods: slice) -> None:
    """Add an auction's delivered periods to the run. An item's daily copies add up to it."""
    count = periods.stop - periods.start
    for kept, table in (
        (run.prices, outcome.prices),
        (run.accepted_mw, outcome.accepted_mw),
        (run.flows_mw, outcome.flows_mw),
        (run.levels_mwh, outcome.levels_mwh),
    ):
        for name, values in table.items():
            if original := books.original_id(name):
                kept[original][periods] += values[:count]
    fixed_costs = {o.id: o.fixed_cost for o in book.orders if isinstance(o, SimpleOrder)}
    for sums, amounts in ((run.fixed_costs, fixed_costs), (run.uplift, outcome.uplift)):
        for name, eur in amounts.items():
            if eur and (accepted := outcome.accepted_mw[name]).sum() > IDLE_MW:
                # What is borne once for a window counts by the share of the heat delivered.
                share, original = accepted[:count].sum() / accepted.sum(), books.original_id(name)
                sums[original] = sums.get(original, 0.0) + eur * float(share)
    run.auctions.append(
        Auction(book.delivery_day, outcome.status, outcome.gap_eur, outcome.prices_within_limits)
    )
