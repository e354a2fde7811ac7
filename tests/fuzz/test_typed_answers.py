"""Typed answers that are formulas, however odd their values. tests/analysis/working tries texts that are none."""

import json

import pytest

from sse_core import parse
from sse_core.analysis.working.answers import check_answer
from sse_core.analysis.working.deriving import derivation
from sse_core.analysis.working.questions import questions
from sse_core.charts.working.answers import comparison_figure
from sse_core.language.answers import parse_answer
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import ONE_ARGUMENT_FUNCTIONS
from sse_core.model.settings import resolve
from tests.fuzz.drawing import draws, only_our_errors

PROBLEM = parse("""param a = 4 in [2, 6]
index i in {A, B}
param c[i] = [1, 2]
let half = x / 2
level
  var x in [0, 9]
  min (x - a)^2 + y
level
  var y in [0, 9]
  min (y - half)^2 + c[A] + c[B]""")
LEAVES = ["x", "x", "x", "a", "half", "c[A]", "y", "pi", "alpha", "i"]
LEAVES += ["0", "1", "2", "0.5", "0.49", "1e308", "1e-320", "1e15"]
FORMS = ["({} + {})", "({} - {})", "({} {})", "({} / {})", "({})^({})", "-{}", "|{}|", "max({}, {})", "E[{}]"]
FORMS += ["if({} < {}, {}, {})", "if({} != 0 or {} >= 1, {}, 0)", "sum({} c[i] for i)", "prod({} for k in 1..0)"]
FORMS += ["dual(x)", "x / 2 + 0 ({})", "x / 2 + 1e-9 ({})", "CVaR[{}, {}]", "c[{}]", "sum(k for k in 1..{})"]


def formula(draw, depth):
    if not depth or draw.random() < 0.2:
        return draw.choice(LEAVES)
    form = draw.choice([*FORMS, *FORMS[:8], *(f"{name}({{}})" for name in draw.sample(ONE_ARGUMENT_FUNCTIONS, 6))])
    return form.format(*(formula(draw, depth - 1) for _ in range(4)))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_formula_is_marked_and_only_a_right_one_as_right():
    settings, verdicts = resolve(PROBLEM), set()
    *_, working = derivation(PROBLEM, settings, None)
    asked = questions(PROBLEM, working)
    huge = check_answer(PROBLEM, settings, working, asked[0], "x = 1.7e308")
    assert json.dumps(comparison_figure(huge.question, huge.comparison), allow_nan=False)
    for draw in draws(150):
        text = draw.choice(["", "", "y = ", "x = "]) + formula(draw, draw.randint(1, 3))
        with only_our_errors(draw, text):
            reply = check_answer(PROBLEM, settings, working, draw.choice(asked[:1] * 5 + asked), text)
            figure = reply.comparison and comparison_figure(reply.question, reply.comparison)
            assert json.dumps(figure, allow_nan=False) and reply.latex.count("{") == reply.latex.count("}")
            verdicts.add(reply.verdict)
            if reply.verdict == "right" and reply.question.key == "y.1":
                values = {"x": 3.0, "a": 5.0, "c[A]": 1.0, "c[B]": 2.0}
                typed = Evaluator(values, PROBLEM.definitions, {"alpha": 0.95})(parse_answer(PROBLEM, text).expr)
                assert typed == pytest.approx(1.5)
    assert {"right", "wrong"} <= verdicts
