"""A participant's plants: the list, and adding, editing and removing one."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.economics.bids import available_mw, bid
from heatmarket_api.context import context_of
from heatmarket_api.market import orders, producers
from heatmarket_api.market.outdated_offers import outdated_offers
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.transaction import MarketTransaction, reading, shared_lock
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.plants.finance_fields import DISCOUNT_RATE
from heatmarket_api.pages.plants.labelling import FormLabels
from heatmarket_api.pages.plants.producer_fields import (
    OPEN_SECTIONS,
    ORDERS,
    TECHNOLOGIES,
    producer_sections,
)
from heatmarket_api.pages.plants.sections import FormSection, document_of, texts_of
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.routes.inputs import MarketId, ProducerId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")


class _ListedPlant(NamedTuple):
    stored: StoredDocument
    technology: str
    price: float
    """What an offer at its cost would ask."""
    is_unit: bool
    questions: list[str]
    offered: str
    """When an order of its name is in force, or nothing."""


@router.get("/producers")
def list_plants(request: Request, me: SignedInParticipant, market: MarketId) -> Response:
    return plants_page(request, me, market)


@router.get("/new-producer")
def new_plant(
    request: Request, me: SignedInParticipant, market: MarketId, technology: str = ""
) -> Response:
    return _form_page(request, me, market, None, start={"technology": technology})


@router.post("/new-producer")
def add_plant(request: Request, me: SignedInParticipant, market: MarketId, form: Form) -> Response:
    return _save(request, me, market, form, None, is_new=True)


@router.post("/producers")
def register(request: Request, me: SignedInParticipant, market: MarketId, form: Form) -> Response:
    """As programs send it: the discount rate is a share, and an id in use is replaced unasked."""
    share = FormField("discount_rate", DISCOUNT_RATE.label)

    def in_per_cent() -> Response:
        texts = forms.shown(forms.filled(form, [share]), [DISCOUNT_RATE])
        return _save(request, me, market, FormData({**form, **texts}), None)

    return attempt(in_per_cent, partial(_form_page, request, me, market, None), form)


@router.get("/producers/{id}/edit")
def edit_plant(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, id: ProducerId
) -> Response:
    with reading(service, market) as transaction:
        stored = producers.get_producer(transaction, me, id)
    lines = {ORDERS.name: "\n".join(stored.get("orders", ()))}
    return _form_page(request, me, market, id, start=stored | lines)


@router.post("/producers/{id}/edit")
def change_plant(
    request: Request, me: SignedInParticipant, market: MarketId, id: ProducerId, form: Form
) -> Response:
    return _save(request, me, market, form, id)


@router.post("/producers/{id}/delete")
def remove_plant(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    form: Form,
) -> Response:
    def remove() -> Response:
        with shared_lock(service, market, me) as transaction:
            producers.remove_producer(transaction, me, id)
            stays = f"Any order named {id} stays, and goes on selling until you cancel it."
            reasons = ["Its costs are deleted, and cannot be brought back.", stays]
            confirmation.require(form, f"Delete the plant {id}?", reasons, f"Delete {id}")
            is_offered = id in _offered(transaction, me)
        receipt = [f"The plant {id} is deleted."]
        receipt += ["Its offer still stands: cancel it under Orders."] if is_offered else []
        return done(request, address(market, "producers"), *receipt)

    return attempt(remove, partial(plants_page, request, me, market), {})


def plants_page(request: Request, me: str, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        currency, offered = transaction.currency(), _offered(transaction, me)
        registered = producers.list_producers(transaction, me)
        outdated = outdated_offers(transaction, me)
    plants = [
        _ListedPlant(
            stored,
            TECHNOLOGIES.get(stored.get("technology", ""), ""),
            float(bid(producers.producer_of(stored))),
            producers.producer_of(stored).is_unit,
            _questions(stored, currency),
            offered.get(stored["id"], ""),
        )
        for stored in registered
    ]
    context = {"plants": plants, "offers": outdated, "technologies": TECHNOLOGIES}
    return render(
        request, "plants/producers.html", "Your plants", currency=currency, **context, **more
    )


def labels_of(stored: StoredDocument, currency: str) -> FormLabels:
    sections = producer_sections("", currency, ())
    return FormLabels(sections, texts_of(stored, sections), currency)


def _questions(stored: StoredDocument, currency: str) -> list[str]:
    questions = producers.with_questions(stored, currency).get("questions", ())
    return [labels_of(stored, currency).sentence(question) for question in questions]


def _offered(transaction: MarketTransaction, me: str) -> dict[str, str]:
    day = transaction.first_open_day()
    standing, _ = orders.list_orders(transaction, me, None)
    on_the_day, _ = orders.list_orders(transaction, me, day)
    in_force = {each["id"] for each in on_the_day}
    words = dict.fromkeys(in_force, f"for {day.day} {day:%B}")
    skipped = f"standing, but not on {day.day} {day:%B}"
    return words | {o["id"]: "standing" if o["id"] in in_force else skipped for o in standing}


def _sections(
    request: Request, me: str, market: str, values: Mapping[str, Any]
) -> tuple[list[FormSection], str]:
    with reading(context_of(request).service, market) as transaction:
        zones = transaction.coming_zones()
        zones &= set(find_participant(transaction, me).zones or zones)
        currency = transaction.currency()
    return producer_sections(str(values.get("technology")), currency, sorted(zones)), currency


def _form_page(
    request: Request,
    me: str,
    market: str,
    edited: str | None,
    start: StoredDocument | None = None,
    **more: Any,
) -> Response:
    """It holds what was sent, or else the producer to `start` from."""
    sections, currency = _sections(request, me, market, start or more["sent"])
    values = texts_of(start, sections) if start else more["sent"]
    if edited:
        # Its offers go by its name, so that stays.
        sections[0] = sections[0]._replace(fields=sections[0].fields[1:])
    return render(
        request,
        "plants/producer_form.html",
        f"Edit {edited}" if edited else "Add a plant",
        here="producers",
        currency=currency,
        edited=edited,
        technology=TECHNOLOGIES.get(str(values.get("technology"))),
        sections=sections,
        open_count=OPEN_SECTIONS,
        values=values,
        **more,
    )


def _save(
    request: Request,
    me: str,
    market: str,
    form: FormData,
    edited: str | None,
    is_new: bool = False,
) -> Response:
    """With `is_new`, it asks before it replaces a plant of the same name."""
    service = context_of(request).service
    sections, currency = _sections(request, me, market, form)
    labels = FormLabels(sections, form, currency)

    def store() -> Response:
        stated = document_of(form, sections) | ({"id": edited} if edited else {})
        if ORDERS.name in stated:
            lines = map(str.strip, stated[ORDERS.name].splitlines())
            stated[ORDERS.name] = [line for line in lines if line]
        name = stated.get("id", "")
        with reading(service, market) as transaction:
            others = [each["id"] for each in producers.list_producers(transaction, me)]
        if is_new and name in others:
            reason = "You have a plant of this name. All its figures would be replaced by these."
            confirmation.require(form, f"Replace the plant {name}?", [reason], f"Replace {name}")
        with labels.in_refusals():
            stored, _ = producers.put_producer(service, market, me, name, stated)
        return done(request, address(market, "producers"), _receipt(stored, currency))

    return attempt(store, partial(_form_page, request, me, market, edited), form, labels.fields)


def _receipt(stored: StoredDocument, currency: str) -> str:
    plant = producers.producer_of(stored)
    return (
        f"The plant {plant.id} is saved. An offer at its cost would be {available_mw(plant):,.6g} "
        f"MW in {plant.zone} at {bid(plant):z,.2f} {currency}/MWh. Saving sends no offer."
    )
