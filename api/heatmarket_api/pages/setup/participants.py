"""The operator's participants."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket_api.context import context_of
from heatmarket_api.market import (
    participants,
    tokens,
)
from heatmarket_api.market.participants import NewParticipant, ParticipantChange, parsed
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.forms import ID, FormField
from heatmarket_api.pages.rendering import address, attempt, redirect, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(dependencies=OPERATOR)


RIGHTS_FORM = (
    FormField("only_side", "Only one side (both)", "choice"),
    FormField("max_price", "Most that it asks, {currency}/MWh (the cap)"),
)


PARTICIPANT_FORM = (ID, FormField("max_mw", "Limit, MW (none)"))


@router.get("/markets/{market}/participants")
def participants_page(request: Request, market: MarketId) -> Response:
    return _participants_page(request, market)


@router.post("/markets/{market}/participants")
def manage_participant(
    request: Request, service: TheService, market: MarketId, form: Form
) -> Response:
    page = partial(_participants_page, request, market)
    action = form.get("action")

    def manage() -> Response:
        issued = withdrawn = None
        with exclusive_lock(service, market) as transaction:
            if action == "rotate":
                issued = tokens.replace_token(transaction, _named_in(transaction, form))
            elif action == "revoke":
                tokens.revoke_all(transaction, _named_in(transaction, form))
            elif action == "rights":
                name = forms.key_in(form, "name")
                changed = participants.change_participant(
                    transaction, name, parsed(ParticipantChange, rights_in(form))
                )
                withdrawn = changed["withdrawn"]
            elif action in ("suspend", "reinstate"):
                change = ParticipantChange(suspended=action == "suspend")
                participants.change_participant(transaction, forms.key_in(form, "name"), change)
            else:
                zones = {"zones": form.getlist("zones") or None}
                stated = forms.filled(form, PARTICIPANT_FORM) | rights_in(form)
                issued = participants.add_participant(
                    transaction, parsed(NewParticipant, stated | zones)
                )
        if issued or withdrawn:
            return page(issued=issued, withdrawn=withdrawn)
        return redirect(address(market, "participants"))

    return attempt(manage, page, form)


def rights_in(form: Mapping[str, Any]) -> StoredDocument:
    """All of a participant's rights. A blank field lifts its limit."""
    stated = forms.filled(form, RIGHTS_FORM)
    return {
        "sides": [stated["only_side"]] if "only_side" in stated else None,
        "max_price": stated.get("max_price"),
        "may_commit": bool(form.get("may_commit")),
    }


def _named_in(transaction: MarketTransaction, form: FormData) -> str:
    return participants.find_participant(transaction, forms.key_in(form, "name")).id


def _participants_page(request: Request, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        context = {
            "participants": participants.all_participants(transaction),
            "with_token": tokens.token_holders(transaction),
            "zones": [zone.id for zone in transaction.network(transaction.first_open_day()).zones],
            "inputs": PARTICIPANT_FORM,
            "rights": RIGHTS_FORM,
            "choices": forms.CHOICES,
            "currency": transaction.currency(),
            "issued": None,
            "withdrawn": None,
        }
    return render(request, "participants.html", "Participants", **context | more)
