"""The rows that make the model's program a MILP."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values, sum_by
from heatmarket.clearing.formulation.model import ClearingModel
from heatmarket.clearing.formulation.structure import NO_BINARY
from heatmarket.clearing.formulation.units import with_commitment_rules
from heatmarket.lp.program import Builder, Family, Labels, Matrix, Program


def with_binaries_free(model: ClearingModel) -> Program:
    """The MILP over all selections and commitments. Stores and pipes may still run both ways."""
    program = _with_indicator_constraints(model)
    return with_commitment_rules(model.units, program) if model.units else program


def _with_indicator_constraints(model: ClearingModel) -> Program:
    """lower * u <= v <= upper * u, for each column or row v whose order has the binary u.

    A row with terms of other orders keeps, while u is 0, the room that those terms may need.
    """
    program = model.program
    columns = model.semicontinuous
    rows = model.indicator_rows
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
    least_off, most_off = _range_while_off(model)
    column_ends = (least, zeros), (program.upper, zeros)
    row_ends = (program.row_lower, least_off), (program.row_upper, most_off)
    for families, terms, indicated, (lowest, highest) in (
        (program.column_families, identity, columns, column_ends),
        (program.row_families, program.matrix, rows, row_ends),
    ):
        for family in families:
            own = indicated.where(_within(indicated.rows, family))
            _add_scaled_bounds(builder, family, terms, own, *lowest, is_upper=False)
            _add_scaled_bounds(builder, family, terms, own, *highest, is_upper=True)
    return builder.program()


def with_directions(model: ClearingModel, program: Program, pairs: Indices) -> Program:
    """first <= its capacity * w and second <= its capacity * (1 - w), with w binary."""
    builder = Builder(program)
    first, second = model.pairs.first[pairs], model.pairs.second[pairs]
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


def whole_program(model: ClearingModel) -> Program:
    """The MILP of the plain welfare optimum, with every binary that it could need."""
    return with_directions(model, with_binaries_free(model), np.arange(len(model.pairs.first)))


def _add_scaled_bounds(
    builder: Builder,
    family: Family,
    terms: Matrix,
    indicated: Matrix,
    bounds: Values,
    bounds_while_off: Values,
    *,
    is_upper: bool,
) -> None:
    """v's bound on one side: `bounds` while u is 1 and `bounds_while_off` while it is 0."""
    indicated = indicated.where(np.isfinite(bounds[indicated.rows]))
    if not indicated.rows.size:
        return
    labels = _labels_of(family, indicated.rows)
    off = bounds_while_off[indicated.rows]
    if is_upper:
        rows = builder.rows(f"{family.name}_most_if_on", labels, upper=off)
    else:
        rows = builder.rows(f"{family.name}_least_if_on", labels, lower=off)
    new_row = np.full(terms.shape[0], -1)
    new_row[indicated.rows] = rows
    own = terms.where(new_row[terms.rows] >= 0)
    builder.add(new_row[own.rows], own.columns, own.values)
    builder.add(rows, indicated.columns, off - bounds[indicated.rows])


def _range_while_off(model: ClearingModel) -> tuple[Values, Values]:
    """By row, the least and the most that it can come to while its binary is 0."""
    program = model.program
    row_count, column_count = program.matrix.shape
    of_row = np.full(row_count, NO_BINARY)
    of_row[model.indicator_rows.rows] = model.indicator_rows.columns
    of_column = np.full(column_count, NO_BINARY)
    of_column[model.semicontinuous.rows] = model.semicontinuous.columns
    binary = of_row[program.matrix.rows]
    is_others = (binary != NO_BINARY) & (binary != of_column[program.matrix.columns])
    others = program.matrix.where(is_others)
    reach = others.values * program.upper[others.columns]
    return (
        sum_by(others.rows, np.minimum(reach, 0.0), row_count),
        sum_by(others.rows, np.maximum(reach, 0.0), row_count),
    )


def _within(indices: Indices, family: Family) -> Mask:
    return (indices >= family.span.start) & (indices < family.span.stop)


def _labels_of(family: Family, indices: Indices) -> Labels:
    members = indices - family.span.start
    cells = family.labels.cells
    return replace(family.labels, cells=members if cells is None else cells[members])
