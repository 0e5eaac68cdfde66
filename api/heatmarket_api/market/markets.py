"""Making a market, and changing its network from a given day on."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import delete, insert, select

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.market import capacities
from heatmarket_api.market import order_checks as checks
from heatmarket_api.market import order_store as store
from heatmarket_api.market.network import Network, parse_network
from heatmarket_api.market.order_store import Held
from heatmarket_api.market.orders import check_standing, fullest_book_steps
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction, find_desk
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store import tables
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import StoredDocument, encoded

_REMEDY = "change it first, or repeat the call with withdraw=true"


def put_market(
    service: Service, market: str, data: Any, from_day: date | None = None, withdraw: bool = False
) -> tuple[StoredDocument, bool]:
    """Returns the market, and whether it is new. The network holds from `from_day` on.

    A change that stored orders or day capacities do not fit is refused, unless `withdraw` lets it
    remove them.
    """
    network = parse_network(data, service.clock().date())
    with service.database.writing() as connection:
        lock(connection, f"market {market}")
        if desk := find_desk(service, connection, market):
            desk.close_past_gates()
        is_new = desk is None
        if desk is None:
            first_day = max(network.day_of_next_gate(service.clock()), from_day or date.min)
            row = {"id": market, "first_day": first_day, "next_day": first_day}
            connection.execute(insert(tables.markets).values(row))
            desk = MarketTransaction(
                connection, service.settings, service.clock(), market, first_day, first_day
            )
        elif network.timezone != desk.network(desk.next_day).timezone:
            _start_afresh(desk, network, from_day)
        if from_day and from_day < desk.next_day:
            detail = (
                f"the gate for {from_day} is closed; give a from_day of {desk.next_day} or later"
            )
            raise ProblemError("gate_closed", detail)
        from_day = from_day or desk.next_day
        _add_network(desk, network, from_day)
        misfits = _withdraw_misfits(desk, from_day)
        if misfits and not withdraw:
            detail = f"{len(misfits):,} would no longer fit; the first is {misfits[0]}"
            raise ProblemError("orders_in_the_way", detail, misfits)
        if (steps := fullest_book_steps(desk)) > network.room_steps:
            detail = (
                f"open orders have {steps:,} steps, and this horizon holds {network.room_steps:,}"
            )
            raise ProblemError("book_full", detail)
        withdrawn = [{"place": fault.place, "problem": fault.problem} for fault in misfits]
        return market_view(desk, from_day) | {"withdrawn": withdrawn}, is_new


def market_view(desk: MarketTransaction, day: date | None = None) -> StoredDocument:
    open_day = desk.first_open_day()
    day = day or open_day
    return {
        "id": desk.market,
        **desk.network_of(day, desk.auction(day)).to_dict(),
        "day": day,
        "first_day": desk.first_day,
        "first_open_day": open_day,
        "changes_on": [start for start in desk.coming_networks() if start > open_day],
    }


def market_ids(service: Service) -> list[str]:
    with service.database.reading() as connection:
        return sorted(connection.scalars(select(tables.markets.c.id)))


def _add_network(desk: MarketTransaction, network: Network, from_day: date) -> None:
    document, networks = encoded(network.to_dict()), tables.networks
    query = select(networks).where(networks.c.market == desk.market)
    last = desk.connection.execute(query.order_by(networks.c.serial.desc()).limit(1)).first()
    if last is None or last.document != document or last.from_day > from_day:
        row = {"from_day": from_day, "document": document, "written_at": desk.now}
        desk.connection.execute(insert(networks).values(market=desk.market, **row))


def _start_afresh(desk: MarketTransaction, network: Network, from_day: date | None) -> None:
    """Another time zone would make two days overlap, or leave a gap between them."""
    for table in (tables.orders, tables.auctions, tables.capacities):
        if desk.connection.scalar(select(table.c.market).filter_by(market=desk.market).limit(1)):
            detail = "the timezone of a market that has orders or auctions stays; make a new market"
            raise ProblemError("wrong_state", detail)
    desk.first_day = desk.next_day = max(network.day_of_next_gate(desk.now), from_day or date.min)
    desk.connection.execute(delete(tables.networks).filter_by(market=desk.market))
    days = {"first_day": desk.first_day, "next_day": desk.next_day}
    desk.connection.execute(tables.markets.update().filter_by(id=desk.market).values(days))


def _withdraw_misfits(desk: MarketTransaction, from_day: date) -> list[Fault]:
    misfits = list(_withdraw_capacities(desk, from_day))
    for participant in all_participants(desk):
        held = store.held_while_open(desk, participant.id)
        # Standing orders come first: a day's child block may lose its parent among them.
        for scope in sorted({version.scope for version in held}, reverse=True):
            unfit = _misfits(desk, held, scope, from_day)
            for name, fault in unfit.items():
                reason = f"the network changed from {from_day} on, and {fault}"
                store.add_endings(desk, participant.id, scope, [name], held, reason)
                place = f"{quote(participant.id)}, {scope}, order {quote(name)}"
                misfits.append(Fault(place, str(fault), _REMEDY))
            if unfit:
                held = store.held_while_open(desk, participant.id)
    return misfits


def _misfits(
    desk: MarketTransaction, held: list[Held], scope: str, from_day: date
) -> dict[str, Fault]:
    members, day = store.in_force(held, scope), store.day_of(scope)
    misfits: dict[str, Fault] = {}
    if day is None or day >= from_day:
        own = [member for member in members.values() if member.scope == scope]
        documents = store.documents_of(desk, own)
        networks = {day: desk.network(day)} if day else desk.coming_networks()
        for member in own:
            order = store.laid(documents[member.serial], scope, None)["order"]
            order.pop("parent", None)
            try:
                if day:
                    checks.parse_orders([order], networks[day], day, {})
                else:
                    check_standing([order], networks, {})
            except InputError as error:
                misfits[member.id] = error.faults[0]
    return _with_orphans(members, misfits)


def _with_orphans(members: dict[str, Held], misfits: dict[str, Fault]) -> dict[str, Fault]:
    left = {name: member for name, member in members.items() if name not in misfits}
    while orphans := [m for m in left.values() if m.parent and m.parent not in left]:
        for orphan in orphans:
            problem = f"its parent {quote(orphan.parent)} is withdrawn"
            misfits[orphan.id] = Fault("", problem, "send both again")
            del left[orphan.id]
    return misfits


def _withdraw_capacities(desk: MarketTransaction, from_day: date) -> Iterator[Fault]:
    table = tables.capacities
    days = select(table.c.day).where(table.c.market == desk.market, table.c.day >= from_day)
    for day in sorted(set(desk.connection.scalars(days))):
        if desk.auction(day):
            continue
        for pipe, stated in capacities.capacities_of(desk, day).items():
            try:
                capacities.check_capacities(desk.network(day), day, {pipe: stated})
            except InputError as error:
                capacities.remove_capacity(desk, day, pipe)
                yield Fault(f"the capacity for {day}", str(error.faults[0]), _REMEDY)
