from math import inf

import pytest

from sse_core.language import load, parse
from sse_core.model.expression import Builtin, Call, Name, Number
from sse_core.model.problem import Param, Reference
from sse_core.model.settings import Settings, bounds, constants, resolve
from tests.outside import SOLVED, problem_files

LEVEL = "level\nvar x, y in [0, 5]\nmin x + y\n"
RANDOM = "random w ~ samples(1, 2)\n"


def constraints(lines):
    return parse(RANDOM + LEVEL + lines).players[0].constraints


def numbers(problem, expressions):
    return list(map(constants(problem, resolve(problem)), expressions))


def test_texts_are_kept_as_written():
    problem = parse("Title: No. #1 (of <b>\nSOURCE : a, \nabout: $x$ +\nabout: ![a](b)\n" + LEVEL)
    assert (problem.title, problem.source, problem.about) == ("No. #1 (of <b>", "a,", "$x$ +\n![a](b)")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("level", "Level 1"),
        ("LEVEL 1", "Level 1"),
        ("level: Firm A  # leader", "Firm A"),
        ("level R&D (small, <i x=1> +", "R&D (small, <i x=1> +"),
        ("level min x", "min x"),
    ],
)
def test_a_level_may_have_any_name(line, name):
    assert parse(LEVEL.replace("level", line)).levels[0].name == name


@pytest.mark.parametrize("word", ["min", "MIN", "Minimize", "minimise", "max", "maximize", "MAXIMISE", "max:"])
def test_senses(word):
    player = parse(f"level\nvar x in [0, 1]\n{word}(x - 1)^2").players[0]
    assert (player.sense, player.objective.op, player.line) == (word[:3].lower(), "pow", 3)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("var z in [-1, 2 c]", (-1, 6, False, False)),
        ("VAR z IN [0,5] Integer", (0, 5, True, False)),
        ("var z integer in [0, 5]", (0, 5, True, False)),
        ("var z in [0, 5], integer", (0, 5, True, False)),
        ("var v in [0, 1], z ∈ [0, 4alpha]", (0, 3.8, False, False)),
        ("var v, z binary", (0, 1, True, False)),
        ("recourse z in [half, c] integer", (2, 3, True, True)),
        ("recourse z binary", (0, 1, True, True)),
        ("var z", (-inf, inf, False, False)),
        ("var z integer", (-inf, inf, True, False)),
        ("var z <= c", (-inf, 3, False, False)),
        ("var v, z >= 0.5 integer", (1, inf, True, False)),
        ("var v >= 0, z in [0, 1]", (0, 1, False, False)),
        ("var z >= 0, <= 5", (0, 5, False, False)),
        ("var v binary, -c <= z <= 5", (-3, 5, False, False)),
        ("var z in [0, inf)", (0, inf, False, False)),
        ("var z in [0, +∞]", (0, inf, False, False)),
        ("recourse z in (-Inf, 5]", (-inf, 5, False, True)),
    ],
)
def test_variables(line, expected):
    problem = parse(f"{LEVEL}{line}\nlet half = c / 2\nparam c = 3")
    z = problem.variables[-1]
    assert (*bounds(problem, resolve(problem))["z"], z.integer, z.recourse) == expected


@pytest.mark.parametrize("start", ["", "s.t.", "S.T.", "st", "ST", "subject to", "Subject  To:", "s. t.", "s.t.\n"])
def test_chains_and_lists_of_constraints(start):
    found = constraints(f"{start} 0 <= x + y ≤ 4, x == 1, y = 2 , x ≥ y")
    assert [each.relation for each in found] == ["<=", "<=", "=", "=", ">="]
    assert [each.text for each in found] == ["0 <= x + y", "x + y ≤ 4", "x == 1", "y = 2", "x ≥ y"]


@pytest.mark.parametrize("line", ["min(x, y) <= 3", "max (x, y) >= 1", "Var[w x] <= 3", "var(w x) <= 3", "E[w] = x"])
def test_a_constraint_may_start_with_a_function_that_is_also_a_keyword(line):
    assert [each.text for each in constraints(line)] == [line]


@pytest.mark.parametrize("name", ["level", "set", "let", "st", "param", "known", "min", "random", "recourse", "about"])
def test_a_keyword_may_be_a_variable(name):
    problem = parse(f"level\n{name} + 1 <= 4\n{name} = 2\nmax {name}\nvar {name} in [0, 5]\nset n = 3\nlet a = 1")
    assert [each.text for each in problem.players[0].constraints] == [f"{name} + 1 <= 4", f"{name} = 2"]


def test_a_variable_called_level_may_start_a_continued_line():
    found = constraints("var level in [0, 1]\n1 <= (x +\n level)\nlevel x +\n y <= 2")
    assert [each.text for each in found] == ["1 <= (x + level)", "level x + y <= 2"]


def test_lines_continue():
    found = constraints("x +  # comment\n\n y <=\n 3,\n (x\n - y) >= |x\n - 1|\nx <= 2,")
    assert [(each.text, each.line) for each in found] == [("x + y <= 3", 5), ("(x - y) >= |x - 1|", 9), ("x <= 2", 12)]


def test_an_objective_and_its_constraints_may_share_a_line():
    player = parse("level\nvar x in [0, 5]\nmin x, s.t. x >= 1").players[0]
    assert (player.objective, player.constraints[0].text) == (Name("x"), "x >= 1")


def test_strict_signs_are_read_as_weak_ones_with_a_note():
    problem = parse(LEVEL + "x < 3\ny > 1")
    assert [each.relation for each in problem.players[0].constraints] == ["<=", ">="]
    assert [(note.line, note.message[:19]) for note in problem.notes] == [
        (4, "'<' is read as '<='"),
        (5, "'>' is read as '>='"),
    ]


def test_commas_without_any_spaces_separate():
    assert [each.text for each in constraints("x<=1,2y<=3")] == ["x<=1", "2y<=3"]


@pytest.mark.parametrize("line", ["P[w <= x] >= alpha", "α ≤ P(w <= x)", "Pr{w <= x} >= alpha"])
def test_chance_constraints(line):
    (chance,) = constraints(line)
    assert ([event.text for event in chance.events], chance.probability) == (["w <= x"], Builtin("alpha"))


def test_a_joint_chance_constraint_beside_a_variable_called_p():
    chance, plain = constraints("var P in [0, 1]\nP[0 <= w P <= 4, y = 1] >= 0.9, P (x + 1) <= 2")
    assert [event.text for event in chance.events] == ["0 <= w P", "w P <= 4", "y = 1"]
    assert (chance.probability, plain.left.op) == (Number(0.9), "mul")


@pytest.mark.parametrize(("inside", "relation", "notes"), [("w > x", "<=", 0), ("w <= x", ">=", 1)])
def test_an_upper_bound_on_a_probability_bounds_the_opposite_event(inside, relation, notes):
    problem = parse(f"{RANDOM}{LEVEL}P[{inside}] <= 0.25")
    (chance,) = problem.players[0].constraints
    assert (chance.events[0].relation, numbers(problem, [chance.probability])) == (relation, [0.75])
    assert len(problem.notes) == notes


@pytest.mark.parametrize(
    ("written", "args"),
    [
        ("normal(2, 3)", [2, 3]),
        ("Normal(sd=3, mean=-c)", [-4, 3]),
        ("normal(mean=2, var=9)", [2, 3]),
        ("normal(2, var = c)", [2, 2]),
        ("normal(μ=2, σ=3)", [2, 3]),
        ("uniform(0,1)", [0, 1]),
        ("uniform(b=c, a=1)", [1, 4]),
        ("lognormal(mu=0, sigma=0.5)", [0, 0.5]),
        ("exponential(mean=2)", [2]),
        ("exponential(rate=4)", [0.25]),
        ("triangular(0,1, c)", [0, 1, 4]),
        ("discrete(-1: 1/4, c: 0.75)", [-1, 0.25, 4, 0.75]),
        ("samples(1.2, -0.4,\n 2)", [1.2, -0.4, 2]),
        ("samples(1,2,3,\n 4,5)", [1, 2, 3, 4, 5]),
    ],
)
def test_distributions(written, args):
    problem = parse(f"param c = 4\nrandom w ~ {written}\n{LEVEL}")
    assert problem.randoms[0].distribution == written.partition("(")[0].lower()
    assert numbers(problem, problem.randoms[0].args) == args


def test_params_are_folded():
    problem = parse("param a = -2^2 in [-2 top, top]\nlet top = 10 / 4\nparam b = 3 in [3, 3]\n" + LEVEL)
    assert problem.params == (Param("a", -4, (-5, 2.5), 1), Param("b", 3, None, 3))


def test_a_param_made_from_another_moves_with_it():
    problem = parse("param b = 2 a\nparam a = 1 in [0, 5]\n" + LEVEL)
    assert constants(problem, resolve(problem, Settings(params={"a": 4})))(Name("b")) == 8


def test_a_slider_made_from_another_says_that_it_stays():
    problem = parse("param a = 1 in [0, 5]\nparam b = 2 a in [0, 9]\n" + LEVEL)
    assert problem.params[1].value == 2
    assert "does not move" in problem.notes[0].message


def test_settings_are_apart_from_the_names():
    text = "set pi = 10, N = 25, β = 1/4, ties = Pessimistic,\n recourse = shared\nset sampling = latin-hypercube\n"
    problem = parse(text + "level\nvar n in [0, 5]\nmin pi n")
    assert problem.presets == (
        *(("pi", 10), ("n", 25), ("beta", 0.25)),
        *(("ties", "pessimistic"), ("recourse", "shared"), ("sampling", "latin-hypercube")),
    )
    assert problem.players[0].objective == Call("mul", (Builtin("pi"), Name("n")))


def test_the_last_setting_counts():
    problem = parse("set n = 5\nset n = 6\n" + LEVEL)
    assert (problem.presets, problem.notes[0].line) == ((("n", 6),), 2)


def test_references():
    problem = parse("known F₁ = -1/2,\n x = 0.5\nknown z = 1\npublished Infeasible\n" + LEVEL)
    assert problem.known == Reference((("F1", -0.5), ("x", 0.5)))
    assert problem.published == Reference(infeasible=True)
    assert "'z' is ignored" in problem.notes[0].message


def test_an_undefined_constant_is_an_undefined_point_with_a_note():
    assert "undefined" in parse(LEVEL + "x <= 1/0").notes[0].message


@pytest.mark.parametrize("path", problem_files(*SOLVED, "bolib", "faults", "paper", "smd_large", "structured"))
def test_outside_problems_are_read_without_remark(path):
    assert not load(path).notes
