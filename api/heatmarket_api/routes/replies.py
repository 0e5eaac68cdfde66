"""Replies, and their shapes as the OpenAPI document gives them."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from starlette.responses import Response

from heatmarket.base.currency import EURO
from heatmarket.book.book import Pricing
from heatmarket.book.orders import Side
from heatmarket.clearing.results.outcome import Status
from heatmarket.clearing.results.unit_rests import RestCause
from heatmarket.economics.technologies import Assumed
from heatmarket.files.output import json_text
from heatmarket_api.market import participants
from heatmarket_api.market.alarms import AlarmKind
from heatmarket_api.market.auctions import AuctionFailureCode, AuctionState, Correction
from heatmarket_api.market.capacities import Capacity
from heatmarket_api.market.level_differences import LevelDifference
from heatmarket_api.market.network import Network
from heatmarket_api.market.order_store import OrderStatus
from heatmarket_api.market.producers import RegisteredProducer
from heatmarket_api.problems import Code

PROBLEM_JSON = "application/problem+json"

_SeriesById = dict[str, list[float]]


def reply(data: Any, status: int = 200, media_type: str = "application/json") -> Response:
    return Response(json_text(data, ascii_only=True), status, media_type=media_type)


def attachment(content: str | bytes, name: str, media_type: str) -> Response:
    """`name` must hold no user's text."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=media_type, headers=headers)


class Fault(BaseModel):
    place: str
    problem: str
    remedy: str


class Problem(BaseModel):
    """RFC 9457. Programs go by `code`; the texts may change."""

    type: str
    title: str
    status: int
    code: Code
    detail: str
    faults: list[Fault] = Field(description="What is wrong with the content: the first 100.")


class Health(BaseModel):
    status: Literal["ok"]


class Named(BaseModel):
    id: str


class Markets(BaseModel):
    markets: list[Named]
    next: str | None


class Market(Network):
    """A market, with its network on `day`."""

    id: str
    day: date
    first_day: date
    first_open_day: date
    changes_on: list[date] = Field(description="Later days from which another network holds.")
    withdrawn: list[dict[str, str]] = Field([], description="What this change removed.")
    notes: list[str] = Field([], description="What whoever sets this network must know.")


class Token(BaseModel):
    token: str = Field(description="Shown this once.")


class Admission(Token, Named):
    """A participant's new token."""

    other_tokens: list[str] = Field([], description="The names of its others, which still hold.")


class InCurrency(BaseModel):
    currency: str = Field(EURO, description="The market's. All money is in it, also under `_eur`.")


class Participant(InCurrency, participants.AdmittedParticipant):
    """A participant as it stands."""


class ChangedParticipant(Participant):
    """A participant after a change."""

    withdrawn: list[dict[str, str]] = Field([], description="Its orders that broke a new right.")


class Participants(BaseModel):
    participants: list[Participant]
    next: str | None


class StoredOrder(InCurrency):
    """An order's own fields, and what the service adds. An ended version has only the latter."""

    model_config = ConfigDict(extra="allow")

    id: str
    participant: str
    status: OrderStatus
    standing: bool
    version: int
    submitted_at: datetime
    written_by: str | None = Field(None, description="A token's name, or `operator`.")
    reason: str | None = Field(None, description="Why it was withdrawn.")
    formed_from: dict[str, Any] | None = Field(None, description="The availability as it was sent.")
    notes: list[str] = Field(
        [], description="What its sender might not expect, such as that it may be set aside."
    )


class Orders(BaseModel):
    orders: list[StoredOrder]
    next: str | None
    withdrawn: list[StoredOrder] = Field(
        description="By a suspension, or a change of the network or of one's rights."
    )


class Upload(BaseModel):
    orders: list[StoredOrder]
    notes: list[str] = Field(description="Each guess that was made in reading the file.")


class OrderVersions(BaseModel):
    versions: list[StoredOrder]
    next: int | None


class OutdatedOffer(BaseModel):
    day: date | None = Field(description="Null for the standing offer.")
    sentence: str


class ListedProducer(RegisteredProducer):
    """A producer as it is registered. A PUT passes over the fields that replies add."""

    typical_values: list[Assumed] = Field(
        [], alias="assumed", description="What its technology filled in when it was registered."
    )
    questions: list[str] = Field([], description="On each figure that is surely a slip.")
    outdated_offers: list[OutdatedOffer] = Field(
        [], description="Its offers that today's costs would form otherwise. Send them again."
    )


class StoredProducer(InCurrency, ListedProducer):
    """A producer as it is registered."""


class Producers(InCurrency):
    producers: list[ListedProducer]
    next: str | None


class Failure(BaseModel):
    code: AuctionFailureCode
    detail: str = Field(description="In full for the operator alone.")


class Alarm(BaseModel):
    kind: AlarmKind
    label: str
    text: str


class Auction(BaseModel):
    market: str
    day: date
    state: AuctionState
    gate_closure: datetime
    period_count: int
    capacities: dict[str, Capacity] = Field(description="By pipe: what is set for this day alone.")
    version: int = Field(description="Of its result; 0 while there is none.")
    is_pending: bool = Field(description="Whether a result, or a new version, is still to come.")
    waits_for: date | None = Field(
        description="The day before, while this one is closed and needs to know how that ends."
    )
    is_stale: bool = Field(
        False, description="Whether its result no longer opens where the days before it end."
    )
    alarms: list[Alarm] = Field([], description="What is wrong with the day's last plan.")
    replan: int = Field(
        0,
        description="The last published re-plan. Above 0, that is the plan to run, not the result.",
    )
    replan_under_way: int | None = Field(None, description="One that is open, closed or failed.")
    failure: Failure | None


class Auctions(BaseModel):
    auctions: list[Auction]
    next: date | None


class Prices(InCurrency):
    market: str
    day: date
    version: int
    published_at: datetime
    status: Status
    pricing: Pricing = Field("uniform", description="welfare on a day on which supply came first.")
    period_minutes: int
    delivered_periods: int = Field(description="Any later periods only look ahead.")
    periods: list[datetime]
    prices: dict[str, list[float | None]] = Field(description="By zone; null where no heat moved.")
    notes: list[str]
    replaced_by_replan: int | None = Field(
        None, description="A later re-plan, which is the plan to run in place of this one."
    )


class Concession(BaseModel):
    kind: Literal["order", "pipe", "zone"]
    id: str
    field: str
    amount: float
    unit: str
    text: str


class Notice(BaseModel):
    id: str
    text: str


class UnitDay(BaseModel):
    """What a unit did on the delivery day, without any look-ahead."""

    starts: int
    hours_on: float
    start_costs: float
    running_costs: float
    loss: float = Field(description="At the prices, by its own bid.")
    uplift: float = Field(
        description="As on its statement. A notice says why it is below the loss."
    )


class UnitRest(BaseModel):
    order: str
    first_period: int
    last_period: int
    cause: RestCause
    reason: str
    text: str


class Results(Prices):
    """Keyed by participant/id. The operator gets every field of the result, and all prices."""

    model_config = ConfigDict(extra="allow")

    accepted_mw: _SeriesById
    levels_mwh: _SeriesById
    spilled_mw: _SeriesById
    payments: dict[str, float] = Field(description="Over the horizon: received; negative: paid.")
    uplift: dict[str, float] = Field(description="Over the horizon.")
    on: dict[str, list[int]] = Field({}, description="By unit and period: 1 where it is on.")
    units: dict[str, UnitDay] = {}
    rests: list[UnitRest] = Field([], description="For a participant: why its units were off.")
    uplift_by_participant: dict[str, float] = Field(
        {}, description="For the operator: what it pays for the delivery day."
    )
    paradoxically_rejected: list[str]
    concessions: list[Concession] = Field(description="Obligations that gave way.")
    notices: list[Notice]
    level_differences: list[LevelDifference] = []


class DatedLevelDifference(LevelDifference):
    day: date


class LevelTotal(BaseModel):
    participant: str | None
    days: int = Field(description="On which any of its stores differed.")
    added_mwh: float
    removed_mwh: float


class LevelDifferences(BaseModel):
    totals: list[LevelTotal]
    differences: list[DatedLevelDifference]


class BidAndAccepted(BaseModel):
    """One order in one auction, on the day in question. Prices are means, weighted by volume."""

    bid_mwh: float
    bid_price: float | None
    accepted_mwh: float
    price: float | None


class LapsedOrder(BaseModel):
    id: str
    participant: str
    zone: str
    side: Side
    missing_mwh: float = Field(description="What it no longer bid at the look-ahead's prices.")
    look_ahead: BidAndAccepted
    auction: BidAndAccepted


class NotBidAgain(InCurrency):
    orders: list[LapsedOrder]


class ResultVersion(BaseModel):
    version: int
    published_at: datetime
    engine_version: str
    book_sha256: str = Field(description="Of the bytes that /book gives.")
    correction: Correction | None


class ResultVersions(BaseModel):
    versions: list[ResultVersion]
    next: int | None
