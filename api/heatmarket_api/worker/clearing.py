"""The work of the solving process: from a job to all that is stored of its result."""

import hashlib
import time
import traceback
from importlib.metadata import version

from heatmarket.base.errors import AuditError, ClearingError, InfeasibleError
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket_api.store.documents import encoded, packed, stated_fields
from heatmarket_api.worker import views
from heatmarket_api.worker.freezing import FrozenBook, closing_document, freeze
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.outliers import sets_to_leave_out

_CODES = ((InfeasibleError, "infeasible"), (AuditError, "audit"), (ClearingError, "no_result"))
_SET_ASIDE = (
    "it was set aside, because the auction could not be computed with numbers so far out of "
    "scale as its own or its parent's"
)


def run_job(job: AuctionJob) -> Publication | JobFailure:
    submitted = None
    try:
        frozen = freeze(job)
        submitted = packed(encoded(stated_fields(frozen.book)))
        return _clear(job, frozen, submitted)
    except Exception as error:
        code = next((code for kind, code in _CODES if isinstance(error, kind)), "internal")
        detail = traceback.format_exc() if code == "internal" else str(error)
        return JobFailure(code, detail.encode("ascii", "backslashreplace").decode(), submitted)


def _clear(job: AuctionJob, frozen: FrozenBook, submitted: bytes) -> Publication:
    """If the book cannot be cleared whole, ever more of its outliers are set aside."""
    last_start = time.monotonic() + 2 * job.time_limit_s
    try:
        return _publication(job, frozen, submitted)
    except ClearingError:
        for names in sets_to_leave_out(frozen.book.orders):
            try:
                return _publication(job, frozen.without(names, _SET_ASIDE), submitted)
            except ClearingError:
                if time.monotonic() > last_start:
                    break
        raise


def _publication(job: AuctionJob, frozen: FrozenBook, submitted: bytes) -> Publication:
    auctioneer = Auctioneer(time_limit=job.time_limit_s)
    result, relaxed = clear_with_relaxation(auctioneer, frozen.book)
    book, outcome = result.book, result.outcome
    delivered = sum(start.date() == job.day for start in book.period_starts())
    prices = views.public_prices(book, outcome)
    book_text = encoded(stated_fields(book))
    entries = views.entries_of(frozen, book, outcome, prices, relaxed, delivered)
    return Publication(
        columns={
            "engine_version": version("heatmarket"),
            "book_sha256": hashlib.sha256(book_text.encode()).hexdigest(),
            "public": encoded(views.public_part(frozen, outcome, prices, delivered)),
            "closing": encoded(closing_document(job, frozen.book, result, delivered)),
            "operator_part": encoded(views.operator_part(frozen, result, relaxed, delivered)),
            "submitted_book": submitted,
            "book": packed(book_text),
            "result": packed(encoded(outcome.to_dict())),
        },
        entries={name: packed(encoded(entry)) for name, entry in entries.items()},
    )
