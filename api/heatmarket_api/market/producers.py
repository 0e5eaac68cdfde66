"""A participant's producers, and the offers that are formed from their costs."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, create_model
from sqlalchemy import select

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.fields import Model, Series
from heatmarket.base.validation import placed, validate
from heatmarket.book.references import place_of
from heatmarket.economics.bids import offer
from heatmarket.economics.producer import (
    SERIES_FIELDS,
    STATE_FIELDS,
    Bidding,
    Producer,
    producer_faults,
)
from heatmarket.economics.slips import producer_questions
from heatmarket.economics.technologies import Assumed
from heatmarket.economics.typical import typical_values, with_assumed
from heatmarket_api.market.names import OwnId
from heatmarket_api.market.network import currency_faults
from heatmarket_api.market.participants import active_participant, parsed
from heatmarket_api.market.transaction import MarketTransaction, reading, shared_lock
from heatmarket_api.problems import MOST_FAULTS, ProblemError, refuse
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument, encoded, stated_fields
from heatmarket_api.store.tables import producers

DAILY_FIELDS = tuple(name for name in SERIES_FIELDS if not name.endswith("_bid"))
_OUTPUT_FIELDS = ("availability", "available_mw")
_REPLY_FIELDS = ("currency", "assumed", "questions", "outdated_offers")
"""A reply can be sent back as it came, so a PUT passes over these."""


class RegisteredProducer(Producer):
    """A producer's costs, one number each. An `availability` order states a day's series."""

    id: OwnId = Field(description="As in the address. An order of this id counts as its sales.")
    orders: tuple[OwnId, ...] = Field(
        (), max_length=100, description="Further sell orders that count as its sales."
    )


class _Availability(Model):
    id: OwnId = Field(description="That of a producer of one's own.")
    type: Literal["availability"]
    bidding: Bidding | None = Field(None, description="The cost to bid (the producer's choice).")


def _daily_field(name: str) -> Any:
    field = Producer.model_fields[name]
    return field.rebuild_annotation() | None, Field(None, description=field.description)


AvailabilityOrder = create_model(
    "AvailabilityOrder",
    __base__=_Availability,
    __doc__="What a registered producer states for a day. It becomes a simple order or a unit.",
    **{name: _daily_field(name) for name in (*DAILY_FIELDS, *STATE_FIELDS)},
)


def put_producer(
    service: Service, market: str, participant: str, producer_id: str, data: Any
) -> tuple[StoredDocument, bool]:
    """Returns the producer as stored, and whether it is new."""
    with reading(service, market) as transaction:
        active_participant(transaction, participant)
        currency = transaction.currency()
    sent = with_id(data, producer_id)
    refuse(currency_faults(sent, currency))
    producer = parsed(RegisteredProducer, {n: v for n, v in sent.items() if n not in _REPLY_FIELDS})
    faults: list[Fault] = []
    assumed = typical_values(producer, currency, faults)
    faults += producer_faults(with_assumed(producer, assumed))
    faults += _registration_faults(producer, participant)
    with shared_lock(service, market, participant) as transaction:
        return _register(transaction, participant, producer, assumed, faults)


def producer_of(stored: StoredDocument) -> RegisteredProducer:
    """With the typical values that were stored with it, whatever today's catalogue says."""
    stated = {name: value for name, value in stored.items() if name != "assumed"}
    assumed = [Assumed.model_validate(each) for each in stored.get("assumed", ())]
    return with_assumed(parsed(RegisteredProducer, stated), assumed)


def with_questions(stored: StoredDocument, currency: str) -> StoredDocument:
    """A producer as replies show it: with `questions`, if some figure is surely a slip."""
    questions = list(producer_questions(producer_of(stored), currency))
    return stored | ({"questions": questions} if questions else {})


def _register(
    transaction: MarketTransaction,
    participant: str,
    producer: RegisteredProducer,
    assumed: list[Assumed],
    faults: list[Fault],
) -> tuple[StoredDocument, bool]:
    """`faults` are those that the producer has by itself."""
    owner = active_participant(transaction, participant)
    zones = transaction.coming_zones()
    zones &= set(owner.zones or zones)
    if producer.zone not in zones:
        problem = f"{quote(producer.zone)} is not a zone in which you trade"
        faults.append(Fault("zone", problem, suggestion(producer.zone, zones)))
    others = {other["id"] for other in list_producers(transaction, participant)}
    if len(others | {producer.id}) > (most := transaction.settings.max_producers):
        faults.append(Fault("", f"you have {most:,} producers already", "remove one"))
    refuse(faults)
    stated = producer.model_dump(mode="json", exclude_unset=True, exclude={"participant"})
    if assumed:
        stated["assumed"] = [each.model_dump() for each in assumed]
    transaction.delete(producers, participant=participant, id=producer.id)
    transaction.insert(producers, participant=participant, id=producer.id, document=encoded(stated))
    return stated, producer.id not in others


def get_producer(transaction: MarketTransaction, participant: str, name: str) -> StoredDocument:
    if found := list_producers(transaction, participant, id=name):
        return found[0]
    raise ProblemError("not_found", f"you have no producer {quote(name)}")


def list_producers(
    transaction: MarketTransaction, participant: str, **key: str
) -> list[StoredDocument]:
    rows = transaction.find(select(producers.c.document), participant=participant, **key)
    return sorted(map(json.loads, rows.scalars()), key=lambda found: found["id"])


def remove_producer(transaction: MarketTransaction, participant: str, producer_id: str) -> None:
    """Its offers stay: they are orders like any other."""
    active_participant(transaction, participant)
    get_producer(transaction, participant, producer_id)
    transaction.delete(producers, participant=participant, id=producer_id)


def with_id(data: Any, own_id: str) -> StoredDocument:
    """The body of a PUT, with the id from its address."""
    if not isinstance(data, Mapping):
        raise InputError([Fault("", f"holds {quote(data)}", "give an object with named fields")])
    if data.get("id", own_id) != own_id:
        problem = f"is {quote(data['id'])}, but the address says {quote(own_id)}"
        raise InputError([Fault("id", problem, "make them agree, or leave it out")])
    return {**data, "id": own_id}


def form_offers(
    transaction: MarketTransaction, participant: str, items: list[StoredDocument], period_count: int
) -> tuple[list[StoredDocument], dict[str, StoredDocument]]:
    """`items` with each availability turned into an order; and by id, what each one stated."""
    orders = list(items)
    offers: dict[str, StoredDocument] = {}
    if not any(item.get("type") == "availability" for item in items):
        return orders, {}
    registered = {producer["id"]: producer for producer in list_producers(transaction, participant)}
    faults: list[Fault] = []
    for index, item in enumerate(items):
        place = place_of("order", item, index)
        if item.get("type") != "availability" or len(faults) >= MOST_FAULTS:
            continue
        if (day := validate(AvailabilityOrder, item, place, faults)) is None:
            continue
        offers[day.id] = day.model_dump(mode="json", exclude_none=True)
        try:
            orders[index] = formed_order(offers[day.id], registered, period_count)
        except InputError as error:
            faults += placed(place, error.faults)
    refuse(faults)
    return orders, offers


def formed_order(
    stated: StoredDocument, registered: Mapping[str, StoredDocument], period_count: int
) -> StoredDocument:
    """The order that an availability gives with the `registered` producers, by id."""
    if (name := stated["id"]) not in registered:
        problem = f"{quote(name)} is not a producer of yours"
        raise InputError([Fault("id", problem, suggestion(name, registered))])
    usual = producer_of(registered[name])
    changes = {field: value for field, value in stated.items() if field != "type"}
    # Either of a day's two ways to state its output takes the place of the registered one.
    replaced = _OUTPUT_FIELDS if changes.keys() & _OUTPUT_FIELDS else ()
    kept = {field: value for field, value in registered[name].items() if field not in replaced}
    kept["assumed"] = [
        each for each in kept.get("assumed", ()) if each["asset"] or each["field"] not in changes
    ]
    producer = producer_of(kept | changes)
    faults = [
        Fault(field, "is not among the producer's registered costs", "register a usual value first")
        for field in changes
        if getattr(usual, field) is None and field not in (*_OUTPUT_FIELDS, *STATE_FIELDS)
    ]
    refuse(faults or producer_faults(producer, period_count))
    order = stated_fields(offer(producer))
    # With a list of its own, the order stops fitting a changed horizon when the stated ones do.
    if any(isinstance(value, list) for value in changes.values()):
        order["quantity_mw"] = np.broadcast_to(order["quantity_mw"], period_count).tolist()
    return order


def _registration_faults(producer: RegisteredProducer, participant: str) -> Iterator[Fault]:
    for name in SERIES_FIELDS:
        value: Series | None = getattr(producer, name)
        if isinstance(value, tuple):
            remedy = "give its usual value; a day's series goes into that day's order"
            yield Fault(name, "is a list", remedy)
    if producer.initial_mw is not None:
        yield Fault("initial_mw", "is given", "remove it: a day opens where the last one ended")
    for name in STATE_FIELDS:
        if getattr(producer, name) is not None:
            remedy = "remove it, and state it in the availability order of its first day"
            yield Fault(name, "would start every day afresh", remedy)
    if producer.participant not in (None, participant):
        yield Fault("participant", f"is {quote(producer.participant)}", "remove it")
