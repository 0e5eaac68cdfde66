"""A plan's outcome as a study that `heatmarket simulate` runs."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from heatmarket.base.arrays import Values
from heatmarket.base.fields import MAX_NAME_LENGTH
from heatmarket.files.table_output import Table, csv_text
from heatmarket.studies.reader import unit_of
from heatmarket.studies.settings import FORMAT_VERSION
from heatmarket.studies.timeline import Timeline

STUDY_NAME = "study.toml"
SERIES_NAME = "series.csv"

_LOOK_AHEAD_DAYS = 1
_DIGITS_KEPT = 7


def study_files(
    name: str, market: Mapping[str, Any], timeline: Timeline, remark: str
) -> dict[str, str]:
    """`market` holds a study's lists, and perhaps its base. Its arrays go into a series file."""
    columns: dict[str, tuple[str, Values]] = {}
    settings = {
        "name": name[:MAX_NAME_LENGTH],
        **calendar_of(timeline),
        **({} if "base" in market else {"look_ahead_days": _LOOK_AHEAD_DAYS}),
        **_stored(market, "", "", columns),
    }
    settings["series"] = {
        series: {"file": SERIES_NAME, "column": header} for series, (header, _) in columns.items()
    }
    files = {STUDY_NAME: study_text(remark, settings)}
    if columns:
        files[SERIES_NAME] = hourly_text(dict(columns.values()), timeline)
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


def _stored(value: Any, owner: str, field: str, columns: dict[str, tuple[str, Values]]) -> Any:
    """A value as TOML can hold it. An array becomes a number if constant, else a named series."""
    if isinstance(value, Mapping):
        return {n: _stored(v, value.get("id", owner), n, columns) for n, v in value.items()}
    if isinstance(value, list):
        return [_stored(each, owner, field, columns) for each in value]
    if isinstance(value, np.ndarray) and np.ptp(value) > 0:
        stem = re.sub(r"[^a-z0-9]+", "_", f"{owner[:80]} {field}".lower()).strip("_")
        name = stem if stem not in columns else f"{stem}_{len(columns)}"
        columns[name] = (f"{name} [{unit_of(field)}]", value)
        return name
    return rounded(float(np.ravel(value)[0])) if isinstance(value, np.ndarray | float) else value


def rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS_KEPT}g}")
