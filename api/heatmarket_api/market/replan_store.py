"""The rows of re-plans, and what their states allow."""

from datetime import date
from typing import Literal

from sqlalchemy import bindparam, select

from heatmarket_api.market.network import Network
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.tables import replans

ReplanState = Literal["open", "closed", "published", "failed", "abandoned"]

TAKING_ORDERS = ("open", "failed")
UNDER_WAY = (*TAKING_ORDERS, "closed")
"""A day has at most one re-plan in these states."""

_OF_MARKET = select(*(each for each in replans.c if each.name != "failed_book")).where(
    replans.c.market == bindparam("market")
)
_OF_DAY = _OF_MARKET.where(replans.c.day == bindparam("day")).order_by(replans.c.number)
_ONE = _OF_DAY.where(replans.c.number == bindparam("number"))


def replans_of(transaction: MarketTransaction, day: date, *states: str) -> list[AnyRow]:
    """In sequence: those in one of the `states`, or all."""
    rows = transaction.execute(_OF_DAY, day=day)
    return [row for row in rows if not states or row.state in states]


def replans_taking_orders(transaction: MarketTransaction) -> list[AnyRow]:
    return list(transaction.execute(_OF_MARKET.where(replans.c.state.in_(TAKING_ORDERS))))


def replanned_days(transaction: MarketTransaction, first: date) -> set[date]:
    """From `first` on, those with a re-plan that is published or under way."""
    query = select(replans.c.day).where(replans.c.day >= first, replans.c.state != "abandoned")
    return set(transaction.find(query).scalars())


def find_replan(transaction: MarketTransaction, day: date, number: int) -> AnyRow:
    if (row := transaction.execute(_ONE, day=day, number=number).first()) is None:
        raise ProblemError("not_found", f"{day} has no re-plan {number}")
    return row


def network_taking_orders(transaction: MarketTransaction, day: date, number: int | None) -> Network:
    """That of an open day, or of a re-plan that still takes orders."""
    if number is None:
        return transaction.open_network(day)
    if (state := find_replan(transaction, day, number).state) not in TAKING_ORDERS:
        remedy = "for a further change, ask the operator for another"
        raise ProblemError("gate_closed", f"re-plan {number} of {day} is {state}; {remedy}")
    return transaction.network_of(day, transaction.auction(day))


def refuse_if_replanned(transaction: MarketTransaction, day: date) -> None:
    """A day's auction cannot be run again once a re-plan builds on its result."""
    if replans_of(transaction, day, "published"):
        detail = (
            f"{day} has been re-planned, so its auction cannot be run again; open another "
            "re-plan, from period 1 if the whole day is to change"
        )
        raise ProblemError("wrong_state", detail)
    refuse_if_under_way(transaction, day)


def refuse_if_under_way(transaction: MarketTransaction, day: date) -> None:
    for row in replans_of(transaction, day, *UNDER_WAY):
        what = f"re-plan {row.number} of {day}"
        if row.state == "closed":
            raise ProblemError("wrong_state", f"{what} is being cleared; wait for its result")
        state = "is open" if row.state == "open" else "has failed"
        raise ProblemError("wrong_state", f"{what} {state}; clear it or abandon it first")
