"""A market's participants, their limits and their suspension."""

import json
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import bindparam, insert, select, update

from heatmarket.base.errors import Fault, InputError, quote, suggestion
from heatmarket.base.fields import Flag, Id, Megawatts, Model
from heatmarket.base.validation import validate
from heatmarket_api.market import access, order_store
from heatmarket_api.market.names import ShortId
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument, encoded
from heatmarket_api.store.tables import participants, tokens

ModelT = TypeVar("ModelT", bound=BaseModel)

_OF_MARKET = select(participants).where(participants.c.market == bindparam("market"))
_ONE = _OF_MARKET.where(participants.c.id == bindparam("id"))


class _ParticipantLimits(Model):
    zones: Annotated[tuple[Id, ...], Field(min_length=1, max_length=1_000)] | None = Field(
        None, description="The zones in which it may trade (all)."
    )
    max_mw: Megawatts | None = Field(
        None, description="The most that its orders of one side may add up to in any period."
    )


class NewParticipant(_ParticipantLimits):
    """A participant to admit."""

    id: ShortId = Field(description="Unique in the market.")


class ParticipantChange(_ParticipantLimits):
    """What is left out stays; null lifts a limit. Limits bind the orders that are sent later."""

    suspended: Flag = Field(False, description="Suspending withdraws its open and standing orders.")


class Participant(NewParticipant):
    """A participant as it stands."""

    suspended: Flag = Field(description="A suspended participant can only read.")


def parsed(model: type[ModelT], data: Any) -> ModelT:
    faults: list[Fault] = []
    if (value := validate(model, data, "", faults)) is None:
        raise InputError(faults)
    return value


def add_participant(desk: MarketTransaction, data: Any) -> StoredDocument:
    new = parsed(NewParticipant, data)
    _check_zones(desk, new)
    if desk.connection.execute(_ONE, {"market": desk.market, "id": new.id}).first():
        detail = f"{quote(new.id)} is a participant already; to replace its token, rotate that"
        raise ProblemError("already_exists", detail)
    row = {"id": new.id, "zones": new.zones and encoded(new.zones), "max_mw": new.max_mw}
    desk.connection.execute(
        insert(participants).values(market=desk.market, is_suspended=False, **row)
    )
    return rotate_token(desk, new.id)


def change_participant(desk: MarketTransaction, name: str, data: Any) -> Participant:
    before, change = find_participant(desk, name), parsed(ParticipantChange, data)
    _check_zones(desk, change)
    after = before.model_copy(update={n: getattr(change, n) for n in change.model_fields_set})
    row = {"zones": after.zones and encoded(after.zones), "max_mw": after.max_mw}
    own = (participants.c.market == desk.market, participants.c.id == name)
    desk.connection.execute(
        update(participants).where(*own).values(is_suspended=after.suspended, **row)
    )
    if after.suspended:
        _withdraw_all(desk, name)
    return after


def find_participant(desk: MarketTransaction, name: str) -> Participant:
    row = desk.connection.execute(_ONE, {"market": desk.market, "id": name}).first()
    if row is None:
        raise ProblemError("not_found", f"there is no participant {quote(name)}")
    return _participant(row)


def active_participant(desk: MarketTransaction, name: str) -> Participant:
    participant = find_participant(desk, name)
    if participant.suspended:
        raise ProblemError("suspended", f"{quote(name)} is suspended; ask the operator")
    return participant


def all_participants(desk: MarketTransaction) -> list[Participant]:
    rows = desk.connection.execute(_OF_MARKET, {"market": desk.market})
    return sorted(map(_participant, rows), key=lambda participant: participant.id)


def token_holders(desk: MarketTransaction) -> set[str]:
    return set(desk.connection.scalars(select(tokens.c.participant).filter_by(market=desk.market)))


def rotate_token(desk: MarketTransaction, name: str) -> StoredDocument:
    holder = access.Caller(desk.market, find_participant(desk, name).id)
    return {"id": name, "token": access.issue_token(desk.connection, holder)}


def revoke_token(desk: MarketTransaction, name: str) -> None:
    holder = access.Caller(desk.market, find_participant(desk, name).id)
    access.revoke_token(desk.connection, holder)


def _participant(row: AnyRow) -> Participant:
    zones = row.zones and tuple(json.loads(row.zones))
    return Participant.model_construct(
        id=row.id, zones=zones, max_mw=row.max_mw, suspended=row.is_suspended
    )


def _check_zones(desk: MarketTransaction, limits: _ParticipantLimits) -> None:
    known = {zone.id for network in desk.coming_networks().values() for zone in network.zones}
    if unknown := [zone for zone in limits.zones or () if zone not in known]:
        raise InputError(
            Fault("zones", f"{quote(zone)} is not a zone of this market", suggestion(zone, known))
            for zone in unknown[:20]
        )


def _withdraw_all(desk: MarketTransaction, name: str) -> None:
    active = [v for v in order_store.held_while_open(desk, name) if v.status == "active"]
    for scope in {version.scope for version in active}:
        own = [version for version in active if version.scope == scope]
        reason = "the participant was suspended"
        # With no standing order left, there is none for a day's withdrawal to hold off.
        order_store.add_endings(desk, name, scope, [version.id for version in own], own, reason)
