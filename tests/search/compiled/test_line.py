"""One line search on its own, with no sampling before it and no rounding after it, against closed forms and SciPy."""

from __future__ import annotations

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from sse_core.algebra.structure import read_structure
from sse_core.search.compiled.records import POINT, VIOLATION, LineSamples, Workspace
from sse_core.search.compiled.samples import insert, new_samples
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import LevelSearch
from sse_core.search.plan import Plan
from sse_core.search.signal import StopSignal
from tests.algebra.expressions import lowered
from tests.search.compiled.doors import door


def search_line(objective, constraint="", cells=12):
    """Where it ends on [-2, 3], and every sample that it took."""
    program = lowered(f"level\nvar x in [-2, 3]\nmin {objective}\n{constraint}")
    search = LevelSearch(Plan(read_structure(program), program.declared), 0, StopSignal(None), Accuracy())
    search.seed(np.array([0.31, 0.77]), 1)
    rows = search.line(np.zeros(1), 0, cells, 6)
    return search.registers[0], rows


@pytest.mark.parametrize(
    ("objective", "constraint", "place", "within", "samples"),
    [
        ("(x - 0.7)^2", "", 0.7, 1e-12, 16),
        ("exp(x) - 2 x", "", math.log(2), 1e-11, 45),
        ("x^4 - 3 x^2 - x", "", max(np.roots([4, 0, -6, -1])), 1e-11, 50),
        ("max(2 (1 / 3 - x), x - 1 / 3)", "", 1 / 3, 1e-12, 25),
        ("max(x^2, 2 - x)", "", 1, 1e-12, 60),
        ("-x", "", 3, 0, 18),
        ("-x", "exp(x) <= 5", math.log(5), 1e-9, 30),
        ("x", "sin(x) >= 0.99999", math.asin(0.99999), 1e-8, 80),
        ("floor(x + 0.25)^2 + x / 2", "", -0.25, 1e-12, 250),
        ("x log(x)", "", 1 / math.e, 1e-9, 120),
    ],
    ids=[
        "parabola",
        "smooth",
        "two wells",
        "kink",
        "curved kink",
        "bound",
        "edge",
        "thin stretch",
        "jump",
        "undefined",
    ],
)
def test_closed_forms_are_found_in_few_samples(objective, constraint, place, within, samples):
    found, rows = search_line(objective, constraint)
    assert found == pytest.approx(place, abs=within)
    assert len(rows) <= samples


@pytest.mark.parametrize("seed", range(20))
def test_wavy_functions_against_a_grid_and_brent(seed):
    a, b, c, d = np.random.default_rng(seed).uniform([0.5, 2, 0, -1], [2, 6, 6, 2]).round(3)

    def function(x):
        return a * np.sin(b * x + c) + (x - d) ** 2 / 4

    grid = np.linspace(-2, 3, 5001)
    near = grid[function(grid).argmin()]
    bounds = max(near - 1e-3, -2), min(near + 1e-3, 3)
    expected = minimize_scalar(function, bounds=bounds, options={"xatol": 1e-12})
    found, _ = search_line(f"{a} sin({b} x + {c}) + (x - ({d}))^2 / 4", cells=40)
    assert found == pytest.approx(expected.x, abs=1e-6)
    assert function(found) <= expected.fun + 1e-14


@pytest.mark.parametrize("limit", [0.3, 1.7, 9.0])
def test_an_edge_is_scipys_root_and_is_met_from_inside(limit):
    found, rows = search_line("-x", f"x^3 + exp(x) <= {limit}")
    assert found == pytest.approx(brentq(lambda x: x**3 + math.exp(x) - limit, -2, 3, xtol=1e-14), abs=1e-9)
    assert rows[rows[:, POINT] == found, VIOLATION].tolist() == [0]


def test_with_no_feasible_point_it_ends_at_the_least_violation():
    found, rows = search_line("x", "cosh(x - 1.1) <= 0.5")
    assert found == pytest.approx(1.1, abs=1e-6)
    assert rows[:, VIOLATION].min() > 0


def insert_all(w: Workspace, samples: LineSamples) -> float:
    for index in range(w.inbox_count):
        w.log[index] = insert(samples, w.inbox[index], 0)
    return 0.0


def test_a_full_list_of_samples_gives_a_neighbour_and_does_not_grow():
    samples, workspace = new_samples(3, 1), Workspace(inbox=[5, 1, 5, 3, 4, 0, 9], inbox_count=7, log=np.zeros(7))
    door(insert_all)(workspace, samples)
    assert workspace.log.tolist() == [0, 1, 0, 2, 2, 1, 0]
    assert (samples.count, samples.first, samples.links.tolist()) == (3, 1, [[2, -1], [-1, 2], [1, 0]])
