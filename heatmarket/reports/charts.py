"""Plotly figures as plain data, in one palette, for the macro `chart` of `parts.html`.

Plotly reads tags and entities in names, titles and categories. The functions here escape what
they are given; text that reaches plotly through `**style` or `**layout` must go through `label`.
`page.js` writes the legend above the plot, and wraps long names of rows. Charts over time are in
`period_charts`.
"""

import html
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

Trace = dict[str, Any]
Figure = dict[str, Any]
NamedFigures = list[tuple[str, Figure]]
"""The charts that a reader picks one from, by name, in the macro `chart_choice`."""

# Okabe and Ito (2008), whose colours stay apart under colour blindness, and three of Tol's.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"),
    *("#56b4e9", "#882255", "#999933", "#332288"),
)
INK, GREY, GRID = "#1f2933", "#9aa5b1", "#e4e7eb"
SEQUENTIAL = ((0, "#fff7ec"), (0.35, "#fdbb84"), (0.7, "#d7301f"), (1, "#67000d"))
DIVERGING = ((0, PALETTE[0]), (0.5, "#f7f7f7"), (1, PALETTE[1]))
HATCHED: dict[str, Any] = {"color": "#ffffff", "pattern": {"shape": "/", "fgcolor": INK, "size": 5}}
"""The bars of stores."""

_DASHES = ("solid", "dash", "dot", "dashdot")
_DIGITS_KEPT = 7


def label(text: object) -> str:
    """Text that plotly shows letter for letter."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def shown_names(names: Mapping[str, str | None]) -> dict[str, str]:
    """By id, what a chart calls it: its name if it has one, with the id if another has it too."""
    uses = Counter(name or key for key, name in names.items())
    return {
        key: f"{name} ({key})" if name and uses[name] > 1 else name or key
        for key, name in names.items()
    }


def dash(index: int) -> str:
    """Zones that a pipe couples have nearly one price, and dashes let each show through."""
    return _DASHES[index % len(_DASHES)]


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def line(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    """A line. `style` holds plotly's own attributes, as in `line={"dash": "dot"}`."""
    return _trace("scatter", name, x, y, {"mode": "lines", **style})


def points(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    return _trace("scatter", name, x, y, {"mode": "markers", **style})


def bars(name: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> Trace:
    """Bars. Those of one figure stack, upwards and downwards, unless it sets `barmode`."""
    return _trace("bar", name, x, y, style)


def heatmap(
    unit: str, x: Iterable[Any], y: Iterable[Any], rows: Iterable[Iterable[Any]], **style: Any
) -> Trace:
    """A grid of colours with one of `rows` for each of `y`."""
    look = {
        "z": [_values(row) for row in rows],
        "colorscale": SEQUENTIAL,
        "colorbar": {"title": {"text": label(unit), "side": "right"}, "thickness": 10},
        "hovertemplate": f"%{{y}}, %{{x}}<br>%{{z:,.2f}} {label(unit)}<extra></extra>",
        "hoverongaps": False,
    }
    return _trace("heatmap", unit, x, y, _merged(look, style))


def figure(
    traces: Iterable[Trace], *, x_title: str = "", y_title: str = "", **layout: Any
) -> Figure:
    """A chart in the house style. `layout` is merged into it, as in `xaxis={"type": "log"}`."""
    axis = {"automargin": True, "gridcolor": GRID, "zerolinecolor": GREY, "ticklabelstandoff": 5}
    house = {
        "colorway": PALETTE,
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "hoverlabel": {"namelength": -1},
        "barmode": "relative",
        "xaxis": {**axis, "title": {"text": label(x_title)}},
        "yaxis": {**axis, "title": {"text": label(y_title)}, "hoverformat": ",.2f"},
    }
    return {"data": list(traces), "layout": _merged(house, layout)}


def period_labels(starts: Sequence[datetime]) -> list[str]:
    """Short, distinct names for periods. The hour that a long day repeats carries its zone."""
    days = (starts[-1].date() - starts[0].date()).days
    pattern = "%H:%M" if days == 0 else "%d %b %H:%M" if days < 365 else "%d %b %Y %H:%M"
    names = [start.strftime(pattern) for start in starts]
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name} {start:%Z}"
        for name, start in zip(names, starts, strict=True)
    ]


def _trace(kind: str, name: str, x: Iterable[Any], y: Iterable[Any], style: Trace) -> Trace:
    return {"type": kind, "name": label(name), "x": _values(x), "y": _values(y), **style}


def _values(values: Iterable[Any]) -> list[Any]:
    return [_value(value) for value in values]


def _value(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS_KEPT}g}") if abs(value) < 1e4 else round(value, 2)
    return label(value) if isinstance(value, str) else value


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        is_nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if is_nested else value
    return merged
