"""The active-set solver on its own, against closed forms and SciPy."""

from __future__ import annotations

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear, nnls

from sse_core.search.compiled.native import row_of
from sse_core.search.compiled.quadratic import add_row, minimise, new_quadratic
from sse_core.search.compiled.records import Quadratic, Workspace
from sse_core.search.tolerances import FIRM
from tests.search.compiled.doors import door


def add_rows_and_minimise(w: Workspace, q: Quadratic) -> float:
    """The inbox has a row for each constraint: its slope, then its limit."""
    for index in range(w.inbox_count):
        given = row_of(w.inbox, index, q.size + 1)
        add_row(q, given, q.size, 0.0, given[q.size])
    return minimise(w, q)


@pytest.fixture(scope="module")
def solve():
    function = door(add_rows_and_minimise)

    def solve(hessian, gradient, rows=(), limits=(), bounds=(-10, 10)):
        """From 0, which must be feasible. Returns the minimum, the rows' multipliers and the firmness."""
        size = len(gradient)
        q = new_quadratic(size + 1, len(limits))
        q.size, q.hessian[:size, :size], q.gradient[:size] = size, hessian, gradient
        q.lower[:], q.upper[:] = bounds
        inbox = np.column_stack([np.reshape(rows, (-1, size)), limits])
        workspace = Workspace(signal=[0], inbox=inbox, inbox_count=len(limits))
        firmness = function(workspace, q)
        return q.z[:size], q.multipliers, firmness

    return solve


def polytope(rng, size):
    count = rng.integers(1, 3 * size)
    return rng.normal(size=(count, size)) * 10.0 ** rng.integers(-2, 3, (count, 1)), rng.uniform(0.1, 2, count)


def test_an_interior_minimum_is_newtons(solve):
    hessian, gradient = np.array([[4.0, 1], [1, 3]]), np.array([1.0, 2])
    assert solve(hessian, gradient)[0] == pytest.approx(-np.linalg.solve(hessian, gradient), abs=1e-14)


def test_a_projection_on_a_half_plane_has_its_closed_form_and_multiplier(solve):
    target, normal = np.array([3.0, 4, 1]), np.array([2.0, 1, 2])
    z, multipliers, firmness = solve(np.eye(3), -target, [normal], [3])
    assert multipliers == pytest.approx([1])  # (normal·target - 3) / |normal|²
    assert z == pytest.approx(target - normal)
    assert firmness > FIRM


@pytest.mark.parametrize("seed", range(25))
def test_linear_programs_against_highs(solve, seed):
    rng = np.random.default_rng(seed)
    costs = rng.normal(size=rng.integers(2, 9))
    rows, limits = polytope(rng, len(costs))
    z, multipliers, _ = solve(0, costs, rows, limits)
    expected = linprog(costs, rows, limits, bounds=(-10, 10))
    assert z == pytest.approx(expected.x, abs=1e-7)
    assert multipliers == pytest.approx(-expected.ineqlin.marginals, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("seed", range(15))
def test_least_squares_in_a_box_against_scipy(solve, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(9, 6)), 3 * rng.normal(size=9)
    expected = lsq_linear(a, b, (-0.5, 1), method="bvls", tol=1e-14).x
    assert solve(a.T @ a, -a.T @ b, bounds=(-0.5, 1))[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_convex_programs_against_their_duals_in_scipy(solve, seed):
    rng, size = np.random.default_rng(seed), 5
    factor, gradient = np.eye(size) + 0.2 * rng.normal(size=(size, size)), 5 * rng.normal(size=size)
    rows, limits = rng.normal(size=(4, size)), rng.uniform(0.1, 1, 4)
    # With the Hessian factorᵀ factor, the multipliers solve a least-squares problem in which they are not negative.
    a, c = np.linalg.solve(factor.T, rows.T), np.linalg.solve(factor.T, gradient)
    dual = nnls(a, -c - a @ np.linalg.solve(a.T @ a, limits))[0]
    z, multipliers, _ = solve(factor.T @ factor, gradient, rows, limits, (-1e6, 1e6))
    assert multipliers == pytest.approx(dual, abs=1e-7)
    assert z == pytest.approx(-np.linalg.solve(factor, c + a @ dual), abs=1e-7)


def test_a_concave_objective_is_followed_to_a_vertex(solve):
    assert solve(-np.eye(2), [0.1, -0.1], bounds=(-1, 2))[0] == pytest.approx([-1, 2])


def test_a_minimum_along_a_whole_edge_is_not_firm(solve):
    z, _, firmness = solve(0, [-1, -1], [[1, 1]], [1])
    assert z.sum() == pytest.approx(1)
    assert firmness < FIRM


def test_beales_degenerate_program_does_not_cycle(solve):
    costs, rows = [-0.75, 150, -0.02, 6], [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    assert solve(0, costs, rows, [0, 0, 1], (0, 10))[0] == pytest.approx([0.04, 0, 1, 0], abs=1e-12)


def test_rows_that_say_nothing_are_ignored(solve):
    rows, limits = [[0, 0], [1, 0], [np.nan, 1], [1, 0], [1, 0]], [0, np.inf, 1, 2, 2]
    assert solve(np.eye(2), [-5, -1], rows, limits)[0] == pytest.approx([2, 1])
