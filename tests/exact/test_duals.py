"""Which problems have duals, and their values against closed forms."""

import pytest

import sse_core
from sse_core import InputError, Settings
from sse_core.algebra.structure import read_structure
from sse_core.verify.duals import require_convex, with_true_duals
from tests.algebra.expressions import lowered

ABOVE = "level\nvar x in [1, 10]\nmax x + dual(c)\nlevel\nvar a, b in [0, 40]\n"
MARKET = """level
var offer in [0, 90]
max dual(c) own
level
var own, dear >= 0
var cheap in [0, 70]
min 20 cheap + 300 dear
own <= offer
c: own + cheap + dear = 100
"""


def structure_of(text):
    return read_structure(lowered(text))


@pytest.mark.parametrize(
    "objective",
    ["x a^2 + exp(b)", "a log(a) + sqrt(a^2 + b^2)", "max(a, b) - log(b)", "a^2 / (1 + b)", "x a b + 6 a^2 + 6 b^2"],
)
def test_a_convex_problem_has_duals(objective):
    assert require_convex(structure_of(f"{ABOVE}min {objective}\nc: a + b <= x")) is None


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("min a b", "objective is not convex"),
        ("max a^2", "objective is not concave"),
        ("min (x - 2) a^2", "objective is not convex"),
        ("min min(a, b)", "objective is not convex"),
        ("min x a b + 3 a^2 + 3 b^2", "objective is not convex"),
        ("min a\na^2 + b^2 = 1", "constraints are not convex"),
        ("min if(a > 0, 5, 0) - a", "step"),
        ("var k in [0, 3] integer\nmin k", "whole number"),
    ],
)
def test_another_is_refused_at_the_line_of_the_dual(rest, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        require_convex(structure_of(f"{ABOVE}{rest}\nc: a + b <= x"))
    assert refusal.value.line == 3


@pytest.mark.parametrize(("estimate", "true"), [(0, 20), (77, 77), (2000, 300)])
def test_of_several_multipliers_the_nearest_is_taken(estimate, true):
    x = {"offer": 30.0, "own": 30.0, "cheap": 70 - 1e-7, "dear": 0.0, "dual(c)": estimate}
    assert with_true_duals(structure_of(MARKET), x) == pytest.approx(x | {"dual(c)": true})


def test_a_move_that_is_no_best_reply_has_none():
    x = {"offer": 30.0, "own": 20.0, "cheap": 70.0, "dear": 10.0, "dual(c)": 300.0}
    assert with_true_duals(structure_of(MARKET), x) is None


@pytest.mark.parametrize(
    ("rest", "point", "true"),
    [
        ("max a^0.5 b^0.5\nc: x a + b <= 10", (4, 1.25 + 1e-7, 5), 0.25),
        ("min (a - 3)^2 + abs(b - 2)\nc: a + b <= x", (8, 3 + 1e-7, 2), 0),
        ("min (a - 3)^2 + abs(b - 2)\nc: a + b <= x", (4.8, 2.8, 2), -0.4),
        ("min (a - 3)^2 + abs(b - 2)\nc: x >= a + b", (4, 2.5, 1.5), 1),
        ("max a + b\nc: a^2 + b^2 <= x", (8, 2, 2), 0.25),
    ],
)
def test_curves_kinks_and_signs(rest, point, true):
    x = dict(zip("xab", map(float, point), strict=True)) | {"dual(c)": -7.0}
    assert with_true_duals(structure_of(ABOVE + rest), x)["dual(c)"] == pytest.approx(true, abs=1e-6)


def test_each_scenario_has_its_own_price_whatever_its_weight():
    text = "random d ~ samples(1, 3, 5)\nlevel\nvar x in [0, 10]\nmax E[dual(c) a] - 0.1 x\n"
    text += "level\nrecourse a, b >= 0\nmin E[a + 3 b]\na <= x\nc: a + b >= d"
    result = sse_core.solve(sse_core.parse(text))
    assert result.proved == "optimal"
    assert result.objectives[0] == pytest.approx(max((1 + 9 + 9) / 3 - 0.3, (1 + 3 + 15) / 3 - 0.5))
    assert result.duals["dual(c)"] == pytest.approx([1, 3, 3])


def test_a_tie_among_multipliers_gives_a_pessimistic_leader_no_proof_of_the_best():
    problem = sse_core.parse(MARKET.replace("in [0, 90]", "in [0, 90] integer"))
    hopeful, wary = (sse_core.solve(problem, Settings(ties=it)) for it in ("optimistic", "pessimistic"))
    assert (hopeful.proved, hopeful.objectives[0]) == ("optimal", pytest.approx(300 * 30))
    assert (wary.proved, wary.objectives[0]) == ("followers", pytest.approx(300 * 29))
