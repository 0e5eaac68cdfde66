"""What the steps share: the market as they find it, what is asked first, and the receipt."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, listed, quote
from heatmarket_api.market import markets
from heatmarket_api.market.clock_words import long_day, moment_words
from heatmarket_api.market.look_ahead import network_notes
from heatmarket_api.market.markets import NetworkChange
from heatmarket_api.market.network import Network
from heatmarket_api.market.outage_write import follow_network
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.faults import in_words
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.setup.differences import differences
from heatmarket_api.pages.setup.drawing import drawing_of
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service

_MOST_NAMED = 12
_ON_A_DAY = re.compile(r"^on \d{4}-\d\d-\d\d, ")
_ORDER_PLACE = re.compile(
    r"(?P<owner>.+?), (?:standing|(?P<day>\d{4}-\d\d-\d\d)), order (?P<order>.+)"
)


@dataclass(frozen=True)
class MarketSetup:
    """A market as its forms find it, from one open day on."""

    market: str
    day: date
    first_open_day: date
    network: Network
    coming: dict[date, Network]
    """By the day from which each holds."""
    fixed: set[str]
    participant_count: int

    @property
    def is_guided(self) -> bool:
        """Until it has a participant, each step leads to the next."""
        return not self.participant_count


def setup_of(service: Service, market: str, day: date | None) -> MarketSetup:
    """In place of a day whose gate has closed, the first open one."""
    with reading(service, market) as transaction:
        first = transaction.first_open_day()
        day = day if day and transaction.is_open(day) else first
        return MarketSetup(
            market,
            day,
            first,
            transaction.network(day),
            transaction.coming_networks(),
            markets.fixed_settings(transaction),
            transaction.participant_count,
        )


def setup_to_change(service: Service, market: str, day: date | None) -> MarketSetup:
    setup = setup_of(service, market, day)
    if day and day != setup.day:
        remedy = f"the first open day is {long_day(setup.day)}"
        detail = f"the gate for {long_day(day)} has closed, so nothing was saved; {remedy}"
        raise ProblemError("gate_closed", detail)
    return setup


def day_in(form: FormData) -> date | None:
    day: date | None = forms.key_in(form, "day") if form.get("day") else None
    return day


def step_page(
    request: Request, template: str, title: str, setup: MarketSetup, **more: Any
) -> Response:
    return render(
        request,
        f"setup/{template}.html",
        title,
        here="setup",
        setup=setup,
        currency=setup.network.currency,
        planned=planned_changes(setup.coming, setup.day),
        **more,
    )


def planned_changes(coming: Mapping[date, Network], after: date) -> dict[date, list[str]]:
    """By the day from which it holds, how each later network differs from the one before it."""
    pairs = zip(coming.values(), list(coming.items())[1:], strict=False)
    found = {day: differences(before, network) for before, (day, network) in pairs if day > after}
    return {day: changes for day, changes in found.items() if changes}


def save(service: Service, setup: MarketSetup, network: Network, form: FormData) -> list[str]:
    """Returns the receipt. It asks first about all that is lost by the change."""
    from_day = setup.day if setup.day > min(setup.coming) else None
    with markets.changing_network(service, setup.market, network, from_day) as change:
        follow_network(change.transaction, setup.coming)
        day = long_day(change.from_day)
        if reasons := list(_reasons_to_ask(setup, network, change)):
            question = f"Change the market from {day} on?"
            button = "Save, and withdraw these" if change.misfits else "Save"
            confirmation.require(form, question, reasons, f"{button}, from {day} on")
    dropped = planned_changes(setup.coming, setup.day)
    changes = differences(setup.network, network)
    return [
        f"Saved for {day} and later days." + ("" if changes or dropped else " Nothing differs."),
        *first_of(changes),
        *_lone_zone_sentences(network),
        *(f"The change that was planned for {long_day(each)} is dropped." for each in dropped),
        *withdrawal_sentences(change.misfits, "Withdrawn"),
        *([] if setup.network.look_ahead_hours else warnings_of(network)),
    ]


def warnings_of(network: Network) -> list[str]:
    return [note.replace("max_price", "highest price") for note in network_notes(network)]


def withdrawal_sentences(faults: Sequence[Fault], lead: str) -> list[str]:
    """Each fault's problem is itself a whole fault, whose remedy is for the order's owner."""
    whys = (fault.problem.rpartition("; ")[0] or fault.problem for fault in faults)
    sentences = []
    for fault, why in zip(faults, whys, strict=True):
        order = fault.place[fault.place.rfind("order ") :]
        why = _ON_A_DAY.sub("", why).removeprefix(f"{order}, ").removeprefix("zone: ")
        why = why.replace("this book", "the market").removeprefix(": ")
        sentences.append(in_words(f"{lead}: {_withdrawn_words(fault.place)} ({why}).", {}))
    return first_of(sentences)


def _withdrawn_words(place: str) -> str:
    if not (found := _ORDER_PLACE.fullmatch(place)):
        return place.replace("the capacity for", "the outage or limit of a pipe on")
    order = f"order {found['order']} of {found['owner']}"
    if not found["day"]:
        return f"the standing {order}"
    return f"the {order} for {long_day(date.fromisoformat(found['day']))}"


def first_of(sentences: Sequence[str]) -> list[str]:
    more = len(sentences) - _MOST_NAMED
    return [*sentences[:_MOST_NAMED], *([f"And {more:,} more."] if more > 0 else [])]


def _reasons_to_ask(setup: MarketSetup, network: Network, change: NetworkChange) -> Iterator[str]:
    before, transaction = setup.network, change.transaction
    for noun, were, are in (
        ("zones", before.zones, network.zones),
        ("pipes", before.pipes, network.pipes),
    ):
        gone = {each.id for each in were} - {each.id for each in are}
        if gone and not setup.is_guided:
            yield f"These {noun} are removed, or renamed: {listed(sorted(map(quote, gone)))}."
    yield from _shut_out(transaction, before, network)
    yield from withdrawal_sentences(change.misfits, "To be withdrawn")
    for day, changes in planned_changes(setup.coming, setup.day).items():
        planned = " ".join(first_of(changes))
        yield f"This drops the change that is planned for {long_day(day)}: {planned}"
    if (gate := network.gate(change.from_day)) <= transaction.now:
        yield (
            f"The new gate for {long_day(change.from_day)} was at "
            f"{moment_words(gate, network.timezone)}. That day closes at once, with the orders "
            "that it has. To avoid that, go back and choose a later day."
        )
    if network.currency != before.currency and network.price_cap == before.price_cap:
        yield (
            f"The price cap was {before.price_cap:,g} {before.currency}/MWh, and would be "
            f"{network.price_cap:,g} {network.currency}/MWh. No amount is converted."
        )
    if network.price_cap > before.price_cap and not setup.is_guided:
        yield (
            f"Bids at the old cap of {before.price_cap:,g} {before.currency}/MWh stay there, "
            "and no longer take heat at any price. Ask the buyers to send theirs again."
        )
    if _hours(network) < 24 and _hours(network) != _hours(before):
        yield short_auction_sentence(network)


def short_auction_sentence(network: Network) -> str:
    if _hours(network) >= 24:
        return ""
    return f"No heat would be traded after the first {_hours(network):g} hours of each day."


def _lone_zone_sentences(network: Network) -> list[str]:
    if len(network.zones) < 2 or not (lone := drawing_of(network).lone_zones):
        return []
    names = listed([quote(name) for name in lone])
    return [f"No pipe reaches {names} yet, so heat is traded there only within the zone."]


def _hours(network: Network) -> float:
    return network.period_count(None) * network.period_hours


def _shut_out(transaction: MarketTransaction, before: Network, after: Network) -> Iterator[str]:
    gone = {zone.id for zone in before.zones} - {zone.id for zone in after.zones}
    everyone = all_participants(transaction)
    if bound := [quote(each.id) for each in everyone if gone.intersection(each.zones or ())]:
        yield f"These are limited to such a zone, and may need another: {listed(bound)}."
