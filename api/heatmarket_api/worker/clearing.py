"""The work of the solving process: from a job to all that is stored of its result."""

import hashlib
import traceback
from importlib.metadata import version

from heatmarket.book import Book
from heatmarket.clearing.auction import clear
from heatmarket.clearing.concessions import concede
from heatmarket.errors import AuditError, ClearingError, InfeasibleError
from heatmarket_api.store.documents import Document, encoded, packed
from heatmarket_api.worker import views
from heatmarket_api.worker.freezing import Frozen, closing_document, freeze
from heatmarket_api.worker.job import Failure, Job, Publication

_CODES = ((InfeasibleError, "infeasible"), (AuditError, "audit"), (ClearingError, "no_result"))


def run_job(job: Job) -> Publication | Failure:
    submitted = None
    try:
        frozen = freeze(job)
        stated = _plain(frozen.book)
        submitted = packed(encoded(stated))
        return _publication(job, frozen, stated, submitted)
    except Exception as error:
        code = next((code for kind, code in _CODES if isinstance(error, kind)), "internal")
        detail = traceback.format_exc() if code == "internal" else str(error)
        return Failure(code, detail.encode("ascii", "backslashreplace").decode(), submitted)


def _publication(job: Job, frozen: Frozen, stated: Document, submitted: bytes) -> Publication:
    book, concessions = concede(frozen.book)
    outcome = clear(book, time_limit=job.time_limit_s).outcome
    delivered = sum(start.date() == job.day for start in book.period_starts())
    prices = views.public_prices(book, outcome)
    book_text = encoded(_plain(book) if concessions else stated)
    entries = views.entries_of(frozen, book, stated["orders"], outcome, prices, concessions)
    return Publication(
        columns={
            "engine_version": version("heatmarket"),
            "book_sha256": hashlib.sha256(book_text.encode()).hexdigest(),
            "public": encoded(views.public_part(frozen, outcome, prices, delivered)),
            "closing": encoded(closing_document(job, book, outcome, delivered)),
            "operator_part": encoded(views.operator_part(frozen, outcome, concessions, delivered)),
            "submitted_book": submitted,
            "book": packed(book_text) if concessions else submitted,
            "result": packed(encoded(outcome.to_dict())),
        },
        entries={name: packed(encoded(entry)) for name, entry in entries.items()},
    )


def _plain(book: Book) -> Document:
    return book.model_dump(mode="json", exclude_unset=True, exclude_none=True)
