"""The operator's page of one participant: its limits, tokens, e-mail and suspension."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, listed, quote
from heatmarket_api.market import outbox, participants, subscriptions, tokens
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.names import MAIN_TOKEN
from heatmarket_api.market.participants import ParticipantChange, find_participant, parsed
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.own import mail_form
from heatmarket_api.pages.own.event_kinds import kinds_for
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.pages.setup import limits
from heatmarket_api.pages.setup.saving import withdrawal_sentences
from heatmarket_api.routes.inputs import MarketId, ParticipantId, TheService
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}/participants/{participant}", dependencies=OPERATOR)

_TOKEN_NAME = FormField("name", "Name of a further token", "text", True, "Such as control-room.")
_FIELDS = (*limits.FIELDS, limits.ZONES, _TOKEN_NAME, *mail_form.FIELDS)


@router.get("")
def participant_page(
    request: Request, service: TheService, market: MarketId, participant: ParticipantId
) -> Response:
    return ParticipantForms(request, service, market, participant).page()


@router.post("")
def change_participant(
    request: Request, service: TheService, market: MarketId, participant: ParticipantId, form: Form
) -> Response:
    own = ParticipantForms(request, service, market, participant)
    return attempt(partial(own.act, form), own.page, form, _FIELDS)


@dataclass(frozen=True)
class ParticipantForms:
    """One participant's page, and what each of its forms does."""

    request: Request
    service: Service
    market: str
    name: str
    asks_first: bool = True

    def page(self, **more: Any) -> Response:
        with reading(self.service, self.market) as transaction:
            participant = find_participant(transaction, self.name)
            network = transaction.network(transaction.next_day)
            zones = transaction.coming_zones()
            context = {
                "tokens": tokens.list_tokens(transaction, self.name),
                "mail": subscriptions.subscription_view(transaction, self.name),
                "issued": None,
            }
        return render(
            self.request,
            "setup/participant.html",
            self.name,
            here="participants",
            participant=participant,
            currency=network.currency,
            timezone=network.timezone,
            zones=sorted(zones),
            lost_zones=sorted(set(participant.zones or ()) - zones),
            fields=limits.FIELDS,
            stored=limits.texts_of(participant),
            token_name=_TOKEN_NAME,
            kinds=kinds_for(is_operator=False),
            addresses_field=mail_form.ADDRESSES,
            **context | more,
        )

    def act(self, form: FormData) -> Response:
        actions: dict[str, Callable[[FormData], Response]] = {
            "limits": partial(self._change, limits.limits_in),
            "rights": partial(self._change, limits.rights_in),
            "suspend": self._suspend,
            "reinstate": self._reinstate,
            "rotate": self._replace_token,
            "issue": self._issue_token,
            "revoke-one": self._revoke_token,
            "revoke": self._revoke_all_tokens,
            "email": self._subscribe,
        }
        return forms.chosen_action(form, actions)(form)

    def _ask(self, form: FormData, question: str, reasons: Sequence[str], button: str) -> None:
        if self.asks_first and reasons:
            confirmation.require(form, question, reasons, button)

    def _done(self, *sentences: str) -> Response:
        return done(self.request, address(self.market, "participants", self.name), *sentences)

    def _change(self, read: Callable[[FormData], StoredDocument], form: FormData) -> Response:
        change = parsed(ParticipantChange, read(form))
        with exclusive_lock(self.service, self.market) as transaction:
            before = find_participant(transaction, self.name)
            changed = participants.change_participant(transaction, self.name, change)
            after = find_participant(transaction, self.name)
            withdrawn = [Fault(each["place"], each["problem"], "") for each in changed["withdrawn"]]
            reasons = withdrawal_sentences(withdrawn, "To be withdrawn")
            question = f"Withdraw orders of {quote(self.name)}?"
            self._ask(form, question, reasons, "Save, and withdraw these")
        words = limits.limit_words(after, changed["currency"])
        receipt = [f"Saved. From now on {quote(self.name)} may {words}."]
        if (before.zones, before.max_mw) != (after.zones, after.max_mw):
            receipt.append("Its zones and largest volume bind new orders, not those already sent.")
        return self._done(*receipt, *withdrawal_sentences(withdrawn, "Withdrawn"))

    def _suspend(self, form: FormData) -> Response:
        reasons = [
            "Its standing orders and those of every open day are withdrawn, and do not come back "
            "when it is reinstated. Days whose gate has closed stay as they are.",
            "If it buys for homes, no heat is bought for them. If it sells, its heat is missing.",
        ]
        with exclusive_lock(self.service, self.market) as transaction:
            change = ParticipantChange(suspended=True)
            participants.change_participant(transaction, self.name, change)
            self._ask(form, f"Suspend {quote(self.name)}?", reasons, "Suspend it")
            day = long_day(transaction.first_open_day())
        return self._done(f"{quote(self.name)} is suspended, and has no orders from {day} on.")

    def _reinstate(self, _: FormData) -> Response:
        with exclusive_lock(self.service, self.market) as transaction:
            change = ParticipantChange(suspended=False)
            participants.change_participant(transaction, self.name, change)
        return self._done(f"{quote(self.name)} is reinstated. It must send its orders again.")

    def _replace_token(self, form: FormData) -> Response:
        with exclusive_lock(self.service, self.market) as transaction:
            find_participant(transaction, self.name)
            names = [token["name"] for token in tokens.list_tokens(transaction, self.name)]
            reasons = ["The old one stops working at once, in every browser and script."]
            question = f"Replace the main token of {quote(self.name)}?"
            self._ask(form, question, reasons if MAIN_TOKEN in names else [], "Replace it")
            issued = tokens.replace_token(transaction, self.name)
        receipt = [f"{quote(self.name)} has a new main token."]
        if others := issued.get("other_tokens"):
            receipt.append(f"Its other tokens still hold: {listed(others)}.")
        return self.page(issued=issued, receipt=receipt)

    def _issue_token(self, form: FormData) -> Response:
        new = parsed(tokens.NewToken, forms.filled(form, [_TOKEN_NAME]))
        with exclusive_lock(self.service, self.market) as transaction:
            find_participant(transaction, self.name)
            issued = tokens.add_token(transaction, self.name, new.name)
        return self.page(issued=issued, receipt=[f"The token {quote(new.name)} is issued."])

    def _revoke_token(self, form: FormData) -> Response:
        token = forms.key_in(form, "name")
        reasons = ["Every browser and script that uses it is shut out at once. Its orders stay."]
        with exclusive_lock(self.service, self.market) as transaction:
            tokens.revoke_token(transaction, self.name, token)
            self._ask(form, f"Revoke the token {quote(token)}?", reasons, "Revoke it")
        return self._done(f"The token {quote(token)} is revoked.")

    def _revoke_all_tokens(self, form: FormData) -> Response:
        reasons = ["It is shut out at once, until you issue a new token. Its orders stay."]
        with exclusive_lock(self.service, self.market) as transaction:
            find_participant(transaction, self.name)
            self._ask(form, f"Revoke all tokens of {quote(self.name)}?", reasons, "Revoke them all")
            tokens.revoke_all(transaction, self.name)
        return self._done(f"All tokens of {quote(self.name)} are revoked.")

    def _subscribe(self, form: FormData) -> Response:
        new = mail_form.subscription_in(form, is_operator=False)
        with outbox.outbox_lock(self.service, self.market) as transaction:
            find_participant(transaction, self.name)
            outbox.subscribe(transaction, self.name, new)
        return self._done(mail_form.receipt(new, bool(self.service.settings.smtp_host)))
