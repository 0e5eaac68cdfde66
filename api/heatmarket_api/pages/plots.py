"""Step charts for the macro `plot` of `pieces.html`, which draws them as SVG with no script.

Places are per cent of the plot's width and height, so that it fits any screen.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from heatmarket.reports.charts import INK, PALETTE, colour
from heatmarket.reports.page import number

PlotValues = Sequence[float | None]

_DASHES = ("", "7 3", "2 3", "9 3 2 3")
_OUTLINE_DASH = "5 3"
_MOST_TICKS = 8
_TICK_STEPS = (1, 2, 3, 4, 6, 7, 12, 14, 24, 28, 48, 61, 91, 182, 365)
_MOST_READINGS = 200
_MOST_NAMES_IN_A_READING = 12


class PlotLine(NamedTuple):
    name: str
    colour: str
    dash: str
    path: str
    area: str


class StepPlot(NamedTuple):
    unit: str
    lines: list[PlotLine]
    y_ticks: list[tuple[float, str]]
    x_ticks: list[tuple[float, str]]
    readings: list[str]
    """By period, what the pointer shows over it. A long plot has none."""


def steps(
    labels: Sequence[str],
    series: Mapping[str, PlotValues],
    unit: str,
    outlines: Mapping[str, PlotValues] | None = None,
) -> StepPlot:
    """A value holds for its whole period, and None or NaN is a gap. A lone series is filled."""
    count = len(labels)
    named = [
        (name, [_known(value) for value in values[:count]])
        for name, values in (*series.items(), *(outlines or {}).items())
    ]
    ticks = _round_ticks([value for _, values in named for value in values if value is not None])
    low, high = ticks[0], ticks[-1]

    def height(value: float) -> float:
        return round(100 * (high - value) / (high - low), 2)

    lines = []
    for index, (name, values) in enumerate(named):
        runs = _runs([None if value is None else height(value) for value in values], count)
        path = "".join(f"M{left} {top}{rest}" for left, top, rest in runs)
        area = "".join(f"M{left} {height(0)}V{top}{rest}V{height(0)}Z" for left, top, rest in runs)
        if index < len(series):
            # Coupled zones have nearly one price, and dashes let each show through.
            dash = "" if outlines else _DASHES[(index + index // len(PALETTE)) % len(_DASHES)]
            lines.append(PlotLine(name, colour(index), dash, path, area * (len(series) == 1)))
        else:
            own = INK if len(named) == len(series) + 1 else colour(index - len(series))
            lines.append(PlotLine(name, own, _OUTLINE_DASH, path, ""))
    decimals = max(0, -math.floor(math.log10(ticks[1] - low) + 1e-9))
    every = next((n for n in _TICK_STEPS if count <= n * _MOST_TICKS), count // _MOST_TICKS + 1)
    return StepPlot(
        unit,
        lines,
        [(height(tick), number(tick, decimals)) for tick in ticks],
        [(round(100 * at / count, 2), labels[at]) for at in range(0, count, every)],
        [_reading(label, named, at, unit) for at, label in enumerate(labels)]
        if count <= _MOST_READINGS
        else [],
    )


def _known(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value)


def _round_ticks(values: Sequence[float]) -> list[float]:
    """From 0 or below to the greatest value or above, in steps of 1, 2 or 5."""
    low, high = min([0.0, *values]), max([0.0, *values])
    high = high if high - low > 1e-6 else low + 1
    least_step = high / 5 - low / 5
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(n * power for n in (1, 2, 5, 10, 20) if n * power >= least_step)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [n * step for n in range(first, last + 1)]


def _runs(heights: PlotValues, count: int) -> list[tuple[float, float, str]]:
    """Each stretch with no gap: where it begins, and the rest of its path."""
    runs: list[tuple[float, float, str]] = []
    done, is_open = 0, False
    for top, equal in groupby(heights):
        left = round(100 * done / count, 3)
        done += len(list(equal))
        right = f"H{round(100 * done / count, 3)}"
        if top is not None and is_open:
            runs[-1] = (*runs[-1][:2], f"{runs[-1][2]}V{top}{right}")
        elif top is not None:
            runs.append((left, top, right))
        is_open = top is not None
    return runs


def _reading(label: str, named: Sequence[tuple[str, PlotValues]], at: int, unit: str) -> str:
    known = [(name, values[at]) for name, values in named if at < len(values)]
    shown = [f"{name}: {number(value)} {unit}" for name, value in known if value is not None]
    return "\n".join([label, *shown[:_MOST_NAMES_IN_A_READING]])
