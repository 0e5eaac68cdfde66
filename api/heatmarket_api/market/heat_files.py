"""A table of a source's heat over time, laid on the days of an assessment."""

import re
from base64 import b64decode, b64encode
from dataclasses import astuple, dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.book.calendar import midnight
from heatmarket.files.series import LoadedSeries, SeriesFiles, SeriesSpec, TimeSeries, load_series
from heatmarket.files.series.read import open_table, series_in
from heatmarket.files.series.timeseries import instant
from heatmarket.files.tables.guards import ReadLimits
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.studies.parse import parse_settings
from heatmarket.studies.timeline import Timeline
from heatmarket_api.market.clock_words import moment_words
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.store.documents import StoredDocument, stated_fields

WEEKS_OF_A_YEAR = timedelta(weeks=52)
"""A day moved by this keeps its weekday, and so its shifts."""
_UTC_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class HeatFileError(InputError):
    """Its faults lie in the file, and their places are the file's own."""


class _HeatReading(Reading):
    def condition(self, column: str, value: str) -> str:
        """No rows can be picked here."""
        return f"the rows that have {quote(value)}, in a file of their own"


@dataclass(frozen=True)
class HeatFile:
    """`spec` holds its name, and says how it is read."""

    spec: SeriesSpec
    content: bytes

    def stored(self) -> StoredDocument:
        return {"spec": stated_fields(self.spec), "content": b64encode(self.content).decode()}

    @classmethod
    def of_stored(cls, stored: StoredDocument) -> "HeatFile":
        return cls(SeriesSpec.model_validate(stored["spec"]), b64decode(stored["content"]))

    def read(self, timezone: str, limits: ReadLimits) -> "MeasuredHeat":
        reading = _HeatReading.of(self.spec.file, self.spec)
        reading.limits = limits
        try:
            series = series_in(open_table(self.content, reading), self.spec, timezone, reading)
        except InputError as error:
            raise _on_the_clock(error, timezone) from None
        if series.unit is None or series.unit.may_be_a_name:
            remedy = f"name it in the heading, or choose it with {reading.option('unit', 'kW')}"
            raise HeatFileError([Fault("", "states no unit", remedy)])
        zone = ZoneInfo(timezone)
        before = instant(series.starts[0] - 1).astimezone(zone).date()
        after = instant(series.starts[-1] + series.durations[-1]).astimezone(zone).date()
        if after - before <= ONE_DAY:
            raise HeatFileError([Fault("", "holds no whole day", "give a year, if you have one")])
        return MeasuredHeat(self.spec, series, before + ONE_DAY, after - ONE_DAY)


@dataclass(frozen=True)
class MeasuredHeat(SeriesFiles):
    """A file that has been read, with its first and last whole day."""

    spec: SeriesSpec
    series: TimeSeries
    first_day: date
    last_day: date

    def read(self, spec: SeriesSpec, timezone: str, reading: Reading) -> TimeSeries:
        reading.notes += self.series.notes
        return self.series

    def laid_on(self, timeline: Timeline) -> LoadedSeries:
        """MW by period. A day that the file lacks takes the same weekday of another year."""
        days = [timeline.day(number) for number in range(timeline.day_count)]
        sources = [self._source_of(day) for day in days]
        if moved := sum(day != source for day, source in zip(days, sources, strict=True)):
            notes = [f"took the same weekday of another year for {counted(moved, 'day')}"]
        else:
            notes = []
        mw = []
        for first, last in _runs(sources):
            loaded, own = self._loaded(first, last, timeline)
            notes += (_local(note, timeline.timezone) for note in loaded.notes)
            mw += np.split(loaded.values, own.edges[1 : own.day_count])
        laid = [
            values if day == source else _by_clock(values, source, day, timeline)
            for values, source, day in zip(mw, sources, days, strict=True)
        ]
        return LoadedSeries(np.concatenate(laid), tuple(dict.fromkeys(notes)))

    def _source_of(self, day: date) -> date:
        years_early = max(-((day - self.first_day) // WEEKS_OF_A_YEAR), 0)
        years_late = max(-((self.last_day - day) // WEEKS_OF_A_YEAR), 0)
        source = day + (years_early - years_late) * WEEKS_OF_A_YEAR
        if not self.first_day <= source <= self.last_day:
            problem = f"runs from {self.first_day} to {self.last_day}, and so has no day like {day}"
            remedy = "give a whole year, or state a price of heat and no days, to use its own days"
            raise HeatFileError([Fault("", problem, remedy)])
        return source

    def _loaded(self, first: date, last: date, like: Timeline) -> tuple[LoadedSeries, Timeline]:
        own = _days_like(like, first, last)
        try:
            loaded = load_series(
                self.spec,
                timezone=own.timezone,
                first=midnight(first, own.timezone),
                step_minutes=own.period_minutes,
                count=own.period_count,
                unit="MW",
                files=self,
            )
        except InputError as error:
            raise _on_the_clock(error, own.timezone) from None
        return loaded, own


def _on_the_clock(error: InputError, timezone: str) -> HeatFileError:
    return HeatFileError(
        Fault(*(_local(text, timezone) for text in astuple(fault))) for fault in error.faults
    )


def _local(text: str, timezone: str) -> str:
    """The reader of series gives its times in UTC."""
    return _UTC_TIME.sub(lambda time: moment_words(datetime.fromisoformat(time[0]), timezone), text)


def _runs(days: list[date]) -> list[tuple[date, date]]:
    """The first and last of each run of days that follow one another."""
    runs: list[tuple[date, date]] = []
    for day in days:
        first = runs.pop()[0] if runs and runs[-1][1] + ONE_DAY == day else day
        runs.append((first, day))
    return runs


def _by_clock(values: Values, source: date, day: date, like: Timeline) -> Values:
    """One day's values on another. An hour that the first skipped repeats the hour before it."""
    if _is_usual(source, like) and _is_usual(day, like):
        return values
    known, wanted = (_days_like(like, each, each).clock_periods() for each in (source, day))
    plain = np.zeros(like.periods_a_day, dtype=int)
    plain[known[: len(values)]] = np.arange(len(values))
    return values[np.maximum.accumulate(plain)[wanted]]


def _is_usual(day: date, like: Timeline) -> bool:
    return midnight(day + ONE_DAY, like.timezone) - midnight(day, like.timezone) == ONE_DAY


def _days_like(like: Timeline, first: date, last: date) -> Timeline:
    """With no look-ahead."""
    clock = {"timezone": like.timezone, "period_minutes": like.period_minutes}
    _, timeline = parse_settings({"start": first, "end": last, **clock})
    return timeline.known_up_to(timeline.period_count)
