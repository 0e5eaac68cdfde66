"""The independent audit of an auction's outcome: arithmetic alone, and no solver.

It is written from the market's rules and shares no code with the formulation, so that a slip in
one shows up in the other.
"""

from heatmarket.book import Book
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.audit.claims import Claims, unclaimed
from heatmarket.clearing.audit.findings import MOST_FINDINGS_PER_CHECK, Finding
from heatmarket.clearing.audit.holds import hold_findings
from heatmarket.clearing.audit.money import money_findings
from heatmarket.clearing.audit.open_prices import open_price_findings
from heatmarket.clearing.audit.price_choice import price_choice_findings
from heatmarket.clearing.audit.result_rows import ResultRows
from heatmarket.clearing.audit.shape import shape_findings
from heatmarket.clearing.audit.ties import tie_findings
from heatmarket.clearing.audit.unchecked import unchecked
from heatmarket.clearing.results.outcome import Outcome

__all__ = ["Finding", "audit", "unchecked"]


def audit(book: Book, outcome: Outcome) -> list[Finding]:
    """How `outcome` breaks the rules for `book`; empty if it keeps them.

    It is judged by the rules of its own format. It is examined no further if the book has an order
    that no part of the audit checks, or if it does not have the book's shape.
    """
    if outcome.format_version > 1:
        book = at_resolution(book)
    claims = Claims(book.orders)
    if claims.unclaimed:
        return claims.unclaimed[:MOST_FINDINGS_PER_CHECK]
    if misfits := list(shape_findings(book, outcome)):
        return misfits
    result = ResultRows(book, outcome, claims)
    # To claim an order is not yet to check it.
    checked = {name for part in result.traders for name in part.ids}
    if left_out := [unclaimed(order) for order in book.orders if order.id not in checked]:
        return left_out[:MOST_FINDINGS_PER_CHECK]
    # Only prices that support the volumes can be compared with others that do.
    unsupported = list(result.findings())
    return [
        *(unsupported or (*open_price_findings(result), *hold_findings(result))),
        *price_choice_findings(result),
        *tie_findings(result),
        *money_findings(result),
    ]
