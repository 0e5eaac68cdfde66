"""Charts over periods, be they hours, days or months.

Period n lies between n and n + 1 on the axis, so a tick stands where its period starts, and a
clock change neither folds nor tears the axis. A trace holds one value for each period. `page.js`
draws the last step to its end, and tells of the period under the pointer.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from heatmarket.reports import charts
from heatmarket.reports.charts import Figure, Trace

_MOST_BARS = 700
_MOST_TICKS = 6


class PeriodAxis(NamedTuple):
    """The name of each period, and by period the text of the tick at its start."""

    names: Sequence[str]
    ticks: Mapping[int, str]

    @classmethod
    def named(cls, names: Sequence[str]) -> "PeriodAxis":
        """From `period_labels`, with few enough ticks for a phone."""
        most_ticks = 7 if len(names[0]) == len("00:00") else 3
        steps = (1, 2, 4, 8, 12, 16, 24, 48, *range(96, len(names) + 96, 96))
        step = next(step for step in steps if len(names) <= step * most_ticks)
        return cls(names, {n: names[n] for n in range(0, len(names), step)})

    @classmethod
    def of_days(cls, days: Sequence[date], pattern: str = "%a %d %b %Y") -> "PeriodAxis":
        """Days, or the weeks or months that start on them. `pattern` names each."""
        months = [(day.year, day.month) for day in days]
        firsts = [n for n, day in enumerate(days) if months[n] != months[n - 1] and day.day <= 7]
        if len(firsts) < 3 and "%d" in pattern:
            ticks = {n: f"{day.day} {day:%b}" for n, day in enumerate(days)}
        else:
            ticks = {n: f"{days[n]:%b<br>%Y}" for n in firsts or [0]}
        return cls([day.strftime(pattern) for day in days], thinned(ticks))


def thinned(ticks: Mapping[int, str], most: int = _MOST_TICKS) -> dict[int, str]:
    step = -(-len(ticks) // most)
    return dict(list(ticks.items())[::step])


def steps(name: str, values: Iterable[Any], *, fill: str | None = None, **line: Any) -> Trace:
    """A line that holds each value for its period. `fill` shades down to the trace before it."""
    shade = {"fill": "tonexty", "fillcolor": fill} if fill else {}
    return _from(0, charts.line(name, (), values, line={"shape": "hv", **line}, **shade))


def levels(name: str, values: Iterable[Any], **line: Any) -> Trace:
    """A line through what holds as each period ends, such as the heat in a store."""
    trace = charts.line(name, (), values, line=line, cliponaxis=False)
    # A value with no neighbour makes no line.
    if len(trace["y"]) == 1:
        trace["mode"] = "lines+markers"
    return _from(1, trace)


def layer(name: str, values: Iterable[Any], marker: Mapping[str, Any]) -> Trace:
    """One part of a stack. Many bars are slow to draw, so a long stack is made of areas."""
    bars = charts.bars(name, (), values, marker=marker)
    if len(bars["y"]) <= _MOST_BARS:
        return _from(0.5, bars)
    colour = marker.get("pattern", {}).get("fgcolor", marker["color"])
    return steps(name, bars["y"], width=0, color=colour) | {
        "stackgroup": "all",
        "fillcolor": colour,
    }


def grid(unit: str, rows: Mapping[str, Iterable[Any]], **style: Any) -> Trace:
    """A row of colours for each name."""
    return _from(0.5, charts.heatmap(unit, (), rows, rows.values(), **style))


def figure(traces: Iterable[Trace], periods: PeriodAxis, unit: str = "", **layout: Any) -> Figure:
    """`layout` is as in `charts.figure`."""
    axis = {
        "type": "linear",
        "range": [0, len(periods.names)],
        "tickvals": list(periods.ticks),
        "ticktext": list(periods.ticks.values()),
        "ticks": "outside",
        "tickcolor": charts.GREY,
        "showgrid": False,
        "zeroline": False,
    }
    usual: dict[str, Any] = {
        "yaxis": {"rangemode": "tozero"},
        "showlegend": True,
        "bargap": 0.08 if len(periods.names) < 50 else 0,
    }
    names = {"periods": list(periods.names)}
    return charts.figure(traces, y_title=unit, xaxis=axis, meta=names, **(usual | layout))


def _from(first_x: float, trace: Trace) -> Trace:
    return {key: value for key, value in trace.items() if key != "x"} | {"x0": first_x, "dx": 1}
