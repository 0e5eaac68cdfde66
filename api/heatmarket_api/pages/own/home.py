"""A participant's home: what needs doing, its schedule, its events and its month."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from heatmarket_api.market import auctions, orders, producers, replans, results
from heatmarket_api.market.invoicing import months, views
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.outages import coming_outages
from heatmarket_api.market.outdated_offers import outdated_offers
from heatmarket_api.market.participants import find_participant
from heatmarket_api.market.plans import plans_of_day
from heatmarket_api.market.replan_store import replans_taking_orders
from heatmarket_api.market.standing_days import days_without
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.bidders import missing_roles
from heatmarket_api.pages.own.events import newest_events
from heatmarket_api.pages.own.results import awaited
from heatmarket_api.pages.own.shortfalls import Shortfalls, shortfalls_of
from heatmarket_api.pages.own.traded_day import TradedDay
from heatmarket_api.pages.own.wording import plain
from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import SignedInParticipant
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

_EVENTS_SHOWN = 4


class _ComingDay(NamedTuple):
    """A day whose gate has closed. Until it has a result, it has only its `auction`."""

    heading: str
    auction: StoredDocument
    traded: TradedDay | None
    shortfalls: Shortfalls


@router.get("/home")
def home_page(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId
) -> Response:
    events = newest_events(service, market, me, _EVENTS_SHOWN)
    with months.one_moment(service, market) as transaction:
        open_day = transaction.first_open_day()
        network = transaction.network(open_day)
        today = network.local_day(transaction.now)
        days = _coming_days(transaction, me, today, open_day)
        gate = network.gate(open_day)
        context = {
            "is_suspended": find_participant(transaction, me).suspended,
            "time_left": _duration_words(gate - transaction.now),
            "replans": [
                replans.replan_view(transaction, row.day, row.number, is_operator=False)
                for row in replans_taking_orders(transaction)
            ],
            "month": _month_so_far(transaction, me, results.day_to_show(transaction)),
            "outages": coming_outages(transaction),
            "outdated": outdated_offers(transaction, me),
            **_orders_for(transaction, me, open_day),
        }
    states = [word for day in days if (word := awaited(day.auction))]
    states += [f"{each['day']}-{each['number']}" for each in context["replans"]]
    return render(
        request,
        "own/home.html",
        "Home",
        today=today,
        open_day=open_day,
        gate=gate,
        days=days,
        events=events,
        timezone=network.timezone,
        currency=network.currency,
        waiting=" ".join(states),
        **context,
    )


def _coming_days(
    transaction: MarketTransaction, me: str, today: date, open_day: date
) -> list[_ComingDay]:
    """Tomorrow and today, and the last day that the operator has closed ahead of the clock."""
    headings = {today + ONE_DAY: "Tomorrow's schedule", today: "Today's schedule"}
    headings.setdefault(open_day - ONE_DAY, "A later day's schedule")
    days = []
    for day, heading in headings.items():
        if transaction.first_day <= day < open_day:
            auction = auctions.auction_view(transaction, day, is_operator=False)
            plans = plans_of_day(transaction, me, day)
            traded = TradedDay.of(transaction, me, plans) if plans else None
            shortfalls = shortfalls_of(traded) if traded else Shortfalls([])
            days.append(_ComingDay(heading, auction, traded, shortfalls))
    return days


def _orders_for(transaction: MarketTransaction, me: str, day: date) -> dict[str, Any]:
    """What the next auction has of the participant, and what it lacks."""
    active, withdrawn = orders.list_orders(transaction, me, day)
    standing, _ = orders.list_orders(transaction, me, None)
    sent = {order["id"] for order in active}
    without = days_without(transaction, me)
    skipped = [order["id"] for order in standing if day in without[order["id"]].skipped]
    return {
        "order_count": len(active),
        "standing_count": sum(order["standing"] for order in active),
        "missing_roles": missing_roles(transaction, me, day),
        "skipped": skipped,
        "withdrawn": [(order["id"], plain(order["reason"], {})) for order in withdrawn],
        "unoffered": [
            plant.get("name") or plant["id"]
            for plant in producers.list_producers(transaction, me)
            if {*sent, *skipped}.isdisjoint([plant["id"], *plant.get("orders", ())])
        ],
    }


def _month_so_far(transaction: MarketTransaction, me: str, day: date) -> StoredDocument:
    invoice = views.invoice_view(transaction, day.replace(day=1), me)
    own_days = [line for line in invoice["lines"] if line["kind"] != "correction"]
    return invoice | {
        "name": f"{day:%B %Y}",
        "net_mwh": sum(line["mwh"] or 0.0 for line in own_days),
        "day_count": len({line["day"] for line in own_days}),
    }


def _duration_words(left: timedelta) -> str:
    """Rounded down, so that nobody counts on a minute that is not there."""
    hours, minutes = divmod(left // timedelta(minutes=1), 60)
    if not hours:
        return f"{minutes} min" if minutes else "less than a minute"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"
