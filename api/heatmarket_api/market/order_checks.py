"""Checks of orders on arrival: each by the book's own rules, then the participant's whole set."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from pydantic import ConfigDict

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.fields import MAX_MW, Model
from heatmarket.base.tolerances import FLOAT_NOISE
from heatmarket.base.validation import faulty_fields, placed, validate
from heatmarket.book import BlockOrder, Order
from heatmarket.book.parse import parse_book_within
from heatmarket.book.references import cycle_faults, place_of
from heatmarket.book.size import step_count
from heatmarket_api.market.exposure import offered_mw, summed_mw
from heatmarket_api.market.names import OwnId
from heatmarket_api.market.network import Network, currency_faults, on_day
from heatmarket_api.market.order_store import CheckedOrder, OrderSummary, Tally
from heatmarket_api.market.participants import AdmittedParticipant
from heatmarket_api.problems import MOST_FAULTS, refuse
from heatmarket_api.settings import Settings
from heatmarket_api.store.documents import StoredDocument, encoded, stated_fields

Members = Mapping[str, OrderSummary | CheckedOrder]
"""The orders of one participant that would enter one auction, by id."""

_SET_BY_THE_SERVICE = (
    "submitted_at",
    "written_by",
    "version",
    "standing",
    "status",
    "reason",
    "formed_from",
    "notes",
)
_IMPLIED = ("participant", "currency")
OPENING_VALUES = ("initial_mw", "initial_mwh", "on_for_hours", "off_for_hours")
# No participant may fill more of a book than this.
_LARGEST_SHARE = 0.1


class _Names(Model):
    """The ids in an order as it was sent, which must fit in an address."""

    model_config = ConfigDict(extra="ignore")

    id: OwnId
    parent: OwnId | None = None


def has_id(item: StoredDocument) -> bool:
    return not faulty_fields(_Names, item)


def is_reply(item: StoredDocument) -> bool:
    """Whether it is an order in force as the service gave it, which may be sent back."""
    return item.get("status") == "active" and {"version", "standing", "submitted_at"} <= item.keys()


def stated_part(view: StoredDocument) -> StoredDocument:
    """An order without what the service adds in its replies."""
    return {n: value for n, value in view.items() if n not in (*_SET_BY_THE_SERVICE, *_IMPLIED)}


def own_fields(
    items: Sequence[StoredDocument], participant: str, currency: str, is_standing: bool
) -> list[StoredDocument]:
    """The orders without the implied fields, once none states what is not its sender's to state."""
    faults: list[Fault] = []
    for index, item in enumerate(items):
        place = place_of("order", item, index)
        validate(_Names, item, place, faults)
        faults += placed(place, _foreign_faults(item, participant, is_standing))
        faults += placed(place, currency_faults(item, currency))
    refuse(faults)
    return [stated_part(item) for item in items]


def _foreign_faults(item: StoredDocument, participant: str, is_standing: bool) -> Iterator[Fault]:
    if item.get("participant") not in (None, participant):
        remedy = f"remove it: this token sends the orders of {quote(participant)}"
        yield Fault("participant", f"is {quote(item['participant'])}", remedy)
    for name in () if is_reply(item) else _SET_BY_THE_SERVICE:
        if item.get(name) is not None:
            yield Fault(name, "is given", "remove it: the service sets it")
    for name in OPENING_VALUES if is_standing else ():
        if item.get(name) is not None:
            remedy = "remove it, and state it in an order of the same id for the first day"
            yield Fault(name, "would start every day afresh in a standing order", remedy)


def parse_orders(
    items: Sequence[StoredDocument], network: Network, day: date | None, others: Members
) -> tuple[Order, ...]:
    """Check `items` as a book's orders. Their parents may be among the participant's `others`."""
    ancestors = _ancestors(items, others)
    frame = {"zone": network.zones[0].id, "price": network.price_cap, "quantity_mw": 0.0}
    stand_ins = [
        {"id": name, "type": "block", "side": "sell", "parent": parent, **frame}
        for name, parent in ancestors.items()
    ]
    zones = [{"id": zone.id} for zone in network.zones]
    data = {**network.book_settings(day), "zones": zones, "orders": [*items, *stand_ins]}
    book = parse_book_within(data, "", MOST_FAULTS)
    return book.orders[: len(items)]


def check_standing(
    items: Sequence[StoredDocument], networks: dict[date, Network], others: Members
) -> None:
    """A standing order's stored fields must fit every network to come, on days of any length."""
    for start, network in networks.items():
        for day in (None, *network.clock_change_days(start)):
            laid = [network.layout(day).lay(item) for item in items] if day else items
            try:
                parse_orders(laid, network, day, others)
            except InputError as error:
                is_first = day is None and start == min(networks)
                raise InputError(on_day(None if is_first else day or start, error.faults)) from None


def _ancestors(items: Sequence[StoredDocument], others: Members) -> dict[str, str | None]:
    given = {item["id"] for item in items}
    ancestors: dict[str, str | None] = {}
    for item in items:
        name = item.get("parent") or ""
        while name in others and others[name].is_block and not (name in given or name in ancestors):
            ancestors[name] = others[name].parent
            name = ancestors[name] or ""
    return ancestors


def checked_order(
    order: Order, offer: StoredDocument | None, period_count: int, period_hours: float
) -> CheckedOrder:
    fields = {"id": order.id, "type": order.type, **stated_fields(order)}
    return CheckedOrder(
        order=order,
        id=order.id,
        document=encoded({"order": fields, **({"offer": offer} if offer else {})}),
        is_block=isinstance(order, BlockOrder),
        parent=order.parent if isinstance(order, BlockOrder) else None,
        steps=step_count(fields, period_count, period_hours),
        peak_mw=max(float(mw.max()) for mw in offered_mw(order, period_count).values()),
    )


def order_notes(fields: StoredDocument) -> list[str]:
    """What the sender of a unit might not expect."""
    notes = []
    if fields.get("type") == "unit" and fields.get("min_total_mwh"):
        notes.append(
            "a min_total_mwh forces every hour, so the unit earns no uplift, except for a run "
            "that an earlier auction started; leave it out to have its losses made good"
        )
    if fields.get("type") == "unit" and fields.get("on_for_hours") is not None:
        notes.append(
            "hours that its stated state forces earn uplift only if this market started the unit, "
            "and at no more than that day's bid"
        )
    return notes


def zone_faults(orders: Sequence[Order], participant: AdmittedParticipant) -> Iterator[Fault]:
    for order in orders:
        if participant.zones is not None and order.zone not in participant.zones:
            remedy = f"your zones are: {', '.join(participant.zones)}"
            yield Fault(f"order {quote(order.id)}, zone", f"is {quote(order.zone)}", remedy)


def width_faults(orders: Sequence[CheckedOrder]) -> Iterator[Fault]:
    """What an order trades becomes its next opening value, which a book has to be able to hold."""
    for checked in orders:
        if checked.peak_mw > MAX_MW:
            problem = f"add up to {quote(checked.peak_mw)} MW"
            yield Fault(f"order {quote(checked.id)}, steps", problem, f"stay within {MAX_MW:,.0f}")


def link_faults(members: Members) -> Iterator[Fault]:
    """Children whose parent would be gone, and parents that would form a circle."""
    for name, member in members.items():
        if member.parent and not (member.parent in members and members[member.parent].is_block):
            problem = f"{quote(member.parent)} would no longer be a block of yours"
            yield Fault(f"order {quote(name)}, parent", problem, "cancel or change the child first")
    yield from cycle_faults({name: m.parent or "" for name, m in members.items() if m.is_block})


@dataclass(frozen=True)
class Quota:
    """What one participant may put into one auction."""

    orders: int
    steps: int
    period_hours: float

    @classmethod
    def of(cls, network: Network, settings: Settings) -> "Quota":
        steps = min(settings.max_steps, int(network.max_book_steps * _LARGEST_SHARE))
        return cls(settings.max_orders, steps, network.period_hours)

    def surely_holds(self, tally: Tally, item: StoredDocument) -> bool:
        """Whether one more order fits, whatever it replaces."""
        steps = tally.steps + step_count(item, self.steps + 1, self.period_hours)
        return tally.versions < self.orders and steps <= self.steps

    def faults(self, order_count: int, steps: int) -> Iterator[Fault]:
        counts = {"orders": (order_count, self.orders), "steps": (steps, self.steps)}
        for kind, (count, most) in counts.items():
            if count > most:
                remedy = f"a participant may have {most:,} in one auction, so merge or cancel some"
                yield Fault("", f"you would have {count:,} {kind}", remedy)


def limit_faults(orders: Iterable[Order], period_count: int, max_mw: float) -> Iterator[Fault]:
    for side, total_mw in summed_mw(orders, period_count).items():
        if (peak_mw := float(total_mw.max())) > max_mw + FLOAT_NOISE:
            problem = f"add up to {quote(peak_mw)} MW in period {total_mw.argmax() + 1}"
            remedy = f"your max_mw is {quote(max_mw)}, so lower or cancel some"
            yield Fault(f"your {side} orders", problem, remedy)
