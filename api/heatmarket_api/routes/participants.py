"""Participants."""

from fastapi import APIRouter, Response

from heatmarket_api.market import participants
from heatmarket_api.market.participants import NewParticipant, ParticipantChange, parsed
from heatmarket_api.market.transaction import exclusive_lock, reading
from heatmarket_api.routes import examples, replies
from heatmarket_api.routes.inputs import (
    OPERATOR,
    Body,
    MarketId,
    Member,
    PageById,
    ParticipantId,
    TheService,
    json_of,
    require_own,
)
from heatmarket_api.routes.openapi import described, json_body, schema_of
from heatmarket_api.routes.replies import reply

router = APIRouter(prefix="/v1/markets/{market}/participants", tags=["participants"])

_EITHER = "participant, operator"


@router.post(
    "",
    dependencies=OPERATOR,
    **described(
        "operator",
        {201: replies.Admission},
        "already_exists",
        body=json_body(schema_of(NewParticipant), utility=examples.PARTICIPANT),
    ),
)
def add_participant(service: TheService, market: MarketId, body: Body) -> Response:
    new = parsed(NewParticipant, json_of(body))
    with exclusive_lock(service, market) as transaction:
        return reply(participants.add_participant(transaction, new), 201)


@router.get("", dependencies=OPERATOR, **described("operator", {200: replies.Participants}))
def list_participants(service: TheService, market: MarketId, query: PageById) -> Response:
    with reading(service, market) as transaction:
        everyone = participants.all_participants(transaction)
        views = (participants.participant_view(transaction, each) for each in everyone)
        return reply(query.page_of("participants", views))


@router.get("/{participant}", **described(_EITHER, {200: replies.Participant}))
def get_participant(
    service: TheService, caller: Member, market: MarketId, participant: ParticipantId
) -> Response:
    require_own(caller, participant)
    with reading(service, market) as transaction:
        found = participants.find_participant(transaction, participant)
        return reply(participants.participant_view(transaction, found))


@router.patch(
    "/{participant}",
    dependencies=OPERATOR,
    **described(
        "operator",
        {200: replies.ChangedParticipant},
        body=json_body(
            schema_of(ParticipantChange),
            limit=examples.PARTICIPANT_CHANGE,
            rights=examples.RIGHTS,
            reinstate={"suspended": False},
        ),
    ),
)
def change_participant(
    service: TheService, market: MarketId, participant: ParticipantId, body: Body
) -> Response:
    """Change its limits and rights, suspend it or reinstate it."""
    change = parsed(ParticipantChange, json_of(body))
    with exclusive_lock(service, market) as transaction:
        return reply(participants.change_participant(transaction, participant, change))
