"""Derivations against textbook closed forms, at several values of the params."""

import pickle
from functools import cache
from math import exp, sqrt

import numpy as np
import pytest

from sse_core import gallery
from sse_core.analysis.working import backward
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.induction import derive
from sse_core.language import parse
from sse_core.model.settings import Settings
from tests.bench.working import disagreement, params_that_meet


def game(params, *levels):
    """Each level is its lines, joined by semicolons."""
    lines = [f"param {it}" for it in params.split(",") if it]
    return "\n".join(lines + [f"level\n{level}" for level in levels]).replace(";", "\n")


def quantities(params, leader="var q1 >= 0", follower="var q2 >= 0"):
    return game(params, f"{leader}; max (a - b (q1 + q2) - c1) q1", f"{follower}; max (a - b (q1 + q2) - c2) q2")


@cache
def workings(text):
    return list(derive(gallery.entry(text).problem if "\n" not in text else parse(text)))


def at(working, formula, **values):
    return float(value_of(formula.expr, working.point | values))


def holds(working, **params):
    return bool(all_hold(working.conditions, working.point | params))


def price_leadership(a, b, d, c):
    p1 = (a * (2 * b + d) + b * c * d) / (2 * (2 * b**2 - d**2)) + c / 2
    return {"p1": p1, "p2": (a + b * c + d * p1) / (2 * b)}


def principal(r, k, u):
    share = 1 / (1 + r * k)
    return {"s": share, "e": share / k, "F1": share / (2 * k) - u, "F2": u}


QUANTITIES = quantities("a = 100, b = 2, c1 = 10, c2 = 16")
CAPACITY = quantities("a = 100, b = 1, c1 = 10, c2 = 10, K = 10", follower="var q2 >= 0; q2 <= K")
LINEAR = game(
    "a = 3, b = 2, B = 10, u = 4", "var x in [0, u]; max a x + b y", "var y >= 0; max y; x + y <= B; y <= 2 x + 1"
)
AGENT = "w + s e - k e^2 / 2 - r s^2 / 2"
DEMAND = "(a - b p{0} + d p{1})"

# The game, its closed form, params at which that holds, and params at which it does not.
TEXTBOOK = {
    "quantity leadership": (
        QUANTITIES,
        lambda a, b, c1, c2: {"q1": (a - 2 * c1 + c2) / (2 * b), "F2": (a + 2 * c1 - 3 * c2) ** 2 / (16 * b)},
        [(100, 2, 10, 16), (7, 0.5, 1, 0), (5000, 30, 900, 100)],
        [(100, 2, 10, 45), (100, 2, 70, 16), (100, -1, 10, 16)],
    ),
    "price leadership": (
        game(
            "a = 10, b = 2, d = 1, c = 1", *(f"var p{i} >= 0; max (p{i} - c) {DEMAND.format(i, 3 - i)}" for i in (1, 2))
        ),
        price_leadership,
        [(10, 2, 1, 1), (50, 1, 0.9, 0), (8, 3, 0.1, 2)],
        [(10, 1, 1.5, 1)],
    ),
    "double marginalisation": (
        "markets/double_marginalisation",
        lambda a, cost: {"wholesale": (a + cost) / 2, "price": (3 * a + cost) / 4, "F1": (a - cost) ** 2 / 8},
        [(10, 2), (6, 5), (300, 0)],
        [(4, 5)],
    ),
    "three firms in turn": (
        "markets/three_firms",
        lambda a, cost: {"q1": (a - cost) / 2, "q2": (a - cost) / 4, "q3": (a - cost) / 8},
        [(18, 2), (10, 6), (23, 0)],
        [(2, 6), (40, 2)],
    ),
    "a leader with four followers": (
        "markets/n_followers",
        lambda a, cost: {"lead": (a - cost) / 2, "q[3]": (a - cost) / 10, "F1": (a - cost) ** 2 / 20},
        [(32, 2), (20, 10), (1000, 1)],
        [(5, 10)],
    ),
    "two leaders": (
        "markets/two_leaders",
        lambda a, edge, cost: {"north": (a - cost) / 3 + 2 * edge, "south": (a - cost) / 3 - edge},
        [(21, 0, 3), (30, 2, 1)],
        [(8, 2, 3)],
    ),
    "a binding capacity": (
        CAPACITY,
        lambda a, b, c1, c2, K: {"q1": (a - c1 - b * K) / (2 * b), "q2": K},
        [(100, 1, 10, 10, 10), (100, 1, 10, 10, 26), (50, 2, 3, 1, 2)],
        # At K = 28 the capacity would still bind at that move, but the leader does better by making it slack.
        [(100, 1, 10, 10, 28), (100, 1, 10, 10, 60)],
    ),
    "a principal and an agent": (
        game("r = 2, k = 1, u = 0.1", f"var w, s; max (1 - s) e - w; {AGENT} >= u", f"var e >= 0; max {AGENT}"),
        principal,
        [(2, 1, 0.1), (0, 3, 5), (10, 0.2, -1)],
        [(2, -1, 0.1)],
    ),
    "a linear problem at a corner": (
        LINEAR,
        lambda a, b, B, u: {"x": u, "y": B - u, "F1": a * u + b * (B - u)},
        [(3, 2, 10, 4), (9, 1, 7, 6)],
        [(1, 2, 10, 4), (3, 2, 20, 4), (3, 2, 3, 4)],
    ),
    "entry deterrence": (
        "markets/entry",
        lambda berth, a, cost: {"q1": a - cost - 2 * sqrt(berth), "q2": 0},
        [(25, 40, 4), (7, 40, 4), (80, 40, 4)],
        [(6.9, 40, 4), (82, 40, 4)],  # accommodated below 36^2 (3 - 2 sqrt 2) / 32 = 6.95, and blockaded above 81
    ),
    "an uneven contest": (
        game("V = 100, W = 60", "player A; var x >= 0; max V x/(x + y) - x; player B; var y >= 0; max W y/(x + y) - y"),
        lambda V, W: {"x": V**2 * W / (V + W) ** 2, "F2": W**3 / (V + W) ** 2},
        [(100, 60), (1, 9)],
        [(-5, 60)],
    ),
    "isoelastic demand": (
        game("A = 100, k = 2.5, c = 1", "var w >= 0; max (w - c) A p^(-k)", "var p >= 0; max (p - w) A p^(-k)"),
        lambda A, k, c: {"w": c * k / (k - 1), "p": c * (k / (k - 1)) ** 2},
        [(100, 2.5, 1), (3, 1.2, 7)],
        [(100, 0.8, 1)],
    ),
    "exponential demand": (
        game("b = 0.5, c = 1", "var w >= 0; max (w - c) exp(-b p)", "var p >= 0; max (p - w) exp(-b p)"),
        lambda b, c: {"p": c + 2 / b, "F1": exp(-2 - b * c) / b},
        [(0.5, 1), (3, 0.1)],
        [(-1, 1)],
    ),
    "logarithmic utility": (
        game("a = 10, c = 1", "var w >= 0; max (w - c) q", "var q >= 0; max a log(1 + q) - w q"),
        lambda a, c: {"w": sqrt(a * c), "q": sqrt(a / c) - 1},
        [(10, 1), (3, 2)],
        [(2, 3)],
    ),
    "a market price": (
        game("v = 100, c = 10", "var x >= 0; max (dual(clear) - c) x", "var d >= 0; max v d - d^2 / 2; clear: d = x"),
        lambda v, c: {"x": (v - c) / 2, "F1": (v - c) ** 2 / 4},
        [(100, 10), (7, 6)],
        [(5, 6)],
    ),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_closed_forms(name):
    text, closed_form, inside, outside = TEXTBOOK[name]
    working, names = workings(text)[-1], closed_form.__code__.co_varnames[: closed_form.__code__.co_argcount]
    assert working.solved and not working.reason and not working.caveat
    for values in inside:
        params = dict(zip(names, values, strict=True))
        assert holds(working, **params), params
        for key, expected in closed_form(*values).items():
            assert at(working, working.solution[key], **params) == pytest.approx(expected, abs=1e-9), (key, params)
    assert [values for values in outside if holds(working, **dict(zip(names, values, strict=True)))] == []


@pytest.mark.parametrize("text", [QUANTITIES, CAPACITY, LINEAR, "markets/entry", "security/patrol"])
def test_the_solver_agrees_wherever_the_conditions_hold(text):
    problem, working = gallery.entry(text).problem if "\n" not in text else parse(text), workings(text)[-1]
    drawn = params_that_meet(problem, working, 6)
    assert len(drawn) == 6 and [fault for it in drawn if (fault := disagreement(problem, working, it))] == []


def test_formulas_and_conditions_read_as_a_person_writes_them():
    working = workings(quantities("a = 100, b = 2, c1 = 10").replace("c2", "c1"))[-1]
    assert working.reactions["q2"].text == "max(0, (a - c1 - b*q1)/(2*b))"
    assert [it.text for it in working.solution.values()] == [
        *("(a - c1)/(2*b)", "(a - c1)/(4*b)", "(a - c1)^2/(8*b)", "(a - c1)^2/(16*b)")
    ]
    assert [it.text for it in working.conditions] == ["a > c1", "b > 0"]


def test_a_reaction_is_the_whole_best_reply():
    capped, linear, entry = (workings(it)[-1] for it in (CAPACITY, LINEAR, "markets/entry"))
    assert [at(capped, capped.reactions["q2"], q1=it) for it in (0, 80, 95)] == [10, 5, 0]
    assert [at(linear, linear.reactions["y"], x=it) for it in (0, 2, 4)] == [1, 5, 6]
    assert [at(entry, entry.reactions["q2"], q1=it) for it in (20, 26, 30)] == [8, 0, 0]
    assert r"\begin{cases}" in "".join(linear.steps[2].latex)


def test_steps_come_one_at_a_time_and_each_has_a_chart_that_can_be_drawn():
    so_far = workings(QUANTITIES)
    assert [len(it.steps) for it in so_far] == [1, 2, 3, 4, 5, 6, 8]
    assert not any(it.solved or it.reason for it in so_far[:-1])
    working = pickle.loads(pickle.dumps(so_far[-1]))
    assert b"sympy" not in pickle.dumps(working)
    assert [it.kind for it in working.steps] == [*["problem", "condition", "reaction"] * 2, "outcome", "values"]
    for sketch in (step.sketch for step in working.steps[:-1]):
        curve, mark = sketch.curves[0], sketch.marks[0]
        assert np.isfinite(value_of(curve.formula.expr, working.point | {sketch.x: np.linspace(*sketch.span)})).all()
        assert at(working, curve.formula, **{sketch.x: mark.x}) == pytest.approx(mark.y)


def test_followers_who_are_alike_are_written_out_once():
    *_, working = derive(gallery.entry("markets/n_followers").problem, Settings(params={"n": 5}))
    assert at(working, working.solution["q[5]"]) == pytest.approx(2.5)
    assert "n == 5" in [it.text for it in working.conditions]
    assert max(len(step.latex) for step in working.steps) <= 6
    assert r"q_{1} + \ldots + q_{5}" in " ".join(working.steps[0].latex[0].split())


def test_a_formula_does_without_a_function_whose_name_is_taken():
    text = game("sqrt = 4, max = 3", "var x >= 0.1; min sqrt x + 9/x", "var y in [0, max]; min (y - x)^2")
    working = workings(text)[-1]
    pasted = parse(f"{text}\nlet first = {working.solution['x']}\nlet second = {working.reactions['y']}")
    assert [value_of(expr, working.point | {"x": 5.0}) for _, expr in pasted.lets] == pytest.approx([1.5, 3])


def test_names_that_sympy_has_too_are_only_names_and_the_text_parses():
    text = game(
        "E = 12, I = 2, S = 1, λ = 1, pi = 0.5",
        "var N >= 0; max (E - λ N - e - I) N",
        "var e >= 0; max (E - N - S) e - pi e^2",
    )
    working = workings(text.replace("λ = 1", "λ = 3"))[-1]
    formulas = [*working.reactions.values(), *working.solution.values()]
    lets = [it.text for it in formulas] + [f"if({it.text}, 1, 0)" for it in working.conditions]
    pasted = parse(text + "".join(f"\nlet pasted{i} = {it}" for i, it in enumerate(lets)))
    values = [float(value_of(expr, working.point)) for _, expr in pasted.lets]
    assert working.solved and values == pytest.approx([at(working, it) for it in (*formulas, *working.conditions)])


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("paper/example1", {"x1": "1/2", "x2": "0", "x3": "1/2", "F3": "-1/4"}),
        ("textbook/inducible_region", {"x": "4", "y": "4", "F1": "-12"}),
        ("textbook/tied_follower", {"x": "2", "y": "4"}),
        ("textbook/cautious_leader", {"x": "1", "y": "1", "F1": "3"}),
        ("textbook/whole_numbers", {"x": "2", "y": "2"}),
        ("security/fortification", {"guard_coal": "1", "hit_hydro": "1"}),
        ("security/patrol", {"share": "loot/(3 + loot)"}),
    ],
)
def test_corners_ties_and_whole_numbers_are_exact(key, expected):
    assert {name: workings(key)[-1].solution[name].text for name in expected} == expected


@pytest.mark.parametrize(("coupling", "x"), [("own", "3"), ("common", "5")])
def test_a_constraint_binds_whom_the_coupling_says(coupling, x):
    text = game("", "var x in [0, 5]; max x; y <= 3", "var y in [0, 5]; min (y - x)^2") + f"\nset coupling = {coupling}"
    assert workings(text)[-1].solution["x"].text == x


@pytest.mark.parametrize(
    ("text", "words", "kinds"),
    [
        (game("", "var x in [0, 9]; max floor(x) - (x - 2.5)^2"), "floor and ceil", ["stop", "values"]),
        ("textbook/jumping_follower", "polynomial of degree 3", ["problem", "condition", "stop", "values"]),
        (game("", "var x in [0, 99] integer; max 7.3 x - x^2"), "whole numbers", ["stop", "values"]),
        (
            game("", "var x in [0, 3]; max sin(y) - x^2", "var y in [0, 5]; min (y - x)^2"),
            "no closed form",
            ["problem", "condition", "reaction", "problem", "condition", "stop", "values"],
        ),
    ],
)
def test_it_keeps_what_holds_says_why_it_stops_and_goes_on_with_a_curve(text, words, kinds):
    working = workings(text)[-1]
    assert not working.solved and not working.solution and words in working.reason
    assert [step.kind for step in working.steps] == kinds
    assert np.isfinite(working.steps[-2].sketch.curves[0].points).all(axis=1).sum() >= 5


@pytest.mark.parametrize(
    ("text", "word"), [("textbook/out_of_reach", "infeasible"), (game("", "var x >= 0; max x"), "unbounded")]
)
def test_a_problem_without_an_outcome_says_so(text, word):
    (working,) = workings(text)
    assert not working.solved and word in working.reason


def test_a_wrong_reaction_is_never_shown(monkeypatch):
    def skewed(judgement, cloud):
        pieces, is_exact = right(judgement, cloud)
        pieces[0].reply.moves.update({x: it * 101 / 100 for x, it in pieces[0].reply.moves.items()})
        return pieces, is_exact

    right = backward.pieces_of
    monkeypatch.setattr(backward, "pieces_of", skewed)
    so_far = list(derive(parse(QUANTITIES)))
    assert so_far[-1].reason and not any(it.reactions or it.solved for it in so_far)


def test_an_outcome_that_is_right_only_at_the_sliders_is_never_shown(monkeypatch):
    """Here c1 = c2, so a formula that mixes them up gives the right numbers."""

    def muddled(self, expr):
        return right(self, expr.xreplace({self.symbols.symbol("c2"): self.symbols.symbol("c1")}))

    right = backward.Pen._formula
    monkeypatch.setattr(backward.Pen, "_formula", muddled)
    assert not any(it.solution for it in derive(gallery.entry("markets/duopoly").problem))
