"""Bringing the offers that were formed from a plant's costs up to date."""

from datetime import date
from functools import partial

import numpy as np
from fastapi import APIRouter, Request, Response

from heatmarket_api.market import orders, producers
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.outdated_offers import outdated_offers
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.plants.producers import plants_page
from heatmarket_api.pages.rendering import address, attempt, done
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.routes.inputs import MarketId, ProducerId, TheService, TokenName
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

_PAGES_TO_RETURN_TO = ("home", "orders", "producers")


@router.post("/producers/{id}/update-offers")
def update_offers(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    by: TokenName,
    market: MarketId,
    id: ProducerId,
    form: Form,
) -> Response:
    back = str(form["back"]) if form.get("back") in _PAGES_TO_RETURN_TO else "producers"
    target = address(market, back, day=form.get("day") and forms.key_in(form, "day"))
    with reading(service, market) as transaction:
        producers.get_producer(transaction, me, id)
        offers = [each for each in outdated_offers(transaction, me, id=id) if each.can_be_updated]
        first_open_day, currency = transaction.first_open_day(), transaction.currency()
    receipt: list[str] = []

    def update() -> Response:
        for offer in offers:
            [order], _ = orders.put_orders(
                service, market, me, offer.day, [offer.stated], written_by=by
            )
            receipt.append(_receipt(order, offer.day, first_open_day, currency))
        return done(request, target, *receipt or [f"No offer of {id} was there to update."])

    return attempt(update, partial(plants_page, request, me, market, receipt=receipt), {})


def _receipt(order: StoredDocument, day: date | None, first_open_day: date, currency: str) -> str:
    ends = (f"{end:z,.2f}" for end in (np.min(order["price"]), np.max(order["price"])))
    when = f"For {long_day(day)}" if day else f"As a standing offer from {long_day(first_open_day)}"
    return (
        f"{when}, {order['id']} now offers up to {np.max(order['quantity_mw']):,.6g} MW "
        f"at {' to '.join(dict.fromkeys(ends))} {currency}/MWh."
    )
