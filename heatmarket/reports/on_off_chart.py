"""When each unit of an auction is on, as a grid of units by period."""

from collections.abc import Sequence

import numpy as np

from heatmarket.base.arrays import Indices
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import UnitOrder
from heatmarket.clearing.formulation.unit_limits import unit_limits
from heatmarket.clearing.results.result import Result
from heatmarket.reports import charts, period_charts
from heatmarket.reports.charts import GRID, PALETTE, Figure, NamedFigures

_STATES = {"On": PALETTE[0], "At minimum load": "#9ccfee", "Off": GRID, "Not available": "#7b8794"}
_MOST_ROWS = 40


def on_off_charts(result: Result, periods: Sequence[str]) -> NamedFigures:
    """In the book's sequence, so many units to a chart as stay legible."""
    units = [order for order in result.book.orders if isinstance(order, UnitOrder)]
    groups = [units[first : first + _MOST_ROWS] for first in range(0, len(units), _MOST_ROWS)]
    return [(f"{each[0].id} to {each[-1].id}", _chart(result, each, periods)) for each in groups]


def _chart(result: Result, units: list[UnitOrder], periods: Sequence[str]) -> Figure:
    states = np.array([_states(result, unit) for unit in units])
    count = len(_STATES)
    bands = [
        (edge / count, colour)
        for index, colour in enumerate(_STATES.values())
        for edge in (index, index + 1)
    ]
    grid = period_charts.grid(
        "State",
        {unit.id: row for unit, row in zip(units, states.tolist(), strict=True)},
        colorscale=bands,
        zmin=-0.5,
        zmax=count - 0.5,
        showscale=False,
        ygap=4,
        customdata=[result.outcome.accepted_mw[unit.id].round(2).tolist() for unit in units],
        hovertemplate="%{y}, %{x}<br>%{customdata:,.2f} MW<extra></extra>",
    )
    # A grid has no legend of its own, so empty traces stand for its colours.
    keys = [
        charts.points(name, [None], [None], marker={"color": hue, "symbol": "square", "size": 12})
        for index, (name, hue) in enumerate(_STATES.items())
        if index in states
    ]
    return period_charts.figure(
        [grid, *keys],
        period_charts.PeriodAxis.named(periods),
        yaxis={
            "type": "category",
            "range": [len(units) - 0.5, -0.5],
            "showgrid": False,
            "dtick": 1,
        },
        legend={"itemclick": False},
        height=80 + 22 * len(units),
    )


def _states(result: Result, unit: UnitOrder) -> Indices:
    """By period, the place of its state in `_STATES`."""
    limits = unit_limits(unit, result.book.period_count, result.book.period_hours)
    is_on = result.outcome.on[unit.id] > 0
    # A unit with one output only is simply on.
    may_rise = limits.most_mw > limits.least_mw + QUANTITY_NOISE
    is_least = may_rise & (result.outcome.accepted_mw[unit.id] <= limits.least_mw + QUANTITY_NOISE)
    return np.select([is_on & ~is_least, is_on, limits.is_available], [0, 1, 2], 3)
