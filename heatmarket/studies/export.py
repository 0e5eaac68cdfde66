"""A plan's outcome as a study that `heatmarket simulate` runs."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from heatmarket.base.arrays import Values
from heatmarket.base.currency import EURO, in_currency
from heatmarket.base.fields import MAX_NAME_LENGTH
from heatmarket.files.table_output import Table, csv_text
from heatmarket.studies.reader import unit_of
from heatmarket.studies.settings import FORMAT_VERSION
from heatmarket.studies.timeline import Timeline

FieldSeries = dict[str, tuple[str, Values]]
"""By a series' name, the field that it fills and its values."""

STUDY_NAME = "study.toml"
SERIES_NAME = "series.csv"

_LOOK_AHEAD_DAYS = 1
_DIGITS_KEPT = 7


def study_files(
    name: str, market: Mapping[str, Any], timeline: Timeline, remark: str
) -> dict[str, str]:
    """`market` holds a study's lists, and perhaps its base and its `currency`.

    Its arrays go into a series file.
    """
    series: FieldSeries = {}
    settings = {
        "name": name[:MAX_NAME_LENGTH],
        **calendar_of(timeline),
        **({} if "base" in market else {"look_ahead_days": _LOOK_AHEAD_DAYS}),
        **storable(market, series),
    }
    currency = market.get("currency", EURO)
    headers = {
        key: f"{key} [{in_currency(unit_of(field), currency)}]"
        for key, (field, _) in series.items()
    }
    settings["series"] = {key: {"file": SERIES_NAME, "column": headers[key]} for key in series}
    files = {STUDY_NAME: study_text(remark, settings)}
    if series:
        columns = {headers[key]: values for key, (_, values) in series.items()}
        files[SERIES_NAME] = hourly_text(columns, timeline)
    return files


def study_text(remark: str, settings: Mapping[str, Any]) -> str:
    comment = textwrap.fill(remark, 100, initial_indent="# ", subsequent_indent="# ")
    return f"{comment}\n\n{tomli_w.dumps({'format_version': FORMAT_VERSION, **settings})}"


def calendar_of(timeline: Timeline) -> dict[str, Any]:
    last_day = timeline.day(timeline.day_count - 1)
    return {"timezone": timeline.timezone, "start": timeline.start, "end": last_day}


def hourly_text(columns: Mapping[str, Values], timeline: Timeline) -> str:
    """CSV with a row for each hour."""
    cells = (map(rounded, values.tolist()) for values in columns.values())
    rows = zip(timeline.period_starts(), *cells, strict=True)
    return csv_text(Table(["time", *columns], rows))


def storable(
    value: Any, series: FieldSeries, digits: int = _DIGITS_KEPT, owner: str = "", field: str = ""
) -> Any:
    """A value as TOML can hold it. An array becomes a number if constant, else a name in `series`.

    A series is named after its `field`, and the id of the item that is its `owner`.
    """
    if isinstance(value, Mapping):
        owner = value.get("id", owner)
        return {name: storable(each, series, digits, owner, name) for name, each in value.items()}
    if isinstance(value, list):
        return [storable(each, series, digits, owner, field) for each in value]
    if isinstance(value, np.ndarray) and np.nanmin(value) < np.nanmax(value):
        stem = re.sub(r"[^a-z0-9]+", "_", f"{owner[:80]} {field}".lower()).strip("_")
        name = stem if stem not in series else f"{stem}_{len(series)}"
        series[name] = (field, value)
        return name
    return rounded(np.ravel(value)[0], digits) if isinstance(value, np.ndarray | float) else value


def rounded(value: float, digits: int = _DIGITS_KEPT) -> float:
    return float(f"{value:.{digits}g}")
