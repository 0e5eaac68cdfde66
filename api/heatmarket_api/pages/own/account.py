"""One's own tokens, limits and e-mail, and the operator's outbox."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator
from starlette.datastructures import FormData

from heatmarket.base.errors import quote
from heatmarket_api.market import access, outbox, subscriptions, tokens
from heatmarket_api.market.access import Caller
from heatmarket_api.market.participants import active_participant, find_participant, parsed
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.own import mail_form
from heatmarket_api.pages.own.event_kinds import kinds_for
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form, SignedInMember, form_token, set_cookie
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.routes.tokens import changing_tokens, require_manager
from heatmarket_api.service import Service

router = APIRouter(prefix="/markets/{market}/account")

_MESSAGES_IN_A_PAGE = 50
_TOKEN_NAME = FormField("name", "Name of a new token", "text", True, "Such as control-room.")
_FIELDS = (_TOKEN_NAME, *mail_form.FIELDS)


@router.get("")
def account_page(
    request: Request, service: TheService, caller: SignedInMember, market: MarketId
) -> Response:
    return _AccountHolder(request, service, caller, market).page()


@router.post("")
def change_account(
    request: Request, service: TheService, caller: SignedInMember, market: MarketId, form: Form
) -> Response:
    account = _AccountHolder(request, service, caller, market)
    return attempt(partial(account.act, form), account.page, form, _FIELDS)


@router.get("/outbox", dependencies=OPERATOR)
def outbox_page(
    request: Request,
    service: TheService,
    market: MarketId,
    state: Annotated[outbox.MailState | None, BeforeValidator(lambda text: text or None)] = None,
    after: Annotated[int | None, Query(ge=1, le=2**63 - 1)] = None,
) -> Response:
    with reading(service, market) as transaction:
        found = outbox.list_outbox(transaction, state, after, _MESSAGES_IN_A_PAGE)
        timezone = transaction.network(transaction.next_day).timezone
    tries = [each["attempts"] for each in found["messages"] if each["state"] == "waiting"]
    return render(
        request,
        "own/outbox.html",
        "Outbox",
        here="account",
        state=state,
        timezone=timezone,
        waiting=f"{len(tries)}-{sum(tries)}" if tries else None,
        **found,
    )


@dataclass(frozen=True)
class _AccountHolder:
    """The caller's page, and what each of its forms does."""

    request: Request
    service: Service
    caller: Caller
    market: str

    def page(self, **more: Any) -> Response:
        me = self.caller.participant
        with reading(self.service, self.market) as transaction:
            network = transaction.network(transaction.next_day)
            context = {
                "mail": subscriptions.subscription_view(transaction, me or subscriptions.OPERATOR),
                "limits": find_participant(transaction, me) if me else None,
                "tokens": tokens.list_tokens(transaction, me) if me else [],
                "issued": None,
            }
        return render(
            self.request,
            "own/account.html",
            "Account",
            timezone=network.timezone,
            currency=network.currency,
            manages_tokens=tokens.manages_tokens(self.caller),
            is_token_fixed=bool(self.service.settings.operator_token),
            kinds=kinds_for(self.caller.is_operator),
            name_field=_TOKEN_NAME,
            addresses_field=mail_form.ADDRESSES,
            **context | more,
        )

    def act(self, form: FormData) -> Response:
        actions: dict[str, Callable[[FormData], Response]] = {
            "email": self._subscribe,
            "replace": self._replace_token,
        }
        if me := self.caller.participant:
            actions["issue"] = partial(self._issue_token, me)
            actions["revoke"] = partial(self._revoke_token, me)
            actions["revoke-all"] = partial(self._revoke_all_tokens, me)
        else:
            actions["test-mail"] = self._send_test_mail
        return forms.chosen_action(form, actions)(form)

    def _done(self, *sentences: str) -> Response:
        return done(self.request, address(self.market, "account"), *sentences)

    def _subscribe(self, form: FormData) -> Response:
        new = mail_form.subscription_in(form, self.caller.is_operator)
        me = self.caller.participant
        with outbox.outbox_lock(self.service, self.market) as transaction:
            if me:
                active_participant(transaction, me)
            outbox.subscribe(transaction, me or subscriptions.OPERATOR, new)
        return self._done(mail_form.receipt(new, bool(self.service.settings.smtp_host)))

    def _send_test_mail(self, _: FormData) -> Response:
        with outbox.outbox_lock(self.service, self.market) as transaction:
            messages = outbox.queue_test_mail(transaction)["messages"]
        receipt = f"A test message to {', '.join(each['address'] for each in messages)} is queued."
        return done(self.request, address(self.market, "account", "outbox"), receipt)

    def _issue_token(self, me: str, form: FormData) -> Response:
        with changing_tokens(self.service, self.caller, self.market, me) as transaction:
            require_manager(self.caller, "issue a token")
            new = parsed(tokens.NewToken, forms.filled(form, [_TOKEN_NAME]))
            token = tokens.add_token(transaction, me, new.name)["token"]
        return self.page(issued=token, receipt=[f"The token {quote(new.name)} is issued."])

    def _replace_token(self, form: FormData) -> Response:
        reasons = [
            "The old token stops working at once, in every other browser and script that uses it.",
            "You stay signed in here. The new token is shown only once.",
        ]
        confirmation.require(form, "Replace your token?", reasons, "Replace my token")
        receipt = ["Your token is replaced."]
        if me := self.caller.participant:
            with changing_tokens(self.service, self.caller, self.market, me) as transaction:
                issued = tokens.replace_token(transaction, me, self.caller.token_name)
            token = issued["token"]
            if others := issued.get("other_tokens"):
                receipt.append(f"These still work: {', '.join(map(quote, others))}.")
        else:
            token = access.rotate_operator_token(self.service)
        secret = access.start_session(self.service, token)
        response = self.page(issued=token, receipt=receipt, csrf=form_token(secret))
        set_cookie(self.request, response, secret)
        return response

    def _revoke_token(self, me: str, form: FormData) -> Response:
        name = forms.key_in(form, "name")
        is_own = name == self.caller.token_name
        reasons = ["Every browser and script that uses it is shut out at once. Its orders stay."]
        reasons += ["You are signed in with it, so you will be signed out."] * is_own
        with changing_tokens(self.service, self.caller, self.market, me) as transaction:
            if not is_own:
                require_manager(self.caller, "revoke another token")
            tokens.revoke_token(transaction, me, name)
            question = f"Revoke the token {quote(name)}?"
            confirmation.require(form, question, reasons, "Revoke it")
        receipt = f"The token {quote(name)} is revoked."
        return done(self.request, "/sign-in", receipt) if is_own else self._done(receipt)

    def _revoke_all_tokens(self, me: str, form: FormData) -> Response:
        reasons = [
            "Every browser and script of yours is shut out at once, this one too.",
            "Only the operator can issue your next token. Your orders stay.",
        ]
        with changing_tokens(self.service, self.caller, self.market, me) as transaction:
            require_manager(self.caller, "revoke all tokens")
            confirmation.require(form, "Revoke all your tokens?", reasons, "Revoke them all")
            tokens.revoke_all(transaction, me)
        receipt = "All your tokens are revoked. Ask the operator for a new one."
        return done(self.request, "/sign-in", receipt)
