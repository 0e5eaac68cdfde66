"""The demo's weeks of history, made by running its market on a clock that is set back."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from heatmarket_api.demo import town
from heatmarket_api.market.invoicing.months import close_month
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.transaction import reading
from heatmarket_api.service import Service
from heatmarket_api.worker.loop import Worker

HISTORY_DAYS = 28

_ZONE = ZoneInfo(town.TIMEZONE)
# A market's first day can lie two days after it was made.
_DAYS_TO_FIRST_DAY = 2


class FilledDemo(NamedTuple):
    """Each participant's token, and what there is to see."""

    tokens: dict[str, str]
    story: str


def fill_demo(service: Service, report: Callable[[int, int], None]) -> FilledDemo:
    """Make the market in an empty database. Its history always reaches into last month."""
    # Steps by the local clock pass one gate each, also where the clocks change.
    now = service.clock().astimezone(_ZONE)
    today = now.date()
    trip_day = today.replace(day=1) - ONE_DAY
    trip = datetime.combine(trip_day, time(town.NOON), _ZONE)
    day_count = max(HISTORY_DAYS, (today - trip_day).days + _DAYS_TO_FIRST_DAY)
    began = now - timedelta(days=day_count)
    tokens = town.open_market(_at(service, began))
    with reading(service, town.MARKET) as transaction:
        unread_day = transaction.first_day
    worker = Worker(service)
    with closing(worker.process):
        for done in range(day_count + 1):
            moment = began + timedelta(days=done)
            if moment - ONE_DAY < trip <= moment:
                _trip_boiler(replace(worker, service=_at(service, trip)), trip_day)
            then = _at(service, moment)
            replace(worker, service=then).clear_due()
            town.send_daily_orders(then)
            while unread_day < moment.date():
                town.read_meters(then, unread_day)
                if unread_day == trip_day:
                    close_month(then, town.MARKET, trip_day.replace(day=1))
                unread_day += ONE_DAY
            report(done, day_count)
    story = (
        f"On {trip_day} the biomass boiler tripped at noon, and the day was re-planned. "
        f"The invoices of {trip_day:%Y-%m} are closed."
    )
    return FilledDemo(tokens, story)


def _trip_boiler(worker: Worker, day: date) -> None:
    worker.clear_due()
    town.open_replan_for_trip(worker.service, day)
    worker.clear_due()


def _at(service: Service, moment: datetime) -> Service:
    return replace(service, clock=lambda: moment.astimezone(UTC))
