"""Each route proves the true optimum, or at least nothing false, in any units."""

import math
from functools import cache, partial

import pytest

import sse_core
from sse_core.exact.budget import finished
from sse_core.exact.closing import Closing
from tests.exact import games
from tests.exact.running import budget, program_of, written_out
from tests.solvers.generated import integer_game, linear_bilevel, quadratic_chain

EXACT = {
    "chance": games.chance_program,
    "recourse": games.recourse_program,
    "linear": partial(linear_bilevel, sizes=(3, 3), constraints=4),
    "coupled": partial(linear_bilevel, sizes=(2, 3), leader_constraints=2),
    "tolls": partial(games.tolls, roads=2),
    "quadratic": games.quadratic_follower,
    "integer": integer_game,
    "mixed": games.mixed_follower,
    "newsvendor": games.newsvendor,
    "security": games.security,
    "interdiction": games.interdiction,
}
OTHERS = {
    "nonconvex": games.double_well_follower,
    "pessimistic": partial(integer_game, ties="pessimistic"),
    "three levels": partial(integer_game, sizes=(1, 2, 2)),
    "four levels": partial(integer_game, sizes=(1, 1, 1, 1)),
    "quadratic chain": quadratic_chain,
}
SEEDS = range(4)


@cache
def enumerated(kind, seed):
    return (EXACT | OTHERS)[kind](seed)


def case(kind, seed, is_badly_scaled):
    text, value = enumerated(kind, seed)
    problem, factor = games.badly_scaled(sse_core.parse(text), seed) if is_badly_scaled else (sse_core.parse(text), 1)
    return problem, math.inf if value is None else value * factor


def slack(value):
    return 1e-6 * max(1, abs(value)) if value < math.inf else 0


@pytest.mark.parametrize("is_badly_scaled", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", EXACT | OTHERS)
def test_what_is_claimed_is_true(kind, seed, is_badly_scaled):
    problem, value = case(kind, seed, is_badly_scaled)
    result = sse_core.solve(problem, sse_core.Settings(rho=3))
    if kind in EXACT and not is_badly_scaled:
        assert result.proved == ("infeasible" if value == math.inf else "optimal")
    assert result.proved != "infeasible" or value == math.inf
    assert result.bound is None or result.bound <= value + slack(value)
    if result.proved in ("optimal", "followers"):
        assert result.objectives[0] >= value - slack(value)
    if result.proved == "optimal":
        assert result.objectives[0] <= value + slack(value)


class Blank:
    """A record that starts with nothing, so that no good start can hide a wrong bound."""

    def __init__(self, game):
        self._game, self.value, self.point = game, math.inf, {}

    @property
    def tolerance(self):
        return slack(self.value) or 1e-6

    def offer(self, point, *, is_outcome):
        yield from ()
        value = self._game.columns.value(self._game.turns[0].objective, point)
        if is_outcome and value < self.value:
            self.value, self.point = value, point


@pytest.mark.parametrize("is_badly_scaled", [False, True])
@pytest.mark.parametrize("seed", [seed + len(SEEDS) for seed in SEEDS])
@pytest.mark.parametrize("kind", EXACT)
def test_a_route_finds_the_optimum_without_the_search(kind, seed, is_badly_scaled):
    problem, value = case(kind, seed, is_badly_scaled)
    game = written_out(program_of(problem)).game
    closing = Closing(game, Blank(game), budget())
    finished(closing.run())
    assert closing.bound <= value + slack(value)
    assert closing.bound == pytest.approx(value, rel=1e-4, abs=1 if is_badly_scaled else 1e-4)  # 0 in units of 1e7
