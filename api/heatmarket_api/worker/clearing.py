"""The work of the solving process: from a job to all that is stored of its result."""

import hashlib
import traceback
from importlib.metadata import version

from heatmarket.base.errors import AuditError, ClearingError, InfeasibleError, InputError
from heatmarket.book import Book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import encoded, packed, stated_fields
from heatmarket_api.worker import views
from heatmarket_api.worker.freezing import FrozenBook, closing_document, freeze
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.news import news_of
from heatmarket_api.worker.survey import merit_of

_CODES = ((InfeasibleError, "infeasible"), (AuditError, "audit"), (ClearingError, "no_result"))


def run_job(job: AuctionJob) -> Publication | JobFailure:
    """One try, with the orders that the job does not set aside."""
    submitted = None
    try:
        frozen = freeze(job)
        submitted = _stored(frozen.book)
        return _publication(job, frozen, submitted)
    except Exception as error:
        code = next((code for kind, code in _CODES if isinstance(error, kind)), "internal")
        detail = traceback.format_exc() if code == "internal" else str(error)
        return JobFailure(code, detail.encode("ascii", "backslashreplace").decode(), submitted)


def submitted_book(job: AuctionJob) -> bytes | None:
    """The book before any fallback. None if the orders make no valid book."""
    try:
        return _stored(freeze(job).book)
    except (InputError, ProblemError):
        return None


def _stored(book: Book) -> bytes:
    return packed(encoded(stated_fields(book)))


def _publication(job: AuctionJob, frozen: FrozenBook, submitted: bytes) -> Publication:
    auctioneer = Auctioneer(time_limit=job.time_limit_s)
    result, relaxed = clear_with_relaxation(auctioneer, frozen.book)
    book, outcome = result.book, result.outcome
    delivered = delivered_period_count(book)
    prices = views.public_prices(book, outcome)
    book_text = encoded(stated_fields(book))
    entries = views.entries_of(frozen, book, outcome, prices, relaxed, delivered)
    operator_part = views.operator_part(frozen, result, relaxed, delivered)
    if job.first_failure:
        operator_part["notes"].append(f"The first try failed: {job.first_failure}")
    return Publication(
        columns={
            "engine_version": version("heatmarket"),
            "book_sha256": hashlib.sha256(book_text.encode()).hexdigest(),
            "public": encoded(views.public_part(frozen, outcome, prices, delivered)),
            "closing": encoded(closing_document(job, frozen.book, result, delivered)),
            "operator_part": encoded(operator_part),
            "submitted_book": submitted,
            "book": packed(book_text),
            "result": packed(encoded(outcome.to_dict())),
        },
        entries={name: packed(encoded(entry)) for name, entry in entries.items()},
        merit=merit_of(book, outcome, delivered),
        is_a_fallback=bool(job.set_aside or job.is_network_eased),
        news=news_of(job, frozen.book, outcome, relaxed, delivered),
    )
