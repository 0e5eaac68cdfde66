"""A meter's register: readings that add up, so that only their differences are consumption."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.files.series.spec import SeriesOptions
from heatmarket.files.series.timeseries import TimeSeries, iso_utc
from heatmarket.files.tables.dates import DAY_SECONDS
from heatmarket.files.tables.reading import Reading, counted
from heatmarket.files.tables.words import mentions

# A load falls about as often as it rises. These many rises tell a register from it.
_RISES_OF_ENERGY = 24
_UNEVEN_RISES = 20
_SMALL_RISES = 10
_FEWEST_RISES = 3
_RISES_FOR_EACH_FALL = 10
_LEVEL_IN_SMALL_RISES = 200
# A new meter lies further from the old one than any consumption explains.
_LEAST_DROP_IN_RISES = 5
_LEAST_LEAP_IN_RISES = 100


def per_interval(
    series: TimeSeries, are_ends: bool, options: SeriesOptions, reading: Reading
) -> TimeSeries:
    """Meter readings become the energy between them, but only when the user says they are such."""
    if options.cumulative:
        starts = series.starts + (series.durations if are_ends else 0)
        values = _differences(series, reading)
        return replace(series, starts=starts[:-1], durations=np.diff(starts), values=values)
    if options.cumulative is None and (sign := sign_of_register(series)):
        choices = (
            "--cumulative or --no-cumulative" if reading.as_flags else "cumulative = true or false"
        )
        problem = f"{sign}, so it may hold meter readings"
        remedy = f"say whether it does, with {choices}"
        raise reading.refusal(f"column {quote(series.column)}", problem, remedy)
    return series


def sign_of_register(series: TimeSeries, rises_of_energy: int = _RISES_OF_ENERGY) -> str:
    """What makes a series look like a register, such as "never falls", or else ""."""
    unit = series.unit
    is_energy = unit is not None and unit.base == "MWh"
    if unit and not (is_energy or unit.may_be_a_name or unit.base == "m3"):
        return ""
    known = series.values[~np.isnan(series.values)]
    steps = np.diff(known)
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    if not len(steps) or known.min() < 0 or known.max() == 0:
        return ""
    sign = f"falls only {counted(falls, 'time')}" if falls else "never falls"
    is_named = mentions(series.column, "meters", "register")
    # A few readings by hand, a meter that stands still, or one that was changed.
    if is_named and (not falls or (falls == 1 and len(rises) >= _FEWEST_RISES)):
        return sign
    if not len(rises) or falls * _RISES_FOR_EACH_FALL > len(rises):
        return ""
    is_yearly = series.step_seconds > 360 * DAY_SECONDS  # As a price that rises year by year.
    are_small = known[0] > _LEVEL_IN_SMALL_RISES * np.median(rises)
    # Unlike a count of rows, or a tariff that is raised now and then.
    are_uneven = len(np.unique(rises.round(9))) > 2 and len(rises) > len(steps) / 2
    evidence = (
        (is_energy and not falls, rises_of_energy),
        (are_uneven and not is_yearly, _UNEVEN_RISES),
        (are_small and not is_yearly, _SMALL_RISES),
        (is_named or (is_energy and are_small and are_uneven and not is_yearly), _FEWEST_RISES),
    )
    return sign if any(holds and len(rises) >= fewest for holds, fewest in evidence) else ""


def _differences(series: TimeSeries, reading: Reading) -> Values:
    """What was used while a meter was changed is not known, so that interval is missing."""
    rows = np.flatnonzero(~np.isnan(series.values))
    steps = np.diff(series.values[rows])
    falls = np.flatnonzero(steps < 0)
    if (stray := _stray_fall(steps)) is not None:
        high, low = (
            f"{series.values[row]:.12g} at {iso_utc(series.starts[row])}"
            for row in rows[stray : stray + 2]
        )
        problem = (
            f"falls from {high} to {low}, which a meter cannot, and not as at a change of meter"
        )
        remedy = "mend the readings that are wrong, before or after the fall, or leave them empty"
        raise reading.refusal(f"column {quote(series.column)}", problem, remedy)
    reading.note("took the differences between meter readings")
    differences = np.diff(series.values)
    changes = sorted([*falls, *_leaps(steps / np.diff(series.starts[rows]))])
    if changes:
        differences[rows[changes]] = np.nan
        reading.note(
            f"column {quote(series.column)} has {counted(len(changes), 'change')} of meter, the "
            f"first before {iso_utc(series.starts[rows[changes[0] + 1]])}; what was used across "
            "a change is missing"
        )
    return differences


def _stray_fall(steps: Values) -> int | None:
    """The first fall that is small, or that one rise near it undoes: that of a wrong reading."""
    falls, rises = np.flatnonzero(steps < 0), steps[steps > 0]
    least = _LEAST_DROP_IN_RISES * np.median(rises) if len(rises) else np.inf
    bounds = [0, *falls, len(steps)]
    for before, at, after in zip(bounds, falls, bounds[2:], strict=False):
        drop = -steps[at]
        if drop < least or steps[before:after].max() >= 0.9 * drop:
            return int(at)
    return None


def _leaps(rates: Values) -> list[int]:
    """Where a new meter reads far more than the old one."""
    rising = np.sort(rates[rates > 0])
    if len(rising) > _SMALL_RISES and rising[-1] > _LEAST_LEAP_IN_RISES * rising[-2]:
        return [int(rates.argmax())]
    return []
