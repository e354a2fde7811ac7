"""Exercises and other packages' examples, as their users would type them."""

import pytest

import sse_core
from tests.expectations import assert_optimum
from tests.outside import problem_files


@pytest.mark.parametrize("path", problem_files("users"))
def test_the_known_optimum_is_found(path):
    problem = sse_core.load(path)
    assert_optimum(sse_core.solve(problem), problem.known.objective(0))
