"""A starting basis for a long horizon, from its windows solved one after another.

From nothing, the simplex method needs an iteration for each row, and each is slow because the
stores tie the whole year together. One week after another, each from the last one's basis,
takes far fewer and cheaper ones, and leaves only the ties between the weeks to be settled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by
from heatmarket.lp.program import Family, Matrix, Program

_WINDOW = 168
_FEWEST_WINDOWS = 4
_FEWEST_ROWS = 5000

Vertex = tuple[Values, Indices]
"""The values of the columns, and the basic columns, with the basic rows as -1 - row."""


@dataclass(frozen=True)
class Start:
    """A basis to start from: the columns' values, and which columns and rows are basic."""

    values: Values
    basic_columns: Mask
    basic_rows: Mask

    @classmethod
    def of_slacks(cls, program: Program) -> "Start":
        row_count, column_count = program.matrix.shape
        resting = np.clip(0.0, program.lower, program.upper)
        return cls(resting, np.zeros(column_count, dtype=bool), np.ones(row_count, dtype=bool))

    def pivot(self, rows: Indices, columns: Indices) -> None:
        self.basic_rows[rows], self.basic_columns[columns] = False, True


def is_long(program: Program) -> bool:
    longest = max((family.labels.period_count or 0 for family in program.row_families), default=0)
    return longest >= _FEWEST_WINDOWS * _WINDOW


def gains_from_windows(program: Program) -> bool:
    return len(program.row_lower) >= _FEWEST_ROWS and is_long(program)


def rolling_start(program: Program, solve: Callable[[Program], Vertex | None]) -> Start:
    """Rows with no period, and windows that prove infeasible, keep their slacks in the basis."""
    matrix = program.matrix
    row_count, column_count = matrix.shape
    column_window = _windows(program.column_families, column_count)
    row_window = _windows(program.row_families, row_count)
    start = Start.of_slacks(program)
    values = start.values
    column_place, row_place = np.zeros(column_count, np.intp), np.zeros(row_count, np.intp)
    count = int(row_window.max()) + 1
    groups = (_grouped(key, count) for key in (column_window, row_window, row_window[matrix.rows]))
    for window, (columns, rows, entries) in enumerate(zip(*groups, strict=True)):
        column_place[columns], row_place[rows] = np.arange(len(columns)), np.arange(len(rows))
        row = row_place[matrix.rows[entries]]
        column = matrix.columns[entries]
        value = matrix.values[entries]
        own = column_window[column] == window
        given = sum_by(row[~own], value[~own] * values[column[~own]], len(rows))
        vertex = solve(
            Program(
                program.cost[columns],
                program.lower[columns],
                program.upper[columns],
                Matrix(row[own], column_place[column[own]], value[own], (len(rows), len(columns))),
                program.row_lower[rows] - given,
                program.row_upper[rows] - given,
            )
        )
        if vertex:
            values[columns], basics = vertex
            start.pivot(rows, columns[basics[basics >= 0]])
            start.basic_rows[rows[-1 - basics[basics < 0]]] = True
    return start


def _windows(families: Sequence[Family], count: int) -> Indices:
    """The window of each row or column, or -1 if it has no period."""
    windows = np.full(count, -1)
    for family in families:
        if period_count := family.labels.period_count:
            cells = family.labels.cells
            periods = (np.arange(len(family.span)) if cells is None else cells) % period_count
            windows[family.span.start : family.span.stop] = periods // _WINDOW
    return windows


def _grouped(windows: Indices, count: int) -> list[Indices]:
    order = np.argsort(windows.astype(np.int16), kind="stable")
    return np.split(order, np.searchsorted(windows[order], np.arange(count + 1)))[1:-1]
