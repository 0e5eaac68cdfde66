"""The operator's list of participants, and admitting one."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket.base.errors import Fault, quote
from heatmarket_api.market import participants, tokens
from heatmarket_api.market.participants import NewParticipant, parsed
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.pages import forms
from heatmarket_api.pages.rendering import attempt, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.pages.setup import limits
from heatmarket_api.pages.setup.participant import ParticipantForms
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.service import Service

router = APIRouter(dependencies=OPERATOR)

_NAME = forms.ID._replace(hint="Such as the company's, with no slash. It cannot be changed later.")
_FIELDS = (_NAME, *limits.FIELDS)
_AT_ONCE = ("rotate", "revoke", "rights", "suspend", "reinstate")
"""What this address does to the participant that a form names, without asking."""


@router.get("/markets/{market}/participants")
def participants_page(request: Request, service: TheService, market: MarketId) -> Response:
    return _participants_page(request, service, market)


@router.post("/markets/{market}/participants")
def admit(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    page = partial(_participants_page, request, service, market)

    def act() -> Response:
        if form.get("action") in _AT_ONCE:
            name = forms.key_in(form, "name")
            return ParticipantForms(request, service, market, name, asks_first=False).act(form)
        new = parsed(NewParticipant, forms.filled(form, [_NAME]) | limits.limits_in(form))
        with exclusive_lock(service, market) as transaction:
            if new.id in {each.id for each in participants.all_participants(transaction)}:
                fault = Fault("id", f"{quote(new.id)} is taken", "choose another")
                raise ProblemError("already_exists", str(fault), [fault])
            issued = participants.add_participant(transaction, new)
            words = limits.limit_words(new, transaction.currency())
        return page(issued=issued, receipt=[f"{quote(new.id)} is admitted. It may {words}."])

    return attempt(act, page, form, (*_FIELDS, limits.ZONES))


def _participants_page(request: Request, service: Service, market: str, **more: Any) -> Response:
    with reading(service, market) as transaction:
        context = {
            "participants": participants.all_participants(transaction),
            "with_token": tokens.token_holders(transaction),
            "zones": sorted(transaction.coming_zones()),
            "currency": transaction.currency(),
            "issued": None,
        }
    return render(
        request,
        "setup/participants.html",
        "Participants",
        fields=_FIELDS,
        limit_words=limits.limit_words,
        **context | more,
    )
