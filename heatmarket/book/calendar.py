"""Delivery periods: whole steps of absolute time, counted from a local midnight."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from heatmarket.book.fields import Count, Model, refusal
from heatmarket.errors import shown, suggestion

MAX_DAYS = 366
MAX_PERIODS = MAX_DAYS * 96
_YEARS = range(1970, 2200)


def _parse_day(value: Any) -> date:
    day = value
    if isinstance(value, str) and len(value) == len("YYYY-MM-DD"):
        try:
            day = date.fromisoformat(value)
        except ValueError:
            day = None
    if not isinstance(day, date) or isinstance(day, datetime):
        raise refusal(f"{shown(value)} is not a date", "write it as YYYY-MM-DD")
    if day.year not in _YEARS:
        raise refusal(f"{day} is out of range", f"use a year from {_YEARS[0]} to {_YEARS[-1]}")
    return day


def _check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = f"{shown(name)} is not an IANA time zone"
        raise refusal(problem, suggestion(name, available_timezones())) from None
    return name


Day = Annotated[date, BeforeValidator(_parse_day)]
Timezone = Annotated[str, Field(strict=True, max_length=64), AfterValidator(_check_timezone)]
PeriodMinutes = Literal[15, 30, 60]


def midnight(day: date, timezone: str) -> datetime:
    """The instant, in UTC, at which a local day begins."""
    return datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)


class Horizon(Model):
    """The periods that one auction covers."""

    delivery_day: Day = Field(description="The first local day of delivery, YYYY-MM-DD.")
    timezone: Timezone = Field("UTC", description="IANA name. A day has 23, 24 or 25 hours.")
    period_minutes: PeriodMinutes = Field(60, description="The length of a period.")
    days: Count | None = Field(None, le=MAX_DAYS, description="The horizon in days (1).")
    periods: Count | None = Field(
        None, le=MAX_PERIODS, description="The horizon in periods, in place of days."
    )

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def period_count(self) -> int:
        return self.periods or self.span() // timedelta(minutes=self.period_minutes)

    def span(self) -> timedelta:
        """The time from the first midnight to the end of the horizon."""
        if self.periods:
            return self.periods * timedelta(minutes=self.period_minutes)
        end = self.delivery_day + timedelta(days=self.days or 1)
        return midnight(end, self.timezone) - midnight(self.delivery_day, self.timezone)

    def period_starts(self) -> list[datetime]:
        """Each period's start in local time."""
        first, zone = midnight(self.delivery_day, self.timezone), ZoneInfo(self.timezone)
        step = timedelta(minutes=self.period_minutes)
        return [(first + index * step).astimezone(zone) for index in range(self.period_count)]
