"""Offers that were formed from a producer's costs, and that today's costs would form otherwise.

An order changes only when its owner sends it, so new costs leave such an offer as it is.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import select

from heatmarket.base.errors import InputError
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket_api.market.order_store import OrderVersion, day_of, scope_of
from heatmarket_api.market.producers import formed_order, list_producers, with_questions
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import orders

# An order's field: how a sentence begins that gives it, and its unit.
_TERMS = {
    "price": ("asks", "{currency}/MWh"),
    "quantity_mw": ("offers", "MW"),
    "zone": ("sells in", ""),
}


@dataclass(frozen=True)
class OfferAtOldCosts:
    id: str
    """The producer's, and the order's."""
    day: date | None
    """None for a standing offer."""
    stated: StoredDocument
    """The availability that it was formed from. To send this again brings it up to date."""
    difference: str
    """Such as "asks 20.00 EUR/MWh, where the plant's costs now give 30.00 EUR/MWh"."""
    can_be_updated: bool
    """False if what it stated no longer fits the producer."""

    @property
    def sentence(self) -> str:
        offer = f"The offer for {self.day}" if self.day else "The standing offer"
        return f"{offer} {self.difference}."


def outdated_offers(
    transaction: MarketTransaction, participant: str, **key: str
) -> list[OfferAtOldCosts]:
    """The standing ones and those of open days, by id and day. `key` may name an `id`."""
    registered = {each["id"]: each for each in list_producers(transaction, participant, **key)}
    if not registered:
        return []
    query = select(*orders.c[OrderVersion._fields]).where(
        orders.c.scope >= scope_of(transaction.next_day), orders.c.id.in_(list(registered))
    )
    rows = transaction.find(query, participant=participant, is_current=True, status="active")
    versions = sorted(map(OrderVersion._make, rows), key=lambda each: (each.id, each.scope))
    currency = transaction.currency()
    found = [_outdated(each, registered, currency) for each in versions]
    return [each for each in found if each and (not each.day or transaction.is_open(each.day))]


def producer_views(
    transaction: MarketTransaction, participant: str, stored: list[StoredDocument]
) -> list[StoredDocument]:
    """Producers as replies show them, with `questions` and `outdated_offers` if there are any."""
    currency = transaction.currency()
    views = {each["id"]: dict(with_questions(each, currency)) for each in stored}
    key = {"id": stored[0]["id"]} if len(stored) == 1 else {}
    for offer in outdated_offers(transaction, participant, **key):
        if offer.id in views:
            listed = {"day": offer.day, "sentence": offer.sentence}
            views[offer.id].setdefault("outdated_offers", []).append(listed)
    return list(views.values())


def _outdated(
    version: OrderVersion, registered: dict[str, StoredDocument], currency: str
) -> OfferAtOldCosts | None:
    content = version.content()
    if (stated := content.get("offer")) is None:
        return None
    period_count = next((len(each) for each in stated.values() if isinstance(each, list)), 1)
    key = version.id, day_of(version.scope), stated
    try:
        formed = formed_order(stated, registered, period_count)
    except InputError:
        return OfferAtOldCosts(*key, "states figures that no longer fit the plant", False)
    difference = _difference(content["order"], formed, currency)
    return OfferAtOldCosts(*key, difference, True) if difference else None


def _difference(held: StoredDocument, formed: StoredDocument, currency: str) -> str:
    changed = {name for name in held | formed if _differ(held.get(name), formed.get(name))}
    clauses = []
    for name, (verb, unit) in _TERMS.items():
        if name in changed:
            old, new = _told_apart(held[name], formed[name], unit.format(currency=currency))
            source = "the plant's costs now give" if name == "price" else "the plant now has"
            clauses.append(f"{verb} {old}, where {source} {new}")
    if changed - _TERMS.keys():
        clauses.append("holds the plant's earlier terms for starts, minimum load, ramps or totals")
    return ", and ".join(clauses)


def _differ(old: Any, new: Any) -> bool:
    if not all(isinstance(each, int | float | list) for each in (old, new)):
        return bool(old != new)
    return bool(np.abs(np.subtract(old, new)).max() > NEGLIGIBLE)


def _told_apart(old: Any, new: Any, unit: str) -> tuple[str, str]:
    """With as many decimals as it takes."""
    if not unit:
        return old, new
    pairs = [(_range_text(old, decimals), _range_text(new, decimals)) for decimals in (2, 4, 6)]
    first, second = next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
    return f"{first} {unit}", f"{second} {unit}"


def _range_text(series: Any, decimals: int) -> str:
    ends = (f"{end:z,.{decimals}f}" for end in (np.min(series), np.max(series)))
    return " to ".join(dict.fromkeys(ends))
