"""Hourly shares of a year's demand, from degree hours and a base load such as hot water."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError
from heatmarket.studies.settings import StudySettings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.demand_map.inputs import MapSettings
from heatmarket.tools.demand_map.uses import Climate

# The mean, the yearly swing and the daily swing, in degrees.
_CLIMATES = {"continental": (11.5, 10.5, 4.0), "coastal": (16.5, 9.0, 3.0)}


@dataclass(frozen=True)
class Weather:
    timeline: Timeline
    air_c: Values


@dataclass(frozen=True)
class Profile:
    weather: Weather
    shares: Values
    """Of the year's demand, in each hour. So MW for each MWh a year."""


def hours_of(first: date, last: date, timezone: str) -> Timeline:
    return Timeline.of(StudySettings(start=first, end=last, timezone=timezone))


def synthetic_weather(year: Timeline, climate: Climate) -> Weather:
    """A northern year by formula: coldest in mid-January and at 03:00, with spells of nine days."""
    mean_c, yearly_k, daily_k = _CLIMATES[climate]
    turns = 2 * np.pi * np.arange(year.period_count)
    season = np.cos((turns - 2 * np.pi * 15 * 24) / year.period_count)
    day = np.cos(2 * np.pi * (year.clock_periods() - 3) / 24)
    return Weather(year, mean_c - yearly_k * season - daily_k * day + 3 * np.sin(turns / 223))


def profile_of(weather: Weather, year: Weather, settings: MapSettings) -> Profile:
    """The hours of `weather`, as shares of the whole reference `year`."""
    base, year_base = (
        np.array(settings.base_shape)[each.timeline.clock_periods()] for each in (weather, year)
    )
    return Profile(weather, load_shares(weather.air_c, base, year.air_c, year_base, settings))


def load_shares(
    air_c: Values, base: Values, year_air_c: Values, year_base: Values, settings: MapSettings
) -> Values:
    """(1 - f) * d_t / sum(d) + f * b_t / sum(b), with degree hours d, summed over the year."""
    threshold_c, share = settings.degree_hours_from_c, settings.base_load_share
    sign, side = (1, "below") if settings.carrier == "heat" else (-1, "above")
    degrees, year_degrees = (np.maximum(sign * (threshold_c - c), 0) for c in (air_c, year_air_c))
    if share < 1 and not year_degrees.any():
        problem = f"is {threshold_c:g}, and the year's weather is never {side} it"
        raise InputError([Fault("threshold_c", problem, "change it, or set base_share = 1")])
    weather_part = (1 - share) * degrees / (year_degrees.sum() or 1)
    return np.asarray(weather_part + share * base / year_base.sum())
