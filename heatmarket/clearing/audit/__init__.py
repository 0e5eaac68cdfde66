"""The independent audit of an auction's outcome: arithmetic alone, and no solver.

It is written from the market's rules and shares no code with the formulation, so that a slip in
one shows up in the other.
"""

from heatmarket.book import Book
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.ledger import Ledger
from heatmarket.clearing.audit.money import money_findings
from heatmarket.clearing.audit.price_choice import price_choice_findings
from heatmarket.clearing.audit.shape import shape_findings
from heatmarket.clearing.audit.ties import tie_findings
from heatmarket.clearing.outcome import Outcome

__all__ = ["Finding", "audit"]


def audit(book: Book, outcome: Outcome) -> list[Finding]:
    """How `outcome` breaks the rules for `book`; empty if it keeps them.

    An outcome that does not have the book's shape is examined no further.
    """
    if misfits := list(shape_findings(book, outcome)):
        return misfits
    ledger = Ledger(book, outcome)
    return [
        *ledger.findings(),
        *price_choice_findings(ledger),
        *tie_findings(ledger),
        *money_findings(ledger),
    ]
