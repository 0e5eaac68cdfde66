"""What the reports of the community and power-to-heat plans share."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.files.output import PAGE_NAME, Content, json_text
from heatmarket.files.table_output import Table
from heatmarket.reports import period_charts
from heatmarket.reports.charts import Figure
from heatmarket.studies.export import hourly_text, study_files
from heatmarket.studies.reports import charts as study_charts
from heatmarket.studies.reports.spans import Spans
from heatmarket.studies.reports.study import file_stems, table_files
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.sizing.cases import SizingPlan

TraceStyles = Mapping[str, tuple[str, str]]
"""Key: its label and its colour, which stay the same from chart to chart."""

_MOST_DAYS_BY_THE_HOUR = 14
_MOST_DAYS_BY_THE_DAY = 120
_VISIBLE_SHARE = 0.001


def plan_files(page: str, summary: Mapping[str, Any], place: str) -> dict[str, Content]:
    """The files that compare the cases, by name.

    `place` is "building" or "zone": what the summary lists sizes by.
    """
    cases = summary["cases"].items()
    sizes = (
        {"case": name, place: where, **built}
        for name, case in cases
        for where, built in case[f"{place}s"].items()
    )
    tables = {
        "cases": _table_of(({"case": name, **case} for name, case in cases), ["case"]),
        f"{place}s": _table_of(sizes, ["case", place]),
    }
    return {PAGE_NAME: page, "summary.json": json_text(summary, indent=2), **table_files(tables)}


def case_files(
    plan: SizingPlan[Any],
    hourly: Mapping[str, Mapping[str, Values]],
    markets: Mapping[str, Mapping[str, Any]],
    remark: str,
) -> dict[str, Content]:
    """A folder for each case, with its hourly flows, and its market as a study. Both are by case.

    A case in which the networks serve nothing has no zones, and so no study.
    """
    files: dict[str, Content] = {}
    for case, stem in file_stems(plan.cases).items():
        texts = {"hourly.csv": hourly_text(hourly[case], plan.timeline)}
        if markets[case]["zones"]:
            texts |= study_files(f"{plan.name}: {case}", markets[case], plan.timeline, remark)
        files |= {f"cases/{stem}/{name}": text for name, text in texts.items()}
    return files


def _table_of(records: Iterable[Mapping[str, Any]], first_columns: Iterable[str]) -> Table:
    """A row for each record. The fields of a table within one are columns, named after both."""
    rows = [
        {
            f"{field}_{inner}" if inner else field: cell
            for field, value in record.items()
            for inner, cell in (value if isinstance(value, Mapping) else {"": value}).items()
            if not isinstance(cell, Mapping)
        }
        for record in records
    ]
    header = list(dict.fromkeys([*first_columns, *(name for row in rows for name in row)]))
    return Table(header, [[row.get(name) for name in header] for row in rows])


def stacked(by_case: Mapping[str, Mapping[str, float]], labels: TraceStyles, unit: str) -> Figure:
    """One bar for each case, made of the parts that any case has."""
    parts = {key: [amounts[key] for amounts in by_case.values()] for key in labels}
    largest = np.abs(list(parts.values())).max()
    traces = [
        study_charts.sideways(
            label, by_case, parts[key], marker={"color": colour}, xhoverformat=",.2f"
        )
        for key, (label, colour) in labels.items()
        if np.abs(parts[key]).max() > _VISIBLE_SHARE * largest
    ]
    return study_charts.sideways_figure(traces, len(by_case) * 1.4, unit, showlegend=True)


def over_time(
    hourly_mw: Mapping[str, Values], areas: TraceStyles, lines: TraceStyles, timeline: Timeline
) -> Figure:
    """Stacked areas under lines: by the hour, the day or the week, as the plan's length allows."""
    if timeline.day_count <= _MOST_DAYS_BY_THE_HOUR:
        spans, unit = Spans.periods(timeline), "MW"
    elif timeline.day_count <= _MOST_DAYS_BY_THE_DAY:
        spans, unit = Spans.days(timeline), "MW, the day's mean"
    else:
        spans, unit = Spans.weeks(timeline), "MW, the week's mean"
    traces = [
        period_charts.layer(label, spans.means(hourly_mw[key]), {"color": colour})
        for key, (label, colour) in areas.items()
        if hourly_mw[key].max() > RESOLUTION
    ]
    traces += [
        period_charts.steps(label, spans.means(hourly_mw[key]), width=1.2, color=colour)
        for key, (label, colour) in lines.items()
    ]
    return period_charts.figure(traces, spans.axis, unit)


def quoted(name: str) -> str:
    return f"\u201c{name}\u201d"
