"""What passes between the worker and its solving process: plain text, cheap to send."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from heatmarket_api.store.documents import StoredDocument


class FrozenOrder(NamedTuple):
    participant: str
    is_standing: bool
    submitted_at: datetime
    document: str


@dataclass(frozen=True)
class AuctionJob:
    """Everything that one auction is made of."""

    day: date
    is_first_day: bool
    network: str
    capacities: dict[str, StoredDocument]
    orders: list[FrozenOrder]
    left_out: frozenset[str]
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
    code: str
    detail: str
    book: bytes | None = None
