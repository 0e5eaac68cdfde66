"""What a market remembers of each store, and how an opening differs from that.

An order may state its own opening and bounds, so heat can appear or vanish overnight. None does so
unseen: each difference is stored with the result.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from typing import NamedTuple

from heatmarket.base.errors import quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.book import Book, StorageOrder, Store
from heatmarket_api.market.level_differences import Cause, LevelDifference
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.store.documents import StoredDocument

# A seasonal store may be out of the market for most of a year.
_ABSENCE_KEPT = timedelta(days=400)
MOST_ABSENT_STORES = 100
"""Of one participant, and likewise of the operator."""


class KnownLevel(NamedTuple):
    """One store at the end of the last day on which it took part."""

    day: date
    mwh: float
    zone: str | None
    """None for an inertia in the closing of an earlier release."""

    def is_in(self, zone: str) -> bool:
        return self.zone in (None, zone)


KnownLevels = Mapping[str, KnownLevel]
"""By id in the book."""


def known_levels(last: StoredDocument | None) -> KnownLevels:
    return {
        name: KnownLevel(date.fromisoformat(level["day"]), level["mwh"], level.get("zone"))
        for name, level in (last["levels"] if last else {}).items()
    }


def carried_levels(book: Book, known: KnownLevels) -> dict[str, float]:
    """Heat stays in its zone, so a store that names another one is carried nothing."""
    return {
        name: level.mwh
        for name, zone, _ in book.stores()
        if (level := known.get(name)) and level.is_in(zone)
    }


def level_differences(stated: Book, opened: Book, known: KnownLevels) -> Iterator[LevelDifference]:
    """`opened` is the `stated` book with the carried levels."""
    tanks = {order.id: order for order in stated.orders if isinstance(order, StorageOrder)}
    for order in stated.orders:
        level = known.get(order.id)
        if not level or level.mwh <= RESOLUTION:
            continue
        if order.id not in tanks:
            yield difference(order.id, level.zone or order.zone, "other_type", level.mwh, 0.0)
        elif level.zone and not level.is_in(order.zone):
            yield difference(order.id, level.zone, "left_zone", level.mwh, 0.0)
    carried = carried_levels(opened, known)
    for name, zone, store in opened.stores():
        # Inertia opens for the first time as the operator's own network says.
        if name in tanks or name in carried:
            carried_mwh = carried.get(name, 0.0)
            if abs(store.opening_mwh - carried_mwh) > RESOLUTION:
                cause = _cause(tanks.get(name), is_known=name in carried)
                yield difference(name, zone, cause, carried_mwh, store.opening_mwh)


def absence_notices(opened: Book, known: KnownLevels) -> Iterator[tuple[str, str]]:
    """For each store that opens at a level from before yesterday."""
    carried = carried_levels(opened, known)
    for name, _, store in opened.stores():
        is_carried = name in carried and abs(store.opening_mwh - carried[name]) <= RESOLUTION
        if is_carried and known[name].day < opened.delivery_day - ONE_DAY:
            opening = quote(store.opening_mwh)
            yield name, f"it opened at {opening} MWh, its level at the end of {known[name].day}"


def forgotten_levels(known: KnownLevels, sent: Collection[str], day: date) -> KnownLevels:
    """Of each owner's absent stores, the empty ones go first, and then those longest away.

    `sent` has the id of every order at the gate, also of those set aside, and of every inertia.
    """

    def claim(name: str) -> tuple[bool, date, str]:
        return known[name].mwh > RESOLUTION, known[name].day, name

    forgotten = {}
    counts: Counter[str | None] = Counter()
    for name in sorted(known.keys() - sent, key=claim, reverse=True):
        is_recent = day - known[name].day < _ABSENCE_KEPT
        counts[_participant(name)] += is_recent
        if not is_recent or counts[_participant(name)] > MOST_ABSENT_STORES:
            forgotten[name] = known[name]
    return forgotten


def forgetting_notices(forgotten: KnownLevels) -> Iterator[tuple[str, str]]:
    limit = f"at most {MOST_ABSENT_STORES} absent stores are kept, for {_ABSENCE_KEPT.days} days"
    for name, level in sorted(forgotten.items()):
        if level.mwh > RESOLUTION:
            yield name, f"its level of {quote(level.mwh)} MWh on {level.day} is forgotten: {limit}"


def known_at_close(
    kept: KnownLevels, book: Book, levels_mwh: Mapping[str, float]
) -> StoredDocument:
    """By store, for the closing document. One that took no part keeps its level."""
    day = book.delivery_day
    # An id that is no longer a store is noted as empty, so that no older level can come back.
    after = {o.id: KnownLevel(day, 0.0, o.zone) for o in book.orders if o.id in kept}
    after |= {name: KnownLevel(day, levels_mwh[name], zone) for name, zone, _ in book.stores()}
    return {name: level._asdict() for name, level in {**kept, **after}.items()}


def _cause(as_sent: Store | None, *, is_known: bool) -> Cause:
    if not is_known:
        return "new"
    return "stated" if as_sent and as_sent.initial_mwh is not None else "bounds"


def difference(
    name: str, zone: str, cause: Cause, carried_mwh: float, opening_mwh: float
) -> LevelDifference:
    return LevelDifference(
        id=name,
        participant=_participant(name),
        zone=zone,
        cause=cause,
        carried_mwh=carried_mwh,
        opening_mwh=opening_mwh,
    )


def _participant(name: str) -> str | None:
    """Only the id of a zone's inertia holds a colon."""
    return None if ":" in name else owner_of(name)
