"""Bound propagation: how far each column can move from a point. Most cannot move at all."""

from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Indices
from heatmarket.base.tolerances import FLOAT_NOISE
from heatmarket.lp.program import Matrix, Program


def propagate_bounds(shifts: Program, of_interest: int | None = None) -> Program:
    """The same region, which must hold 0, with as few rows as simple steps can leave.

    A row with one column that can move becomes bounds on that column. A column that cannot
    move ends with both bounds at 0, and is in no row. The work ends early once that is so
    for the first columns, as many as are `of_interest`.
    """
    lower, upper = shifts.lower.copy(), shifts.upper.copy()
    terms = shifts.matrix.where((upper - lower > FLOAT_NOISE)[shifts.matrix.columns])
    chain = _chains(shifts, terms)
    while True:
        is_open = np.ones(len(chain), dtype=bool)
        is_open[chain[upper - lower <= FLOAT_NOISE]] = False
        is_open = is_open[chain]
        terms = terms.where(is_open[terms.columns])
        alone = np.bincount(terms.rows)[terms.rows] == 1
        if not alone.any() or not is_open[:of_interest].any():
            break
        single, terms = terms.where(alone), terms.where(~alone)
        low = shifts.row_lower[single.rows] / single.values
        high = shifts.row_upper[single.rows] / single.values
        np.maximum.at(lower, single.columns, np.minimum(low, high))
        np.minimum.at(upper, single.columns, np.maximum(low, high))
    left, rows = np.unique(terms.rows, return_inverse=True)
    return replace(
        shifts,
        lower=np.where(is_open, lower, 0.0),
        upper=np.where(is_open, upper, 0.0),
        matrix=Matrix(rows, terms.columns, terms.values, (len(left), len(lower))),
        row_lower=shifts.row_lower[left],
        row_upper=shifts.row_upper[left],
        row_families=(),
        pivots=None,
    )


def components(ends: Indices, other_ends: Indices, node_count: int) -> Indices:
    """For each node of a graph, the lowest node that its edges connect it with."""
    roots = np.arange(node_count)
    while ends.size:
        np.minimum.at(roots, np.maximum(ends, other_ends), np.minimum(ends, other_ends))
        while ((higher := roots[roots]) != roots).any():
            roots = higher
        ends, other_ends = roots[ends], roots[other_ends]
        apart = ends != other_ends
        ends, other_ends = ends[apart], other_ends[apart]
    return roots


def _chains(shifts: Program, terms: Matrix) -> Indices:
    """Group the columns that equations of two terms link: if one cannot move, none can."""
    is_equation = shifts.row_upper - shifts.row_lower <= FLOAT_NOISE
    is_link = is_equation & (np.bincount(terms.rows, minlength=len(is_equation)) == 2)
    links = terms.where(is_link[terms.rows])
    some_end = np.empty(len(is_equation), dtype=np.intp)
    some_end[links.rows] = links.columns
    return components(links.columns, some_end[links.rows], terms.shape[1])
