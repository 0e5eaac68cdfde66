"""A series on a study's periods, in the unit that the study needs."""

import calendar
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.errors import shown
from heatmarket.files.series.clock import standard_offset
from heatmarket.files.series.read import open_table, series_in
from heatmarket.files.series.spec import SeriesSpec
from heatmarket.files.series.timeseries import Floats, Seconds, TimeSeries, instant, iso_utc
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.guards import read_bytes
from heatmarket.files.tables.reading import Reading


@dataclass(frozen=True)
class LoadedSeries:
    """One value for each period, and a sentence for each guess, conversion and fill."""

    values: Floats
    notes: tuple[str, ...]


def load_series(
    spec: SeriesSpec,
    *,
    folder: str | Path,
    timezone: str,
    first: datetime,
    step_minutes: int,
    count: int,
    unit: str | None = None,
) -> LoadedSeries:
    """The mean of a series over each of `count` periods from the instant `first`.

    `unit` is "MW", "EUR/MWh", "degC" or "ratio"; energy per interval becomes MW. With None the
    file's unit is kept, and energy is split or summed. `timezone` is the study's.
    """
    path = Path(folder) / spec.file.replace("\\", "/")
    reading = Reading(str(path), spec, as_flags=False)
    series = series_in(open_table(read_bytes(path), reading), spec, timezone, reading)
    step = step_minutes * 60
    starts = int(first.timestamp()) + step * np.arange(count, dtype=np.int64)
    values = resample(
        series, _in_source_year(starts, series, spec, timezone, reading), step, spec, reading
    )
    values = _in_unit(values, series, spec, unit, step, reading)
    return LoadedSeries(values * spec.scale + 0.0, tuple(reading.notes))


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
    source = "the typical year" if series.is_typical_year else str(year)
    reading.note(f"laid {source} onto the study date by date, so weekdays may differ")
    if leap_day.any():
        reading.note("29 February repeats 28 February")
    source_months = np.datetime64(f"{year}-01") + month_of_year
    source_days: Seconds = source_months.astype("M8[D]").astype(np.int64) + day_of_month - leap_day
    return source_days * DAY_SECONDS + seconds - offset


def _is_energy(series: TimeSeries) -> bool:
    return series.unit is not None and series.unit.base == "MWh"


def resample(
    series: TimeSeries, starts: Seconds, step: int, spec: SeriesSpec, reading: Reading
) -> Floats:
    """The time-weighted mean over each period; for energy, the mean per hour.

    Time is cut at every edge of a row or a period, so each piece lies in one of each.
    """
    periods, period_of_start = np.unique(starts, return_inverse=True)
    ends = series.starts + series.durations
    edges = np.unique(np.concatenate([periods, periods + step, series.starts, ends]))
    period = np.searchsorted(periods, edges[:-1], "right") - 1
    wanted = (period >= 0) & (edges[:-1] < periods[period] + step)
    pieces, lengths, period = edges[:-1][wanted], np.diff(edges)[wanted], period[wanted]
    rates = series.values / (series.durations / 3600) if _is_energy(series) else series.values
    row = np.searchsorted(series.starts, pieces, "right") - 1
    values = np.where((row >= 0) & (pieces < ends[row]), rates[row], np.nan)
    if (gaps := np.isnan(values)).any():
        _check_gaps(series, pieces[gaps], lengths[gaps], gaps.all(), spec, reading)
        values[gaps] = _filling(series, rates, pieces[gaps] + lengths[gaps] / 2, spec.fill)
    if series.step_seconds != step:
        how = "averaged" if series.step_seconds < step else "repeated"
        how = {"averaged": "summed", "repeated": "split"}[how] if _is_energy(series) else how
        minutes = f"{series.step_seconds / 60:g}"
        reading.note(f"{how} {minutes}-minute values into {step // 60}-minute periods")
    means = np.bincount(period, values * (lengths / step), len(periods))
    return np.asarray(means[period_of_start], np.float64)


def _check_gaps(
    series: TimeSeries,
    starts: Seconds,
    lengths: Seconds,
    is_empty: bool | np.bool_,
    spec: SeriesSpec,
    reading: Reading,
) -> None:
    extent = f"{lengths.sum() / 3600:,g} h, from {iso_utc(starts[0])}"
    if spec.fill is not None and not is_empty:
        reading.note(f"filled {extent} (fill = {shown(spec.fill)})")
        return
    first, end = series.starts[0], series.starts[-1] + series.durations[-1]
    problem = f"has no value for {extent}"
    remedy = 'mend the file, or say how to fill gaps: fill = "linear", "previous" or a number'
    if starts[0] < first or starts[-1] >= end:
        problem += f" (the file runs from {iso_utc(first)} to {iso_utc(end)})"
        year = instant(series.starts[len(series.starts) // 2]).year
        lay = f"lay one of its years onto the study with from_year = {year}"
        remedy = lay if is_empty else f"check its timezone, shorten the study, {lay}, or set fill"
    raise reading.refusal(f"column {shown(series.column)}", problem, remedy)


def _filling(series: TimeSeries, rates: Floats, times: Floats, fill: str | float | None) -> Floats:
    known = ~np.isnan(rates)
    if fill == "linear":
        middles = series.starts + series.durations / 2
        return np.interp(times, middles[known], rates[known])
    if isinstance(fill, int | float):
        hours = series.step_seconds / 3600 if _is_energy(series) else 1
        return np.full(len(times), fill / hours)
    return rates[known][np.maximum(np.searchsorted(series.starts[known], times) - 1, 0)]


def _in_unit(
    values: Floats,
    series: TimeSeries,
    spec: SeriesSpec,
    wanted: str | None,
    step: int,
    reading: Reading,
) -> Floats:
    unit, place = series.unit, f"column {shown(series.column)}"
    if unit is None:
        if wanted:
            reading.note(
                f"the file states no unit, so its values times scale are taken as {wanted}"
            )
        return values
    if wanted is None:
        reading.note(f"values are left in {unit.text}")
        return values * (step / 3600) if _is_energy(series) else values
    base = "MW" if _is_energy(series) else unit.base
    is_scaled_share = base == "ratio" and spec.scale != 1
    if base != wanted and not is_scaled_share and (base, wanted) != ("EUR", "EUR/MWh"):
        remedy = f'choose another column, or state unit = "{wanted}" and convert with scale'
        raise reading.refusal(place, f"is in {unit.text}, but {wanted} is needed", remedy)
    if unit.factor != 1 and math.isclose(spec.scale, unit.factor) and not spec.unit:
        problem = f"is converted from {unit.text}, and scale = {spec.scale:g} would do so again"
        raise reading.refusal(place, problem, f'remove scale, or confirm with unit = "{unit.text}"')
    if not unit.is_base or unit.base != wanted:
        reading.note(f"converted from {unit.text} to {base if is_scaled_share else wanted}")
    return unit.to_base(values)
