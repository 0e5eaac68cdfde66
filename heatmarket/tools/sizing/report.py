"""What the reports of the community and power-to-heat plans share."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.files.output import PAGE_NAME, Content, json_text
from heatmarket.files.table_output import Table
from heatmarket.reports import charts
from heatmarket.reports.charts import Figure
from heatmarket.studies.export import hourly_text, study_files
from heatmarket.studies.reports import charts as study_charts
from heatmarket.studies.reports.study import file_stems, table_files
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.sizing.cases import SizingPlan

TraceStyles = Mapping[str, tuple[str, str]]
"""Key: its label and its colour, which stay the same from chart to chart."""

_MOST_DAYS_BY_THE_HOUR = 14
_MOST_DAYS_BY_THE_DAY = 120
_VISIBLE_SHARE = 0.001
_LABEL_WIDTH = 18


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
    figure = study_charts.sideways_figure(traces, len(by_case) * 1.4 + 1, unit, showlegend=True)
    return with_wrapped_names(figure, by_case)


def with_wrapped_names(figure: Figure, names: Iterable[str]) -> Figure:
    """Long names of cases would leave a phone no room for their bars."""
    lines = [map(charts.label, textwrap.wrap(name, _LABEL_WIDTH)) for name in names]
    figure["layout"]["yaxis"] |= {
        "tickmode": "array",
        "tickvals": list(range(len(lines))),
        "ticktext": ["<br>".join(each) for each in lines],
    }
    return figure


def over_time(
    hourly_mw: Mapping[str, Values], areas: TraceStyles, lines: TraceStyles, timeline: Timeline
) -> Figure:
    """Stacked areas under lines: by the hour, the day or the week, as the plan's length allows."""
    if timeline.day_count <= _MOST_DAYS_BY_THE_HOUR:
        edges, unit = np.arange(timeline.period_count + 1), "MW"
        stamps = [f"{start:%Y-%m-%d %H:%M}" for start in timeline.period_starts()]
    else:
        days, span = (1, "day") if timeline.day_count <= _MOST_DAYS_BY_THE_DAY else (7, "week")
        edges = np.array([*timeline.edges[:-1:days], timeline.period_count])
        stamps = [timeline.day(day).isoformat() for day in range(0, timeline.day_count, days)]
        unit = f"MW, the {span}'s mean"

    def trace(key: str, label: str, **style: Any) -> charts.Trace:
        means = np.add.reduceat(hourly_mw[key], edges[:-1]) / np.diff(edges)
        return charts.line(label, stamps, means.tolist(), **style)

    traces = [
        trace(key, label, stackgroup="all", fillcolor=colour, line={"width": 0, "color": colour})
        for key, (label, colour) in areas.items()
        if hourly_mw[key].max() > RESOLUTION
    ]
    traces += [trace(k, label, line={"width": 1.2, "color": c}) for k, (label, c) in lines.items()]
    legend = {"traceorder": "normal"}
    return charts.figure(traces, y_title=unit, showlegend=True, legend=legend, hovermode="x")


def quoted(name: str) -> str:
    return f"\u201c{name}\u201d"
