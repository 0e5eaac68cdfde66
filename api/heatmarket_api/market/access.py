"""Who is calling: tokens, and the browser sessions that stand on them.

A token is 256 random bits, so one round of SHA-256 is all that its stored form needs.
"""

import hashlib
import hmac
import secrets
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy import Connection, bindparam, delete, insert, select

from heatmarket_api.market.names import MAIN_TOKEN
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store.database import lock
from heatmarket_api.store.tables import sessions, tokens

_TOKEN = select(*tokens.c["market", "participant", "name", "digest"]).where(
    tokens.c.digest == bindparam("digest")
)


@dataclass(frozen=True)
class Caller:
    """The holder of a valid token. The operator belongs to no market."""

    market: str | None = None
    participant: str | None = None
    token_name: str = field(default=MAIN_TOKEN, compare=False, repr=False)
    """A participant's tokens are one caller, with one rate limit and one queue of writes."""
    token_digest: str | None = field(default=None, compare=False, repr=False)

    @property
    def is_operator(self) -> bool:
        return self.participant is None


def digest(*secret_parts: str) -> str:
    return hashlib.sha256(" ".join(secret_parts).encode(errors="surrogatepass")).hexdigest()


def new_secret() -> str:
    return f"hm_{secrets.token_urlsafe(32)}"


def caller_of_token(service: Service, token: str) -> Caller | None:
    given = service.settings.operator_token
    if given and hmac.compare_digest(digest(token), digest(given.get_secret_value())):
        return Caller()
    with service.database.reading() as connection:
        return _holder(service, connection, digest(token))


def still_holds(connection: Connection, caller: Caller) -> bool:
    """Whether a participant's token is valid yet."""
    found = connection.execute(_TOKEN, {"digest": caller.token_digest}).first()
    return caller.is_operator or found is not None


def issue_token(connection: Connection, holder: Caller, now: datetime) -> str:
    """A new token, in place of the holder's last of that name. Only its digest is kept."""
    lock(connection, f"token {holder}")
    own = {"market": holder.market, "participant": holder.participant, "name": holder.token_name}
    connection.execute(delete(tokens).filter_by(**own))
    token = new_secret()
    connection.execute(insert(tokens).values(digest=digest(token), issued_at=now, **own))
    return token


def first_operator_token(service: Service) -> str | None:
    """A new token if the operator has none, neither stored nor in the environment."""
    if service.settings.operator_token:
        return None
    with service.database.writing() as connection:
        lock(connection, f"token {Caller()}")
        is_stored = connection.scalar(select(tokens.c.digest).where(tokens.c.market.is_(None)))
        return None if is_stored else issue_token(connection, Caller(), service.clock())


def rotate_operator_token(service: Service) -> str:
    if service.settings.operator_token:
        detail = "HEATMARKET_OPERATOR_TOKEN sets the operator's token; change it there and restart"
        raise ProblemError("wrong_state", detail)
    with service.database.writing() as connection:
        return issue_token(connection, Caller(), service.clock())


def start_session(service: Service, token: str) -> str:
    """The secret of a new session, which lasts no longer than the valid `token`."""
    secret = new_secret()
    now = service.clock()
    given = service.settings.operator_token
    # A token that a person chose may be weak, so it is stored only mixed with the secret.
    is_given = given is not None and digest(token) == digest(given.get_secret_value())
    with service.database.writing() as connection:
        connection.execute(delete(sessions).where(sessions.c.expires_at <= now))
        connection.execute(
            insert(sessions).values(
                digest=digest(secret),
                token_proof=digest(secret, token) if is_given else digest(token),
                expires_at=now + timedelta(hours=service.settings.session_hours),
            )
        )
    return secret


def caller_of_session(service: Service, secret: str) -> Caller | None:
    live = (sessions.c.digest == digest(secret), sessions.c.expires_at > service.clock())
    given = service.settings.operator_token
    with service.database.reading() as connection:
        proof = connection.scalar(select(sessions.c.token_proof).where(*live))
        if given and proof == digest(secret, given.get_secret_value()):
            return Caller()
        return _holder(service, connection, proof) if proof else None


def end_session(service: Service, secret: str) -> None:
    with service.database.writing() as connection:
        connection.execute(delete(sessions).where(sessions.c.digest == digest(secret)))


def _holder(service: Service, connection: Connection, token_digest: str) -> Caller | None:
    row = connection.execute(_TOKEN, {"digest": token_digest}).first()
    is_overridden = row and row.participant is None and service.settings.operator_token
    return None if row is None or is_overridden else Caller(*row)
