"""Problems on which a solver, used plainly, gives a bound that is false."""

import math

import pytest

from sse_core.exact.budget import finished
from sse_core.exact.model import Goal, Model
from sse_core.exact.solve import solve
from tests.algebra.expressions import lowered
from tests.exact.running import budget, written_out


def bound(text):
    game = written_out(lowered(f"level\n{text}")).game
    (turn,) = game.turns
    return finished(solve(Model(game.columns, turn.objective, turn.limits), Goal({}, math.inf, 1e-7), budget(5))).bound


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("var x, y in [-2, 3]\nmin x / 9 - 3 x y + (x y)^2", -2 / 9 - 9 / 4),
        ("var x in [-2, 3]\nmin x - (x^4)^4", 3 - 3**16),
        ("var x in [0, 3]\nmin x - ((x / 2)^4)^4", 3 - 1.5**16),
        ("var y in [0, 3]\nvar k in [1, 4] integer\nmin -floor(k^y)", -64),
        ("var x in [-2, 3]\nmin x + sqrt(abs(x))\nx^2 = 1", 0),
        ("var x in [0, 2]\nmin 2^log10(x) + (x - 1)^2 / 2", 0.5),
    ],
)
def test_a_bound_never_passes_the_minimum(text, least):
    assert bound(text) <= least + 1e-6 * abs(least)


@pytest.mark.parametrize(
    "text",
    [
        "var x in [0, 2]\nmin (x - 1)^2 + log(x) / 100",
        "var x in [0, 2]\nmin x\nlog(x) <= -30",
        "var x in [0, 2]\nmin x\nlog(x) = -30",
        "var x in [0, 3]\nmin -exp((3 x)^2)",
    ],
)
def test_nothing_is_claimed_where_the_answer_lies_beyond_the_solvers_numbers(text):
    assert bound(text) == -math.inf


def test_a_pole_that_repels_costs_no_proof():
    assert bound("var x in [0, 9]\nmin x - 2 log(x)") == pytest.approx(2 - 2 * math.log(2), abs=1e-5)
