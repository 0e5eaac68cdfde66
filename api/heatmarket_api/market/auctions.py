"""An auction's state, and the operator's say in it."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import select, update

from heatmarket.book.fields import Id, Model, Name
from heatmarket.errors import Fault, InputError, shown, suggestion
from heatmarket_api.market import order_store
from heatmarket_api.market.capacities import Capacity, capacities_of, check_capacities
from heatmarket_api.market.desk import AnyRow, Desk
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.paging import page
from heatmarket_api.market.participants import parsed
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import Document, encoded
from heatmarket_api.store.tables import auctions

State = Literal["open", "closed", "published", "failed"]
FailureCode = Literal["infeasible", "no_result", "audit", "interrupted", "internal"]

_CARRYING_FIELDS = {"capacity_mwh", "ramp_up_mw_per_h", "ramp_down_mw_per_h"}

# A failure's own text may quote orders, so it is the operator's alone. Everyone gets these.
PUBLIC_FAILURES: dict[FailureCode, str] = {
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


def auction_view(desk: Desk, day: date, is_operator: bool) -> Document:
    auction = desk.auction(day)
    network = desk.network_of(day, auction)
    view: Document = {
        "market": desk.market,
        "day": day,
        "state": _state(desk, day, auction),
        "gate_closure": auction.closed_at if auction else network.gate(day),
        "period_count": len(network.layout(day).slots),
        "capacities": capacities_of(desk, day),
        "version": auction.version if auction else 0,
        "is_pending": bool(auction.is_due) if auction else day >= desk.first_day,
        "failure": None,
    }
    if auction and auction.failure_code and (is_operator or not auction.version):
        code = auction.failure_code
        detail = auction.failure_detail if is_operator else PUBLIC_FAILURES[code]
        view["failure"] = {"code": code, "detail": detail}
    return view


def list_auctions(desk: Desk, after: date | None, limit: int, is_operator: bool) -> Document:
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


def clear_now(desk: Desk, day: date) -> None:
    """Close the gate, or run a failed auction again. Anything else is left as it is."""
    if day < desk.first_day:
        raise ProblemError("wrong_state", f"the market's first auction is for {desk.first_day}")
    auction = desk.auction(day)
    if auction is None:
        if _has_yet_to_hand_over(desk, day - ONE_DAY):
            why = f"its stores and ramps decide where {day} opens"
            raise ProblemError("wrong_state", f"clear {day - ONE_DAY} first: {why}")
        desk.close(day, desk.now)
    elif not auction.version and not auction.is_due:
        _make_due(desk, day, None)


def supersede(desk: Desk, day: date, data: Any) -> None:
    """Ask for a new version of a published or failed auction. The old one stands until then."""
    correction, auction = parsed(Correction, data), desk.auction(day)
    if auction is None or auction.is_due:
        state = "is being cleared" if auction else "has not been cleared"
        raise ProblemError("wrong_state", f"the auction for {day} {state}; wait for its result")
    stated = {pipe: capacity.to_dict() for pipe, capacity in correction.capacities.items()}
    check_capacities(desk.network_of(day, auction), day, stated)
    if faults := _exclusion_faults(desk, day, set(correction.without_orders)):
        raise InputError(faults)
    _make_due(desk, day, encoded(correction.model_dump(mode="json", exclude_none=True)))


def _has_yet_to_hand_over(desk: Desk, day: date) -> bool:
    """Whether a day is open and may move a store or a ramp, which must not be sold twice."""
    network = desk.network(day)
    if not desk.is_open(day):
        return False
    versions = order_store.last_versions(desk, day)
    orders = [version.content()["order"] for version in versions if version.status == "active"]
    limits = [*network.pipes, *(zone.net_export for zone in network.zones if zone.net_export)]
    network_carries = any(z.inertia for z in network.zones) or any(x.has_ramps for x in limits)
    return any(network_carries or _CARRYING_FIELDS & order.keys() for order in orders)


def _exclusion_faults(desk: Desk, day: date, left_out: set[str]) -> list[Fault]:
    parents: dict[str, str | None] = {}
    for version in order_store.last_versions(desk, day) if left_out else ():
        if version.status == "active":
            parent = version.content()["order"].get("parent")
            owner = version.participant
            parents[book_id(owner, version.id)] = parent and book_id(owner, parent)
    faults = [
        Fault("without_orders", f"{shown(name)} is not in this auction", suggestion(name, parents))
        for name in sorted(left_out - parents.keys())[:20]
    ]
    return faults + [
        Fault("without_orders", f"{shown(name)} would lose its parent", "leave it out too")
        for name, parent in parents.items()
        if parent in left_out and name not in left_out
    ]


def _make_due(desk: Desk, day: date, correction: str | None) -> None:
    row = update(auctions).where(auctions.c.market == desk.market, auctions.c.day == day)
    desk.connection.execute(
        row.values(
            is_due=True, attempts=0, correction=correction, failure_code=None, failure_detail=None
        )
    )


def _state(desk: Desk, day: date, auction: AnyRow | None) -> State:
    if auction is None:
        return "open" if desk.is_open(day) else "closed"
    if auction.version:
        return "published"
    return "closed" if auction.is_due else "failed"
