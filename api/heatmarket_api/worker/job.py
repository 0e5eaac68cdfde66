"""What passes between the worker and its solving process. Documents are text, cheap to send."""

import json
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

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
    guaranteed: int
    """How many of a participant's on/off orders are sure of a place."""
    reopened: tuple[str, ...] = ()
    """The ids that open otherwise than in the standing version."""
    set_aside: dict[str, str] = field(default_factory=dict)
    """By order that a fallback leaves out: what its owner is told."""
    is_network_eased: bool = False
    """Whether a fallback drops the operator's inertia and obligations."""
    first_failure: str | None = None
    """Why the first try failed, if it did."""

    @property
    def last(self) -> StoredDocument | None:
        return json.loads(self.last_closing) if self.last_closing else None


class Entrant(NamedTuple):
    """What the ladder of fallbacks knows of one order. Ids are as in the book."""

    id: str
    parent: str | None
    is_guaranteed: bool
    is_a_need: bool
    """Whether it is a plain bid at the cap."""


class Merit(NamedTuple):
    """What two results of one auction are compared by. The sums are over plain bids at the cap."""

    is_proven: bool
    welfare: float
    is_short: bool
    served_mwh: float
    paid: float


class News(NamedTuple):
    """One participant's part in a result, in words. What does not apply is empty."""

    trade: str
    shortage: str
    gave_way: str


@dataclass(frozen=True)
class Publication:
    """The columns of `results` that the clearing makes, and each participant's entry."""

    columns: dict[str, str | bytes]
    entries: dict[str, bytes]
    merit: Merit
    is_a_fallback: bool
    news: dict[str, News] = field(default_factory=dict)
    """By participant."""
    changes: dict[str, str] = field(default_factory=dict)
    """Of a re-plan: what it changes for each participant and the operator, in words."""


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
