"""A series on a study's periods, in the unit that the study needs."""

import calendar
import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.currency import EURO
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.files.series.clock import standard_offset
from heatmarket.files.series.read import SeriesFiles
from heatmarket.files.series.resample import resample
from heatmarket.files.series.spec import SeriesSpec
from heatmarket.files.series.timeseries import Seconds, TimeSeries, instant, iso_utc
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.numbers import CellError
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.units import parse_unit


@dataclass(frozen=True)
class LoadedSeries:
    """One value for each period, and a sentence for each guess, conversion and fill."""

    values: Values
    notes: tuple[str, ...]


def load_series(
    spec: SeriesSpec,
    *,
    timezone: str,
    first: datetime,
    step_minutes: int,
    count: int,
    unit: str,
    files: SeriesFiles | None = None,
    currency: str = EURO,
    currency_per_eur: float | None = None,
) -> LoadedSeries:
    """The mean of a series over each of `count` periods from the instant `first`.

    `unit` is "MW" (energy per interval is converted), "EUR/MWh", "EUR/t", "degC", "ratio", or
    "MWh" for a store's level. Its "EUR" stands for `currency`. A file in euros is converted at
    `currency_per_eur`, and one in any other currency is refused.
    `timezone` is the study's. Series that are given the same `files` share the parsing of a file.
    """
    path = Path(spec.file.replace("\\", "/"))
    reading = Reading.of(str(path), spec)
    series = (files or SeriesFiles()).read(spec, timezone, reading)
    money = ExpectedCurrency(currency, currency_per_eur, "currency_per_eur")
    if money.is_unit_of_money(unit):
        series = replace(series, unit=series.unit or series.currency_shown)
    elif series.unit and series.unit.may_be_a_name:
        series = replace(series, unit=None)
    rate = _check_unit(series, spec, money.unit(unit), money, reading)
    step = step_minutes * 60
    starts = int(first.timestamp()) + step * np.arange(count, dtype=np.int64)
    starts = _in_source_year(starts, series, spec, timezone, reading)
    is_energy = series.unit is not None and series.unit.base == "MWh" != unit
    if is_energy:
        series = replace(series, values=series.values / (series.durations / 3600))
    gaps = _Gaps(series, spec, len(np.unique(starts)) * step, is_energy, reading)
    values = resample(series, starts, step, gaps.filling)
    if series.step_seconds != step:
        verbs = ("split", "summed") if is_energy else ("repeated", "averaged")
        own = f"{series.step_seconds / 60:g}-minute values"
        reading.note(
            f"{verbs[series.step_seconds < step]} {own} into {step_minutes}-minute periods"
        )
    if series.unit:
        values = series.unit.to_base(values)
    return LoadedSeries(values * rate * spec.scale + 0.0, tuple(reading.notes))


def in_expected_currency(series: TimeSeries, money: ExpectedCurrency, name: str) -> TimeSeries:
    """A series of money as a study in that currency would read it. Any other stays as it is."""
    stated = series.unit or series.currency_shown
    if stated is None or not stated.currencies:
        return series
    try:
        unit, rate = money.adopted(stated, money.code + stated.per)
    except CellError as error:
        fault = Fault(f"column {quote(series.column)}", error.problem, error.remedy)
        raise InputError([fault], name) from None
    notes = series.notes
    if not unit.is_base or rate != 1:
        notes += (f"converted from {unit.text} to {unit.base}{money.rate_words(rate)}",)
    values = unit.to_base(series.values) * rate
    return replace(series, values=values, unit=parse_unit(unit.base) or unit, notes=notes)


def _in_source_year(
    starts: Seconds, series: TimeSeries, spec: SeriesSpec, timezone: str, reading: Reading
) -> Seconds:
    """The instant with each period's date and standard time in the year that is laid on."""
    year = instant(series.starts[len(series.starts) // 2]).year if series.is_typical_year else None
    if not (year := year or spec.from_year):
        return starts
    # The year turns where the file's does, so that its last hours are followed by its first.
    offset = int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) - int(series.starts[0])
    if abs(offset) > 14 * 3600:
        offset = standard_offset(ZoneInfo(timezone), starts[0])
    days, seconds = np.divmod(starts + offset, DAY_SECONDS)
    dates = days.astype("M8[D]")
    months = dates.astype("M8[M]")
    month_of_year, day_of_month = months.astype(int) % 12, (dates - months).astype(int)
    leap_day = (month_of_year == 1) & (day_of_month == 28) & (not calendar.isleap(year))
    source_months = np.datetime64(f"{year}-01") + month_of_year
    source_days: Seconds = source_months.astype("M8[D]").astype(np.int64) + day_of_month - leap_day
    source = "the typical year" if series.is_typical_year else str(year)
    # A year laid onto itself moves at most the hours by which two time zones differ.
    moved_days = days[source_days != days]
    if series.is_typical_year or len(moved_days) == len(days) or len(np.unique(moved_days)) > 1:
        reading.note(f"laid {source} onto the study date by date, so weekdays may differ")
    elif len(moved_days):
        reading.note(f"took {counted(len(moved_days), 'period')} from the other end of {year}")
    if leap_day.any():
        reading.note("29 February repeats 28 February")
    return source_days * DAY_SECONDS + seconds - offset


@dataclass(frozen=True)
class _Gaps:
    series: TimeSeries
    spec: SeriesSpec
    wanted_seconds: int
    is_energy: bool
    reading: Reading

    def filling(self, starts: Seconds, lengths: Seconds) -> Values:
        """Before the first value and after the last, the nearest one serves."""
        series, fill = self.series, self.spec.fill
        extent = f"{lengths.sum() / 3600:,g} h, from {iso_utc(starts[0])}"
        if fill is None or lengths.sum() == self.wanted_seconds:
            raise self._refusal(extent, starts, lengths.sum() == self.wanted_seconds)
        self.reading.note(f"filled {extent} (fill = {quote(fill)})")
        known = ~np.isnan(series.values)
        if fill == "linear":
            middles = series.starts + series.durations / 2
            return np.interp(starts + lengths / 2, middles[known], series.values[known])
        if fill == "previous":
            latest = np.searchsorted(series.starts[known], starts, "right") - 1
            return series.values[known][np.maximum(latest, 0)]
        return np.full(len(starts), fill / (series.step_seconds / 3600 if self.is_energy else 1))

    def _refusal(self, extent: str, starts: Seconds, is_all: bool) -> InputError:
        series = self.series
        first, end = series.starts[0], series.starts[-1] + series.durations[-1]
        problem = f"has no value for {extent}"
        remedy = 'mend the file, or say how to fill gaps: fill = "linear", "previous" or a number'
        if starts[0] < first or starts[-1] >= end:
            problem += f" (the file runs from {iso_utc(first)} to {iso_utc(end)})"
            year = instant(series.starts[len(series.starts) // 2]).year
            remedy = f"lay one of its years onto the study with from_year = {year}"
            if not is_all:
                remedy = f"check its timezone, shorten the study, set fill, or {remedy}"
        elif is_all:
            remedy = "choose a column that has values in the study's days"
        return self.reading.refusal(f"column {quote(series.column)}", problem, remedy)


def _check_unit(
    series: TimeSeries, spec: SeriesSpec, wanted: str, money: ExpectedCurrency, reading: Reading
) -> float:
    """Refuses a unit that does not suit, and gives the exchange rate for one that does."""
    unit, place = series.unit, f"column {quote(series.column)}"
    if unit is None:
        if wanted != "ratio":
            reading.note(
                f"the file states no unit, so its values times scale are taken as {wanted}"
            )
        return 1.0
    try:
        unit, rate = money.adopted(unit, wanted)
    except CellError as error:
        remedy = f'{error.remedy}, or state unit = "{wanted}" and convert with scale'
        raise reading.refusal(place, error.problem, remedy) from None
    is_scaled_share = unit.base == "ratio" and spec.scale != 1
    fits = (unit.base, wanted) in ((wanted, wanted), ("MWh", "MW"))
    fits |= unit.may_stand_for(wanted)
    if not fits and not is_scaled_share:
        remedy = f'choose another column, or state unit = "{wanted}" and convert with scale'
        raise reading.refusal(place, f"is in {unit.text}, but {wanted} is needed", remedy)
    factors = {float(unit.factor), rate, unit.factor * rate} - {1}
    if any(math.isclose(spec.scale, factor) for factor in factors) and not spec.unit:
        problem = f"is converted from {unit.text}, and scale = {spec.scale:g} would do so again"
        raise reading.refusal(place, problem, f'remove scale, or confirm with unit = "{unit.text}"')
    if not unit.is_base or rate != 1 or (fits and unit.base != wanted):
        target = wanted if fits else "a ratio"
        reading.note(f"converted from {unit.text} to {target}{money.rate_words(rate)}")
    return rate
