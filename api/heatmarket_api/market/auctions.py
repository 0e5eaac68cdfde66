"""An auction's state, and the operator's say in it."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import select, update

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.fields import Id, Model, Name
from heatmarket_api.market import order_store
from heatmarket_api.market.capacities import Capacity, capacities_of, check_capacities
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.paging import page
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.transaction import AnyRow, MarketTransaction, is_waiting
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, encoded
from heatmarket_api.store.tables import auctions

AuctionState = Literal["open", "closed", "published", "failed"]
AuctionFailureCode = Literal["infeasible", "no_result", "audit", "interrupted", "internal"]

# A failure's own text may quote orders, so it is the operator's alone. Everyone gets these.
PUBLIC_FAILURES: dict[AuctionFailureCode, str] = {
    "infeasible": "no clearing meets the network's limits",
    "no_result": "no valid result was found within the time limit",
    "audit": "the result did not pass its audit",
    "interrupted": "the clearing was cut off again and again",
    "internal": "the clearing met an error",
}


class Correction(Model):
    """A new run from the orders at the gate. It states all that differs, each time."""

    reason: Name = Field(description="Kept with the result, for the operator's eyes.")
    without_orders: Annotated[tuple[Id, ...], Field(max_length=10_000)] = Field(
        (), description="Orders to leave out, as participant/id. Their owners are told."
    )
    capacities: dict[Id, Capacity] = Field({}, description="By pipe: its true capacity that day.")
    time_limit_s: float | None = Field(
        None, strict=True, gt=0, le=3600, description="In place of the worker's."
    )


def auction_view(desk: MarketTransaction, day: date, is_operator: bool) -> StoredDocument:
    auction = desk.auction(day)
    network = desk.network_of(day, auction)
    view: StoredDocument = {
        "market": desk.market,
        "day": day,
        "state": _state(desk, day, auction),
        "gate_closure": auction.closed_at if auction else network.gate(day),
        "period_count": len(network.layout(day).slots),
        "capacities": capacities_of(desk, day),
        "version": auction.version if auction else 0,
        "is_pending": _is_pending(auction) if auction else day >= desk.first_day,
        "waits_for": day - ONE_DAY if is_waiting(auction) else None,
        "failure": None,
    }
    if auction and auction.failure_code and (is_operator or not auction.version):
        code = auction.failure_code
        detail = auction.failure_detail if is_operator else PUBLIC_FAILURES[code]
        view["failure"] = {"code": code, "detail": detail}
    return view


def list_auctions(
    desk: MarketTransaction, after: date | None, limit: int, is_operator: bool
) -> StoredDocument:
    """Newest first: the first open day, and every day whose gate is closed."""
    open_day = desk.first_open_day()
    closed = select(auctions.c.day).where(
        auctions.c.market == desk.market, auctions.c.day < (after or date.max)
    )
    days = set(desk.connection.scalars(closed.order_by(auctions.c.day.desc()).limit(limit + 1)))
    days |= {desk.next_day + ONE_DAY * n for n in range((open_day - desk.next_day).days + 1)}
    newest = sorted((day for day in days if day < (after or date.max)), reverse=True)[: limit + 1]
    views = [auction_view(desk, day, is_operator) for day in newest]
    return page("auctions", views, limit, lambda view: view["day"])


def clear_now(desk: MarketTransaction, day: date) -> None:
    """Close the gate, or run a failed auction again. Anything else is left as it is."""
    if day < desk.first_day:
        raise ProblemError("wrong_state", f"the market's first auction is for {desk.first_day}")
    auction = desk.auction(day)
    if auction is None:
        desk.close(day, desk.now)
    elif auction.failure_code and not auction.version:
        _make_due(desk, day, None)
    if is_waiting(desk.auction(day)) and not _needs_the_day_before(desk, day):
        desk.release(day)


def supersede(desk: MarketTransaction, day: date, data: Any) -> None:
    """Ask for a new version of a published or failed auction. The old one stands until then."""
    correction, auction = parsed(Correction, data), desk.auction(day)
    if auction is None or _is_pending(auction):
        state = "is being cleared" if auction and auction.is_due else "has not been cleared"
        raise ProblemError("wrong_state", f"the auction for {day} {state}; wait for its result")
    stated = {pipe: capacity.to_dict() for pipe, capacity in correction.capacities.items()}
    check_capacities(desk.network_of(day, auction), day, stated)
    if faults := _exclusion_faults(desk, day, set(correction.without_orders)):
        raise InputError(faults)
    _make_due(desk, day, encoded(correction.model_dump(mode="json", exclude_none=True)))


def _needs_the_day_before(desk: MarketTransaction, day: date) -> bool:
    """Whether a participant's store opens where the day before ends, and that is yet to be traded.

    Cleared out of turn, both days would open at one level, and could sell the same heat.
    """
    eve = day - ONE_DAY
    if not (desk.is_open(eve) or is_waiting(desk.auction(eve))):
        return False
    earlier = _active_orders(desk, eve)
    if all(version.scope == order_store.STANDING for version in earlier):
        return False
    stores = _stores_among(_active_orders(desk, day))
    return any("initial_mwh" not in stores[name] for name in stores.keys() & _stores_among(earlier))


def _active_orders(desk: MarketTransaction, day: date) -> list[order_store.OrderVersion]:
    return [v for v in order_store.last_versions(desk, day) if v.status == "active"]


def _stores_among(versions: list[order_store.OrderVersion]) -> dict[str, StoredDocument]:
    orders = {book_id(v.participant, v.id): v.content()["order"] for v in versions}
    return {name: order for name, order in orders.items() if order["type"] == "storage"}


def _exclusion_faults(desk: MarketTransaction, day: date, left_out: set[str]) -> list[Fault]:
    parents: dict[str, str | None] = {}
    for version in _active_orders(desk, day) if left_out else ():
        parent, owner = version.content()["order"].get("parent"), version.participant
        parents[book_id(owner, version.id)] = parent and book_id(owner, parent)
    faults = [
        Fault("without_orders", f"{quote(name)} is not in this auction", suggestion(name, parents))
        for name in sorted(left_out - parents.keys())[:20]
    ]
    return faults + [
        Fault("without_orders", f"{quote(name)} would lose its parent", "leave it out too")
        for name, parent in parents.items()
        if parent in left_out and name not in left_out
    ]


def _make_due(desk: MarketTransaction, day: date, correction: str | None) -> None:
    row = update(auctions).where(auctions.c.market == desk.market, auctions.c.day == day)
    desk.connection.execute(
        row.values(
            is_due=True, attempts=0, correction=correction, failure_code=None, failure_detail=None
        )
    )


def _is_pending(auction: AnyRow) -> bool:
    return bool(auction.is_due) or is_waiting(auction)


def _state(desk: MarketTransaction, day: date, auction: AnyRow | None) -> AuctionState:
    if auction is None:
        return "open" if desk.is_open(day) else "closed"
    if auction.version:
        return "published"
    return "closed" if _is_pending(auction) else "failed"
