"""Uplift by delivered day. A unit's good day never pays for its bad one, even in one auction."""

from collections.abc import Iterator, Sequence

from heatmarket.book import Book, UnitOrder
from heatmarket.clearing.results.outcome import Outcome
from heatmarket.clearing.results.unit_accounts import unit_account
from heatmarket.studies.daily import DaySpan
from heatmarket.studies.series import slicer


def uplift_by_day(
    book: Book, outcome: Outcome, days: Sequence[DaySpan]
) -> Iterator[tuple[str, list[float]]]:
    """Each order that may get uplift, and its amount on each of these days of its auction.

    A unit's is reckoned on each day alone. Another order's is shared out by its heat.
    """
    for order in book.orders:
        if isinstance(order, UnitOrder):
            yield order.id, list(_of_unit(book, outcome, order, days))
        elif amount := outcome.uplift.get(order.id):
            accepted_mw = outcome.accepted_mw[order.id]
            if whole_mw := float(accepted_mw.sum()):
                parts_mw = (float(accepted_mw[day.first : day.end].sum()) for day in days)
                yield order.id, [amount * (mw / whole_mw) for mw in parts_mw]


def _of_unit(
    book: Book, outcome: Outcome, unit: UnitOrder, days: Sequence[DaySpan]
) -> Iterator[float]:
    cut, on = slicer(unit), outcome.on[unit.id] > 0
    for day in days:
        periods = slice(day.first, day.end)
        opens_on = on[day.first - 1] if day.first else unit.opens_on
        state = {"on_for_hours": 0.0 if opens_on else None, "off_for_hours": None}
        own = cut(day.first, day.end).model_copy(update=state)
        series = outcome.accepted_mw[unit.id][periods], outcome.prices[unit.zone][periods]
        yield unit_account(book, own, on[periods], *series).uplift
