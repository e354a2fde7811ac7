import pytest

from sse_core import Settings, parse, solve
from sse_core.analysis.risk.outcomes import own_level, quantity, spread
from sse_core.analysis.risk.simulation import in_sample
from sse_core.model.settings import resolve

GAME = "random w ~ discrete(1: 0.05, 2: 0.15, 4: 0.7, 10: 0.1)\nlet gain = w x\nlevel\nvar x in [1, 1]\n"


def described(text, level=0.8):
    problem = parse(GAME + text)
    seen = in_sample(problem, solve(problem, Settings(prove="off")))
    followed = quantity(seen, 0)
    found = spread(seen, followed, level)
    return followed.name, pytest.approx((found.mean, found.quantile, found.cvar, found.worst))


HIGH_IS_BAD, LOW_IS_BAD = (4.15, 4, 7, 10), (4.15, 4, 1.75, 1)


@pytest.mark.parametrize(
    ("text", "name", "figures"),
    [
        ("min E[gain]", "", HIGH_IS_BAD),
        ("max E[gain]", "", LOW_IS_BAD),
        ("min CVaR[gain, 0.9]", "", HIGH_IS_BAD),
        ("max -CVaR[-gain, 0.9]", "", LOW_IS_BAD),
        ("max Quantile[gain, 0.1] - Var[gain]", "", LOW_IS_BAD),
        ("min E[gain] + 2 CVaR[gain, 0.9]", "gain", HIGH_IS_BAD),
        ("min CVaR[-gain, 0.9] - E[gain]", "gain", LOW_IS_BAD),
        ("min Var[gain]\nE[gain] >= 1", "gain", LOW_IS_BAD),
        ("min Var[gain]\nE[gain] <= 9", "gain", HIGH_IS_BAD),
        ("max E[gain] / sqrt(Var[gain])", "gain", LOW_IS_BAD),
    ],
)
def test_the_tail_is_the_one_that_is_bad_for_the_player(text, name, figures):
    assert described(text) == (name, figures)


@pytest.mark.parametrize(
    ("objective", "level"), [("E[gain]", 0.9), ("CVaR[gain, 0.6]", 0.6), ("Quantile[gain, 0.05]", 0.95)]
)
def test_the_level_starts_at_the_problems_own(objective, level):
    problem = parse(f"{GAME}min {objective}")
    assert own_level(problem, resolve(problem)) == level
