"""A participant's named tokens. Its `main` one manages the others, as the operator can."""

from pydantic import Field
from sqlalchemy import select

from heatmarket.base.errors import Fault, quote, suggestion
from heatmarket.base.fields import Model
from heatmarket_api.market.access import Caller, issue_token
from heatmarket_api.market.names import MAIN_TOKEN, THE_OPERATOR, ShortId
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.problems import ProblemError, refuse
from heatmarket_api.store.documents import StoredDocument
from heatmarket_api.store.tables import tokens

MOST_TOKENS = 50


class NewToken(Model):
    """One more token, for one person or script."""

    name: ShortId = Field(description="Each order that it writes bears this name.")


def list_tokens(transaction: MarketTransaction, participant: str) -> list[StoredDocument]:
    rows = transaction.find(select(*tokens.c["name", "issued_at"]), participant=participant)
    return [row._asdict() for row in sorted(rows, key=lambda row: row.name)]


def add_token(transaction: MarketTransaction, participant: str, name: str) -> StoredDocument:
    names = _names(transaction, participant)
    if name.casefold() == THE_OPERATOR:
        refuse([Fault("name", f"{quote(name)} stands for the market's operator", "choose another")])
    if name in names:
        detail = f"there is a token {quote(name)} already; revoke it first, or choose another name"
        raise ProblemError("already_exists", detail)
    if len(names) >= MOST_TOKENS:
        refuse([Fault("", f"{quote(participant)} has {len(names)} tokens", "revoke one first")])
    return {"id": participant, "name": name, "token": _issue(transaction, participant, name)}


def replace_token(
    transaction: MarketTransaction, participant: str, name: str = MAIN_TOKEN
) -> StoredDocument:
    """The reply names the others, since one who stole the old token may have issued some."""
    issued: StoredDocument = {"id": participant, "token": _issue(transaction, participant, name)}
    if others := [other for other in _names(transaction, participant) if other != name]:
        issued["other_tokens"] = others
    return issued


def revoke_token(transaction: MarketTransaction, participant: str, name: str) -> None:
    if name not in (names := _names(transaction, participant)):
        detail = f"{quote(participant)} has no token {quote(name)}; {suggestion(name, names)}"
        raise ProblemError("not_found", detail)
    transaction.delete(tokens, participant=participant, name=name)


def revoke_all(transaction: MarketTransaction, participant: str) -> None:
    transaction.delete(tokens, participant=participant)


def token_holders(transaction: MarketTransaction) -> set[str]:
    return set(transaction.find(select(tokens.c.participant)).scalars())


def manages_tokens(caller: Caller) -> bool:
    """If any token could issue others, revoking it would not shut its holder out."""
    return caller.is_operator or caller.token_name == MAIN_TOKEN


def _names(transaction: MarketTransaction, participant: str) -> list[str]:
    return [token["name"] for token in list_tokens(transaction, participant)]


def _issue(transaction: MarketTransaction, participant: str, name: str) -> str:
    holder = Caller(transaction.market, participant, name)
    return issue_token(transaction.connection, holder, transaction.now)
