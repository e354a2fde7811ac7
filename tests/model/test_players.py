"""A player is not a level."""

import pickle
from dataclasses import fields, replace

import sse_core
from sse_core.algebra.program import Program
from sse_core.analysis.game.curves import answerable_for
from sse_core.language.latex import problem_latex
from sse_core.model.problem import Level
from sse_core.model.settings import resolve
from sse_core.scenarios import draw
from sse_core.solvers.reactions import axes_of
from sse_core.verify.plain import PlainPoint

IN_TURN = sse_core.parse(
    "let price = 12 - x - a - b - z\n"
    + "".join(f"level {name.upper()}\nvar {name} in [0, 12]\nmax price {name}\n{name} <= 5\n" for name in "xabz")
)
X, A, B, Z = IN_TURN.players
PROBLEM = replace(IN_TURN, levels=(Level.of(X), Level("Rivals", (A, B)), Level.of(Z)))
SETTINGS = resolve(PROBLEM)


def test_players_are_numbered_through_the_levels():
    assert [PROBLEM.level_of(player) for player in range(4)] == [0, 1, 1, 2]
    assert [list(PROBLEM.players_on(level)) for level in range(3)] == [[0], [1, 2], [3]]
    assert [(axis.level, axis.player) for axis in axes_of(PROBLEM, SETTINGS)] == [(0, 0), (1, 1), (1, 2), (2, 3)]


def test_objectives_and_constraints_go_by_player():
    scenarios = draw(PROBLEM, SETTINGS)
    at = PlainPoint(PROBLEM, SETTINGS, scenarios, {"x": 4, "a": 3, "b": 2, "z": 1})
    assert [at.objective(player) for player in range(4)] == [8, 6, 4, 2]
    assert [(it.level, it.player, it.slack) for it in at.constraints()] == [(0, 0, 1), (1, 1, 2), (1, 2, 3), (2, 3, 4)]
    assert len(Program(PROBLEM, SETTINGS, scenarios).players) == 4


def test_a_player_answers_for_those_below_but_not_for_its_rival():
    assert [answerable_for(PROBLEM, SETTINGS, player) for player in (1, 2)] == [[1, 3], [2, 3]]


def test_each_player_has_its_own_colour_and_rivals_one_indent():
    rows = [row for row in problem_latex(PROBLEM, ["red", "green", "blue", "cyan"]).split("\n") if "solves" in row]
    assert [row.split()[1] for row in rows] == [r"\kern0.7em", r"\kern0.7em", r"\kern1.4em"]
    assert all(colour in row for colour, row in zip(("green", "blue", "cyan"), rows, strict=True))


def test_a_problem_pickles_the_same_whatever_it_has_cached():
    problem = sse_core.parse("random w ~ normal(0, 1)\nlet cost = w x\nlevel\nvar x in [0, 1]\nmin cost")
    fresh = pickle.dumps(problem)
    assert problem.varies(problem.players[0].objective)
    assert pickle.dumps(problem) == fresh and set(vars(pickle.loads(fresh))) == {it.name for it in fields(problem)}
