"""The least-squares point, by HiGHS's QP solver and by the LPs that stand in for it."""

import numpy as np
import pytest
from pytest import approx

from heatmarket.lp import projection
from heatmarket.lp.program import Builder, Labels, Program
from heatmarket.lp.projection import by_linear_programs, by_quadratic_program, project


def region(rows, row_lower, row_upper, lower=-np.inf, upper=np.inf):
    rows = np.array(rows, dtype=float)
    builder = Builder(Program.of_bounds(*np.broadcast_arrays(lower, upper, rows[0])[:2]))
    added = builder.rows("row", Labels([""] * len(rows)), row_lower, row_upper)
    row, column = rows.nonzero()
    builder.add(added[row], column, rows[row, column])
    return builder.program()


@pytest.mark.parametrize("solve", [project, by_quadratic_program, by_linear_programs])
def test_a_weighted_projection_on_a_plane(solve):
    point = solve(region([[1, 1]], 3000, 3000), np.array([1.0, 2.0]), np.zeros(2))
    assert point == approx([2000, 1000], abs=1e-5)


def test_an_empty_region_has_no_point():
    assert project(region([[1, 1]], 5, 9, 0.0, 2.0), np.ones(2), np.zeros(2)) is None


@pytest.mark.parametrize("seed", range(20))
def test_both_ways_agree(seed):
    dice = np.random.default_rng(seed)
    limits = region(dice.integers(-1, 2, (6, 8)), -dice.integers(0, 3, 6), 1, -50.0, 50.0)
    weights, targets = np.ones(8), dice.uniform(-100, 100, 8)
    exact = by_quadratic_program(limits, weights, targets)
    assert by_linear_programs(limits, weights, targets) == approx(exact, abs=1e-5)


def test_a_wrong_answer_of_the_qp_solver_is_not_believed(monkeypatch):
    monkeypatch.setattr(
        projection, "solve_quadratic", lambda *_: (np.array([4.0, 0.0]), np.zeros(1))
    )
    assert project(region([[1, 1]], 4, 4), np.ones(2), np.zeros(2)) == approx([2, 2], abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_the_interior_point_is_polished_to_the_exact_one(seed):
    dice = np.random.default_rng(seed)
    limits = region(dice.integers(-1, 2, (6, 8)), -dice.integers(0, 3, 6), 1, -50.0, 50.0)
    # Targets on a bound leave it only just active, which is where the method alone is poor.
    weights, targets = np.ones(8), dice.choice([-50.0, 0.0, 1.0, 50.0, 80.0], 8)
    exact = by_linear_programs(limits, weights, targets)
    assert projection.by_interior_point(limits, weights, targets) == approx(exact, abs=1e-6)
