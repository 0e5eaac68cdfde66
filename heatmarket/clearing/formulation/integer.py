"""The rows that make the market's program a MILP."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by
from heatmarket.clearing.formulation.model import ClearingModel
from heatmarket.lp.program import Builder, Family, Labels, Matrix, Program


def with_switches(market: ClearingModel) -> Program:
    """lower * u <= v <= upper * u, for each column or row v whose order has the binary u.

    A row with terms of other orders keeps, while u is 0, the room that those terms may need.
    """
    program = market.program
    columns, rows = market.switched_columns, market.switched_rows
    if not columns.rows.size and not rows.rows.size:
        return program
    lower, row_lower, row_upper = (
        bounds.copy() for bounds in (program.lower, program.row_lower, program.row_upper)
    )
    lower[columns.rows] = 0.0
    row_lower[rows.rows], row_upper[rows.rows] = -np.inf, np.inf
    builder = Builder(replace(program, lower=lower, row_lower=row_lower, row_upper=row_upper))

    identity = Matrix(columns.rows, columns.rows, columns.values, (len(lower), len(lower)))
    least = np.where(program.lower > 0, program.lower, -np.inf)
    zeros = np.zeros(len(lower))
    least_off, most_off = _range_while_off(market)
    column_ends = (least, zeros), (program.upper, zeros)
    row_ends = (program.row_lower, least_off), (program.row_upper, most_off)
    for families, terms, switched, (lowest, highest) in (
        (program.column_families, identity, columns, column_ends),
        (program.row_families, program.matrix, rows, row_ends),
    ):
        for family in families:
            own = switched.where(_within(switched.rows, family))
            _add_scaled_bounds(builder, family, terms, own, *lowest, is_upper=False)
            _add_scaled_bounds(builder, family, terms, own, *highest, is_upper=True)
    return builder.program()


def with_directions(market: ClearingModel, program: Program, pairs: Indices) -> Program:
    """first <= its capacity * w and second <= its capacity * (1 - w), with w binary."""
    builder = Builder(program)
    first, second = market.pairs.first[pairs], market.pairs.second[pairs]
    for family in program.column_families:
        if (own := _within(first, family)).any():
            ahead, back = first[own], second[own]
            labels = _labels_of(family, ahead)
            way = builder.binaries(f"{family.name}_open", labels)
            rows = builder.rows(f"{family.name}_if_open", labels, upper=0.0)
            builder.add(rows, ahead, 1.0)
            builder.add(rows, way, -program.upper[ahead])
            rows = builder.rows(f"{family.name}_bars_opposite", labels, upper=program.upper[back])
            builder.add(rows, back, 1.0)
            builder.add(rows, way, program.upper[back])
    return builder.program()


def whole_program(market: ClearingModel) -> Program:
    """The MILP of the plain welfare optimum, with every binary that it could need."""
    return with_directions(market, with_switches(market), np.arange(len(market.pairs.first)))


def _add_scaled_bounds(
    builder: Builder,
    family: Family,
    terms: Matrix,
    switched: Matrix,
    bounds: Values,
    bounds_while_off: Values,
    *,
    is_upper: bool,
) -> None:
    switched = switched.where(np.isfinite(bounds[switched.rows]))
    if not switched.rows.size:
        return
    labels = _labels_of(family, switched.rows)
    off = bounds_while_off[switched.rows]
    if is_upper:
        rows = builder.rows(f"{family.name}_most_if_on", labels, upper=off)
    else:
        rows = builder.rows(f"{family.name}_least_if_on", labels, lower=off)
    new_row = np.full(terms.shape[0], -1)
    new_row[switched.rows] = rows
    own = terms.where(new_row[terms.rows] >= 0)
    builder.add(new_row[own.rows], own.columns, own.values)
    builder.add(rows, switched.columns, off - bounds[switched.rows])


def _range_while_off(market: ClearingModel) -> tuple[Values, Values]:
    """By row, the least and the most that it can come to while its binary is 0."""
    program, columns, rows = market.program, market.switched_columns, market.switched_rows
    row_count, column_count = program.matrix.shape
    of_row, of_column = np.full(row_count, -1), np.full(column_count, -1)
    of_row[rows.rows], of_column[columns.rows] = rows.columns, columns.columns
    switch = of_row[program.matrix.rows]
    others = program.matrix.where((switch >= 0) & (switch != of_column[program.matrix.columns]))
    reach = others.values * program.upper[others.columns]
    return (
        sum_by(others.rows, np.minimum(reach, 0.0), row_count),
        sum_by(others.rows, np.maximum(reach, 0.0), row_count),
    )


def _within(indices: Indices, family: Family) -> Mask:
    return (indices >= family.span.start) & (indices < family.span.stop)


def _labels_of(family: Family, indices: Indices) -> Labels:
    members, cells = indices - family.span.start, family.labels.cells
    return replace(family.labels, cells=members if cells is None else cells[members])
