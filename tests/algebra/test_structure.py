import numpy as np
import pytest

from sse_core.algebra.calculus import is_convex
from sse_core.algebra.structure import implied, independent_parts, read_structure, stakes
from tests.algebra.expressions import lowered, program_of

X, U, V, W = range(4)
GAME = """
level
  var x in [0, 4]
  min x^2 + u
level
  var u, v, w in [0, 3]
  min (u - x)^2 + v w + sin(x)
  x >= 1
  v + w >= x
  u + v <= 100
"""


def slots_of(structure, nodes):
    return [structure.program.graph.slots_of(node) for node in nodes]


def test_a_constraint_goes_to_the_last_level_that_can_change_it_unless_it_always_holds():
    structure = read_structure(lowered(GAME))
    assert [slots_of(structure, level.constraints) for level in structure.moves] == [[{X}], [{X, V, W}]]
    assert [level.reacting for level in structure.moves] == [{U, V, W}, set()]


@pytest.mark.parametrize(("coupling", "keeper"), [("own", 0), ("common", 1)])
def test_common_coupling_hands_the_leaders_constraint_down(coupling, keeper):
    text = "level\nvar x in [0, 4]\nmin x\nx + y <= 3\nlevel\nvar y in [0, 4]\nmax y"
    structure = read_structure(lowered(text, coupling=coupling))
    assert [level.level for level in structure.moves if level.constraints] == [keeper]


def test_only_the_terms_that_a_level_can_change_count_for_it_and_for_its_ties():
    structure = read_structure(lowered(GAME))
    graph, follower, point = structure.program.graph, structure.moves[1], np.array([[1.0, 3, 2, 0.5]])
    assert graph.survey(follower.objective, point, {}) == pytest.approx([4 + 1])
    assert slots_of(structure, [stake.objective for stake in stakes(graph, follower)]) == [{U}]


def test_a_bottom_level_falls_into_the_parts_that_share_nothing():
    structure = read_structure(lowered(GAME))
    graph, follower = structure.program.graph, structure.moves[1]
    assert independent_parts(graph, follower) == [{U}, {V, W}]
    assert independent_parts(graph, follower, together=[U, W]) == [{U, V, W}]


def test_adaptive_recourse_is_a_game_of_its_own_that_reacts_to_every_move():
    text = "random d ~ normal(5, 1)\nlevel\nvar x in [0, 9]\nrecourse r in [0, 9]\nmin x + E[(r - d)^2]\nr <= x"
    structure = read_structure(lowered(text))
    assert [(level.slots, level.reacting) for level in (*structure.moves, *structure.recourse)] == [
        ([0], {1}),
        ([1], set()),
    ]
    assert read_structure(lowered(text, recourse="shared")).recourse == ()


@pytest.mark.parametrize(("constraint", "at_1"), [("x + 2 y <= 1", -4), ("x - y <= 1", -3), ("x + y^2 <= 1", None)])
def test_what_a_linear_constraint_implies_when_the_other_variable_helps(constraint, at_1):
    program = program_of("x", constraint)  # y lies in [-2, 3]
    node = implied(program.graph, program.players[0].constraints[0], [1], program.declared)
    assert (node and program.graph.survey(node, np.array([[1.0, np.nan]]), {})[0]) == at_1


@pytest.mark.parametrize(
    ("text", "variables", "convex"),
    [("(x - y)^2", [0, 1], True), ("x y", [0, 1], False), ("x y", [0], True), ("y x^2", [0], False)],
)
def test_convexity(text, variables, convex):
    program = program_of(text)
    assert is_convex(program.graph, program.players[0].objective, variables, [1] * len(variables)) == convex
