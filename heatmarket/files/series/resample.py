"""A series' mean over other periods than its own."""

from collections.abc import Callable

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.files.series.timeseries import Seconds, TimeSeries

# From the start and length of each stretch that has no value, to the values that serve there.
Filler = Callable[[Seconds, Seconds], Values]


def resample(series: TimeSeries, starts: Seconds, step: int, fill: Filler | None = None) -> Values:
    """The time-weighted mean over each period. Unless filled, any gap in a period makes it NaN.

    Time is cut at every edge of a row or a period, so each piece lies in one of each.
    """
    periods, period_of_start = np.unique(starts, return_inverse=True)
    ends = series.starts + series.durations
    edges = np.unique(np.concatenate([periods, periods + step, series.starts, ends]))
    period = np.searchsorted(periods, edges[:-1], "right") - 1
    wanted = (period >= 0) & (edges[:-1] < periods[period] + step)
    pieces, lengths, period = edges[:-1][wanted], np.diff(edges)[wanted], period[wanted]
    row = np.searchsorted(series.starts, pieces, "right") - 1
    values = np.where((row >= 0) & (pieces < ends[row]), series.values[row], np.nan)
    if fill and (gaps := np.isnan(values)).any():
        values[gaps] = fill(pieces[gaps], lengths[gaps])
    means = np.bincount(period, values * (lengths / step), len(periods))
    return np.asarray(means[period_of_start], np.float64)
