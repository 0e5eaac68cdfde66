"""Least-squares projection: the point of a polyhedron that is nearest to a target."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask, Values, distinct
from heatmarket.base.tolerances import AT_BOUND, FLOAT_NOISE
from heatmarket.lp.deadline import NEVER, Deadline, OutOfTimeError
from heatmarket.lp.program import Builder, Labels, Program
from heatmarket.lp.propagation import components
from heatmarket.lp.solvers.highs import WarmSolver, solve_quadratic

_LARGEST_QP = 250
"""Beyond this many columns, HiGHS's active-set method is slower than a series of LPs."""
_FEWEST_FOR_INTERIOR = 300
"""With fewer squares, that series takes less time than loading the interior point solver."""
_MOST_POLISHES = 6
_CLEARLY_ACTIVE = 100.0
"""A bound is taken as active if its dual is this many times its slack."""
_ANCHOR_WEIGHT = 1e-6
_FINEST_STEP = 2e-7
_BREAKS = np.array([0.0, 1, 2, 3, 4, 8, 32, 256])
_MOST_REFINEMENTS = 200


def project(
    region: Program, weights: Values, targets: Values, deadline: Deadline = NEVER
) -> Values | None:
    """Minimise weights @ (x - targets)^2 within the bounds and rows of `region`.

    Both are by column. One with no weight may end anywhere. Returns None if the region is empty.
    """
    point = np.clip(targets, region.lower, region.upper)
    activity = region.matrix.times(point)
    broken = activity < region.row_lower - FLOAT_NOISE
    broken |= activity > region.row_upper + FLOAT_NOISE
    if not broken.any():
        return point

    shifts = region.around(point)
    aims = targets - point
    for rows, columns in _batches(region, broken):
        if deadline.has_passed:
            raise OutOfTimeError
        problem = shifts.part(rows, columns), weights[columns], aims[columns]
        shift = None
        if 0 < columns.sum() <= _LARGEST_QP:
            shift = by_quadratic_program(*problem)
        elif np.count_nonzero(weights[columns]) >= _FEWEST_FOR_INTERIOR:
            shift = by_interior_point(*problem)
        if shift is None and (shift := by_linear_programs(*problem, deadline)) is None:
            return None
        point[columns] += shift
    return point


def _batches(region: Program, broken: Mask) -> Iterator[tuple[Mask, Mask]]:
    """The rows and columns of the independent parts that have a broken row, a few at a time."""
    ties = region.matrix.where((region.lower < region.upper)[region.matrix.columns])
    row_count, column_count = ties.shape
    part = components(ties.columns, column_count + ties.rows, column_count + row_count)
    moving = distinct(part[column_count:][broken])
    sizes = np.bincount(part[:column_count], minlength=len(part))[moving]
    batch_of = np.full(len(part), -1)
    batch_of[moving] = sizes.cumsum() // (_LARGEST_QP // 2)
    batch = batch_of[part]
    for number in distinct(batch_of[moving]):
        yield batch[column_count:] == number, batch[:column_count] == number


def by_quadratic_program(region: Program, weights: Values, targets: Values) -> Values | None:
    """HiGHS's answer, if it meets the optimality conditions."""
    answer = solve_quadratic(replace(region, cost=-weights * targets), weights)
    if answer is None or not np.isfinite(np.concatenate(answer)).all():
        return None
    point, duals = answer
    reduced = weights * (point - targets) - region.matrix.transposed_times(duals)
    activity = region.matrix.times(point)
    columns_rest = _is_at_rest(point, reduced, region.lower, region.upper)
    rows_rest = _is_at_rest(activity, duals, region.row_lower, region.row_upper)
    return point if columns_rest and rows_rest else None


def _is_at_rest(values: Values, slopes: Values, lower: Values, upper: Values) -> bool:
    """Whether each value is within its bounds, and at the one that its slope pushes it to."""
    return bool(np.all(np.abs(np.clip(values - slopes, lower, upper) - values) <= AT_BOUND))


def by_interior_point(region: Program, weights: Values, targets: Values) -> Values | None:
    """An interior point, polished: solved again with its active bounds as equations.

    Where a bound is only just active, the method alone ends about 1e-3 short of it.
    """
    from heatmarket.lp.solvers.interior import solve_interior  # It imports scipy.

    if (rough := solve_interior(replace(region, cost=-weights * targets), weights)) is None:
        return None
    shifts = region.around(rough.values)
    lower = np.concatenate([shifts.lower, shifts.row_lower])
    upper = np.concatenate([shifts.upper, shifts.row_upper])
    duals = np.concatenate([rough.column_duals, rough.row_duals])
    at_lower = (duals > _CLEARLY_ACTIVE * np.abs(lower)) | (upper - lower <= FLOAT_NOISE)
    at_upper = -duals > _CLEARLY_ACTIVE * np.abs(upper)
    slopes = weights * (rough.values - targets)
    count = len(weights)
    for _ in range(_MOST_POLISHES):
        held = np.where(at_lower, lower, upper)
        low, high = (np.where(at_lower | at_upper, held, end) for end in (-np.inf, np.inf))
        face = Program(slopes, low[:count], high[:count], shifts.matrix, low[count:], high[count:])
        if (exact := solve_interior(face, np.maximum(weights, _ANCHOR_WEIGHT))) is None:
            return None
        reached = np.concatenate([exact.values, shifts.matrix.times(exact.values)])
        is_below, is_above = reached < lower - AT_BOUND / 10, reached > upper + AT_BOUND / 10
        if not (is_below | is_above).any():
            return rough.values + exact.values
        at_lower, at_upper = at_lower | is_below, at_upper | is_above
    return None


def by_linear_programs(
    region: Program, weights: Values, targets: Values, deadline: Deadline = NEVER
) -> Values | None:
    """Replace each square by chords around the last point, and shorten them as it settles."""
    solver = WarmSolver()
    weighted = np.flatnonzero(weights)
    owners = [""] * len(weighted)
    builder = Builder(replace(region, cost=np.zeros(len(weights))))
    anchors = builder.rows("anchor", Labels(owners), 0.0, 0.0)
    chords = builder.columns("chord", Labels(owners, 2 * len(_BREAKS)), 0.0, np.inf)
    sides = np.repeat([1.0, -1.0], len(_BREAKS))
    builder.add(anchors, weighted, 1.0)
    builder.add(anchors[:, None], chords, -sides)
    program = builder.program()
    starts, widths = np.tile(_BREAKS, 2), np.tile(np.diff(_BREAKS, append=np.inf), 2)
    middles = starts + np.minimum(widths, _BREAKS[-1]) / 2

    centre = targets[weighted]
    step = 1.0
    for _ in range(_MOST_REFINEMENTS):
        cost, upper = program.cost.copy(), program.upper.copy()
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        slopes = sides * (centre - targets[weighted])[:, None] + step * middles
        # The last chord has no end, so it must not slope downwards.
        cost[chords] = weights[weighted, None] * np.where(np.isinf(widths), np.abs(slopes), slopes)
        upper[chords] = step * widths
        row_lower[anchors] = row_upper[anchors] = centre
        solution = solver.solve(
            replace(program, cost=cost, upper=upper, row_lower=row_lower, row_upper=row_upper),
            deadline,
        )
        if solution is None:
            return None
        point = solution.values[: len(weights)]
        moved = np.abs(point[weighted] - centre).max(initial=0.0)
        centre = point[weighted]
        if step <= _FINEST_STEP and moved <= step:
            break
        step = max(_FINEST_STEP, step / 8, moved / 8)
    return point
