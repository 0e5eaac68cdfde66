"""The earlier days by which the usual is judged, and words that the sentences share."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

from sqlalchemy import select

from heatmarket.base.errors import listed
from heatmarket.book import Order
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.plans import DayPlans, plans_of_days
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.tables import auctions

USUAL_DAYS = 7
"""Each weekday once. Over a longer time, the weather changes too much."""
LITTLE_DEMAND = 0.5
"""A share of a zone's usual demand."""


def earlier_dates(transaction: MarketTransaction, day: date, count: int) -> Sequence[date]:
    """The last published days before `day`, newest first."""
    query = select(auctions.c.day).where(auctions.c.day < day, auctions.c.version > 0)
    return transaction.find(query.order_by(auctions.c.day.desc()).limit(count)).scalars().all()


def earlier_days(
    transaction: MarketTransaction, day: date, count: int, participant: str | None = None
) -> list[DayPlans]:
    """The last published ones before `day`, oldest first. With no `participant`, all orders."""
    days = earlier_dates(transaction, day, count)
    return list(plans_of_days(transaction, participant, days[-1], days[0])) if days else []


def orders_by_owner(orders: Iterable[Order]) -> dict[str, list[Order]]:
    """Of orders with their ids in the book."""
    in_turn = sorted(orders, key=lambda order: owner_of(order.id))
    return {owner: list(own) for owner, own in groupby(in_turn, lambda order: owner_of(order.id))}


def period_words(periods: Sequence[int]) -> str:
    """Such as "periods 1 to 6, 18"."""
    runs = [[p for _, p in run] for _, run in groupby(enumerate(periods), lambda e: e[1] - e[0])]
    spans = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"period{'s' * (len(periods) > 1)} {listed(spans)}"
