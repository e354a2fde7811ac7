from dataclasses import replace

import numpy as np
import pytest
import sympy

from sse_core import Settings, gallery, parse
from sse_core.analysis.working.changes import changes
from sse_core.analysis.working.derivatives import differentiate
from sse_core.analysis.working.evaluating import value_of
from sse_core.analysis.working.formulas import Writer
from sse_core.analysis.working.induction import derive
from sse_core.analysis.working.outcomes import levers, quantities
from sse_core.analysis.working.responses import responses
from sse_core.analysis.working.signs import Signs
from sse_core.charts.working.changes import response_figure
from sse_core.language.answers import parse_answer
from sse_core.model.settings import resolve

DUOPOLY = gallery.entry("markets/duopoly").problem


def worked(problem, **params):
    settings = resolve(problem, Settings(params=params))
    *_, working = derive(problem, settings)
    return problem, settings, working


def change_of(name, problem, settings, working):
    (change,) = differentiate(problem, settings, working, [levers(problem, settings, working)[name]], None)
    return change, {effect.name: effect for effect in change.effects}


def response_to(name, problem, settings, working):
    *_, response = responses(problem, settings, working, levers(problem, settings, working)[name])
    return response


def with_formula(problem, working, name, text):
    return replace(
        working, solution=working.solution | {name: Writer(problem).formula(parse_answer(problem, text).expr)}
    )


def test_the_duopolys_derivatives_are_the_textbooks():
    found = {change.param: change for change in changes(*worked(DUOPOLY, c1=1))}
    assert list(found) == ["a", "c1", "c2"] and not any(change.reason for change in found.values())
    effects, at = {it.name: it for it in found["c1"].effects}, {"a": 13.0, "c1": 0.5, "c2": 3.0}
    expected = {"q1": -1, "q2": 0.5, "F1": -(13 - 1 + 3) / 2, "F2": (13 + 1 - 9) / 4}
    assert {name: value_of(effects[name].derivative.expr, at) for name in expected} == pytest.approx(expected)
    assert effects["F1"].slope == pytest.approx(-6)
    assert effects["F1"].latex.startswith(r"\frac{\partial F_{1}}{\partial c_{1}} = -")
    assert (
        "Leader's payoff falls by 6 for each unit that c1 rises" in effects["F1"].words
        and "always falls" in effects["F1"].words
    )


def test_a_sign_that_turns_within_the_case_is_not_called_lasting():
    _, effects = change_of(
        "k", *worked(parse("param k = 1 in [0, 4]\nlevel\nvar x in [-9, 9]\nmax x (2 k + 2 - x) - 6 k"))
    )
    assert effects["F1"].words == "At the sliders' values, Level 1's payoff falls by 2 for each unit that k rises."
    assert "always rises" in effects["x"].words


def test_a_derivative_that_the_solver_does_not_bear_out_is_not_shown():
    problem, settings, working = worked(DUOPOLY)
    wrong = with_formula(problem, working, "q1", "(a - 2.1 c1 + 1.1 c2) / 2")  # it has the right value at the sliders
    change, effects = change_of("c1", problem, settings, wrong)
    assert "q1" not in effects and "q2" in effects and change.reason.endswith("for q1.")


def test_a_param_that_decides_the_members_has_dots_and_no_derivative():
    given = worked(gallery.entry("markets/n_followers").problem)
    change, effects = change_of("n", *given)
    assert not effects and "n = 4" in change.reason
    response = response_to("n", *given)
    assert not response.stretches
    assert {n: it["F1"] for n, it in response.answers.items()} == pytest.approx(
        {n: 225 / (n + 1) for n in range(1, 11)}
    )


def test_beyond_the_case_the_curve_is_the_solvers():
    """The follower is priced out from c2 = (a + 2 c1) / 3, and its output stays 0 where the formula goes below."""
    problem, _, working = given = worked(DUOPOLY, a=8, c1=0.5, c2=1)
    response = response_to("c2", *given)
    assert np.ravel(response.stretches) == pytest.approx([0, 3]) and response.edges[0] == pytest.approx(3)
    figure = response_figure(response, working, next(it for it in quantities(problem) if it.name == "q2"))
    formula, solver, *_ = figure["data"]
    assert max(filter(None, formula["x"])) == pytest.approx(3) and min(solver["x"]) >= 3
    assert solver["y"] == pytest.approx([0] * len(solver["y"]), abs=1e-5)
    assert figure["layout"]["shapes"][0]["x0"] == pytest.approx(3)


def test_the_solver_ends_a_formula_that_its_conditions_would_let_run_on():
    problem, settings, working = worked(DUOPOLY, a=8, c1=0.5, c2=1)
    ((_, end),) = response_to("c2", problem, settings, replace(working, conditions=())).stretches
    assert end == pytest.approx(3, abs=0.05)


def test_signs_are_shown_from_the_conditions_or_the_ranges_alone():
    a, b, c = sympy.symbols("a b c")
    signs = Signs([a - c, c, b**2 - a], {})
    assert [signs.of(it) for it in (a, (c - a) * b**2, (b**2 - a) / (a + 1), a - 2 * c, b, a * b)] == [
        1,
        -1,
        1,
        0,
        0,
        0,
    ]
    ranged = Signs([], {a: (sympy.S(0), sympy.S(1)), b: (sympy.S(-1), sympy.S(1))})
    assert [ranged.of(it) for it in (2 - a**2, a * b + 1, a * b, sympy.log(b), c + 9)] == [1, 1, 0, 0, 0]
