"""The map and the charts of a demand map. The map is drawn from its own data, with no tiles."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.reports import charts, period_charts
from heatmarket.reports.charts import Figure, NamedFigures, Trace
from heatmarket.reports.period_charts import PeriodAxis
from heatmarket.tools.demand_map.model.grid import SQUARE_M, outline
from heatmarket.tools.demand_map.model.shapes import Points
from heatmarket.tools.demand_map.run import DemandMap

Classes = Iterable[tuple[str, str, Mask]]
"""A name, a colour and the cells that have it."""

_MOST_CORNERS_DRAWN = 60_000
_CITY_M = 6000
_LEAST_SHARE_NAMED = 0.02
_NONE = "#eef1f4"
_SHADES = {
    "heat": ("#feedde", "#fdd0a2", "#fdae6b", "#f16913", "#c13a01"),
    "cooling": ("#e7f1fa", "#c6dbef", "#9ecae1", "#4292c6", "#1361a9"),
    "margin": ("#31915a", "#66c2a4", "#b2e2cf", "#fde3b8", "#f5b971"),
}
_STEPS_MWH = {"heat": (100, 250, 500, 1000), "cooling": (25, 50, 100, 250)}
_STEPS_MARGIN_EUR = (10, 20, 30, 50)


def layers(outcome: DemandMap) -> NamedFigures:
    """The maps to choose from, by name."""
    cells, demand = outcome.cells, outcome.town.demand
    classes = {"Viable zones": _by_verdict(outcome)}
    for carrier, mwh in demand.mwh.items():
        in_cells = cells.grid.sums(demand.points_m, mwh)
        name = f"{carrier.capitalize()} demand, MWh a year in each ha"
        classes[name] = _by_size(in_cells, in_cells > 0, _STEPS_MWH[carrier], _SHADES[carrier])
    steps = outcome.town.settings.round_margins(_STEPS_MARGIN_EUR)
    classes[f"Margin needed, {outcome.price_unit}"] = _by_size(
        cells.break_even, cells.demand_mwh > 0, steps, _SHADES["margin"]
    )
    base_map = _BaseMap(outcome)
    return [(name, base_map.figure(each)) for name, each in classes.items()]


def _by_verdict(outcome: DemandMap) -> Classes:
    cells, shades = outcome.cells, _SHADES[outcome.town.settings.carrier]
    viable = cells.viable(outcome.margin.eur_per_mwh)
    zoned = np.array([zone is not None for zone in outcome.cell_zones()])
    yield "Served today", shades[3], cells.served
    yield "Viable", shades[2], zoned & ~cells.served
    yield "Viable, in no zone", "#f3e79b", viable & ~zoned
    yield "Not viable", "#dde2e7", ~viable


def _by_size(values: Values, known: Mask, steps: Sequence[float], shades: Sequence[str]) -> Classes:
    between = (f"{low:,.12g} to {high:,.12g}" for low, high in pairwise(steps))
    names = (f"Below {steps[0]:,.12g}", *between, f"{steps[-1]:,.12g} or more")
    for number, (name, shade) in enumerate(zip(names, shades, strict=True)):
        yield name, shade, known & (np.digitize(values, steps) == number)
    yield "No demand", _NONE, ~known


class _BaseMap:
    """What every layer shares. Positions are kilometres from the south-west corner."""

    def __init__(self, outcome: DemandMap) -> None:
        self._outcome, self._corners_m = outcome, outcome.cells.grid.corners_m
        self._origin_m = complex(self._corners_m.real.min(), self._corners_m.imag.min())
        self._overlay = [*self._buildings(), *self._zones(), self._tooltips()]
        self._names = list(self._zone_names())

    def figure(self, classes: Classes) -> Figure:
        areas = [
            self._paths(
                name,
                np.add.outer(self._corners_m[chosen], SQUARE_M),
                fill="toself",
                fillcolor=colour,
                line={"width": 0},
            )
            for name, colour, chosen in classes
            if chosen.any()
        ]
        axis = {"zeroline": False, "showgrid": False, "ticks": "outside", "ticksuffix": " km"}
        frame = {"showline": True, "mirror": True, "linecolor": charts.GREY, "nticks": 6}
        return charts.figure(
            [*areas, *self._overlay],
            xaxis=axis | frame,
            yaxis=axis | frame | {"scaleanchor": "x", "showticklabels": False, "ticks": ""},
            annotations=self._names,
            hovermode="closest",
            showlegend=True,
        )

    def _buildings(self) -> Iterator[Trace]:
        shapes = self._outcome.town.outlines
        if shapes is None or len(shapes.points) > _MOST_CORNERS_DRAWN:
            return
        ink, paths = "rgba(31,41,51,0.55)", np.split(shapes.points, shapes.starts[1:])
        if rings := [path for path, sign in zip(paths, shapes.signs, strict=True) if sign > 0]:
            yield self._paths("Buildings", rings, fill="toself", fillcolor=ink, line={"width": 0})
        if len(dots := shapes.points[shapes.starts[shapes.signs == 0]]):
            style: Trace = {"marker": {"size": 3, "color": ink}, "hoverinfo": "skip"}
            yield charts.points("Buildings", *self._km(dots), showlegend=not rings, **style)

    def _zones(self) -> Iterator[Trace]:
        rings = [r for zone in self._outcome.zones for r in outline(self._corners_m[zone.cells])]
        if rings:
            # In a city a cell is a few pixels wide, and a bold line would cover it.
            width = 1.5 if np.abs(self._corners_m - self._origin_m).max() < _CITY_M else 0.5
            yield self._paths("Zone", rings, line={"color": charts.INK, "width": width})

    def _zone_names(self) -> Iterator[dict[str, Any]]:
        least_mwh = _LEAST_SHARE_NAMED * self._outcome.zoned_mwh
        for zone in (zone for zone in self._outcome.zones if zone.demand_mwh >= least_mwh):
            centres = self._outcome.cells.grid.centres_m[zone.cells]
            [x], [y] = self._km(centres[[np.abs(centres - centres.mean()).argmin()]])
            text = f"<b>{zone.id.removeprefix('zone-')}</b>"
            look = {"showarrow": False, "bgcolor": "white", "bordercolor": charts.INK}
            yield {"x": x, "y": y, "text": text, "font": {"size": 11}, **look}

    def _tooltips(self) -> Trace:
        """Invisible markers, which carry each cell's figures."""
        cells = self._outcome.cells
        figures = zip(self._outcome.cell_zones(), cells.demand_mwh, cells.break_even, strict=True)
        texts = [
            f"{zone or 'In no zone'}<br>{mwh:,.0f} MWh a year"
            + (f"<br>Needs {margin:,.1f} {self._outcome.price_unit}" if mwh else "")
            for zone, mwh, margin in figures
        ]
        unseen: Trace = {"mode": "none", "showlegend": False, "hoverlabel": {"bgcolor": "white"}}
        where = self._km(cells.grid.centres_m)
        return charts.points("Cells", *where, text=texts, hoverinfo="text", **unseen)

    def _paths(self, name: str, paths: Iterable[Points], **style: Any) -> Trace:
        gap = np.array([complex(np.nan, np.nan)])
        joined = np.concatenate([part for path in paths for part in (path, gap)])
        x, y = ([None if km != km else km for km in each] for each in self._km(joined))
        return charts.line(name, (), (), hoverinfo="skip", **style) | {"x": x, "y": y}

    def _km(self, points_m: Points) -> tuple[list[Any], list[Any]]:
        moved = ((points_m - self._origin_m) / 1000).round(4)
        return moved.real.tolist(), moved.imag.tolist()


def viable_share_curve(outcome: DemandMap) -> Figure:
    """The share depends only on the margin over the pipes' cost, so other costs stretch it."""
    margin, shares = outcome.margin.eur_per_mwh, outcome.cells.viable_shares
    ends = outcome.town.settings.round_margins((60, 100, 150, 200))
    most = next((end for end in ends if shares([end])[0] > 0.9), ends[-1])
    margins = np.linspace(min(margin, 0), max(most, 1.5 * margin), 601)
    cases = (
        ("Pipes as assumed", 1, {"color": charts.PALETTE[0], "width": 3}),
        ("Half the cost", 0.5, {"color": charts.PALETTE[2], "width": 1.5, "dash": "dash"}),
        ("1.5 times the cost", 1.5, {"color": charts.PALETTE[1], "width": 1.5, "dash": "dot"}),
    )
    lines = [
        charts.line(name, margins, 100 * shares(margins / cost), line=style)
        for name, cost, style in cases
    ]
    mark = {"size": 11, "color": charts.INK}
    here = charts.points("This map", [margin], [100 * outcome.viable_share], marker=mark)
    return charts.figure(
        [*lines, here],
        x_title=f"Margin, {outcome.price_unit}",
        y_title="Viable demand, %",
        xaxis={"hoverformat": ".1f", "nticks": 9},
        yaxis={"range": [-2, 102]},
        hovermode="x",
    )


def loads(outcome: DemandMap) -> NamedFigures:
    """The bids of all zones together, by name."""
    timeline, year_mw = outcome.year.weather.timeline, outcome.zoned_mwh * outcome.year.shares
    colour = _SHADES[outcome.town.settings.carrier][4]
    days = PeriodAxis.of_days([timeline.day(number) for number in range(timeline.day_count)])
    by_day = np.split(year_mw, timeline.edges[1:-1])
    peaks = period_charts.steps("Highest hour", map(np.max, by_day), color=charts.GREY, width=1.5)
    means = period_charts.steps("Daily mean", map(np.mean, by_day), color=colour, width=1.5)
    hours = range(1, len(year_mw) + 1)
    duration = charts.line("Load", hours, np.sort(year_mw)[::-1], line={"color": colour})
    axes: dict[str, Any] = {"xaxis": {"ticksuffix": " h"}, "yaxis": {"rangemode": "tozero"}}
    views = [
        ("The year, day by day", period_charts.figure([peaks, means], days, "MW")),
        ("Hours with at least this load", charts.figure([duration], y_title="MW", **axes)),
    ]
    if day := outcome.forecast:
        periods = PeriodAxis.named(charts.period_labels(day.weather.timeline.period_starts()))
        bars = period_charts.layer("Bids", outcome.zoned_mwh * day.shares, {"color": colour})
        figure = period_charts.figure([bars], periods, "MW", showlegend=False)
        views.insert(0, (f"The forecast for {day.weather.timeline.start}", figure))
    return views
