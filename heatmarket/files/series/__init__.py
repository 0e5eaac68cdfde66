"""Time series files: what they say, and their values on a study's periods."""

from heatmarket.files.series.load import LoadedSeries, load_series
from heatmarket.files.series.read import SeriesFiles, read_series
from heatmarket.files.series.spec import SeriesOptions, SeriesSpec
from heatmarket.files.series.timeseries import TimeSeries

__all__ = [
    "LoadedSeries",
    "SeriesFiles",
    "SeriesOptions",
    "SeriesSpec",
    "TimeSeries",
    "load_series",
    "read_series",
]
