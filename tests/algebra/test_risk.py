import pytest

from sse_core.algebra.risk import MEASURES, score
from sse_core.model.expression import MOMENTS
from sse_core.verify.plain import PlainPoint
from tests.algebra.expressions import lowered


def test_every_moment_of_the_language_has_a_measure():
    assert set(MEASURES) == set(MOMENTS)


@pytest.mark.parametrize(
    ("objective", "cost"),
    # At x = 2, w x has the mean 5 and the variance 3.
    [("min w x", 0.75 * 5 + 0.25 * 3), ("max w x", -0.75 * 5 + 0.25 * 3), ("max E[w x]", -5), ("min Var[w x]", 3)],
)
def test_variance_counts_against_a_player_whichever_way_it_optimises(objective, cost):
    program = lowered(f"random w ~ discrete(1: 0.25, 3: 0.75)\nlevel\nvar x in [0, 4]\n{objective}", gamma1=0.75)
    problem, settings = program.problem, program.settings
    at = PlainPoint(problem, settings, program.scenarios, {"x": 2})
    scores = [at.evaluate(score(problem, settings, problem.players[0], sense)) for sense in ("min", "max")]
    assert scores == pytest.approx([cost, -cost])
