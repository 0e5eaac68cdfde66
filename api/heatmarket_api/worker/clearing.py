"""The work of the solving process: from a job to all that is stored of its result."""

import hashlib
import traceback
from importlib.metadata import version

from heatmarket.base.errors import AuditError, ClearingError, InfeasibleError, InputError
from heatmarket.book import Book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import Cleared, clear_with_relaxation
from heatmarket_api.market.network import delivered_period_count
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, encoded, packed, stated_fields
from heatmarket_api.worker import views
from heatmarket_api.worker.freezing import FrozenBook, closing_document, freeze
from heatmarket_api.worker.job import AuctionJob, JobFailure, Publication
from heatmarket_api.worker.news import news_of
from heatmarket_api.worker.replan.book import freeze_replan
from heatmarket_api.worker.replan.changes import change_words
from heatmarket_api.worker.replan.clearing import clear_replan
from heatmarket_api.worker.replan.job import ReplanJob
from heatmarket_api.worker.replan.publication import stored_parts
from heatmarket_api.worker.survey import merit_of

_CODES = ((InfeasibleError, "infeasible"), (AuditError, "audit"), (ClearingError, "no_result"))

_Parts = tuple[dict[str, str | bytes], dict[str, StoredDocument]]
"""Columns, and by participant its entry."""


def run_job(job: AuctionJob) -> Publication | JobFailure:
    """One try, with the orders that the job does not set aside."""
    submitted = None
    try:
        if isinstance(job, ReplanJob):
            replan = freeze_replan(job)
            frozen, submitted = replan.frozen, _stored(replan.frozen.book)
            frozen.book, cleared = clear_replan(replan, job.time_limit_s)
            parts = stored_parts(job, replan, cleared)
        else:
            frozen = freeze(job)
            submitted = _stored(frozen.book)
            cleared = clear_with_relaxation(Auctioneer(time_limit=job.time_limit_s), frozen.book)
            parts = _stored_parts(job, frozen, cleared)
        return _publication(job, frozen.book, cleared, submitted, parts)
    except Exception as error:
        code = next((code for kind, code in _CODES if isinstance(error, kind)), "internal")
        detail = traceback.format_exc() if code == "internal" else str(error)
        return JobFailure(code, detail.encode("ascii", "backslashreplace").decode(), submitted)


def submitted_book(job: AuctionJob) -> bytes | None:
    """The book before any fallback. None if the orders make no valid book."""
    try:
        frozen = freeze_replan(job).frozen if isinstance(job, ReplanJob) else freeze(job)
    except (InputError, ProblemError):
        return None
    return _stored(frozen.book)


def _stored(book: Book) -> bytes:
    return packed(encoded(stated_fields(book)))


def _stored_parts(job: AuctionJob, frozen: FrozenBook, cleared: Cleared) -> _Parts:
    result, relaxed = cleared
    book, outcome = result.book, result.outcome
    delivered = delivered_period_count(book)
    prices = views.public_prices(book, outcome)
    entries = views.entries_of(frozen, book, outcome, prices, relaxed, delivered)
    views.add_uplift_notices(entries, book)
    operator_part = views.operator_part(frozen, result, relaxed, delivered)
    if job.first_failure:
        operator_part["notes"].append(f"The first try failed: {job.first_failure}")
    columns: dict[str, str | bytes] = {
        "public": encoded(views.public_part(frozen, outcome, prices, delivered)),
        "closing": encoded(closing_document(job, frozen.book, result, delivered)),
        "operator_part": encoded(operator_part),
    }
    return columns, entries


def _publication(
    job: AuctionJob, stated: Book, cleared: Cleared, submitted: bytes, parts: _Parts
) -> Publication:
    """`stated` is the book from before any obligation gave way."""
    (result, relaxed), (columns, entries) = cleared, parts
    book, outcome = result.book, result.outcome
    delivered = delivered_period_count(book)
    book_text = encoded(stated_fields(book))
    return Publication(
        columns={
            "engine_version": version("heatmarket"),
            "book_sha256": hashlib.sha256(book_text.encode()).hexdigest(),
            "submitted_book": submitted,
            "book": packed(book_text),
            "result": packed(encoded(outcome.to_dict())),
            **columns,
        },
        entries={name: packed(encoded(entry)) for name, entry in entries.items()},
        merit=merit_of(book, outcome, delivered),
        is_a_fallback=bool(job.set_aside or job.is_network_eased),
        news=news_of(job, stated, outcome, relaxed, delivered),
        changes=change_words(job, entries) if isinstance(job, ReplanJob) else {},
    )
