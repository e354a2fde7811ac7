import re
import statistics

import numpy as np
import pytest

import sse_core
from sse_core import InputError, Scenarios, Settings
from sse_core.algebra.confidence import demands
from sse_core.model.settings import resolve
from sse_core.scenarios import draw
from tests.algebra.promising import CASES

THRESHOLD = sse_core.parse(CASES["a threshold"].text)
CAREFUL = {"alpha": 0.9, "confidence": 0.9, "n": 300}


def asked(text, **settings):
    problem = sse_core.parse(text)
    return demands(problem, resolve(problem, Settings(**CAREFUL | settings)))


@pytest.mark.parametrize(
    ("event", "dimension"),
    [
        ("u + 2 v <= x + y^2 + sin(z)", 1),
        ("u x <= y + z", 1),
        ("u z <= x + y", 2),  # z may have either sign, so either tail may count
        ("u x + v y <= 1", 2),
        ("u x + v y <= z", 3),
        ("u <= x + y, v <= z", 2),
        ("min(u, x + y) >= 1", 2),
        ("u <= x, v <= x", 1),
    ],
)
def test_the_dimension_counts_the_ways_to_fit_the_sample(event, dimension):
    head = "random u, v ~ normal(0, 1)\nlevel\nvar x, y in [0, 9]\nvar z in [-9, 9]\nmin x + y + z\n"
    assert [demand.dimension for demand in asked(f"{head}P[{event}] >= alpha")] == [dimension]


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_threshold_is_met_at_a_higher_order_statistic(method):
    result = sse_core.solve(THRESHOLD, Settings(**CAREFUL, method=method))
    ordered = np.sort(draw(THRESHOLD, result.settings).values[:, 0])
    assert result.bound == pytest.approx(ordered[277], rel=1e-6)
    assert result.x["x"] >= ordered[277] - 1e-6
    chance = result.constraints[0].chance
    assert (chance.promised, chance.required) == (0.9, pytest.approx(278 / 300))


def test_a_follower_reacts_with_the_confidence_too():
    text = (
        "random w ~ normal(0, 1)\nlevel\nvar a in [0, 1]\nmin a\nlevel\nvar x in [-9, 9]\nmin x\nP[w + a <= x] >= 0.9"
    )
    problem, settings = sse_core.parse(text), Settings(**CAREFUL)
    ordered = np.sort(draw(problem, resolve(problem, settings)).values[:, 0])
    assert sse_core.react(problem, {"a": 1}, settings).x["x"] == pytest.approx(1 + ordered[277], abs=1e-6)


@pytest.mark.parametrize("name", ["a threshold", "two decisions, random coefficients", "a joint constraint"])
def test_the_promise_is_mostly_kept_and_not_by_far(name):
    problem = sse_core.parse(CASES[name].text)
    runs = (sse_core.solve(problem, Settings(**CAREFUL, seed=seed, prove="off", rho=3)) for seed in range(12))
    true = [CASES[name].reliability(result.x) for result in runs]
    assert sum(each >= 0.9 for each in true) >= 10
    assert 0.91 < statistics.median(true) < 0.97


def test_several_constraints_share_the_doubt():
    (alone,) = asked(CASES["a threshold"].text, confidence=0.95)
    assert [demand.required for demand in asked(CASES["two constraints"].text)] == [alone.required] * 2


def test_a_low_confidence_never_loosens():
    assert asked(CASES["a threshold"].text, confidence=0.01)[0].required == 0.9


def test_too_few_scenarios_are_refused_with_the_n_that_would_do():
    with pytest.raises(InputError, match="n = 20 is too few") as caught:
        sse_core.solve(THRESHOLD, Settings(alpha=0.95, confidence=0.95, n=20))
    assert caught.value.line == 5
    enough = int(re.search(r"n = (\d+)", caught.value.fix)[1])
    assert enough == 59
    assert sse_core.solve(THRESHOLD, Settings(alpha=0.95, confidence=0.95, n=enough)).constraints[0].reliability > 0.999


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"alpha": 1}, "No sample is large enough"),
        ({"alpha": 0.999999}, "past the limit of 100,000"),
        ({"scenarios": Scenarios(("w",), np.array([[1.0], [2.0]]), np.full(2, 0.5))}, "at least 22 rows"),
        ({"confidence": 1}, "below 1"),
        ({"confidence": 90}, "such as 0.9"),
    ],
)
def test_what_cannot_be_promised_says_why(settings, words):
    with pytest.raises(InputError, match=words):
        sse_core.solve(THRESHOLD, Settings(**CAREFUL | settings))


def test_a_whole_distribution_is_not_tightened():
    listed = "random w ~ discrete(1: 0.5, 2: 0.4, 3: 0.1)\nset confidence = 0.99\nlevel\nvar x in [0, 9]\nmin x\n"
    assert sse_core.solve(sse_core.parse(listed + "P[w <= x] >= 0.9")).x["x"] == pytest.approx(2)
    table = Scenarios(("w",), np.array([[1.0], [2.0], [3.0]]), np.array([0.5, 0.4, 0.1]))
    assert sse_core.solve(THRESHOLD, Settings(**CAREFUL, scenarios=table)).x["x"] == pytest.approx(2)
