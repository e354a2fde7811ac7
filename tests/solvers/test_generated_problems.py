import pytest

import sse_core
from tests.expectations import assert_optimum
from tests.solvers.generated import integer_game, linear_bilevel, quadratic_chain


def check(text, value):
    assert_optimum(sse_core.solve(sse_core.parse(text)), value, 1e-6)


@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
@pytest.mark.parametrize("sizes", [(2, 2), (1, 2, 2), (1, 1, 1, 1)])
@pytest.mark.parametrize("seed", range(6))
def test_integer_games_against_enumeration(seed, sizes, ties):
    check(*integer_game(seed, sizes, ties=ties))


@pytest.mark.parametrize("shape", [((1, 2), 3, 0), ((2, 3), 4, 0), ((3, 3), 5, 1)])
@pytest.mark.parametrize("seed", range(5, 10))
def test_linear_problems_against_their_vertices(seed, shape):
    check(*linear_bilevel(seed, *shape))


@pytest.mark.parametrize("sizes", [(5, 5), (1, 1, 1, 1), (2, 2, 2), (1, 4, 3), (1, 1, 1, 1, 1)])
def test_quadratic_chains_against_backward_substitution(sizes):
    check(*quadratic_chain(0, sizes))
