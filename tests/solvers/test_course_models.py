"""Exercises and other packages' examples, as their users would type them."""

import pytest

import sse_core
from tests.expectations import assert_optimum
from tests.outside import SHARED, is_deterministic, or_skipped

FILES = [path for path in sorted(SHARED.glob("problems/users/*.mlp")) if is_deterministic(path.read_text("utf-8"))]


@pytest.mark.parametrize("path", or_skipped(pytest.param(path, id=path.stem) for path in FILES))
def test_the_known_optimum_is_found(path):
    problem = sse_core.load(path)
    assert_optimum(sse_core.solve(problem), problem.known.objective(0))
