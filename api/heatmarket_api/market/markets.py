"""Making a market, and changing its network from a given day on."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Table, select

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.market import capacities
from heatmarket_api.market import order_checks as checks
from heatmarket_api.market.look_ahead import network_notes
from heatmarket_api.market.network import Network, parse_network
from heatmarket_api.market.order_store import OrderStore
from heatmarket_api.market.order_write import fullest_book_steps
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.pipe_events import tell_of_network, tell_of_withdrawn_capacity
from heatmarket_api.market.transaction import MarketTransaction, begin, exclusive_lock
from heatmarket_api.market.withdrawals import withdraw_misfits, withdrawn_view
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store import tables
from heatmarket_api.store.database import lock
from heatmarket_api.store.documents import StoredDocument, encoded

_REMEDY = "change it first, or repeat the call with withdraw=true"
_FIXED_BY = {
    "timezone": (tables.orders, tables.auctions, tables.capacities),
    "currency": (tables.orders, tables.auctions, tables.producers),
}


class NetworkChange(NamedTuple):
    """A network that is stored, in a transaction that is yet to commit."""

    transaction: MarketTransaction
    is_new: bool
    """Whether the market is."""
    from_day: date
    misfits: list[Fault]


def put_market(
    service: Service, market: str, data: Any, from_day: date | None = None, withdraw: bool = False
) -> tuple[StoredDocument, bool]:
    """Returns the market, and whether it is new. The network holds from `from_day` on.

    A change that stored orders or day capacities do not fit is refused, unless `withdraw` lets it
    remove them.
    """
    network = parse_network(data, service.clock().date())
    with changing_network(service, market, network, from_day) as change:
        if (misfits := change.misfits) and not withdraw:
            detail = f"{len(misfits):,} would no longer fit; the first is {misfits[0]}"
            raise ProblemError("orders_in_the_way", detail, misfits)
        told = {"withdrawn": withdrawn_view(misfits), "notes": network_notes(network)}
        return market_view(change.transaction, change.from_day) | told, change.is_new


@contextmanager
def changing_network(
    service: Service, market: str, network: Network, from_day: date | None
) -> Iterator[NetworkChange]:
    """The change is made, and its misfits are withdrawn. An error in the block undoes it all."""
    with _locked(service, market, network, from_day) as (transaction, is_new):
        if from_day and from_day < transaction.next_day:
            remedy = f"give a from_day of {transaction.next_day} or later"
            raise ProblemError("gate_closed", f"the gate for {from_day} is closed; {remedy}")
        from_day = from_day or transaction.next_day
        before = transaction.network(from_day) if _has_rows(transaction, tables.networks) else None
        _add_network(transaction, network, from_day)
        if before:
            tell_of_network(transaction, from_day, before, network)
        yield NetworkChange(transaction, is_new, from_day, _withdraw_misfits(transaction, from_day))
        if (steps := fullest_book_steps(transaction)) > network.max_book_steps:
            limit = f"this horizon holds {network.max_book_steps:,}"
            raise ProblemError("book_full", f"open orders have {steps:,} steps, and {limit}")


def fixed_settings(transaction: MarketTransaction) -> set[str]:
    """Those that the market's stored days and amounts have come to depend on."""
    return {name for name, some in _FIXED_BY.items() if _has_rows(transaction, *some)}


def market_view(transaction: MarketTransaction, day: date | None = None) -> StoredDocument:
    open_day = transaction.first_open_day()
    day = day or open_day
    return {
        "id": transaction.market,
        **transaction.network_of(day, transaction.auction(day)).to_dict(),
        "day": day,
        "first_day": transaction.first_day,
        "first_open_day": open_day,
        "changes_on": [start for start in transaction.coming_networks() if start > open_day],
    }


def market_ids(service: Service) -> list[str]:
    with service.database.reading() as connection:
        return sorted(connection.scalars(select(tables.markets.c.id)))


@contextmanager
def _locked(
    service: Service, market: str, network: Network, from_day: date | None
) -> Iterator[tuple[MarketTransaction, bool]]:
    """The market under its exclusive lock, made if need be; and whether it is new."""
    with service.database.writing() as connection:
        lock(connection, f"market {market}")
        if connection.scalar(select(tables.markets.c.id).filter_by(id=market)) is None:
            days = _first_days(network, service.now(), from_day)
            connection.execute(tables.markets.insert().values(id=market, **days))
            yield begin(service, connection, market), True
            return
    with exclusive_lock(service, market) as transaction:
        before = transaction.network(transaction.next_day)
        if network.timezone != before.timezone:
            _check_timezone_is_free(transaction)
        if network.currency != before.currency:
            _check_currency_is_free(transaction, before.currency)
        if (network.timezone, network.currency) != (before.timezone, before.currency):
            _start_afresh(transaction, network, from_day)
        yield transaction, False


def _add_network(transaction: MarketTransaction, network: Network, from_day: date) -> None:
    document = encoded(network.to_dict())
    newest = select(tables.networks).order_by(tables.networks.c.serial.desc()).limit(1)
    last = transaction.find(newest).first()
    if last is None or last.document != document or last.from_day > from_day:
        transaction.insert(
            tables.networks, from_day=from_day, document=document, written_at=transaction.now
        )


def _first_days(network: Network, now: datetime, from_day: date | None) -> dict[str, date]:
    """The columns of a market that has had no auction yet."""
    day = max(network.day_of_next_gate(now), from_day or date.min)
    return {"first_day": day, "next_day": day}


def _has_rows(transaction: MarketTransaction, *some: Table) -> bool:
    return any(transaction.find(select(table.c.market).limit(1)).first() for table in some)


def _check_timezone_is_free(transaction: MarketTransaction) -> None:
    """Another time zone would make two days overlap, or leave a gap between them."""
    if "timezone" in fixed_settings(transaction):
        detail = "the timezone of a market that has orders or auctions stays; make a new market"
        raise ProblemError("wrong_state", detail)


def _check_currency_is_free(transaction: MarketTransaction, currency: str) -> None:
    """No stored amount may come to mean another."""
    if "currency" in fixed_settings(transaction):
        detail = (
            "the currency of a market that has orders, producers or auctions stays; "
            f"state currency {quote(currency)}, or make a new market"
        )
        raise ProblemError("wrong_state", detail)
    for participant in all_participants(transaction):
        if participant.max_price is not None:
            detail = f"the max_price of {quote(participant.id)} is in {currency}; lift it first"
            raise ProblemError("wrong_state", detail)


def _start_afresh(transaction: MarketTransaction, network: Network, from_day: date | None) -> None:
    """All of a market's networks have one time zone and one currency."""
    days = _first_days(network, transaction.now, from_day)
    transaction.first_day = transaction.next_day = days["first_day"]
    transaction.delete(tables.networks)
    transaction.connection.execute(
        tables.markets.update().filter_by(id=transaction.market).values(days)
    )


def _withdraw_misfits(transaction: MarketTransaction, from_day: date) -> list[Fault]:
    """Withdraw each capacity and order that the networks no longer take, and say why."""
    misfits = list(_withdraw_capacities(transaction, from_day))
    misfits_of = partial(_misfits, transaction, from_day)
    cause = f"the network changed from {from_day} on"
    for participant in all_participants(transaction):
        withdrawn = withdraw_misfits(OrderStore(transaction, participant.id), misfits_of, cause)
        misfits += [Fault(fault.place, fault.problem, _REMEDY) for fault in withdrawn]
    return misfits


def _misfits(
    transaction: MarketTransaction, from_day: date, items: list[StoredDocument], day: date | None
) -> dict[str, Fault]:
    if not items or (day and day < from_day):
        return {}
    networks = {day: transaction.network(day)} if day else transaction.coming_networks()
    for item in items:
        item.pop("parent", None)
    # Checked together, orders cost a tenth of what they do one by one.
    if not _first_fault(items, networks, day):
        return {}
    return {item["id"]: fault for item in items if (fault := _first_fault([item], networks, day))}


def _first_fault(
    items: list[StoredDocument], networks: dict[date, Network], day: date | None
) -> Fault | None:
    try:
        if day:
            fitted = [networks[day].layout(day).fit(item) for item in items]
            checks.parse_orders(fitted, networks[day], day, {})
        else:
            checks.check_standing(items, networks, {})
    except InputError as error:
        return error.faults[0]
    return None


def _withdraw_capacities(transaction: MarketTransaction, from_day: date) -> Iterator[Fault]:
    for day in capacities.days_with_capacities(transaction, from_day):
        if transaction.auction(day):
            continue
        for pipe, stated in capacities.capacities_of(transaction, day).items():
            try:
                capacities.check_capacities(transaction.network(day), day, {pipe: stated})
            except InputError as error:
                transaction.delete(tables.capacities, day=day, pipe=pipe)
                tell_of_withdrawn_capacity(transaction, day, pipe)
                yield Fault(f"the capacity for {day}", str(error.faults[0]), _REMEDY)
