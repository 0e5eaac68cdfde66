"""What passes between the worker and its solving process. Documents are text, cheap to send."""

from dataclasses import dataclass
from datetime import date

from heatmarket_api.market.order_store import OrderVersion
from heatmarket_api.store.documents import StoredDocument


@dataclass(frozen=True)
class AuctionJob:
    """Everything that one auction is made of."""

    day: date
    is_first_day: bool
    network: str
    """Its stored document."""
    capacities: dict[str, StoredDocument]
    """By pipe, what is set for this day."""
    orders: list[OrderVersion]
    left_out: frozenset[str]
    """The orders, as participant/id, that a correction leaves out."""
    last_closing: str | None
    """That of the latest earlier day with a result."""
    time_limit_s: float


@dataclass(frozen=True)
class Publication:
    """The columns of `results` that the clearing makes, and each participant's entry."""

    columns: dict[str, str | bytes]
    entries: dict[str, bytes]


@dataclass(frozen=True)
class Report:
    """The columns that an assessment makes."""

    result: bytes
    page: bytes


@dataclass(frozen=True)
class JobFailure:
    """Why a job has no answer, and for an auction the book that was submitted."""

    code: str
    detail: str
    book: bytes | None = None
