"""A participant's tokens."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import BaseModel, Field

from heatmarket.base.errors import quote
from heatmarket_api.market import tokens
from heatmarket_api.market.access import Caller, still_holds
from heatmarket_api.market.names import MAIN_TOKEN, ShortId
from heatmarket_api.market.participants import find_participant, parsed
from heatmarket_api.market.transaction import MarketTransaction, reading, shared_lock
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes import replies
from heatmarket_api.routes.inputs import (
    Body,
    MarketId,
    Member,
    ParticipantId,
    TheService,
    json_of,
    member_of,
    require_own,
)
from heatmarket_api.routes.openapi import described, json_body, schema_of
from heatmarket_api.routes.replies import reply
from heatmarket_api.service import Service

router = APIRouter(prefix="/v1/markets/{market}/participants/{participant}", tags=["participants"])

_EITHER = "participant, operator"
_TokenId = Annotated[ShortId, Path(examples=["control-room"])]


class IssuedToken(replies.Token, replies.Named):
    """A participant's new named token."""

    name: str


class TokenRecord(BaseModel):
    name: str
    issued_at: datetime | None = Field(description="Null if it is older than tokens' names.")


class Tokens(BaseModel):
    tokens: list[TokenRecord]


@router.post("/token", **described(_EITHER, {200: replies.Admission}))
def rotate_token(
    service: TheService, caller: Member, market: MarketId, participant: ParticipantId
) -> Response:
    """Replace the calling token, or as the operator `main`. It and its sessions end at once."""
    with changing_tokens(service, caller, market, participant) as transaction:
        return reply(tokens.replace_token(transaction, participant, caller.token_name))


@router.delete("/token", **described(_EITHER, {204: None}))
def revoke_token(
    service: TheService, caller: Member, market: MarketId, participant: ParticipantId
) -> None:
    """The operator or `main` ends all its tokens, and any other ends itself. Its orders stay."""
    with changing_tokens(service, caller, market, participant) as transaction:
        if tokens.manages_tokens(caller):
            tokens.revoke_all(transaction, participant)
        else:
            tokens.revoke_token(transaction, participant, caller.token_name)


@router.post(
    "/tokens",
    **described(
        _EITHER,
        {201: IssuedToken},
        "already_exists",
        "wrong_role",
        body=json_body(schema_of(tokens.NewToken), script={"name": "control-room"}),
    ),
)
def add_token(
    service: TheService, caller: Member, market: MarketId, participant: ParticipantId, body: Body
) -> Response:
    """Issue one more, with `main` or as the operator. It is shown this once."""
    with changing_tokens(service, caller, market, participant) as transaction:
        require_manager(caller, "issue a token")
        new = parsed(tokens.NewToken, json_of(body))
        return reply(tokens.add_token(transaction, participant, new.name), 201)


@router.get("/tokens", **described(_EITHER, {200: Tokens}))
def list_tokens(
    service: TheService, caller: Member, market: MarketId, participant: ParticipantId
) -> Response:
    """Their names, never the tokens themselves."""
    require_own(caller, participant)
    with reading(service, market) as transaction:
        find_participant(transaction, participant)
        return reply({"tokens": tokens.list_tokens(transaction, participant)})


@router.delete("/tokens/{name}", **described(_EITHER, {204: None}, "wrong_role"))
def revoke_named_token(
    service: TheService,
    caller: Member,
    market: MarketId,
    participant: ParticipantId,
    name: _TokenId,
) -> None:
    """It and its sessions end at once. The orders that it wrote stay."""
    with changing_tokens(service, caller, market, participant) as transaction:
        if name != caller.token_name:
            require_manager(caller, "revoke another token")
        tokens.revoke_token(transaction, participant, name)


@contextmanager
def changing_tokens(
    service: Service, caller: Caller, market: str, participant: str
) -> Iterator[MarketTransaction]:
    require_own(caller, participant)
    with shared_lock(service, market, participant) as transaction:
        find_participant(transaction, participant)
        # A call that waited for the lock must not outlive the revoking of its token.
        member_of(caller if still_holds(transaction.connection, caller) else None, market)
        yield transaction


def require_manager(caller: Caller, action: str) -> None:
    if not tokens.manages_tokens(caller):
        remedy = f"use the token {quote(MAIN_TOKEN)}, or ask the operator"
        raise ProblemError("wrong_role", f"{quote(caller.token_name)} may not {action}; {remedy}")
