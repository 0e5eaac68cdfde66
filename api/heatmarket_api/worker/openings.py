"""What an auction took from the days before it, so that a later change of those can be seen."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple, assert_never

from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, UnitOrder
from heatmarket.book.calendar import Horizon
from heatmarket.book.limits import Limits
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.worker import units

ClosingTable = Literal["levels", "accepted_mw", "flows_mw", "net_exports_mw", "units"]


class Link(NamedTuple):
    """One thing that a book takes from a closing document."""

    table: ClosingTable
    id: str
    minimum_hours: tuple[float, float] = (0.0, 0.0)
    """A unit's shortest rest and run. Hours beyond them make no difference."""


def opening_document(book: Book, last: StoredDocument | None) -> StoredDocument:
    """For the closing document. A stated opening counts too, since it was judged by the carried."""
    links = list(_links(book))
    return {"links": links, "values": _values(links, last, book)}


def changed_ids(opening: StoredDocument, last: StoredDocument | None, day: Horizon) -> list[str]:
    """What would open otherwise after `last`. A pipe is `pipe:ID`, and a zone `zone:ID`."""
    links = [Link(*link) for link in opening["links"]]
    prefixes = {"flows_mw": "pipe:", "net_exports_mw": "zone:"}
    changed = {
        prefixes.get(link.table, "") + link.id
        for link, then, now in zip(links, opening["values"], _values(links, last, day), strict=True)
        if len(then) != len(now)
        or any(abs(old - new) > QUANTITY_NOISE for old, new in zip(then, now, strict=True))
    }
    return sorted(changed)


def mended_opening(
    opening: StoredDocument, last: StoredDocument | None, day: Horizon, measured: Collection[str]
) -> StoredDocument:
    """After a re-plan: a measured level no longer depends on the days before.

    Ramps and units' states count as they are now, since the periods that they bore on are past.
    """
    links = [Link(*link) for link in opening["links"]]
    kept = [
        (link, then if link.table == "levels" else now)
        for link, then, now in zip(links, opening["values"], _values(links, last, day), strict=True)
        if not (link.table == "levels" and link.id in measured)
    ]
    return {"links": [link for link, _ in kept], "values": [values for _, values in kept]}


def _links(book: Book) -> Iterator[Link]:
    yield from (Link("levels", name) for name, _, _ in book.stores())
    yield from (Link("flows_mw", pipe.id) for pipe in book.pipes if pipe.has_ramps)
    for zone in book.zones:
        if zone.net_export and zone.net_export.has_ramps:
            yield Link("net_exports_mw", zone.id)
    for order in book.orders:
        if isinstance(order, Limits) and order.has_ramps:
            yield Link("accepted_mw", order.id)
        if isinstance(order, UnitOrder):
            yield Link("units", order.id, (order.min_down_hours, order.min_up_hours))


def _values(links: list[Link], last: StoredDocument | None, day: Horizon) -> list[list[float]]:
    """By link, its figures. A ramp that opens free has none."""
    levels = last["levels"] if last else {}
    eve = last if last and last["day"] == str(day.delivery_day - ONE_DAY) else {}
    known_units = units.known_at_opening(last, day)

    def figures(link: Link) -> list[float]:
        match link.table:
            case "levels":
                return [levels[link.id]["mwh"] if link.id in levels else 0.0]
            case "units":
                return _state(known_units.get(link.id), *link.minimum_hours)
            case "accepted_mw" | "flows_mw" | "net_exports_mw":
                mw = eve.get(link.table, {}).get(link.id)
                return [] if mw is None else [mw]
        assert_never(link.table)

    return [figures(link) for link in links]


def _state(unit: units.KnownUnit | None, rest_hours: float, run_hours: float) -> list[float]:
    """Whether it is on, the hours that it must stay so, and the bid that these are made good at."""
    if unit is None:
        return [0.0, 0.0]
    hours_left = max(0.0, (run_hours if unit.is_on else rest_hours) - unit.hours)
    bid = [unit.bid.price, unit.bid.running_cost_per_h] if unit.bid and hours_left else []
    return [float(unit.is_on), hours_left, *bid]
