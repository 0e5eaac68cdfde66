"""One's own events, newest first."""

from datetime import datetime
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from heatmarket_api.market.event_feed import read_events
from heatmarket_api.market.subscriptions import OPERATOR
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages.own.event_kinds import KINDS
from heatmarket_api.pages.own.wording import plain
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import SignedInMember
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

_EVENTS_IN_A_PAGE = 30


class ShownEvent(NamedTuple):
    """Its heading links to the market's `page`, with that `query`."""

    id: int
    label: str
    tone: str
    text: str
    recorded_at: datetime
    page: str
    query: dict[str, str]


@router.get("/events")
def events_page(
    request: Request,
    service: TheService,
    caller: SignedInMember,
    market: MarketId,
    before: Annotated[int | None, Query(ge=1)] = None,
) -> Response:
    events = newest_events(service, market, caller.participant, _EVENTS_IN_A_PAGE, before)
    with reading(service, market) as transaction:
        timezone = transaction.network(transaction.next_day).timezone
    return render(
        request, "own/events.html", "Events", events=events, before=before, timezone=timezone
    )


def newest_events(
    service: Service, market: str, participant: str | None, count: int, before: int | None = None
) -> list[ShownEvent]:
    """With no `participant`, the operator's. A reader's ids count from 1 with no gap."""
    reader = participant or OPERATOR
    last_id = read_events(service, market, reader, after=0, limit=1)["last_id"]
    newest = min(last_id, before - 1) if before else last_id
    events = read_events(service, market, reader, max(0, newest - count), count)["events"]
    return [_shown(each, not participant) for each in reversed(events) if each["id"] <= newest]


def _shown(event: StoredDocument, is_operator: bool) -> ShownEvent:
    kind = KINDS[event["kind"]]
    page = kind.page_for(is_operator) or "events"
    query = {"month": f"{event['day']:%Y-%m}"} if page == "invoices" else {"day": str(event["day"])}
    text = plain(event["text"], {})
    return ShownEvent(event["id"], kind.label, kind.tone, text, event["recorded_at"], page, query)
